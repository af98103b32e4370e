/*
 * test_tolerance.c
 *	  The limits pass exactly the values that the fuzzy comparisons do.
 */
#include <float.h>
#include <math.h>

#include "core/pg_geom/tolerance.h"
#include "unit.h"

static void
check_pair(double v, double q)
{
	CHECK((v <= rt_tolerant_max_le(q)) == (v <= q + RT_TOLERANCE));
	CHECK((v <= rt_tolerant_max_lt(q)) == (v + RT_TOLERANCE < q));
	CHECK((v >= rt_tolerant_min_ge(q)) == (v + RT_TOLERANCE >= q));
	CHECK((v >= rt_tolerant_min_gt(q)) == (v > q + RT_TOLERANCE));
}

/* Comparisons are monotonic, so the values around each limit settle it. */
static void
check_query(double q)
{
	double edges[] = {rt_tolerant_max_le(q),
					  rt_tolerant_max_lt(q),
					  rt_tolerant_min_ge(q),
					  rt_tolerant_min_gt(q),
					  q,
					  INFINITY,
					  -INFINITY};

	for (size_t i = 0; i < sizeof(edges) / sizeof(edges[0]); i++)
	{
		check_pair(nextafter(edges[i], -INFINITY), q);
		check_pair(edges[i], q);
		check_pair(nextafter(edges[i], INFINITY), q);
	}
}

int
main(void)
{
	static const double odd[] = {
		0,	  RT_TOLERANCE, 2 * RT_TOLERANCE, 5e-324,	1,
		1e10, 1e300,		DBL_MAX,		  INFINITY, NAN};

	for (size_t i = 0; i < sizeof(odd) / sizeof(odd[0]); i++)
	{
		check_query(odd[i]);
		check_query(-odd[i]);
	}
	for (int round = 0; round < 20000; round++)
	{
		double q = ldexp(unit_uniform(-1, 1), unit_below(140) - 80);

		check_query(q);
		check_query(RT_TOLERANCE + q);
	}
	return unit_finish();
}
