/*
 * heap.h
 *	  Checking that every visible row has its entry.
 */
#ifndef RTREE_CHECK_HEAP_H
#define RTREE_CHECK_HEAP_H

#include "tree/index.h"

typedef struct RtreeHeapCheck RtreeHeapCheck;

/* Begin before reading any leaf, add every leaf of the tree, then finish. */
extern RtreeHeapCheck *rtree_heap_check_begin(Relation heap, RtreeIndex *index);
extern void rtree_heap_check_add(RtreeHeapCheck *check, const RtreeNode *leaf);
extern void rtree_heap_check_finish(RtreeHeapCheck *check);

#endif /* RTREE_CHECK_HEAP_H */
