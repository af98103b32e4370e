/*
 * cube.c
 *	  The operator class for the type of the cube extension.
 *
 * The key has a cube's leading dimensions, padded with zeros, and then one more
 * that holds how many dimensions the cube has.  The operators depend on that
 * count, and it tells which keys have lost something.
 *
 * The operators pass over a dimension that is NaN.  Encoding 2 makes that side
 * infinite.  Encoding 1 makes the key of kind NAN, which every search fetches.
 */
#include "postgres.h"

#include "access/reloptions.h"
#include "access/stratnum.h"
#include "compat.h"
#include "opclass/opclass.h"
#include "opclass/interval_limits.h"

#define DEFAULT_DIMENSIONS 3

/* The ordering strategies, numbered as in cube's GiST opclass. */
#define COORDINATE_STRATEGY 15
#define TAXICAB_STRATEGY 16
#define EUCLID_STRATEGY 17
#define CHEBYSHEV_STRATEGY 18

PG_FUNCTION_INFO_V1(rtree_cube_describe);
PG_FUNCTION_INFO_V1(rtree_cube_options);

typedef struct CubeOptions
{
	int32 vl_len_;
	int dimensions;
} CubeOptions;

/* A cube as it is stored.  Its header file comes only with contrib. */
typedef struct StoredCube
{
	int32 vl_len_;
	uint32 header; /* the number of dimensions, and CUBE_IS_POINT */
	double corners[FLEXIBLE_ARRAY_MEMBER]; /* a point has only one */
} StoredCube;

#define CUBE_IS_POINT 0x80000000U

/* As much of a cube as the index sees. */
typedef struct Cube
{
	int indexed; /* how many sides there are; also the count's dimension */
	int ndims;	 /* of the whole cube */
	bool has_nan;
	RtInterval side[RT_MAX_DIMS];
} Cube;

static void
read_cube(const RtreeColumn *column, Datum value, Cube *cube)
{
	const StoredCube *stored = (StoredCube *) PG_DETOAST_DATUM(value);
	const double *first = stored->corners;
	const double *second = first;

	cube->indexed = column->ndims - 1;
	cube->ndims = (int) (stored->header & ~CUBE_IS_POINT);
	cube->has_nan = false;
	if (!(stored->header & CUBE_IS_POINT))
		second += cube->ndims;

	for (int d = 0; d < cube->indexed; d++)
	{
		double a = d < cube->ndims ? first[d] : 0;
		double b = d < cube->ndims ? second[d] : 0;

		cube->side[d] = (RtInterval){rt_min(a, b), rt_max(a, b)};
		if (isnan(a) || isnan(b))
		{
			cube->side[d] = (RtInterval){-INFINITY, INFINITY};
			cube->has_nan = true;
		}
	}
}

/* Such a side may stand for a NaN. */
static inline bool
is_whole(double lo, double hi)
{
	return lo == -INFINITY && hi == INFINITY;
}

static RtKind
cube_encode(const RtreeColumn *column, Datum value, double *coords)
{
	Cube cube;

	read_cube(column, value, &cube);
	if (cube.has_nan && column->encoding == 1)
		return RT_KIND_NAN;
	cube.side[cube.indexed] = (RtInterval){cube.ndims, cube.ndims};
	memcpy(coords, cube.side, column->ndims * sizeof(RtInterval));
	return RT_KIND_PLAIN;
}

/* Keeps every lane, and leaves keys that lost something to the executor. */
static uint32
recheck_lossy_keys(const RtFilter *filter, const RtLanes *keys, uint32 lanes,
				   uint32 *recheck)
{
	const Cube *query = filter->state;

	for (uint32 rest = lanes; rest != 0;)
	{
		int lane = rt_next_lane(&rest);
		bool is_lossy = keys->lo[query->indexed][lane] > query->indexed;

		for (int d = 0; d < query->indexed; d++)
			is_lossy |= is_whole(keys->lo[d][lane], keys->hi[d][lane]);
		*recheck |= (uint32) is_lossy << lane;
	}
	return lanes;
}

