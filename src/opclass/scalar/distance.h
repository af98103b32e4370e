/*
 * distance.h
 *	  Ordering by btree_gist's <-> operators, the size of a difference.
 */
#ifndef RTREE_SCALAR_DISTANCE_H
#define RTREE_SCALAR_DISTANCE_H

#include "opclass/opclass.h"

/* The column's state must be its RtreeLineType. */
extern void rtree_order_by_difference(const RtreeColumn *column, ScanKey key,
									  RtOrder *order);

/* For intervals, which that tells apart only by their days if they are far. */
extern void rtree_order_within_day(const RtreeColumn *column, ScanKey key,
								   RtOrder *order);

#endif /* RTREE_SCALAR_DISTANCE_H */
