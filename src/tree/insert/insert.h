/*
 * insert.h
 *	  Adding an entry to a tree that is in use.
 *
 * This folder has the descent, and below it the splitting and pruning of full
 * nodes.  It may include the top of tree/, storage/ and core/.
 */
#ifndef RTREE_INSERT_H
#define RTREE_INSERT_H

#include "tree/insert/inserter.h"

extern void rtree_inserter_init(RtreeInserter *inserter, RtreeIndex *index,
								Relation heap);
extern void rtree_insert(RtreeInserter *inserter, const RtreeEntry *entry);

#endif /* RTREE_INSERT_H */
