/*
 * internal.h
 *	  rtree_check's comparison of an index with its table, in both directions.
 */
#ifndef RTREE_CHECK_INTERNAL_H
#define RTREE_CHECK_INTERNAL_H

#include "tree/index.h"
#include "utils/snapshot.h"

/* heap.c */
typedef struct RtreeHeapCheck RtreeHeapCheck;

/* Begin before reading any leaf, add every leaf of the tree, then finish. */
extern RtreeHeapCheck *rtree_heap_check_begin(Relation heap, RtreeIndex *index);
extern void rtree_heap_check_add(RtreeHeapCheck *check, const RtreeNode *leaf);
extern void rtree_heap_check_finish(RtreeHeapCheck *check);

/* surplus.c */
typedef struct RtreeSurplusCheck RtreeSurplusCheck;

extern RtreeSurplusCheck *rtree_surplus_check_begin(RtreeFile *file,
													Relation heap,
													Snapshot snapshot);
extern void rtree_surplus_check_add(RtreeSurplusCheck *check,
									const RtreeNode *leaf);
extern void rtree_surplus_check_finish(RtreeSurplusCheck *check, int64 nrows);

#endif /* RTREE_CHECK_INTERNAL_H */
