/*
 * geometry_nd.c
 *	  The operator class for PostGIS's geometry in X, Y, Z and M.
 *
 * The operators pass over a dimension that either value lacks, or in which it
 * reaches FLT_MAX.  A key is infinite there.
 */
#include "postgres.h"

#include <float.h>

#include "core/kernel/kernel.h"
#include "opclass/postgis/postgis.h"
#include "opclass/interval_limits.h"

#define Z 2
#define M 3

#define UNKNOWN_SIDE ((RtInterval){-INFINITY, INFINITY})

/*
 * PostGIS caps some squared distances at FLT_MAX, so no box bounds them past
 * this.  A value that goes further, except in M, is of kind NAN.
 */
#define FARTHEST 1e18

PG_FUNCTION_INFO_V1(rtree_geometry_nd_describe);

const PostgisClass rtree_postgis_nd = {
	.gist_family = "gist_geometry_ops_nd",
	.has_varlena_key = true,
	.sample = "LINESTRING ZM (1 3 5 7, 2 4 6 8)",
	.sample_ndims = 4,
	.sample_box = {{1, 2}, {3, 4}, {5, 6}, {7, 8}},
};

typedef struct Query
{
	bool wants_same; /* ~~=, rather than @@ */
	RtInterval box[POSTGIS_MAX_DIMS];
} Query;

static RtKind
read_box(const RtreeColumn *column, Datum value, RtInterval *box)
{
	int ndims = rtree_postgis_box(column->state, value, box);

	if (ndims == 0)
		return rtree_postgis_kind_without_box(column->state, value);

	for (int d = 0; d < POSTGIS_MAX_DIMS; d++)
	{
		if (d >= ndims || (d >= Z && box[d].hi == FLT_MAX))
			box[d] = UNKNOWN_SIDE;
		else if (d != M && rt_max(-box[d].lo, box[d].hi) > FARTHEST)
			return RT_KIND_NAN;
	}
	return RT_KIND_PLAIN;
}

static RtKind
nd_encode(const RtreeColumn *column, Datum value, double *coords)
{
	RtInterval box[POSTGIS_MAX_DIMS];
	RtKind kind = read_box(column, value, box);

	if (kind == RT_KIND_PLAIN)
		memcpy(coords, box, sizeof(box));
	return kind;
}

/* Limits can't say "within these ends, or else infinite". */
static uint32
refine_z_and_m(const RtFilter *filter, const RtLanes *keys, uint32 lanes,
			   uint32 *recheck)
{
	const Query *query = filter->state;
	uint32 kept = lanes;

	while (lanes != 0)
	{
		int lane = rt_next_lane(&lanes);

		for (int d = Z; d <= M; d++)
		{
			RtInterval key = {keys->lo[d][lane], keys->hi[d][lane]};

			if (isinf(key.hi) || isinf(query->box[d].hi))
				continue;
			if (!rt_sides_cover(&query->box[d], &key, 1) ||
				(query->wants_same && !rt_sides_cover(&key, &query->box[d], 1)))
				kept &= ~(1U << lane);
		}
	}
	return kept;
}

static void
nd_prepare_filter(const RtreeColumn *column, ScanKey key, RtFilter *filter)
{
	Query *query = palloc(sizeof(Query));
	RtKind kind = read_box(column, key->sk_argument, query->box);

	if (!rtree_postgis_filter_odd(column->state, key, kind, filter))
		return;
	query->wants_same = key->sk_strategy == RTSameStrategyNumber;
	filter->state = query;
	if (key->sk_strategy == POSTGIS_MAY_MEET_STRATEGY)
		query->box[M] = UNKNOWN_SIDE;

	for (int d = 0; d < POSTGIS_MAX_DIMS; d++)
	{
		RtInterval side = query->box[d];

		if (isinf(side.hi))
			continue;
		if (key->sk_strategy == RTOverlapStrategyNumber ||
			key->sk_strategy == POSTGIS_MAY_MEET_STRATEGY)
			rt_filter_overlap(filter, d, side);
		else if (key->sk_strategy == RTContainsStrategyNumber)
			rt_filter_contain(filter, d, side);
		else if (key->sk_strategy != RTContainedByStrategyNumber &&
				 !query->wants_same)
			rtree_unknown_operator(key);
		else if (d >= Z)
		{
			rt_filter_overlap(filter, d, side);
			filter->refine = refine_z_and_m;
		}
		else if (query->wants_same)
			rt_filter_equal(filter, d, side);
		else
			rt_filter_within(filter, d, side);
	}
}

/* Tracks that share no time have no closest approach: it is NULL. */
static void
approach_bounds(const RtOrder *order, const RtLanes *boxes, uint32 lanes,
				double *bounds)
{
	while (lanes != 0)
	{
		int lane = rt_next_lane(&lanes);
		double sum = 0;

		for (int d = 0; d < order->ndims; d++)
		{
			double lo = boxes->lo[d][lane];
			double hi = boxes->hi[d][lane];
			double gap = rt_gap(lo, hi, order->target[d]) - order->slack -
						 order->relative_slack * (hi - lo);

			if (gap > 0)
				sum += gap * gap;
		}
		if (rt_gap(boxes->lo[M][lane], boxes->hi[M][lane], order->target[M]) >
			0)
			sum = INFINITY;
		bounds[lane] = sqrt(sum) * RT_BOUND_SHRINK;
	}
}

/* The distance to an empty value is zero, so every odd bound stays zero. */
static void
nd_prepare_order(const RtreeColumn *column, ScanKey key, RtOrder *order)
{
	order->recheck = true;
	if (key->sk_strategy != POSTGIS_DISTANCE_STRATEGY &&
		key->sk_strategy != POSTGIS_APPROACH_STRATEGY)
		rtree_unknown_operator(key);
	if (read_box(column, key->sk_argument, order->target) != RT_KIND_PLAIN)
		return;

	/* M may be on another scale altogether, so it sets no slack. */
	order->ndims = M;
	rtree_postgis_order_slack(order);
	if (key->sk_strategy == POSTGIS_APPROACH_STRATEGY)
		order->bounds = approach_bounds;
	else
		order->ndims = POSTGIS_MAX_DIMS;
}

Datum
rtree_geometry_nd_describe(PG_FUNCTION_ARGS)
{
	RtreeColumn *column = (RtreeColumn *) PG_GETARG_POINTER(0);

	column->state = palloc(sizeof(Postgis));
	rtree_postgis_connect(column->state, column, &rtree_postgis_nd);
	column->ndims = POSTGIS_MAX_DIMS;
	column->is_float4 = true;
	column->encoding = 1;
	column->encode = nd_encode;
	column->prepare_filter = nd_prepare_filter;
	column->prepare_order = nd_prepare_order;
	PG_RETURN_VOID();
}
