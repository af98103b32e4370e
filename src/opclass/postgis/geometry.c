/*
 * geometry.c
 *	  The two-dimensional operator class for PostGIS's geometry.
 *
 * The key is the box that the operators compare, so filters need no recheck.
 * But PostGIS gives a NaN the same key as an infinity, namely FLT_MAX.  A value
 * whose key has that is of kind NAN, and is left to the executor.
 */
#include "postgres.h"

#include <float.h>

#include "opclass/postgis/postgis.h"
#include "opclass/interval_limits.h"

#define X 0
#define Y 1

PG_FUNCTION_INFO_V1(rtree_geometry_describe);

const PostgisClass rtree_postgis_2d = {
	.gist_family = "gist_geometry_ops_2d",
	.sample = "LINESTRING(1 3, 2 4)",
	.sample_ndims = 2,
	.sample_box = {{1, 2}, {3, 4}},
};

/* The ends of a box of kind NAN become infinite where they aren't known. */
static RtKind
read_box(const RtreeColumn *column, Datum value, RtInterval *box)
{
	RtKind kind = RT_KIND_PLAIN;

	if (rtree_postgis_box(column->state, value, box) == 0)
		box[X] = box[Y] = (RtInterval){NAN, NAN};
	else if (isnan(box[X].lo) && isnan(box[X].hi) && isnan(box[Y].lo) &&
			 isnan(box[Y].hi))
		return RT_KIND_EMPTY;

	for (int d = X; d <= Y; d++)
	{
		if (unlikely(!(box[d].lo > -FLT_MAX)))
		{
			box[d].lo = -INFINITY;
			kind = RT_KIND_NAN;
		}
		if (unlikely(!(box[d].hi < FLT_MAX)))
		{
			box[d].hi = INFINITY;
			kind = RT_KIND_NAN;
		}
	}
	return kind;
}

static RtKind
geometry_encode(const RtreeColumn *column, Datum value, double *coords)
{
	RtInterval box[2];
	RtKind kind = read_box(column, value, box);

	if (kind == RT_KIND_PLAIN)
		memcpy(coords, box, sizeof(box));
	return kind;
}

/* The strategies that say on which side of the query a key is. */
static void
limit_to_side(ScanKey key, const RtInterval *query, RtFilter *filter)
{
	StrategyNumber strategy = key->sk_strategy;
	int dim = strategy <= RTRightStrategyNumber ? X : Y;
	RtInterval side = query[dim];

	switch (strategy)
	{
		case RTLeftStrategyNumber:
		case RTBelowStrategyNumber:
			rt_filter_limit(filter, dim, RT_HI, -INFINITY,
							nextafter(side.lo, -INFINITY));
			break;
		case RTOverLeftStrategyNumber:
		case RTOverBelowStrategyNumber:
			rt_filter_limit(filter, dim, RT_HI, -INFINITY, side.hi);
			break;
		case RTOverRightStrategyNumber:
		case RTOverAboveStrategyNumber:
			rt_filter_limit(filter, dim, RT_LO, side.lo, INFINITY);
			break;
		case RTRightStrategyNumber:
		case RTAboveStrategyNumber:
			rt_filter_limit(filter, dim, RT_LO, nextafter(side.hi, INFINITY),
							INFINITY);
			break;
		default:
			rtree_unknown_operator(key);
	}
}

static void
geometry_prepare_filter(const RtreeColumn *column, ScanKey key,
						RtFilter *filter)
{
	RtInterval query[2];
	RtKind kind = read_box(column, key->sk_argument, query);

	/* A half-plane still rules out what is beyond the ends that it has. */
	if (!rtree_postgis_filter_odd(column->state, key, kind, filter) &&
		!(kind == RT_KIND_NAN && key->sk_strategy == RTOverlapStrategyNumber))
		return;

	switch (key->sk_strategy)
	{
		case RTOverlapStrategyNumber:
			rt_filter_overlap(filter, X, query[X]);
			rt_filter_overlap(filter, Y, query[Y]);
			break;
		case RTSameStrategyNumber:
			rt_filter_equal(filter, X, query[X]);
			rt_filter_equal(filter, Y, query[Y]);
			break;
		case RTContainsStrategyNumber:
			rt_filter_contain(filter, X, query[X]);
			rt_filter_contain(filter, Y, query[Y]);
			break;
		case RTContainedByStrategyNumber:
			rt_filter_within(filter, X, query[X]);
			rt_filter_within(filter, Y, query[Y]);
			break;
		default:
			limit_to_side(key, query, filter);
	}
}

static void
geometry_prepare_order(const RtreeColumn *column, ScanKey key, RtOrder *order)
{
	order->recheck = true;
	if (read_box(column, key->sk_argument, order->target) == RT_KIND_PLAIN)
		order->ndims = 2;

	if (key->sk_strategy == POSTGIS_DISTANCE_STRATEGY)
	{
		rtree_postgis_order_slack(order);
		order->odd_bound[RT_KIND_EMPTY] = INFINITY; /* the distance is NULL */
	}
	else if (key->sk_strategy == POSTGIS_BOX_DISTANCE_STRATEGY)
		order->odd_bound[RT_KIND_EMPTY] = FLT_MAX;
	else
		rtree_unknown_operator(key);
}

Datum
rtree_geometry_describe(PG_FUNCTION_ARGS)
{
	RtreeColumn *column = (RtreeColumn *) PG_GETARG_POINTER(0);

	column->state = palloc(sizeof(Postgis));
	rtree_postgis_connect(column->state, column, &rtree_postgis_2d);
	column->ndims = 2;
	column->is_float4 = true;
	column->encoding = 1;
	column->encode = geometry_encode;
	column->prepare_filter = geometry_prepare_filter;
	column->prepare_order = geometry_prepare_order;
	PG_RETURN_VOID();
}
