/*
 * geometry.c
 *	  The two-dimensional operator class for PostGIS's geometry.
 *
 * The key is the box that the operators compare, so filters need no recheck.
 * PostGIS clamps it to FLT_MAX, and files are full of nodata values that go
 * that far or are NaN.  Encoding 1 makes them all of kind NAN, which every
 * search must fetch.  Encoding 2 follows the operators:
 *
 * - A point that is merely far away is plain.
 * - So is one whose Y is NaN, which overlaps any Y.  Its key spans them all.
 * - A point whose X is NaN is of kind EMPTY, as PostGIS takes it to be.  It
 *	 keeps its coordinates, and those of a value that is truly empty are zero.
 * - A larger value is plain if it has no NaN and is far in both X and Y.
 *	 Otherwise its box doesn't bound what PostGIS makes of its distance.  It is
 *	 of kind NAN, but keeps its coordinates, which spare most fetches.
 * - So is a value with a hole or an arc outside its box, or with a NaN that its
 *	 box doesn't show: see coverage.h.
 */
#include "postgres.h"

#include <float.h>

#include "opclass/postgis/postgis.h"
#include "opclass/postgis/coverage.h"
#include "opclass/postgis/window.h"
#include "opclass/interval_limits.h"

#define X 0
#define Y 1

#define WHOLE_SIDE ((RtInterval){-FLT_MAX, FLT_MAX})
#define NAN_SIDE ((RtInterval){NAN, NAN})

PG_FUNCTION_INFO_V1(rtree_geometry_describe);

const PostgisOpclass rtree_postgis_2d = {
	.opclass = RTREE_OPCLASS_GEOMETRY,
	.sample = "LINESTRING(1 3, 2 4)",
	.sample_ndims = 2,
	.sample_box = {{1, 2}, {3, 4}},
};

typedef enum BoxForm
{
	BOX_FINITE,
	BOX_FAR,	   /* it reaches FLT_MAX */
	BOX_WITH_NAN,  /* FLT_MAX stands for a NaN */
	BOX_WITHOUT_X, /* its X is NaN, and its Y isn't */
	BOX_EMPTY
} BoxForm;

static inline bool
is_finite(RtInterval side)
{
	return side.lo > -FLT_MAX && side.hi < FLT_MAX;
}

static inline bool
is_whole(RtInterval side)
{
	return side.lo <= -FLT_MAX && side.hi >= FLT_MAX;
}

static BoxForm
read_box(const RtreeColumn *column, Datum value, RtInterval *box)
{
	Postgis *postgis = column->state;

	if (rtree_postgis_box(postgis, value, box) == 0)
	{
		box[X] = box[Y] = WHOLE_SIDE;
		return BOX_WITH_NAN;
	}
	if (likely(is_finite(box[X]) && is_finite(box[Y])))
		return BOX_FINITE;
	if (isnan(box[X].lo))
		return isnan(box[X].hi) && isnan(box[Y].lo) && isnan(box[Y].hi)
				   ? BOX_EMPTY
				   : BOX_WITHOUT_X;

	/* Before PostGIS 3.5, the key doesn't show that X is NaN.  But && does. */
	if (is_whole(box[X]) &&
		rtree_postgis_kind_without_box(postgis, value) == RT_KIND_EMPTY)
	{
		box[X] = NAN_SIDE;
		if (is_whole(box[Y]))
			box[Y] = NAN_SIDE;
		return BOX_WITHOUT_X;
	}

	/* ~= sees the box before a NaN in it is replaced. */
	return DatumGetBool(rtree_postgis_call2(&postgis->functions, POSTGIS_SAME,
											value, value))
			   ? BOX_FAR
			   : BOX_WITH_NAN;
}

static int
count_points(const RtreeColumn *column, Datum value)
{
	Postgis *postgis = column->state;

	return DatumGetInt32(
		rtree_postgis_call1(&postgis->functions, POSTGIS_NPOINTS, value));
}

/* These two make the box's Y NaN, to say that the value has a NaN somewhere. */

