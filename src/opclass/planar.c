/*
 * planar.c
 *	  The operators on boxes, as limits on coordinates.
 */
#include "postgres.h"

#include "core/fuzz.h"
#include "opclass/planar.h"

static void
at_most(RtFilter *filter, int dim, RtEnd end, double max)
{
	rt_filter_limit(filter, dim, end, -INFINITY, max);
}

static void
at_least(RtFilter *filter, int dim, RtEnd end, double min)
{
	rt_filter_limit(filter, dim, end, min, INFINITY);
}

/* FPeq subtracts, which rounds differently, so leave a margin. */
static void
about(RtFilter *filter, int dim, RtEnd end, double value)
{
	rt_filter_limit(filter, dim, end, value - 2 * RT_FUZZ, value + 2 * RT_FUZZ);
}

/* For the operators that treat both dimensions alike. */
static bool
limit_side(RtFilter *filter, StrategyNumber strategy, int dim, double lo,
		   double hi)
{
	switch (strategy)
	{
		case RTOverlapStrategyNumber:
			at_most(filter, dim, RT_LO, rt_fuzzy_max_le(hi));
			at_least(filter, dim, RT_HI, rt_fuzzy_min_ge(lo));
			return true;
		case RTContainsStrategyNumber:
			at_most(filter, dim, RT_LO, rt_fuzzy_max_le(lo));
			at_least(filter, dim, RT_HI, rt_fuzzy_min_ge(hi));
			return true;
		case RTContainedByStrategyNumber:
			at_least(filter, dim, RT_LO, rt_fuzzy_min_ge(lo));
			at_most(filter, dim, RT_HI, rt_fuzzy_max_le(hi));
			return true;
		case RTSameStrategyNumber:
			about(filter, dim, RT_LO, lo);
			about(filter, dim, RT_HI, hi);
			return true;
		default:
			return false;
	}
}

bool
rtree_limit_to_box(RtFilter *filter, StrategyNumber strategy, const BOX *query)
{
	switch (strategy)
	{
		case RTLeftStrategyNumber:
			at_most(filter, RT_X, RT_HI, rt_fuzzy_max_lt(query->low.x));
			return true;
		case RTOverLeftStrategyNumber:
			at_most(filter, RT_X, RT_HI, rt_fuzzy_max_le(query->high.x));
			return true;
		case RTOverRightStrategyNumber:
			at_least(filter, RT_X, RT_LO, rt_fuzzy_min_ge(query->low.x));
			return true;
		case RTRightStrategyNumber:
			at_least(filter, RT_X, RT_LO, rt_fuzzy_min_gt(query->high.x));
			return true;
		case RTBelowStrategyNumber:
			at_most(filter, RT_Y, RT_HI, rt_fuzzy_max_lt(query->low.y));
			return true;
		case RTOverBelowStrategyNumber:
			at_most(filter, RT_Y, RT_HI, rt_fuzzy_max_le(query->high.y));
			return true;
		case RTOverAboveStrategyNumber:
			at_least(filter, RT_Y, RT_LO, rt_fuzzy_min_ge(query->low.y));
			return true;
		case RTAboveStrategyNumber:
			at_least(filter, RT_Y, RT_LO, rt_fuzzy_min_gt(query->high.y));
			return true;
		default:
			return limit_side(filter, strategy, RT_X, query->low.x,
							  query->high.x) &&
				   limit_side(filter, strategy, RT_Y, query->low.y,
							  query->high.y);
	}
}

void
rtree_aim_at_box(RtOrder *order, const BOX *target)
{
	order->ndims = 2;
	order->target[RT_X] = (RtInterval){target->low.x, target->high.x};
	order->target[RT_Y] = (RtInterval){target->low.y, target->high.y};
}
