/*
 * internal.h
 *	  What one scalar opclass lends to another.
 */
#ifndef RTREE_SCALAR_INTERNAL_H
#define RTREE_SCALAR_INTERNAL_H

#include "opclass/scalar/line_types.h"

/* distance.c */

/* The column's state must be its RtreeLineType. */
extern void rtree_order_by_difference(const RtreeColumn *column, ScanKey key,
									  RtOrder *order);

/* For intervals, which that tells apart only by their days if they are far. */
extern void rtree_order_within_day(const RtreeColumn *column, ScanKey key,
								   RtOrder *order);

/* line.c */

/* Leaves a column of any other type undescribed, so that it is refused. */
extern void rtree_describe_line(RtreeColumn *column);

/* numeric.c */
extern RtreePosition rtree_position_numeric(Datum value);

/* prefix.c */

/* NULL unless the B-tree function goes by bytes under the collation. */
extern const RtreeLineType *rtree_prefix_line(Oid compare, Oid collation);

/* sort_key.c */

/* Sets the callbacks of a point in two dimensions, for text or character. */
extern void rtree_describe_sort_key(RtreeColumn *column);

#endif /* RTREE_SCALAR_INTERNAL_H */
