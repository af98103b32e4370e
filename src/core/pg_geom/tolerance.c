/*
 * tolerance.c
 *	  PostgreSQL's fuzzy geometric comparisons, as exact limits.
 */
#include <math.h>
#include <stdbool.h>

#include "core/pg_geom/tolerance.h"
#include "core/rounding.h"

static inline bool
reaches(uint64_t rank, double q)
{
	return rt_double_at_rank(rank) + RT_TOLERANCE >= q;
}

double
rt_tolerant_max_le(double q)
{
	return q + RT_TOLERANCE;
}

double
rt_tolerant_min_gt(double q)
{
	double edge = q + RT_TOLERANCE;

	return edge < INFINITY ? nextafter(edge, INFINITY) : NAN;
}

double
rt_tolerant_min_ge(double q)
{
	uint64_t fails;
	uint64_t passes;

	if (!isfinite(q))
		return q;

	/* Subtracting is nearly always right, but near zero doubles are dense. */
	passes = rt_double_rank(q - RT_TOLERANCE);
	fails = passes - 1;
	if (!reaches(passes, q))
	{
		fails = passes;
		passes = reaches(fails + 1, q) ? fails + 1 : rt_double_rank(q);
	}
	else if (reaches(fails, q))
		fails = rt_double_rank(-INFINITY);

	while (passes - fails > 1)
	{
		uint64_t middle = fails + (passes - fails) / 2;

		if (reaches(middle, q))
			passes = middle;
		else
			fails = middle;
	}
	return rt_double_at_rank(passes);
}

double
rt_tolerant_max_lt(double q)
{
	double edge = rt_tolerant_min_ge(q);

	return edge > -INFINITY ? nextafter(edge, -INFINITY) : NAN;
}
