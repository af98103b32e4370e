/*
 * index_only.h
 *	  Returns rows that their keys have settled, without reading the table.
 */
#ifndef RTREE_EXECUTOR_INDEX_ONLY_H
#define RTREE_EXECUTOR_INDEX_ONLY_H

#include "executor/scan/item.h"
#include "executor/scan/plan.h"
#include "nodes/execnodes.h"
#include "tree/search/match.h"

typedef struct RtreeIndexOnly RtreeIndexOnly;

/* Returns NULL if the plan needs something that only the table has. */
extern RtreeIndexOnly *rtree_index_only_begin(ScanState *state,
											  const RtreeScanPlan *plan,
											  const RtreeIndex *index);

/* Drops its pins, between searches. */
extern void rtree_index_only_release(RtreeIndexOnly *only);

/* Copies what will be needed of a locked leaf's matches. */
extern void rtree_index_only_copy(RtreeIndexOnly *only, const RtreeNode *leaf,
								  const RtreeMatches *matches);

/*
 * Releases that leaf.  Moves to the front those of its items whose rows need no
 * reading, and returns how many there are.
 */
extern int rtree_index_only_choose(RtreeIndexOnly *only, const RtreeNode *leaf,
								   RtreeItem *items, int count);

/* Whether all of those come out alike, so that one can stand for the others. */
extern bool rtree_index_only_repeats(const RtreeIndexOnly *only);

/* Puts one of those in the scan slot. */
extern void rtree_index_only_store(RtreeIndexOnly *only, RtreeItem item);

/* unread_columns.c: the target list, less plain columns that nothing reads. */
extern List *rtree_targets_read(const PlannedStmt *statement, const Plan *scan);

#endif /* RTREE_EXECUTOR_INDEX_ONLY_H */
