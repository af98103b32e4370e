/*
 * knn_distance.h
 *	  One sort key of an ordered scan: as an ordering of the index, and as the
 *	  function that was written.
 */
#ifndef RTREE_NEAREST_DISTANCE_H
#define RTREE_NEAREST_DISTANCE_H

#include "executor/scan/state.h"
#include "tree/search/order.h"

typedef struct RtreeDistance RtreeDistance;

/* For the plan's nth distance.  Sets up the ordering too. */
extern RtreeDistance *rtree_distance_begin(RtreeScanNode *node, int n,
										   RtreeOrdering *ordering);

/* Evaluates the arguments, and prepares the ordering for a search. */
extern void rtree_distance_start(RtreeDistance *distance);

/*
 * The distance of the node's current row.  Runs in the per-tuple memory.  If
 * the row may well be a duplicate of the last, say so.
 */
extern NullableDatum rtree_distance_of_row(RtreeDistance *distance,
										   bool may_repeat);

/* No entry at or beyond the result has a row that is nearer than the rank. */
extern RtreeRank rtree_distance_horizon(const RtreeDistance *distance,
										RtreeRank rank);

#endif /* RTREE_NEAREST_DISTANCE_H */
