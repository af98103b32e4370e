/*
 * distance.c
 *	  Ordering by btree_gist's <-> operators, the size of a difference.
 *
 * A double can't count all the differences between integers.  But the tree only
 * compares distances, so the nth double stands for a difference of n.
 *
 * Even so there are too few for intervals.  From FAR_DAYS on, each double
 * stands for a whole day, and a finer ordering has the microseconds that are
 * left.
 */
#include "postgres.h"

#include <float.h>

#include "catalog/pg_type.h"
#include "core/rounding.h"
#include "opclass/interval_limits.h"
#include "opclass/scalar/internal.h"
#include "opclass/scalar/line_types.h"
#include "utils/timestamp.h"

#define DISTANCE_STRATEGY 15

/*
 * A first coordinate is exact below ROUNDED_FROM.  Beyond, it is off by less
 * than ROUNDING, or an interval's by less than a day.
 */
#define ROUNDED_FROM 0x1p52
#define ROUNDING 1024

/* More than any two timestamps, or any two intervals with exact keys, differ.
 */
#define FAR_DAYS 110000000
#define FAR_USECS ((uint64) FAR_DAYS * USECS_PER_DAY)

/* The days of the greatest interval, which stands for an infinite distance. */
#define MOST_DAYS                                                              \
	((int64) PG_INT32_MAX * (DAYS_PER_MONTH + 1) + PG_INT64_MAX / USECS_PER_DAY)

/*
 * PostgreSQL 15 lets a difference of timestamps wrap round, to no less than
 * this.  It is the negated span of all timestamps, modulo 2^64.
 */
#define LEAST_WRAPPED ((uint64) MIN_TIMESTAMP - (uint64) END_TIMESTAMP)

typedef struct Origin
{
	const RtreeLineType *line;
	bool has_finer;
	double coordinate;
	int64 number;
	uint64 limit; /* a difference from this on is left to the operator */

	/*
	 * The operator's own results for a float that isn't finite, on either side:
	 * they differ between the server's minor releases.
	 */
	double to_finite;
	double to_infinity[2]; /* by whether it is positive */
} Origin;

static double
float_difference(const Origin *origin, double coordinate)
{
	if (origin->line->is_float4)
		return (float) coordinate - (float) origin->coordinate;
	return coordinate - origin->coordinate;
}

static void
bound_floats(const RtOrder *order, const RtLanes *boxes, uint32 lanes,
			 double *bounds)
{
	while (lanes != 0)
	{
		int lane = rt_next_lane(&lanes);
		double above = float_difference(order->state, boxes->lo[0][lane]);
		double below = -float_difference(order->state, boxes->hi[0][lane]);

		bounds[lane] = above > 0 ? above : rt_max(below, 0);
	}
}

static double
float_distance(const RtOrder *order, RtKind kind, const double *coords)
{
	const Origin *origin = order->state;

	if (kind == RT_KIND_NAN)
		return order->odd_bound[RT_KIND_NAN];
	if (isinf(coords[0]))
		return origin->to_infinity[coords[0] > 0];
	if (!isfinite(origin->coordinate))
		return origin->to_finite;
	return fabs(float_difference(origin, coords[0]));
}

static double
float4_result(const RtOrder *order, Datum result)
{
	return DatumGetFloat4(result);
}

static double
ask_operator(const Origin *origin, ScanKey key, double value)
{
	if (origin->line->is_float4)
		return DatumGetFloat4(FunctionCall2(
			&key->sk_func, Float4GetDatum((float4) value), key->sk_argument));
	return DatumGetFloat8(
		FunctionCall2(&key->sk_func, Float8GetDatum(value), key->sk_argument));
}

static void
order_floats(Origin *origin, ScanKey key, RtOrder *order)
{
	origin->to_finite = ask_operator(origin, key, 0);
	origin->to_infinity[false] = ask_operator(origin, key, -INFINITY);
	origin->to_infinity[true] = ask_operator(origin, key, INFINITY);
	order->odd_bound[RT_KIND_NAN] = ask_operator(origin, key, NAN);
	order->bounds = bound_floats;
	order->distance = float_distance;
	order->from_result = origin->line->is_float4 ? float4_result : NULL;
}

/* Minus zero is left out, since it compares equal to zero. */
static double
nth_double(uint64 n)
{
	uint64 first = rt_double_rank(-DBL_MAX);
	uint64 rank = first + Min(n, rt_double_rank(DBL_MAX) - first - 1);

	return rt_double_at_rank(rank + (rank >= rt_double_rank(-0.0)));
}

static uint64
excess(int64 a, int64 b)
{
	return a > b ? (uint64) a - (uint64) b : 0;
}

static double
distance_of_days(int64 days)
{
	if (days < FAR_DAYS)
		return nth_double((uint64) Max(days, 0) * USECS_PER_DAY);
	return nth_double(days < MOST_DAYS ? FAR_USECS + (days - FAR_DAYS)
									   : PG_UINT64_MAX);
}

/* For intervals, which 64 bits can't count.  Each end may be a day off. */
static double
bound_days(const Origin *origin, double lo, double hi)
{
	RtInterval at = {origin->coordinate, origin->coordinate};

	return distance_of_days(rtree_saturate(rt_gap(lo, hi, at) / USECS_PER_DAY) -
							2);
}

