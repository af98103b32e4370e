/*
 * box.c
 *	  The operator class for box.  The key is the value.
 */
#include "postgres.h"

#include <float.h>

#include "catalog/pg_type.h"
#include "core/fuzz.h"
#include "opclass/probe.h"
#include "utils/fmgrprotos.h"

PG_FUNCTION_INFO_V1(rtree_box_describe);

static RtKind
box_encode(const RtreeColumn *column, Datum value, double *coords)
{
	rtree_box_to_coords(DatumGetBoxP(value), coords);
	return RT_KIND_PLAIN;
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

static uint32
box_refine_same(const RtFilter *filter, const RtLanes *keys, uint32 lanes,
				uint32 *recheck)
{
	const BOX *query = DatumGetBoxP(((ScanKey) filter->state)->sk_argument);
	uint32 same = 0;

	while (lanes != 0)
	{
		int lane = rt_next_lane(&lanes);

		if (FPeq(keys->lo[RT_X][lane], query->low.x) &&
			FPeq(keys->hi[RT_X][lane], query->high.x) &&
			FPeq(keys->lo[RT_Y][lane], query->low.y) &&
			FPeq(keys->hi[RT_Y][lane], query->high.y))
			same |= 1U << lane;
	}
	return same;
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
		filter->refine = box_refine_same;
	if (nan_can_match(key->sk_strategy, DatumGetBoxP(key->sk_argument)))
	{
		filter->kinds |= RT_KIND_BIT(RT_KIND_NAN);
		filter->match_odd = box_ask_operator;
	}
}

/*
 * From outside a box, the operator takes the least of its distances to the four
 * edges.  Those are dear, so we ask only about the edges that have a chance.
 */
static double
distance_from_outside(const BOX *box, const Point *point, double slack)
{
	RtPoint place = rtree_plane_point(*point);
	Point upper_left = {box->low.x, box->high.y};
	Point lower_right = {box->high.x, box->low.y};
	LSEG edges[4] = {{{box->low, upper_left}},
					 {{box->high, upper_left}},
					 {{box->low, lower_right}},
					 {{box->high, lower_right}}};
	double bounds[4];
	double least = INFINITY;
	int nearest = 0;

	for (int i = 0; i < 4; i++)
	{
		RtRect edge = rt_rect_spanning(rtree_plane_point(edges[i].p[0]),
									   rtree_plane_point(edges[i].p[1]));

		bounds[i] =
			sqrt(rt_rect_gap_squared(edge, rt_rect_spanning(place, place))) *
				(1 - RT_ROUNDING) -
			slack;
		nearest = bounds[i] < bounds[nearest] ? i : nearest;
	}
	for (int i = nearest; i < nearest + 4; i++)
	{
		if (bounds[i % 4] <= least)
			least = rt_min(least, DatumGetFloat8(DirectFunctionCall2(
									  dist_ps, PointPGetDatum(point),
									  LsegPGetDatum(&edges[i % 4]))));
	}
	return least;
}

static double
box_distance_to(const RtOrder *order, RtKind kind, const double *coords)
{
	const Point *point = DatumGetPointP(((ScanKey) order->state)->sk_argument);
	BOX box;

	box_decode(coords, &box);
	if (!rt_point_is_tame(rtree_plane_point(box.low)) ||
		!rt_point_is_tame(rtree_plane_point(box.high)) ||
		!rt_point_is_tame(rtree_plane_point(*point)) ||
		(point->x >= box.low.x && point->x <= box.high.x &&
		 point->y >= box.low.y && point->y <= box.high.y))
		return DatumGetFloat8(rtree_call_operator(order->state, &box));

	/* The slack applies along both axes. */
	return distance_from_outside(
		&box, point,
		2 * (order->slack +
			 order->relative_slack *
				 rt_max(box.high.x - box.low.x, box.high.y - box.low.y)));
}

static void
box_prepare_order(const RtreeColumn *column, ScanKey key, RtOrder *order)
{
	if (key->sk_subtype != POINTOID)
	{
		rtree_order_by_distance(column, key, order);
		return;
	}
	rtree_aim_at_point(order, key);

	/*
	 * The operator measures to a foot on one of the edges, and takes a foot
	 * for being on its edge if the distances to both ends add up to about the
	 * edge's length.  So the foot can be off the box by the fuzz and by that
	 * sum's rounding error.  A NaN box may still have one sound edge, so its
	 * bound stays zero.
	 */
	order->slack = 2 * RT_FUZZ;
	order->relative_slack = 8 * DBL_EPSILON;
	order->distance = box_distance_to;
}

Datum
rtree_box_describe(PG_FUNCTION_ARGS)
{
	RtreeColumn *column = (RtreeColumn *) PG_GETARG_POINTER(0);

	column->ndims = 2;
	column->encoding = 1;
	column->encode = box_encode;
	column->decode = box_decode;
	column->prepare_filter = box_prepare_filter;
	column->prepare_order = box_prepare_order;
	PG_RETURN_VOID();
}
