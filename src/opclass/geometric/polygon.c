/*
 * polygon.c
 *	  The operator class for polygon.  The key is the bounding box.
 */
#include "postgres.h"

#include "catalog/pg_type.h"
#include "compat.h"
#include "core/pg_geom/tolerance.h"
#include "opclass/geometric/shape_search.h"

PG_FUNCTION_INFO_V1(rtree_polygon_describe);

/* Reads no more of a toasted polygon than its header. */
static BOX
bounding_box(Datum value)
{
	POLYGON *polygon = (POLYGON *) DatumGetPointer(value);
	BOX box;

	if (!VARATT_IS_EXTENDED(polygon))
		return polygon->boundbox;
	polygon = (POLYGON *) PG_DETOAST_DATUM_SLICE(
		value, 0, offsetof(POLYGON, p) - VARHDRSZ);
	box = polygon->boundbox;
	pfree(polygon);
	return box;
}

static RtKind
polygon_encode(const RtreeColumn *column, Datum value, double *coords)
{
	BOX box = bounding_box(value);
	const Point corners[] = {box.low, box.high};

	/* Never EMPTY: by a quirk, a polygon of NaNs can hold any point. */
	if (rtree_bound_vertices(column, corners, 2, &box) != RT_KIND_PLAIN)
		return RT_KIND_NAN;
	rtree_box_to_coords(&box, coords);
	return RT_KIND_PLAIN;
}

/* Nothing is below minus infinity, and nothing passes a limit that is NaN. */
static double
just_below(double value)
{
	return value > -INFINITY ? nextafter(value, -INFINITY) : NAN;
}

/*
 * Unlike those on boxes, these operators have no fuzz.  They need no recheck.
 */
static bool
limit_position(RtFilter *filter, StrategyNumber strategy, const BOX *query)
{
	switch (strategy)
	{
		case RTLeftStrategyNumber:
			rtree_limit_at_most(filter, RT_X, RT_HI, just_below(query->low.x));
			return true;
		case RTOverLeftStrategyNumber:
			rtree_limit_at_most(filter, RT_X, RT_HI, query->high.x);
			return true;
		case RTOverRightStrategyNumber:
			rtree_limit_at_least(filter, RT_X, RT_LO, query->low.x);
			return true;
		case RTRightStrategyNumber:
			rtree_limit_at_least(filter, RT_X, RT_LO,
								 -just_below(-query->high.x));
			return true;
		case RTBelowStrategyNumber:
			rtree_limit_at_most(filter, RT_Y, RT_HI, just_below(query->low.y));
			return true;
		case RTOverBelowStrategyNumber:
			rtree_limit_at_most(filter, RT_Y, RT_HI, query->high.y);
			return true;
		case RTOverAboveStrategyNumber:
			rtree_limit_at_least(filter, RT_Y, RT_LO, query->low.y);
			return true;
		case RTAboveStrategyNumber:
			rtree_limit_at_least(filter, RT_Y, RT_LO,
								 -just_below(-query->high.y));
			return true;
		default:
			return false;
	}
}

static void
compare_with_polygon(const RtreeColumn *column, ScanKey key, RtFilter *filter)
{
	BOX query = bounding_box(key->sk_argument);

	rtree_recheck_odd(filter);
	if (limit_position(filter, key->sk_strategy, &query))
		return;
	if (!rtree_limit_to_box(filter, key->sk_strategy, &query))
		rtree_unknown_operator(key);
	if (key->sk_strategy == RTOverlapStrategyNumber ||
		key->sk_strategy == RTContainedByStrategyNumber)
		rtree_filter_meeting(column, key, filter);
	filter->recheck = true;

	/* These operators begin with the boxes, and a NaN makes them false. */
	if (column->encoding > 1 && !rtree_point_has_nan(query.high))
		rtree_skip_kind(filter, RT_KIND_NAN);
}

static void
contain_point(RtPoint point, RtFilter *filter)
{
	/* By a quirk, a point with a NaN can be inside any polygon. */
	if (!isnan(point.x) && !isnan(point.y))
		rtree_limit_to_meet(
			filter,
			rt_rect_grown(rt_rect_spanning(point, point), 2 * RT_TOLERANCE));
	rtree_recheck_odd(filter);
	filter->recheck = true;
}

static void
polygon_prepare_filter(const RtreeColumn *column, ScanKey key, RtFilter *filter)
{
	if (key->sk_strategy == RTREE_VICINITY_STRATEGY)
		rtree_filter_vicinity(column, key, filter);
	else if (key->sk_subtype == POLYGONOID)
		compare_with_polygon(column, key, filter);
	else if (key->sk_subtype == POINTOID &&
			 key->sk_strategy == RTContainsElemStrategyNumber)
		contain_point(rtree_plane_point(*DatumGetPointP(key->sk_argument)),
					  filter);
	else
		rtree_unknown_operator(key);
}

Datum
rtree_polygon_describe(PG_FUNCTION_ARGS)
{
	RtreeColumn *column = (RtreeColumn *) PG_GETARG_POINTER(0);

	column->ndims = 2;
	column->encoding = Min(column->max_encoding, 2);
	column->encode = polygon_encode;
	column->prepare_filter = polygon_prepare_filter;
	column->prepare_order = rtree_order_by_distance;
	PG_RETURN_VOID();
}
