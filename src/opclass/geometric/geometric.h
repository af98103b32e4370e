/*
 * geometric.h
 *	  What the opclasses for the built-in geometric types share.
 *
 * src/opclass/geometric has those opclasses and their searches by shape.  It
 * may include opclass.h and core.
 *
 * Files hold nodata values for missing coordinates: NaN, infinity, 1.797e308.
 * In encoding 1 most such values are of kind NAN, which every search fetches.
 * In encoding 2 a box bounds all that have no NaN.  And those of which no part
 * has a location are of kind EMPTY, which spatial searches can pass by.
 */
#ifndef RTREE_GEOMETRIC_H
#define RTREE_GEOMETRIC_H

#include "access/stratnum.h"
#include "core/pg_geom/plane.h"
#include "opclass/opclass.h"
#include "utils/geo_decls.h"

/* Strategies for which access/stratnum.h has no number. */
#define RTREE_INTERSECTS_STRATEGY 40 /* ?# */
#define RTREE_VICINITY_STRATEGY 41	 /* <@@ */
#define RTREE_BELOW_EQ_STRATEGY 42	 /* <^ on boxes */
#define RTREE_ABOVE_EQ_STRATEGY 43	 /* >^ on boxes */
#define RTREE_HORIZONTAL_STRATEGY 44 /* ?- */
#define RTREE_VERTICAL_STRATEGY 45	 /* ?| */

static inline RtPoint
rtree_plane_point(Point point)
{
	return (RtPoint){point.x, point.y};
}

static inline BOX
rtree_rect_to_box(RtRect rect)
{
	return (BOX){.low = {rect.x.lo, rect.y.lo}, .high = {rect.x.hi, rect.y.hi}};
}

static inline void
rtree_limit_at_most(RtFilter *filter, int dim, RtEnd end, double max)
{
	rt_filter_limit(filter, dim, end, -INFINITY, max);
}

static inline void
rtree_limit_at_least(RtFilter *filter, int dim, RtEnd end, double min)
{
	rt_filter_limit(filter, dim, end, min, INFINITY);
}

/* A necessary condition for FPeq. */
extern void rtree_limit_about(RtFilter *filter, int dim, RtEnd end,
							  double value);

/* Requires a key, whose ends are in order, to meet a rectangle.  No fuzz. */
extern void rtree_limit_to_meet(RtFilter *filter, RtRect rect);

#define RTREE_ODD_KINDS (RT_KIND_BIT(RT_KIND_EMPTY) | RT_KIND_BIT(RT_KIND_NAN))

/* Leaves keys of kind EMPTY and NAN to the executor. */
static inline void
rtree_recheck_odd(RtFilter *filter)
{
	filter->kinds |= RTREE_ODD_KINDS;
	filter->match_odd = NULL;
	filter->recheck_kinds = RTREE_ODD_KINDS;
}

static inline void
rtree_skip_kind(RtFilter *filter, RtKind kind)
{
	filter->kinds &= ~RT_KIND_BIT(kind);
}

static inline bool
rtree_point_has_nan(Point point)
{
	return isnan(point.x) || isnan(point.y);
}

/* The kind of a value that consists of these vertices, and its bounding box. */
extern RtKind rtree_bound_vertices(const RtreeColumn *column,
								   const Point *vertices, int count, BOX *box);

/*
 * Sets the limits that make a key stand to the query box as the strategy says,
 * exactly as the operators on boxes decide it.  For ~= they are only necessary.
 * Returns false for a strategy that boxes don't have.
 */
extern bool rtree_limit_to_box(RtFilter *filter, StrategyNumber strategy,
							   const BOX *query);

/* Decides ~= for points or boxes.  The filter's state is the scan key. */
extern uint32 rtree_refine_same(const RtFilter *filter, const RtLanes *keys,
								uint32 lanes, uint32 *recheck);

/* Makes an ordering's Euclidean bounds measure from a box. */
extern void rtree_order_from_box(RtOrder *order, const BOX *target);

/* Or from a scan key's point.  The key becomes the ordering's state. */
extern void rtree_order_from_point(RtOrder *order, ScanKey key);

static inline void
rtree_box_to_coords(const BOX *box, double *coords)
{
	coords[0] = box->low.x;
	coords[1] = box->high.x;
	coords[2] = box->low.y;
	coords[3] = box->high.y;
}

/* Calls a scan key's own operator on a value. */
static inline Datum
rtree_call_operator(ScanKey key, const void *value)
{
	return FunctionCall2Coll(&key->sk_func, key->sk_collation,
							 PointerGetDatum(value), key->sk_argument);
}

#endif /* RTREE_GEOMETRIC_H */
