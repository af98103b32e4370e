/*
 * geometry_nd.c
 *	  The operator class for PostGIS's geometry in X, Y, Z and M.
 *
 * The operators pass over a dimension that either value lacks, or in which it
 * reaches FLT_MAX or is NaN.  A key spans all of that dimension.
 *
 * In encoding 1, a value with a NaN or beyond FARTHEST is of kind NAN, which
 * every search must fetch.  In encoding 2 it has a plain key.  If its Z is the
 * trouble, or is not known, the key is "loose": its Z starts at minus infinity,
 * which no other does, so that every box above it shows it.
 */
#include "postgres.h"

#include <float.h>

#include "core/kernel/kernel.h"
#include "opclass/postgis/postgis.h"
#include "opclass/interval_limits.h"

#define X 0
#define Y 1
#define Z 2
#define M 3

#define UNKNOWN_SIDE ((RtInterval){-FLT_MAX, FLT_MAX})
#define LOOSE_SIDE ((RtInterval){-INFINITY, FLT_MAX})

/*
 * PostGIS caps some squared distances at FLT_MAX, and then finds no closest
 * points and a distance of zero.  So no box bounds them past this, except in M.
 */
#define FARTHEST 1e18

PG_FUNCTION_INFO_V1(rtree_geometry_nd_describe);

const PostgisOpclass rtree_postgis_nd = {
	.opclass = RTREE_OPCLASS_GEOMETRY_ND,
	.has_varlena_key = true,
	.sample = "LINESTRING ZM (1 3 5 7, 2 4 6 8)",
	.sample_ndims = 4,
	.sample_box = {{1, 2}, {3, 4}, {5, 6}, {7, 8}},
};

typedef struct Geometry
{
	Postgis postgis;
	Postgis flat; /* its keys survive a NaN */
} Geometry;

typedef struct NdQuery
{
	StrategyNumber strategy;
	bool has_loose_keys;
	RtInterval box[POSTGIS_MAX_DIMS];
} NdQuery;

static inline bool
is_unknown(RtInterval side)
{
	return !(side.hi < FLT_MAX);
}

static inline bool
is_far(RtInterval side)
{
	return rt_max(-side.lo, side.hi) > FARTHEST;
}

/* Finds what sides it can of a value with a NaN, and returns how many. */
static int
read_sound_sides(Geometry *state, Datum value, RtInterval *box)
{
	/* This drops M, and a missing Z stays unknown. */
	Datum solid =
		rtree_postgis_call2(&state->postgis.functions, POSTGIS_FORCE_3DZ, value,
							Float8GetDatum(FLT_MAX));
	int ndims = rtree_postgis_box(&state->postgis, solid, box);

	if (ndims > 0)
		return ndims;
	if (rtree_postgis_box(&state->flat, value, box) == 0)
		box[X] = box[Y] = UNKNOWN_SIDE;
	box[Z] = LOOSE_SIDE;
	return Z + 1;
}

/* Returns NAN for what encoding 1 has no key for, but fills in the box. */
static RtKind
read_box(const RtreeColumn *column, Datum value, RtInterval *box)
{
	Geometry *state = column->state;
	int ndims = rtree_postgis_box(&state->postgis, value, box);
	RtKind kind = RT_KIND_PLAIN;

	if (ndims == 0)
	{
		kind = rtree_postgis_kind_without_box(&state->postgis, value);
		if (kind == RT_KIND_EMPTY)
			return kind;
		ndims = read_sound_sides(state, value, box);
	}

	for (int d = X; d <= Y; d++)
	{
		if (is_far(box[d]))
			kind = RT_KIND_NAN;
		if (is_unknown(box[d]) || isnan(box[d].lo))
			box[d] = UNKNOWN_SIDE;
	}

	/* PostGIS fills in a missing Z as UNKNOWN_SIDE if there is an M. */
	if (ndims <= Z)
		box[Z] = UNKNOWN_SIDE;
	else if (is_unknown(box[Z]))
		box[Z] = box[Z].lo == -FLT_MAX ? UNKNOWN_SIDE : LOOSE_SIDE;
	else if (is_far(box[Z]))
	{
		kind = RT_KIND_NAN;
		box[Z].lo = -INFINITY;
	}
	if (ndims <= M || is_unknown(box[M]))
		box[M] = UNKNOWN_SIDE;
	return kind;
}

static RtKind
nd_encode(const RtreeColumn *column, Datum value, double *coords)
{
	RtInterval box[POSTGIS_MAX_DIMS];
	RtKind kind = read_box(column, value, box);

	if (kind == RT_KIND_EMPTY || (kind == RT_KIND_NAN && column->encoding == 1))
		return kind;
	for (int d = Z; d <= M && column->encoding == 1; d++)
	{
		if (is_unknown(box[d]))
			box[d] = (RtInterval){-INFINITY, INFINITY};
	}
	memcpy(coords, box, sizeof(box));
	return RT_KIND_PLAIN;
}

/* Limits can't say "within these ends, or else unknown". */
static bool
side_matches(const NdQuery *query, int dim, RtInterval key)
{
	RtInterval side = query->box[dim];

	if (is_unknown(key) || is_unknown(side) || isinf(key.lo))
		return true;
	if (query->strategy == RTSameStrategyNumber)
		return key.lo == side.lo && key.hi == side.hi;
	return query->strategy != RTContainedByStrategyNumber ||
		   rt_sides_cover(&side, &key, 1);
}

