/*
 * box.c
 *	  The operator class for box.  The key is the value.
 */
#include "postgres.h"

#include <float.h>

#include "catalog/pg_type.h"
#include "core/pg_geom/tolerance.h"
#include "opclass/geometric/shape_search.h"
#include "utils/fmgrprotos.h"

/* Up to this size, a coordinate's rounding errors stay well below the fuzz. */
#define FINE_LIMIT 1e8

PG_FUNCTION_INFO_V1(rtree_box_describe);

static RtKind
box_encode(const RtreeColumn *column, Datum value, double *coords)
{
	const BOX *box = DatumGetBoxP(value);
	bool has_no_corner = (isnan(box->low.x) && isnan(box->high.x)) ||
						 (isnan(box->low.y) && isnan(box->high.y));

	rtree_box_to_coords(box, coords);
	return has_no_corner && column->encoding > 1 ? RT_KIND_EMPTY
												 : RT_KIND_PLAIN;
}

static void
box_decode(const double *coords, void *value)
{
	*(BOX *) value =
		(BOX){.low = {coords[0], coords[2]}, .high = {coords[1], coords[3]}};
}

static bool
box_ask_operator(const RtFilter *filter, RtKind kind, const double *coords)
{
	BOX box;

	box_decode(coords, &box);
	return DatumGetBool(rtree_call_operator(filter->state, &box));
}

/* Whether a box with a NaN coordinate might stand so to the query. */
static bool
nan_can_match(StrategyNumber strategy, const BOX *query)
{
	switch (strategy)
	{
		case RTOverlapStrategyNumber:
		case RTREE_INTERSECTS_STRATEGY:
		case RTContainsStrategyNumber:
		case RTContainedByStrategyNumber:
			return false; /* these compare all four */
		case RTSameStrategyNumber:
			return isnan(query->low.x) || isnan(query->low.y) ||
				   isnan(query->high.x) || isnan(query->high.y);
		default:
			return true;
	}
}

static void
box_prepare_filter(const RtreeColumn *column, ScanKey key, RtFilter *filter)
{
	if (key->sk_strategy == RTREE_VICINITY_STRATEGY)
	{
		rtree_filter_vicinity(column, key, filter);
		return;
	}
	filter->state = key;

	if (key->sk_subtype == POINTOID &&
		key->sk_strategy == RTContainsElemStrategyNumber)
	{
		const Point *point = DatumGetPointP(key->sk_argument);

		/* This operator has no fuzz. */
		rtree_limit_to_meet(
			filter, (RtRect){{point->x, point->x}, {point->y, point->y}});
		return;
	}

	if (key->sk_subtype != BOXOID ||
		!rtree_limit_to_box(filter, key->sk_strategy,
							DatumGetBoxP(key->sk_argument)))
		rtree_unknown_operator(key);
	if (key->sk_strategy == RTSameStrategyNumber)
		filter->refine = rtree_refine_same;
	if (nan_can_match(key->sk_strategy, DatumGetBoxP(key->sk_argument)))
	{
		filter->kinds |= RTREE_ODD_KINDS;
		filter->match_odd = box_ask_operator;
	}
}

/* Whether no fuzz comes into the operator's reckoning along one axis. */
static inline bool
is_clear_cut(double lo, double hi, double at)
{
	return lo >= -FINE_LIMIT && hi <= FINE_LIMIT && fabs(at) <= FINE_LIMIT &&
		   (hi == lo || hi - lo > 2 * RT_TOLERANCE) &&
		   fabs(at - lo) > 2 * RT_TOLERANCE && fabs(at - hi) > 2 * RT_TOLERANCE;
}

/*
 * The operator intersects lines to find the nearest point of each edge, which
 * is slow.  Clear of the fuzz, those points come out exactly, and differ by
 * more than rounding.  So we go straight to the nearest, and get the same
 * distance, bit for bit.
 */
static double
box_distance_to(const RtOrder *order, RtKind kind, const double *coords)
{
	const Point *point = DatumGetPointP(((ScanKey) order->state)->sk_argument);
	BOX box;
	Point near;

	box_decode(coords, &box);
	if (!is_clear_cut(box.low.x, box.high.x, point->x) ||
		!is_clear_cut(box.low.y, box.high.y, point->y))
		return DatumGetFloat8(rtree_call_operator(order->state, &box));

	near.x = rt_max(box.low.x, rt_min(point->x, box.high.x));
	near.y = rt_max(box.low.y, rt_min(point->y, box.high.y));
	return DatumGetFloat8(DirectFunctionCall2(
		point_distance, PointPGetDatum(point), PointPGetDatum(&near)));
}

static void
box_prepare_order(const RtreeColumn *column, ScanKey key, RtOrder *order)
{
	if (key->sk_subtype != POINTOID)
	{
		rtree_order_by_distance(column, key, order);
		return;
	}
	rtree_order_from_point(order, key);

	/*
	 * The operator measures to a foot on one of the edges, and takes a foot
	 * for being on its edge if the distances to both ends add up to about the
	 * edge's length.  So the foot can be off the box by the fuzz and by that
	 * sum's rounding error.  A NaN box may still have one sound edge, so its
	 * bound stays zero.
	 */
	order->slack = 2 * RT_TOLERANCE;
	order->relative_slack = 8 * DBL_EPSILON;
	order->distance = box_distance_to;
	order->odd_bound[RT_KIND_EMPTY] = INFINITY;
}

Datum
rtree_box_describe(PG_FUNCTION_ARGS)
{
	RtreeColumn *column = (RtreeColumn *) PG_GETARG_POINTER(0);

	column->ndims = 2;
	column->encoding = Min(column->max_encoding, 2);
	column->encode = box_encode;
	column->decode = box_decode;
	column->prepare_filter = box_prepare_filter;
	column->prepare_order = box_prepare_order;
	PG_RETURN_VOID();
}
