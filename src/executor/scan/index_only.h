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

typedef struct RtreeTableSkipper RtreeTableSkipper;

/* Returns NULL if the plan needs something that only the table has. */
extern RtreeTableSkipper *rtree_skipper_begin(ScanState *scan,
											  const RtreeScanPlan *plan,
											  const RtreeIndex *index);

/* Drops its pins, between searches. */
extern void rtree_skipper_release(RtreeTableSkipper *skipper);

/* Copies what will be needed of a locked leaf's matches. */
extern void rtree_skipper_copy(RtreeTableSkipper *skipper,
							   const RtreeNode *leaf,
							   const RtreeMatches *matches);

/*
 * Releases that leaf.  Moves to the front those of its items whose rows need no
 * reading, and returns how many there are.
 */
extern int rtree_skipper_choose(RtreeTableSkipper *skipper,
								const RtreeNode *leaf, RtreeItem *items,
								int count);

/* Whether all of those come out alike, so that one can stand for the others. */
extern bool rtree_skipper_repeats(const RtreeTableSkipper *skipper);

/* Puts one of those in the scan slot. */
extern void rtree_skipper_store(RtreeTableSkipper *skipper, RtreeItem item);

#endif /* RTREE_EXECUTOR_INDEX_ONLY_H */
