/*
 * interval_limits.h
 *	  Exact relations between one side of a key and one side of a query.
 */
#ifndef RTREE_INTERVAL_LIMITS_H
#define RTREE_INTERVAL_LIMITS_H

#include "core/query.h"

static inline void
rt_filter_overlap(RtFilter *filter, int dim, RtInterval side)
{
	rt_filter_limit(filter, dim, RT_LO, -INFINITY, side.hi);
	rt_filter_limit(filter, dim, RT_HI, side.lo, INFINITY);
}

static inline void
rt_filter_contain(RtFilter *filter, int dim, RtInterval side)
{
	rt_filter_limit(filter, dim, RT_LO, -INFINITY, side.lo);
	rt_filter_limit(filter, dim, RT_HI, side.hi, INFINITY);
}

static inline void
rt_filter_within(RtFilter *filter, int dim, RtInterval side)
{
	rt_filter_limit(filter, dim, RT_LO, side.lo, side.hi);
	rt_filter_limit(filter, dim, RT_HI, side.lo, side.hi);
}

static inline void
rt_filter_equal(RtFilter *filter, int dim, RtInterval side)
{
	rt_filter_limit(filter, dim, RT_LO, side.lo, side.lo);
	rt_filter_limit(filter, dim, RT_HI, side.hi, side.hi);
}

/* The distance between two sides.  Never NaN, even if they are infinite. */
static inline double
rt_gap(double lo, double hi, RtInterval side)
{
	if (lo > side.hi)
		return lo - side.hi;
	return hi < side.lo ? side.lo - hi : 0;
}

#endif /* RTREE_INTERVAL_LIMITS_H */
