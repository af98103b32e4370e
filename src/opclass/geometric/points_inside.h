/*
 * points_inside.h
 *	  Points inside a polygon or a circle.
 */
#ifndef RTREE_POINTS_INSIDE_H
#define RTREE_POINTS_INSIDE_H

#include "opclass/opclass.h"

/* For <@ between a point and a polygon, circle, path, lseg or line. */
extern void rtree_filter_points_inside(const RtreeColumn *column, ScanKey key,
									   RtFilter *filter);

/* Prunes a search's filter of points to a disc about its target. */
extern void rtree_confine_to_disc(RtFilter *filter, double radius);

#endif /* RTREE_POINTS_INSIDE_H */
