/*
 * shape_search.h
 *	  Conditions and orderings that compare keys with a prepared shape.
 *
 * These serve all the geometric opclasses.  Where an opclass can decode its
 * keys, they give exact answers; otherwise they are lossy, and the executor
 * rechecks.  Each takes over the callbacks and the state, and keeps any limits.
 */
#ifndef RTREE_SHAPE_SEARCH_H
#define RTREE_SHAPE_SEARCH_H

#include "core/pg_geom/outline.h"
#include "opclass/geometric/shape.h"

typedef struct RtreeShapeSearch
{
	const RtreeColumn *column;
	ScanKey key;
	RtreeShape shape;
	double distance; /* no key matches that is further from the shape */

	RtFocus *focus; /* for a search inside an outline */

	/* Squared distances from a disc's centre that are surely in and out. */
	double inner_squared;
	double outer_squared;
} RtreeShapeSearch;

/* Asks the key's operator about everything within the limits. */
extern RtreeShapeSearch *rtree_filter_by_operator(const RtreeColumn *column,
												  ScanKey key,
												  RtFilter *filter);

/* The same, and prunes, for an operator that holds only where shapes meet. */
extern RtreeShapeSearch *rtree_filter_meeting(const RtreeColumn *column,
											  ScanKey key, RtFilter *filter);

/* For <->. */
extern void rtree_order_by_distance(const RtreeColumn *column, ScanKey key,
									RtOrder *order);

/* Decides keys exactly: what rtree_filter_by_operator sets refine to. */
extern uint32 rtree_refine_exactly(const RtFilter *filter, const RtLanes *keys,
								   uint32 lanes, uint32 *recheck);

/* The steps of such a search, for those that take them in another way. */

extern RtreeShapeSearch *rtree_new_shape_search(const RtreeColumn *column,
												ScanKey key);

/* Has the executor decide whatever we can't, or can't quickly. */
extern void rtree_decide_keys(RtFilter *filter, RtreeShapeSearch *search,
							  Oid shape_type);

/* Skips whatever is further from the search's shape than its distance. */
extern void rtree_prune_by_nearness(RtFilter *filter,
									const RtreeShapeSearch *search);

/* points_inside.c */

/* For <@ between a point and a polygon, circle, path, lseg or line. */
extern void rtree_filter_points_inside(const RtreeColumn *column, ScanKey key,
									   RtFilter *filter);

/* Prunes a search's filter of points to a disc about its target. */
extern void rtree_confine_to_disc(RtFilter *filter, double radius);

/* vicinity_search.c */

/* For <@@, which is what rtree_dwithin becomes. */
extern void rtree_filter_vicinity(const RtreeColumn *column, ScanKey key,
								  RtFilter *filter);

#endif /* RTREE_SHAPE_SEARCH_H */
