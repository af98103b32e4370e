/*
 * prune.h
 *	  Making room in a full leaf.
 */
#ifndef RTREE_PRUNE_H
#define RTREE_PRUNE_H

#include "tree/insert/inserter.h"

extern void rtree_prune(RtreeInserter *inserter, RtreeNode *leaf);

#endif /* RTREE_PRUNE_H */
