/*
 * rank.c
 *	  Sorting a node's worth of positions by a number each.
 *
 * A split is mostly sorting.  This merge sort has no branch that depends on a
 * key, which makes it several times faster than qsort on a few hundred items,
 * and it gives the same order on every platform.
 */
#include "core/rank.h"

#include <string.h>

static inline void
merge(const RtRanked *left, const RtRanked *right, const RtRanked *end,
	  RtRanked *out)
{
	const RtRanked *middle = right;

	while (left < middle && right < end)
	{
		int takes_right = right->key < left->key;

		*out++ = *(takes_right ? right : left);
		right += takes_right;
		left += 1 - takes_right;
	}
	while (left < middle)
		*out++ = *left++;
	while (right < end)
		*out++ = *right++;
}

void
rt_rank(RtRanked *items, int count)
{
	RtRanked *from = items;
	RtRanked *to = items + count;

	for (int run = 1; run < count; run *= 2)
	{
		RtRanked *merged = to;

		for (int start = 0; start < count; start += 2 * run)
		{
			int middle = start + run < count ? start + run : count;
			int end = middle + run < count ? middle + run : count;

			merge(from + start, from + middle, from + end, to + start);
		}
		to = from;
		from = merged;
	}
	if (from != items)
		memcpy(items, from, count * sizeof(RtRanked));
}
