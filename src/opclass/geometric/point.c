/*
 * point.c
 *	  The operator class for point.  The key is the value.
 */
#include "postgres.h"

#include "catalog/pg_type.h"
#include "opclass/geometric/shape_search.h"

PG_FUNCTION_INFO_V1(rtree_point_describe);

static RtKind
point_encode(const RtreeColumn *column, Datum value, double *coords)
{
	coords[RT_X] = DatumGetPointP(value)->x;
	coords[RT_Y] = DatumGetPointP(value)->y;
	return RT_KIND_PLAIN;
}

static void
point_decode(const double *coords, void *value)
{
	*(Point *) value = (Point){coords[RT_X], coords[RT_Y]};
}

static bool
point_ask_operator(const RtFilter *filter, RtKind kind, const double *coords)
{
	Point point = {coords[RT_X], coords[RT_Y]};

	return DatumGetBool(rtree_call_operator(filter->state, &point));
}

/* Two points compare as two boxes without extent do. */
static void
compare_with_point(ScanKey key, RtFilter *filter)
{
	const Point *query = DatumGetPointP(key->sk_argument);
	StrategyNumber strategy = key->sk_strategy;

	if (strategy == RTOldBelowStrategyNumber)
		strategy = RTBelowStrategyNumber;
	else if (strategy == RTOldAboveStrategyNumber)
		strategy = RTAboveStrategyNumber;
	if (!rtree_limit_to_box(filter, strategy, &(BOX){*query, *query}))
		rtree_unknown_operator(key);

	if (strategy == RTSameStrategyNumber)
		filter->refine = rtree_refine_same;
	if (strategy != RTSameStrategyNumber || isnan(query->x) || isnan(query->y))
		filter->kinds |= RT_KIND_BIT(RT_KIND_NAN);
}

static void
align_with_point(const RtreeColumn *column, ScanKey key, RtFilter *filter)
{
	const Point *query = DatumGetPointP(key->sk_argument);

	if (key->sk_strategy == RTREE_HORIZONTAL_STRATEGY)
		rtree_limit_about(filter, RT_Y, RT_LO, query->y);
	else
		rtree_limit_about(filter, RT_X, RT_LO, query->x);
	rtree_filter_by_operator(column, key, filter);
}

static void
point_prepare_filter(const RtreeColumn *column, ScanKey key, RtFilter *filter)
{
	filter->state = key;
	filter->match_odd = point_ask_operator;

	if (key->sk_subtype == BOXOID &&
		key->sk_strategy == RTContainedByStrategyNumber)
	{
		const BOX *box = DatumGetBoxP(key->sk_argument);

		/* This operator has no fuzz. */
		rt_filter_limit(filter, RT_X, RT_LO, box->low.x, box->high.x);
		rt_filter_limit(filter, RT_Y, RT_LO, box->low.y, box->high.y);
	}
	else if (key->sk_strategy == RTContainedByStrategyNumber)
		rtree_filter_points_inside(column, key, filter);
	else if (key->sk_strategy == RTREE_VICINITY_STRATEGY)
		rtree_filter_vicinity(column, key, filter);
	else if (key->sk_strategy == RTREE_HORIZONTAL_STRATEGY ||
			 key->sk_strategy == RTREE_VERTICAL_STRATEGY)
		align_with_point(column, key, filter);
	else if (key->sk_subtype == POINTOID)
		compare_with_point(key, filter);
	else
		rtree_unknown_operator(key);
}

static double
point_distance_to(const RtOrder *order, RtKind kind, const double *coords)
{
	Point point = {coords[RT_X], coords[RT_Y]};

	return DatumGetFloat8(rtree_call_operator(order->state, &point));
}

static void
point_prepare_order(const RtreeColumn *column, ScanKey key, RtOrder *order)
{
	if (key->sk_subtype != POINTOID)
	{
		rtree_order_by_distance(column, key, order);
		return;
	}
	rtree_order_from_point(order, key);
	order->odd_bound[RT_KIND_NAN] = INFINITY;
	order->distance = point_distance_to;
}

Datum
rtree_point_describe(PG_FUNCTION_ARGS)
{
	RtreeColumn *column = (RtreeColumn *) PG_GETARG_POINTER(0);

	column->ndims = 2;
	column->is_point = true;
	column->encoding = 1;
	column->encode = point_encode;
	column->decode = point_decode;
	column->prepare_filter = point_prepare_filter;
	column->prepare_order = point_prepare_order;
	PG_RETURN_VOID();
}