static RtKind
kind_of_nodata(const RtreeColumn *column, Datum value, BoxForm form,
			   RtInterval *box)
{
	Postgis *postgis = column->state;

	if (column->encoding == 1)
		return form == BOX_EMPTY ? RT_KIND_EMPTY : RT_KIND_NAN;
	if (count_points(column, value) <= 1)
		return form >= BOX_WITHOUT_X ? RT_KIND_EMPTY : RT_KIND_PLAIN;
	if (form != BOX_FAR || rtree_has_nan_vertex(&postgis->functions, value))
	{
		box[Y] = NAN_SIDE;
		return RT_KIND_NAN;
	}
	return is_finite(box[X]) || is_finite(box[Y]) ? RT_KIND_NAN : RT_KIND_PLAIN;
}

static RtKind
kind_of_finite(const RtreeColumn *column, Datum value, RtInterval *box)
{
	Postgis *postgis = column->state;
	RtreeCoverage coverage =
		column->encoding > 1
			? rtree_key_coverage(&postgis->functions, value, box)
			: RTREE_COVERED;

	if (coverage == RTREE_NAN_VERTEX)
		box[Y] = NAN_SIDE;
	return coverage == RTREE_COVERED ? RT_KIND_PLAIN : RT_KIND_NAN;
}

static RtKind
geometry_encode(const RtreeColumn *column, Datum value, double *coords)
{
	RtInterval box[2];
	BoxForm form = read_box(column, value, box);
	RtKind kind = likely(form == BOX_FINITE)
					  ? kind_of_finite(column, value, box)
					  : kind_of_nodata(column, value, form, box);

	if (form == BOX_EMPTY && count_points(column, value) == 0)
		return kind;
	if (kind == RT_KIND_PLAIN || column->encoding > 1)
		memcpy(coords, box, sizeof(box));
	return kind;
}