static uint32
refine_sides(const RtFilter *filter, const RtLanes *keys, uint32 lanes,
			 uint32 *recheck)
{
	const NdQuery *query = filter->state;
	uint32 kept = lanes;

	while (lanes != 0)
	{
		int lane = rt_next_lane(&lanes);

		for (int d = 0; d < POSTGIS_MAX_DIMS; d++)
		{
			RtInterval key = {keys->lo[d][lane], keys->hi[d][lane]};

			if (!side_matches(query, d, key))
				kept &= ~(1U << lane);
		}
		if (query->has_loose_keys && isinf(keys->lo[Z][lane]))
			*recheck |= 1U << lane;
	}
	return kept;
}

static void
nd_prepare_filter(const RtreeColumn *column, ScanKey key, RtFilter *filter)
{
	Geometry *state = column->state;
	NdQuery *query = palloc(sizeof(NdQuery));
	StrategyNumber strategy = key->sk_strategy;
	RtKind kind = read_box(column, key->sk_argument, query->box);

	if (strategy != RTOverlapStrategyNumber &&
		strategy != POSTGIS_MAY_MEET_STRATEGY &&
		!rtree_postgis_is_nesting(strategy))
		rtree_unknown_operator(key);
	rtree_postgis_filter_odd(&state->postgis, key, kind, filter);
	if (kind == RT_KIND_EMPTY)
		return;

	query->strategy = strategy;
	query->has_loose_keys = column->encoding > 1;
	filter->state = query;
	filter->refine = refine_sides;

	/* A NaN equals nothing, though it passes the other tests. */
	if (strategy == RTSameStrategyNumber)
		filter->recheck = true;
	if (strategy == POSTGIS_MAY_MEET_STRATEGY)
		query->box[M] = UNKNOWN_SIDE;
	if (isinf(query->box[Z].lo))
		query->box[Z] = UNKNOWN_SIDE;

	for (int d = 0; d < POSTGIS_MAX_DIMS; d++)
	{
		if (is_unknown(query->box[d]))
			continue;
		if (strategy == RTContainsStrategyNumber)
			rt_filter_contain(filter, d, query->box[d]);
		else
			rt_filter_overlap(filter, d, query->box[d]);
	}
}

static inline RtInterval
lane_side(const RtLanes *boxes, int dim, int lane)
{
	return (RtInterval){boxes->lo[dim][lane], boxes->hi[dim][lane]};
}

/* Whether a box may hold a value whose distance PostGIS takes for zero. */
static inline bool
may_confuse(const RtOrder *order, const RtLanes *boxes, int lane)
{
	const NdQuery *query = order->state;

	return is_far(lane_side(boxes, X, lane)) ||
		   is_far(lane_side(boxes, Y, lane)) ||
		   (query->has_loose_keys && isinf(boxes->lo[Z][lane]) &&
			!is_unknown(order->target[Z]));
}

static void
nd_bounds(const RtOrder *order, const RtLanes *boxes, uint32 lanes,
		  double *bounds)
{
	const NdQuery *query = order->state;

	while (lanes != 0)
	{
		int lane = rt_next_lane(&lanes);
		RtInterval time = lane_side(boxes, M, lane);
		double sum = 0;

		for (int d = 0; d < order->ndims; d++)
		{
			RtInterval side = lane_side(boxes, d, lane);
			double gap = rt_gap(side.lo, side.hi, order->target[d]) -
						 order->slack -
						 order->relative_slack * (side.hi - side.lo);

			if (gap > 0)
				sum += gap * gap;
		}

		/* Tracks that share no time have no closest approach: it is NULL. */
		if (query->strategy == POSTGIS_APPROACH_STRATEGY &&
			rt_gap(time.lo, time.hi, order->target[M]) > 0)
			sum = INFINITY;
		bounds[lane] =
			may_confuse(order, boxes, lane) ? 0 : sqrt(sum) * RT_BOUND_SHRINK;
	}
}

/* The distance to an empty value is zero, so every odd bound stays zero. */
static void
nd_prepare_order(const RtreeColumn *column, ScanKey key, RtOrder *order)
{
	NdQuery *query = palloc(sizeof(NdQuery));

	order->recheck = true;
	if (key->sk_strategy != POSTGIS_DISTANCE_STRATEGY &&
		key->sk_strategy != POSTGIS_APPROACH_STRATEGY)
		rtree_unknown_operator(key);
	if (read_box(column, key->sk_argument, order->target) != RT_KIND_PLAIN ||
		isinf(order->target[Z].lo))
		return;

	/* M may be on another scale altogether, so it sets no slack. */
	order->ndims = is_unknown(order->target[Z]) ? Z : M;
	rtree_postgis_order_slack(order);
	order->ndims =
		key->sk_strategy == POSTGIS_APPROACH_STRATEGY ? M : POSTGIS_MAX_DIMS;

	query->strategy = key->sk_strategy;
	query->has_loose_keys = column->encoding > 1;
	order->state = query;
	order->bounds = nd_bounds;
}

Datum
rtree_geometry_nd_describe(PG_FUNCTION_ARGS)
{
	RtreeColumn *column = (RtreeColumn *) PG_GETARG_POINTER(0);
	Geometry *state = palloc(sizeof(Geometry));

	rtree_postgis_connect(&state->postgis, column->type, &rtree_postgis_nd);
	rtree_postgis_connect(&state->flat, column->type, &rtree_postgis_2d);

	column->state = state;
	column->ndims = POSTGIS_MAX_DIMS;
	column->is_float4 = true;
	column->encoding = Min(column->max_encoding, 2);
	column->encode = nd_encode;
	column->prepare_filter = nd_prepare_filter;
	column->prepare_order = nd_prepare_order;
	PG_RETURN_VOID();
}
