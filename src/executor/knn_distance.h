/*
 * knn_distance.h
 *	  One sort key of an ordered scan: as an ordering of a tree, and as the
 *	  function that was written.
 */
#ifndef RTREE_KNN_DISTANCE_H
#define RTREE_KNN_DISTANCE_H

#include "nodes/execnodes.h"
#include "tree/search/order.h"

typedef struct RtreeDistance RtreeDistance;

/* The ordering must have been initialized for the order key's column. */
extern RtreeDistance *rtree_distance_begin(PlanState *parent, Expr *written,
										   const List *order_key, Oid opfamily,
										   RtreeOrdering *ordering);

/*
 * Evaluates the arguments, and prepares the ordering for a search.  The
 * per-tuple memory of econtext must last as long as that.
 */
extern void rtree_distance_start(RtreeDistance *distance,
								 ExprContext *econtext);

/*
 * The distance of the parent's current row.  Runs in the per-tuple memory.  If
 * the row may well be a duplicate of the last, say so.
 */
extern NullableDatum rtree_distance_of_row(RtreeDistance *distance,
										   bool may_repeat);

/* No entry at or beyond the result has a row that is nearer than the rank. */
extern RtreeRank rtree_distance_horizon(const RtreeDistance *distance,
										RtreeRank rank);

#endif /* RTREE_KNN_DISTANCE_H */
