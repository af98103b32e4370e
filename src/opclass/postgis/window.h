/*
 * window.h
 *	  Conditions and orderings on a function of a PostGIS column.
 */
#ifndef RTREE_POSTGIS_WINDOW_H
#define RTREE_POSTGIS_WINDOW_H

#include "core/window.h"
#include "opclass/postgis/postgis.h"

/* &&#, whose right operand is a window in a bytea. */
#define POSTGIS_WINDOW_STRATEGY 110

/*
 * <->^ on geometry in degrees.  With a geography it bounds the metres on that
 * value's sphere.  With a geometry it bounds an angle: see rtree_least_radius.
 */
#define POSTGIS_METRES_STRATEGY 111
#define POSTGIS_ANGLE_STRATEGY 112

/* window.c */
extern RtWindow rtree_read_window(Datum value);
extern bool rtree_geography_target(Postgis *postgis, Datum value,
								   RtInterval *target);
extern bool rtree_degrees_target(Postgis *postgis, Datum value,
								 RtInterval *target);
extern double rtree_least_radius(Oid function, Oid type, int nargs,
								 Datum globe);

/* window_search.c */
extern void rtree_prepare_window(const RtreeColumn *column, ScanKey key,
								 RtFilter *filter);
extern void rtree_prepare_sphere_order(const RtreeColumn *column, ScanKey key,
									   RtOrder *order);

#endif /* RTREE_POSTGIS_WINDOW_H */