static bool
geometry_encode_as_plain(const RtreeColumn *column, Datum value, double *coords)
{
	return read_box(column, value, (RtInterval *) coords) == BOX_FINITE;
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

/* For all but ~, @ and ~=.  A NaN in Y passes any limit. */
static bool
odd_key_is_in_limits(const RtFilter *filter, RtKind kind, const double *coords)
{
	const RtInterval *box = (const RtInterval *) coords;

	for (int d = X; d <= Y; d++)
	{
		const RtInterval *limit = filter->limit[d];

		if (box[d].lo < limit[RT_LO].lo || box[d].lo > limit[RT_LO].hi ||
			box[d].hi < limit[RT_HI].lo || box[d].hi > limit[RT_HI].hi)
			return false;
	}
	return !isnan(box[X].lo);
}

/* For those three, which a value with a NaN may meet wherever it is. */
static bool
odd_key_may_nest(const RtFilter *filter, RtKind kind, const double *coords)
{
	const RtInterval *box = (const RtInterval *) coords;

	return isnan(box[X].lo) || isnan(box[Y].lo) ||
		   (kind == RT_KIND_NAN && odd_key_is_in_limits(filter, kind, coords));
}

static bool
odd_key_is_empty_or_may_nest(const RtFilter *filter, RtKind kind,
							 const double *coords)
{
	return kind == RT_KIND_EMPTY || odd_key_may_nest(filter, kind, coords);
}

/* For &&^.  It passes what the orderings below give a bound of zero. */
static bool
odd_key_may_reach(const RtFilter *filter, RtKind kind, const double *coords)
{
	const RtInterval *box = (const RtInterval *) coords;

	if (kind == RT_KIND_EMPTY)
		return isnan(box[X].lo) && box[Y].hi >= filter->reach[Y].lo &&
			   box[Y].lo <= filter->reach[Y].hi;
	return !is_finite(box[X]) || !is_finite(box[Y]) ||
		   odd_key_is_in_limits(filter, kind, coords);
}

/* Amends a filter for encoding 2, once it knows about truly empty values. */
static void
match_odd_keys(ScanKey key, BoxForm form, RtFilter *filter)
{
	StrategyNumber strategy = key->sk_strategy;

	if (strategy == POSTGIS_MAY_REACH_STRATEGY)
	{
		/* Only a ring is near a point without an X: see distance_to_rings. */
		if (rtree_may_have_ring(key->sk_argument))
			filter->kinds |= RT_KIND_BIT(RT_KIND_EMPTY);
		filter->match_odd = odd_key_may_reach;
	}
	else if (filter->kinds & RT_KIND_BIT(RT_KIND_EMPTY))
		filter->match_odd = odd_key_is_empty_or_may_nest;
	else if (rtree_postgis_is_nesting(strategy))
		filter->match_odd = odd_key_may_nest;
	else
		filter->match_odd = odd_key_is_in_limits;

	/* Before PostGIS 3.5, a NaN may match where an empty value doesn't. */
	if (rtree_postgis_is_nesting(strategy) &&
		(strategy != RTSameStrategyNumber || form >= BOX_WITHOUT_X))
		filter->kinds |= RT_KIND_BIT(RT_KIND_EMPTY);
	filter->recheck_kinds |= RT_KIND_BIT(RT_KIND_EMPTY);
}

/* A Y that is NaN is within any other.  Limits can't say "within, or whole". */
static uint32
refine_within_y(const RtFilter *filter, const RtLanes *keys, uint32 lanes,
				uint32 *recheck)
{
	RtInterval query = filter->reach[Y];
	uint32 kept = lanes;

	while (lanes != 0)
	{
		int lane = rt_next_lane(&lanes);
		RtInterval side = {keys->lo[Y][lane], keys->hi[Y][lane]};

		if (rt_sides_cover(&query, &side, 1))
			continue;
		if (is_whole(side))
			*recheck |= 1U << lane;
		else
			kept &= ~(1U << lane);
	}
	return kept;
}

static void
limit_to_box(const RtreeColumn *column, ScanKey key, const RtInterval *query,
			 RtFilter *filter)
{
	switch (key->sk_strategy)
	{
		case RTOverlapStrategyNumber:
		case POSTGIS_MAY_REACH_STRATEGY:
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
			if (column->encoding == 1)
				rt_filter_within(filter, Y, query[Y]);
			else
			{
				rt_filter_overlap(filter, Y, query[Y]);
				filter->refine = refine_within_y;
			}
			break;
		default:
			limit_to_side(key, query, filter);
	}
}

static RtKind
kind_of_query(BoxForm form, StrategyNumber strategy)
{
	/* @ compares the Y of a box that has no X, and the others call it empty. */
	if (form == BOX_WITHOUT_X && strategy == RTContainedByStrategyNumber)
		return RT_KIND_NAN;
	return form >= BOX_WITHOUT_X ? RT_KIND_EMPTY : RT_KIND_PLAIN;
}

static void
prepare_box_filter(const RtreeColumn *column, ScanKey key, RtFilter *filter)
{
	Postgis *postgis = column->state;
	StrategyNumber strategy = key->sk_strategy;
	RtInterval query[2];
	BoxForm form = read_box(column, key->sk_argument, query);
	bool has_box = rtree_postgis_filter_odd(
		postgis, key, kind_of_query(form, strategy), filter);

	if (column->encoding > 1)
		match_odd_keys(key, form, filter);
	if (!has_box)
		return;

	/* Even an empty value meets the whole plane: see reach.c. */
	if (strategy == POSTGIS_MAY_REACH_STRATEGY && is_whole(query[X]) &&
		is_whole(query[Y]))
	{
		filter->kinds |= RT_KIND_BIT(RT_KIND_EMPTY);
		filter->match_odd = NULL;
	}

	/* A key's whole side may be a NaN, which only && takes for the same. */
	filter->recheck = form != BOX_FINITE && strategy != RTOverlapStrategyNumber;

	/* Any side contains a NaN: turned inside out, this limits nothing. */
	if (form == BOX_WITH_NAN && strategy == RTContainsStrategyNumber)
	{
		for (int d = X; d <= Y; d++)
		{
			if (!is_finite(query[d]))
				query[d] = RT_EMPTY_INTERVAL;
		}
	}
	limit_to_box(column, key, query, filter);
}

static void
geometry_prepare_filter(const RtreeColumn *column, ScanKey key,
						RtFilter *filter)
{
	if (key->sk_strategy == POSTGIS_WINDOW_STRATEGY)
		rtree_prepare_window(column, key, filter);
	else
		prepare_box_filter(column, key, filter);
}

/* As <#> computes it, and <-> between points. */
static inline double
distance_to_box(const RtOrder *order, RtInterval x, RtInterval y)
{
	double dx = rt_gap(x.lo, x.hi, order->target[X]);
	double dy = rt_gap(y.lo, y.hi, order->target[Y]);

	return sqrt(dx * dx + dy * dy);
}

/* Unlike a bound that is rounded down, these let duplicates out one by one. */
static void
box_distances(const RtOrder *order, const RtLanes *boxes, uint32 lanes,
			  double *bounds)
{
	while (lanes != 0)
	{
		int lane = rt_next_lane(&lanes);

		bounds[lane] = distance_to_box(
			order, (RtInterval){boxes->lo[X][lane], boxes->hi[X][lane]},
			(RtInterval){boxes->lo[Y][lane], boxes->hi[Y][lane]});
	}
}

/* Boxes are rounded outward, so one without extent is exactly its value. */
static inline bool
is_one_point(const RtInterval *box)
{
	return box[X].lo == box[X].hi && box[Y].lo == box[Y].hi;
}

/*
 * PostGIS measures to no part that is outside the box.  No other
 * key of kind NAN has a finite box with an extent.
 */
static double
distance_to_uncovered(const RtOrder *order, RtKind kind, const double *coords)
{
	const RtInterval *box = (const RtInterval *) coords;
	double sides;

	if (kind != RT_KIND_NAN || order->ndims == 0 || !is_finite(box[X]) ||
		!is_finite(box[Y]) || is_one_point(box))
		return 0;
	sides = (box[X].hi - box[X].lo) + (box[Y].hi - box[Y].lo);
	return rt_max(distance_to_box(order, box[X], box[Y]) *
						  (1 - order->relative_slack) -
					  2 * order->slack - sides * order->relative_slack,
				  0);
}

static double
distance_between_points(const RtOrder *order, RtKind kind, const double *coords)
{
	const RtInterval *box = (const RtInterval *) coords;

	return kind == RT_KIND_PLAIN && is_one_point(box)
			   ? distance_to_box(order, box[X], box[Y])
			   : distance_to_uncovered(order, kind, coords);
}

/* PostGIS may find a point without an X on a ring that spans its Y. */
static double
distance_to_rings(const RtOrder *order, RtKind kind, const double *coords)
{
	const RtInterval *box = (const RtInterval *) coords;

	if (kind != RT_KIND_EMPTY)
		return distance_to_uncovered(order, kind, coords);
	if (!isnan(box[X].lo) || isnan(box[Y].lo) ||
		(order->ndims > 0 &&
		 rt_gap(box[Y].lo, box[Y].hi, order->target[Y]) > 0))
		return INFINITY;
	return 0;
}

static void
geometry_prepare_order(const RtreeColumn *column, ScanKey key, RtOrder *order)
{
	Postgis *postgis = column->state;

	if (key->sk_strategy == POSTGIS_METRES_STRATEGY ||
		key->sk_strategy == POSTGIS_ANGLE_STRATEGY)
	{
		rtree_prepare_sphere_order(column, key, order);
		return;
	}

	order->recheck = true;
	if (read_box(column, key->sk_argument, order->target) == BOX_FINITE)
		order->ndims = 2;

	if (key->sk_strategy == POSTGIS_DISTANCE_STRATEGY)
	{
		if (rtree_has_nan_vertex(&postgis->functions, key->sk_argument))
			order->ndims = 0;
		rtree_postgis_order_slack(order);
		order->distance = distance_to_uncovered;
		if (column->encoding > 1 && rtree_may_have_ring(key->sk_argument))
			order->distance = distance_to_rings;
		else
			order->odd_bound[RT_KIND_EMPTY] = INFINITY; /* it is NULL */
		if (order->ndims > 0 && is_one_point(order->target))
			order->distance = distance_between_points;
	}
	else if (key->sk_strategy == POSTGIS_BOX_DISTANCE_STRATEGY)
	{
		order->odd_bound[RT_KIND_EMPTY] = FLT_MAX;
		if (order->ndims > 0)
			order->bounds = box_distances;
	}
	else
		rtree_unknown_operator(key);
}

Datum
rtree_geometry_describe(PG_FUNCTION_ARGS)
{
	RtreeColumn *column = (RtreeColumn *) PG_GETARG_POINTER(0);

	column->state = palloc(sizeof(Postgis));
	rtree_postgis_connect(column->state, column->type, &rtree_postgis_2d);
	column->ndims = 2;
	column->is_float4 = true;
	column->encoding = Min(column->max_encoding, 2);
	column->encode = geometry_encode;
	if (column->encoding > 1)
		column->encode_as_plain = geometry_encode_as_plain;
	column->prepare_filter = geometry_prepare_filter;
	column->prepare_order = geometry_prepare_order;
	PG_RETURN_VOID();
}
