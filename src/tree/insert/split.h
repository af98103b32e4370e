/*
 * split.h
 *	  Splitting a full node.
 */
#ifndef RTREE_SPLIT_H
#define RTREE_SPLIT_H

#include "tree/insert/inserter.h"

extern bool rtree_split(RtreeInserter *inserter, int level,
						const RtreeEntry *entry);

#endif /* RTREE_SPLIT_H */