static uint32
refine_same(const RtFilter *filter, const RtLanes *keys, uint32 lanes,
			uint32 *recheck)
{
	const Cube *query = filter->state;

	for (uint32 rest = lanes; rest != 0;)
	{
		int lane = rt_next_lane(&rest);

		for (int d = 0; d < query->indexed; d++)
		{
			RtInterval side = query->side[d];
			double lo = keys->lo[d][lane];
			double hi = keys->hi[d][lane];

			if ((lo != side.lo || hi != side.hi) && !is_whole(lo, hi) &&
				!is_whole(side.lo, side.hi))
				lanes &= ~(1U << lane);
		}
	}
	return recheck_lossy_keys(filter, keys, lanes, recheck);
}

/*
 * A cube is inside another that covers the dimensions it has, so only those
 * that every cube in a box has can rule the box out.
 */
static uint32
lanes_in_query(const Cube *query, const RtLanes *boxes, uint32 lanes,
			   bool wholly)
{
	uint32 kept = lanes;

	while (lanes != 0)
	{
		int lane = rt_next_lane(&lanes);
		double fewest = boxes->lo[query->indexed][lane];

		for (int d = 0; d < query->indexed && d < fewest; d++)
		{
			double lo = boxes->lo[d][lane];
			double hi = boxes->hi[d][lane];

			if (((wholly ? lo : hi) < query->side[d].lo ||
				 (wholly ? hi : lo) > query->side[d].hi) &&
				!is_whole(lo, hi))
				kept &= ~(1U << lane);
		}
	}
	return kept;
}

static uint32
classify_contained(const RtFilter *filter, const RtLanes *boxes, uint32 lanes,
				   uint32 *inside)
{
	return lanes_in_query(filter->state, boxes, lanes, false);
}

static uint32
refine_contained(const RtFilter *filter, const RtLanes *keys, uint32 lanes,
				 uint32 *recheck)
{
	lanes = lanes_in_query(filter->state, keys, lanes, true);
	return recheck_lossy_keys(filter, keys, lanes, recheck);
}

static void
limit_to_contain(const Cube *query, int ndims, RtFilter *filter)
{
	for (int d = 0; d < ndims; d++)
	{
		RtInterval side = query->side[d];

		if (!query->has_nan || !is_whole(side.lo, side.hi))
			rt_filter_contain(filter, d, side);
	}
}

static void
limit_to_cube(ScanKey key, const Cube *query, RtFilter *filter)
{
	filter->refine = recheck_lossy_keys;
	filter->recheck = query->has_nan || query->ndims > query->indexed;

	switch (key->sk_strategy)
	{
		case RTOverlapStrategyNumber:
			for (int d = 0; d < query->indexed; d++)
				rt_filter_overlap(filter, d, query->side[d]);
			break;
		case RTSameStrategyNumber:
			limit_to_contain(query, query->indexed, filter);
			rt_filter_equal(filter, query->indexed,
							(RtInterval){query->ndims, query->ndims});
			filter->refine = refine_same;
			break;
		case RTContainsStrategyNumber:
			limit_to_contain(query, Min(query->indexed, query->ndims), filter);
			break;
		case RTContainedByStrategyNumber:
			/* Padding keeps a shorter cube within reach only of zero. */
			for (int d = 0; d < query->indexed; d++)
				rt_filter_reach(filter, d, rt_min(query->side[d].lo, 0),
								rt_max(query->side[d].hi, 0));
			filter->recheck = query->has_nan;
			filter->classify = classify_contained;
			filter->refine = refine_contained;
			break;
		default:
			rtree_unknown_operator(key);
	}
}

static void
cube_prepare_filter(const RtreeColumn *column, ScanKey key, RtFilter *filter)
{
	Cube *query = palloc(sizeof(Cube));

	read_cube(column, key->sk_argument, query);
	filter->state = query;
	filter->kinds |= RT_KIND_BIT(RT_KIND_NAN);
	filter->recheck_kinds = RT_KIND_BIT(RT_KIND_NAN);
	limit_to_cube(key, query, filter);
}

/* The sum of the gaps in the leading dimensions, or the widest of them. */
static void
gap_bounds(const RtOrder *order, const RtLanes *boxes, uint32 lanes,
		   double *bounds)
{
	bool is_sum = ((ScanKey) order->state)->sk_strategy == TAXICAB_STRATEGY;

	while (lanes != 0)
	{
		int lane = rt_next_lane(&lanes);
		double bound = 0;

		for (int d = 0; d < order->ndims; d++)
		{
			double gap = rt_gap(boxes->lo[d][lane], boxes->hi[d][lane],
								order->target[d]);

			bound = is_sum ? bound + gap : rt_max(gap, bound);
		}
		bounds[lane] = bound;
	}
}

