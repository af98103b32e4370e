/*
 * circle.c
 *	  The operator class for circle.
 *
 * The key is the bounding box, grown by more than the operators' rounding
 * error, which is in proportion to the circle.  Every match is rechecked.
 */
#include "postgres.h"

#include "catalog/pg_type.h"
#include "core/pg_geom/tolerance.h"
#include "opclass/geometric/shape_search.h"

PG_FUNCTION_INFO_V1(rtree_circle_describe);

/* circle(point, radius) accepts a negative radius. */
static bool
is_tame(const CIRCLE *circle)
{
	return rt_point_is_tame(rtree_plane_point(circle->center)) &&
		   circle->radius >= 0 && circle->radius <= RT_TAME;
}

/* Whether it has a NaN, or is more than RT_TAME away from all that is tame. */
static bool
is_nowhere(const CIRCLE *circle)
{
	double reach = rt_max(fabs(circle->center.x), fabs(circle->center.y));

	return rtree_point_has_nan(circle->center) || isnan(circle->radius) ||
		   (fabs(circle->radius) <= RT_TAME && reach > 8 * RT_TAME);
}

static double
rounding_error(const CIRCLE *circle)
{
	return RT_ROUNDING *
		   (fabs(circle->center.x) + fabs(circle->center.y) + circle->radius);
}

static BOX
bounding_box(const CIRCLE *circle, double margin)
{
	RtPoint centre = rtree_plane_point(circle->center);

	return rtree_rect_to_box(rt_rect_grown(rt_rect_spanning(centre, centre),
										   circle->radius + margin));
}

static RtKind
circle_encode(const RtreeColumn *column, Datum value, double *coords)
{
	const CIRCLE *circle = DatumGetCircleP(value);
	BOX box;

	if (column->encoding > 1 && is_nowhere(circle))
		return RT_KIND_EMPTY;
	if (!is_tame(circle))
		return RT_KIND_NAN;
	box = bounding_box(circle, rounding_error(circle));
	rtree_box_to_coords(&box, coords);
	return RT_KIND_PLAIN;
}

/*
 * We don't know how much a key was grown, so where an operator compares one of
 * its ends we limit the other, which errs on the safe side.
 */
static bool
limit_position(RtFilter *filter, StrategyNumber strategy, const CIRCLE *query)
{
	BOX box = bounding_box(query, 0);

	switch (strategy)
	{
		case RTLeftStrategyNumber:
			rtree_limit_at_most(filter, RT_X, RT_LO, box.low.x);
			return true;
		case RTOverLeftStrategyNumber:
			rtree_limit_at_most(filter, RT_X, RT_LO,
								rt_tolerant_max_le(box.high.x));
			return true;
		case RTOverRightStrategyNumber:
			rtree_limit_at_least(filter, RT_X, RT_HI,
								 rt_tolerant_min_ge(box.low.x));
			return true;
		case RTRightStrategyNumber:
			rtree_limit_at_least(filter, RT_X, RT_HI, box.high.x);
			return true;
		case RTBelowStrategyNumber:
			rtree_limit_at_most(filter, RT_Y, RT_LO, box.low.y);
			return true;
		case RTOverBelowStrategyNumber:
			rtree_limit_at_most(filter, RT_Y, RT_LO,
								rt_tolerant_max_le(box.high.y));
			return true;
		case RTOverAboveStrategyNumber:
			rtree_limit_at_least(filter, RT_Y, RT_HI,
								 rt_tolerant_min_ge(box.low.y));
			return true;
		case RTAboveStrategyNumber:
			rtree_limit_at_least(filter, RT_Y, RT_HI, box.high.y);
			return true;
		default:
			return false;
	}
}

static bool
limit_to_circle(RtFilter *filter, StrategyNumber strategy, const CIRCLE *query)
{
	/*
	 * Exceeds the growth of any key that fits in the query, and twice the fuzz.
	 */
	BOX outer =
		bounding_box(query, 4 * rounding_error(query) + 2 * RT_TOLERANCE);
	BOX inner = bounding_box(query, -2 * RT_TOLERANCE);

	switch (strategy)
	{
		case RTOverlapStrategyNumber:
		case RTContainedByStrategyNumber:
			return rtree_limit_to_box(filter, strategy, &outer);
		case RTContainsStrategyNumber:
		case RTContainsElemStrategyNumber:
			return rtree_limit_to_box(filter, RTContainsStrategyNumber, &inner);
		case RTSameStrategyNumber:
			return limit_to_circle(filter, RTContainsStrategyNumber, query) &&
				   limit_to_circle(filter, RTContainedByStrategyNumber, query);
		default:
			return limit_position(filter, strategy, query);
	}
}

static bool
needs_contact(StrategyNumber strategy)
{
	return strategy == RTOverlapStrategyNumber ||
		   strategy == RTSameStrategyNumber ||
		   strategy == RTContainsStrategyNumber ||
		   strategy == RTContainedByStrategyNumber ||
		   strategy == RTContainsElemStrategyNumber;
}

static void
circle_prepare_filter(const RtreeColumn *column, ScanKey key, RtFilter *filter)
{
	CIRCLE query;

	if (key->sk_strategy == RTREE_VICINITY_STRATEGY)
	{
		rtree_filter_vicinity(column, key, filter);
		return;
	}

	if (key->sk_subtype == CIRCLEOID)
		query = *DatumGetCircleP(key->sk_argument);
	else if (key->sk_subtype == POINTOID)
		query = (CIRCLE){*DatumGetPointP(key->sk_argument), 0};
	else
		rtree_unknown_operator(key);

	if (is_tame(&query) && !limit_to_circle(filter, key->sk_strategy, &query))
		rtree_unknown_operator(key);
	rtree_recheck_odd(filter);
	if (is_tame(&query) && needs_contact(key->sk_strategy))
		rtree_skip_kind(filter, RT_KIND_EMPTY);
	filter->recheck = true;
}

Datum
rtree_circle_describe(PG_FUNCTION_ARGS)
{
	RtreeColumn *column = (RtreeColumn *) PG_GETARG_POINTER(0);

	column->ndims = 2;
	column->encoding = Min(column->max_encoding, 2);
	column->encode = circle_encode;
	column->prepare_filter = circle_prepare_filter;
	column->prepare_order = rtree_order_by_distance;
	PG_RETURN_VOID();
}