/* The least that a key can differ by if its first coordinate is in the side. */
static double
bound_side(const Origin *origin, double lo, double hi)
{
	bool is_interval = origin->line->type == INTERVALOID;
	uint64 gap = excess(rtree_saturate(lo), origin->number) +
				 excess(origin->number, rtree_saturate(hi));
	double bound;

	if (rt_max(-lo, hi) >= ROUNDED_FROM)
		gap -= Min(gap, is_interval ? USECS_PER_DAY : ROUNDING);
	bound = nth_double(Min(gap, origin->limit));
	return is_interval ? rt_max(bound, bound_days(origin, lo, hi)) : bound;
}

static void
bound_numbers(const RtOrder *order, const RtLanes *boxes, uint32 lanes,
			  double *bounds)
{
	while (lanes != 0)
	{
		int lane = rt_next_lane(&lanes);

		bounds[lane] =
			bound_side(order->state, boxes->lo[0][lane], boxes->hi[0][lane]);
	}
}

static uint64
difference(const Origin *origin, const double *coords)
{
	int64 number =
		rtree_whole_number(coords[0], origin->has_finer ? coords[1] : 0);

	return excess(number, origin->number) + excess(origin->number, number);
}

static bool
is_number_exact(const RtOrder *order, RtKind kind, const double *coords)
{
	const Origin *origin = order->state;

	if (isinf(coords[0]) || isinf(origin->coordinate))
		return coords[0] != origin->coordinate;
	if (origin->line->type == INTERVALOID)
		return origin->has_finer &&
			   rt_max(fabs(coords[0]), fabs(origin->coordinate)) < 0x1p62;
	return origin->has_finer || (fabs(coords[0]) < RTREE_EXACT_INTEGERS &&
								 difference(origin, coords) < origin->limit);
}

/* An infinite time is as far as can be from every other. */
static double
number_distance(const RtOrder *order, RtKind kind, const double *coords)
{
	const Origin *origin = order->state;

	if (!is_number_exact(order, kind, coords))
		return bound_side(origin, coords[0], coords[0]);
	if (isinf(coords[0]) || isinf(origin->coordinate))
		return nth_double(PG_UINT64_MAX);
	return nth_double(difference(origin, coords));
}

static double
interval_result(Datum result)
{
	RtreePosition position = rtree_line_type(INTERVALOID)->position(result);

	if (position.lo >= (double) FAR_USECS)
		return distance_of_days((int64) rint(position.lo / USECS_PER_DAY));
	return nth_double((uint64) fabs(position.lo) + (uint64) position.finer[0]);
}

static double
number_result(const RtOrder *order, Datum result)
{
	switch (((const Origin *) order->state)->line->type)
	{
		case INT2OID:
			return nth_double(DatumGetInt16(result));
		case INT4OID:
		case DATEOID:
		case OIDOID:
			return nth_double(DatumGetUInt32(result));
		case INT8OID:
		case MONEYOID:
			return nth_double(DatumGetInt64(result));
		default:
			return interval_result(result);
	}
}

void
rtree_order_by_difference(const RtreeColumn *column, ScanKey key,
						  RtOrder *order)
{
	const RtreeLineType *line = column->state;
	Origin *origin = palloc(sizeof(Origin));
	RtreePosition position;

	if (key->sk_strategy != DISTANCE_STRATEGY || key->sk_subtype != line->type)
		rtree_unknown_operator(key);

	position = line->position(key->sk_argument);
	origin->line = line;
	origin->has_finer = column->ndims > 1;
	origin->coordinate = position.lo;

	/* Only a timestamp's position is ever rounded. */
	origin->number = position.is_exact
						 ? rtree_whole_number(position.lo, position.finer[0])
						 : DatumGetTimestamp(key->sk_argument);
	if (line->type == INTERVALOID)
		origin->limit = FAR_USECS;
	else if (line->type == TIMESTAMPOID || line->type == TIMESTAMPTZOID)
		origin->limit = LEAST_WRAPPED;
	else
		origin->limit = PG_UINT64_MAX;
	order->state = origin;
	if (line->group == RTREE_FLOATS)
	{
		order_floats(origin, key, order);
		return;
	}
	order->bounds = bound_numbers;
	order->distance = number_distance;
	order->from_result = number_result;
	order->is_exact = is_number_exact;
	order->recheck =
		line->type == INTERVALOID || (line->is_rounded && !origin->has_finer);
}

static void
bound_by_least(const RtOrder *order, const RtLanes *boxes, uint32 lanes,
			   double *bounds)
{
	while (lanes != 0)
		bounds[rt_next_lane(&lanes)] = -INFINITY;
}

/* The least of all distances tells the search that no tie can come first. */
static double
result_within_day(const RtOrder *order, Datum result)
{
	RtreePosition position = rtree_line_type(INTERVALOID)->position(result);

	return position.lo >= (double) FAR_USECS ? position.finer[0] : -INFINITY;
}

void
rtree_order_within_day(const RtreeColumn *column, ScanKey key, RtOrder *order)
{
	rtree_order_by_difference(column, key, order);
	order->bounds = bound_by_least;
	order->distance = NULL;
	order->from_result = result_within_day;
}