/*
 * For cube ~> k, where k counts both ends of each dimension from 1, and -k
 * negates the coordinate.  Either end of a key is anywhere in its box.
 */
static void
coordinate_bounds(const RtOrder *order, const RtLanes *boxes, uint32 lanes,
				  double *bounds)
{
	int64 k = DatumGetInt32(((ScanKey) order->state)->sk_argument);
	int64 dim = ((k < 0 ? -k : k) - 1) / 2;

	while (lanes != 0)
	{
		int lane = rt_next_lane(&lanes);

		if (k == 0 || dim >= order->ndims)
			bounds[lane] = -INFINITY;
		else
			bounds[lane] = k > 0 ? boxes->lo[dim][lane] : -boxes->hi[dim][lane];
	}
}

/* Room for a cube of as many dimensions as a key has. */
typedef union CubeBuffer
{
	StoredCube cube;
	char bytes[sizeof(StoredCube) + sizeof(RtInterval) * RT_MAX_DIMS];
} CubeBuffer;

static Datum
write_cube(const RtInterval *sides, int ndims, CubeBuffer *buffer)
{
	StoredCube *cube = &buffer->cube;

	SET_VARSIZE(cube, sizeof(StoredCube) + ndims * sizeof(RtInterval));
	cube->header = ndims;
	for (int d = 0; d < ndims; d++)
	{
		cube->corners[d] = sides[d].lo;
		cube->corners[ndims + d] = sides[d].hi;
	}
	return PointerGetDatum(cube);
}

/*
 * The operator's result over the leading dimensions.  For cubes that have no
 * others it is exact, and the executor needn't hold the row back to sort it.
 */
static double
leading_distance(const RtOrder *order, RtKind kind, const double *coords)
{
	ScanKey key = order->state;
	CubeBuffer row;
	CubeBuffer query;
	double distance;

	if (kind != RT_KIND_PLAIN)
		return 0;
	distance = DatumGetFloat8(FunctionCall2(
		&key->sk_func,
		write_cube((const RtInterval *) coords, order->ndims, &row),
		write_cube(order->target, order->ndims, &query)));

	/* Whether infinite ends give NaN depends on which whole cube is longer. */
	return isnan(distance) ? 0 : distance;
}

static void
cube_prepare_order(const RtreeColumn *column, ScanKey key, RtOrder *order)
{
	Cube query;

	order->recheck = true;
	order->state = key;
	switch (key->sk_strategy)
	{
		case COORDINATE_STRATEGY:
			order->ndims = column->ndims - 1;
			order->bounds = coordinate_bounds;
			order->odd_bound[RT_KIND_NAN] = -INFINITY;
			return;
		case TAXICAB_STRATEGY:
		case CHEBYSHEV_STRATEGY:
			order->bounds = gap_bounds;
			break;
		case EUCLID_STRATEGY:
			break;
		default:
			rtree_unknown_operator(key);
	}

	read_cube(column, key->sk_argument, &query);
	order->ndims = query.indexed;
	memcpy(order->target, query.side, query.indexed * sizeof(RtInterval));
	if (key->sk_strategy == EUCLID_STRATEGY)
		order->distance = leading_distance;
}

Datum
rtree_cube_options(PG_FUNCTION_ARGS)
{
	local_relopts *options = (local_relopts *) PG_GETARG_POINTER(0);

	init_local_reloptions(options, sizeof(CubeOptions));
	add_local_int_reloption(options, "dimensions",
							"number of leading dimensions to index",
							DEFAULT_DIMENSIONS, 1, RT_MAX_DIMS - 1,
							offsetof(CubeOptions, dimensions));
	PG_RETURN_VOID();
}

Datum
rtree_cube_describe(PG_FUNCTION_ARGS)
{
	RtreeColumn *column = (RtreeColumn *) PG_GETARG_POINTER(0);
	const CubeOptions *options = column->options;

	column->ndims = (options ? options->dimensions : DEFAULT_DIMENSIONS) + 1;
	column->encoding = Min(column->max_encoding, 2);
	column->encode = cube_encode;
	column->prepare_filter = cube_prepare_filter;
	column->prepare_order = cube_prepare_order;
	PG_RETURN_VOID();
}
