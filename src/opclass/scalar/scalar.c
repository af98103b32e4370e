/*
 * scalar.c
 *	  Turns a comparison with a position on a line into a filter.
 */
#include "postgres.h"

#include "opclass/scalar/scalar.h"

/* How a key can stand to a position, in ascending order. */
#define LESS 0x1U
#define TIED 0x2U
#define GREATER 0x4U

static const uint32 outcomes_of_strategy[] = {
	[BTLessStrategyNumber] = LESS,
	[BTLessEqualStrategyNumber] = LESS | TIED,
	[BTEqualStrategyNumber] = TIED,
	[BTGreaterEqualStrategyNumber] = TIED | GREATER,
	[BTGreaterStrategyNumber] = GREATER,
	[RTREE_NOT_EQUAL_STRATEGY] = LESS | GREATER,
};

/* What limits alone can't require of one end.  A filter's state has two. */
typedef struct Comparison
{
	uint32 outcomes; /* that may match; zero if the end is free */
	RtreePosition position;
} Comparison;

static inline uint32
compare_lane(const double *const *coords, int lane,
			 const RtreePosition *position)
{
	if (coords[0][lane] < position->lo)
		return LESS;
	if (coords[0][lane] > position->hi)
		return GREATER;
	for (int i = 0; i < position->nfiner; i++)
	{
		if (coords[i + 1][lane] != position->finer[i])
			return coords[i + 1][lane] < position->finer[i] ? LESS : GREATER;
	}
	return TIED;
}

static uint32
compare_keys(const RtFilter *filter, const RtLanes *keys, uint32 lanes,
			 uint32 *recheck)
{
	for (int end = RT_LO; end <= RT_HI; end++)
	{
		const Comparison *test = (const Comparison *) filter->state + end;

		for (uint32 rest = test->outcomes != 0 ? lanes : 0; rest != 0;)
		{
			int lane = rt_next_lane(&rest);
			uint32 outcome = compare_lane(end == RT_LO ? keys->lo : keys->hi,
										  lane, &test->position);

			if ((outcome & test->outcomes) == 0)
				lanes &= ~(1U << lane);
			else if (outcome == TIED && !test->position.is_exact)
				*recheck |= 1U << lane;
		}
	}
	return lanes;
}

/* Both ends of every key in a box are between its lowest and highest corner. */
static uint32
compare_boxes(const RtFilter *filter, const RtLanes *boxes, uint32 lanes,
			  uint32 *inside)
{
	for (int end = RT_LO; end <= RT_HI; end++)
	{
		const Comparison *test = (const Comparison *) filter->state + end;

		for (uint32 rest = test->outcomes != 0 ? lanes : 0; rest != 0;)
		{
			int lane = rt_next_lane(&rest);
			uint32 least = compare_lane(boxes->lo, lane, &test->position);
			uint32 most = compare_lane(boxes->hi, lane, &test->position);

			if (((2 * most - least) & test->outcomes) == 0)
				lanes &= ~(1U << lane);
		}
	}
	return lanes;
}

static void
add_comparison(RtFilter *filter, RtEnd end, uint32 outcomes,
			   RtreePosition position)
{
	if (filter->state == NULL)
		filter->state = palloc0(2 * sizeof(Comparison));
	((Comparison *) filter->state)[end] =
		(Comparison){outcomes | (position.is_exact ? 0 : TIED), position};
	filter->refine = compare_keys;
	if (position.nfiner > 0 || outcomes == (LESS | GREATER))
		filter->classify = compare_boxes;
}

/* The next double towards an infinity; past it, a NaN, which no key passes. */
static double
step_towards(double value, double infinity)
{
	return value == infinity ? NAN : nextafter(value, infinity);
}

void
rtree_compare_end(RtFilter *filter, RtEnd end, StrategyNumber strategy,
				  RtreePosition position)
{
	uint32 outcomes = outcomes_of_strategy[strategy];
	double min = position.lo;
	double max = position.hi;

	if (outcomes == TIED)
	{
		for (int i = 0; i < position.nfiner; i++)
			rt_filter_limit(filter, i + 1, end, position.finer[i],
							position.finer[i]);
		filter->recheck |= !position.is_exact;
	}
	else if (!position.is_exact || position.nfiner > 0 ||
			 outcomes == (LESS | GREATER))
		add_comparison(filter, end, outcomes, position);
	else if (outcomes == LESS)
		max = step_towards(position.lo, -INFINITY);
	else if (outcomes == GREATER)
		min = step_towards(position.hi, INFINITY);

	rt_filter_limit(filter, 0, end, (outcomes & LESS) ? -INFINITY : min,
					(outcomes & GREATER) ? INFINITY : max);
}

void
rtree_check_comparison(ScanKey key, Oid type)
{
	if (key->sk_strategy > RTREE_NOT_EQUAL_STRATEGY || key->sk_subtype != type)
		rtree_unknown_operator(key);
}
