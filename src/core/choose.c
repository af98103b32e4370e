/*
 * choose.c
 *	  Choosing the child that takes an entry.
 */
#include "core/split.h"

static inline double
length(double lo, double hi, double factor)
{
	return rt_min(rt_max((hi - lo) * factor, 0), 1e18) + 1e-18;
}

int
rt_choose_subtree(RtSplitMethod method, const RtBoxList *children,
				  const RtScale *scale, const RtBox *entry,
				  bool children_are_leaves)
{
	double least = INFINITY;
	int best = 0;

	for (int i = 0; i < children->count; i++)
	{
		const RtInterval *child = rt_list_sides(children, i);
		double before = 1;
		double after = 1;
		double cost;

		for (int d = 0; d < children->ndims; d++)
		{
			before *= length(child[d].lo, child[d].hi, scale->factor[d]);
			after *= length(rt_min(child[d].lo, entry->side[d].lo),
							rt_max(child[d].hi, entry->side[d].hi),
							scale->factor[d]);
		}
		cost = after - before + after / 256;
		if (entry->flags & ~children->flags[i])
			cost += 1e300;
		if (cost < least)
		{
			least = cost;
			best = i;
		}
	}
	return best;
}
