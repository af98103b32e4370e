/*
 * scalar.c
 *	  Turns a comparison with a place on a line into a filter.
 */
#include "postgres.h"

#include "opclass/scalar/scalar.h"

/* Keeps every lane, and leaves those in doubt to the executor. */
static uint32
recheck_doubts(const RtFilter *filter, const RtLanes *keys, uint32 lanes,
			   uint32 *recheck)
{
	const RtInterval *doubt = filter->state;

	for (uint32 rest = lanes; rest != 0;)
	{
		int lane = rt_next_lane(&rest);
		double lo = keys->lo[0][lane];
		double hi = keys->hi[0][lane];

		if ((lo >= doubt[RT_LO].lo && lo <= doubt[RT_LO].hi) ||
			(hi >= doubt[RT_HI].lo && hi <= doubt[RT_HI].hi))
			*recheck |= 1U << lane;
	}
	return lanes;
}

static void
add_doubt(RtFilter *filter, RtEnd end, RtreePlace place)
{
	RtInterval *doubt = filter->state;

	if (doubt == NULL)
	{
		doubt = palloc(2 * sizeof(RtInterval));
		rt_sides_clear(doubt, 2);
		filter->state = doubt;
		filter->refine = recheck_doubts;
	}
	doubt[end] = (RtInterval){place.lo, place.hi};
}

/* The next double towards an infinity; past it, a NaN, which no key passes. */
static double
step_towards(double value, double infinity)
{
	return value == infinity ? NAN : nextafter(value, infinity);
}

void
rtree_compare_end(RtFilter *filter, RtEnd end, StrategyNumber strategy,
				  RtreePlace place)
{
	double min = place.lo;
	double max = place.hi;

	if (!place.is_exact)
		add_doubt(filter, end, place);
	else if (strategy == BTLessStrategyNumber)
		max = step_towards(place.lo, -INFINITY);
	else if (strategy == BTGreaterStrategyNumber)
		min = step_towards(place.hi, INFINITY);

	if (strategy < BTEqualStrategyNumber)
		min = -INFINITY;
	else if (strategy > BTEqualStrategyNumber)
		max = INFINITY;
	rt_filter_limit(filter, 0, end, min, max);
}
