/*
 * rank.c
 *	  Sorting a node's worth of positions by a number each.
 *
 * A split is mostly sorting.  Within one node, keys tend to be evenly spread,
 * so dealing them into buckets leaves little for an insertion sort to do.
 * Where that fails, a merge sort takes over.  Unlike qsort, this gives the same
 * order on every platform.
 */
#include "core/split/rank.h"

#include <string.h>

#include "core/box.h"

#define NUM_BUCKETS 256
#define FEW_ITEMS 32

/* The insertion sort gives up after this many moves an item. */
#define MOVE_ALLOWANCE 8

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

static void
merge_sort(RtRanked *items, int count)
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

static inline int
bucket_of(double key, double least, double factor)
{
	return (int) rt_min(rt_max((key - least) * factor, 0), NUM_BUCKETS - 1);
}

static void
deal(RtRanked *items, int count)
{
	RtRanked *copy = memcpy(items + count, items, count * sizeof(RtRanked));
	RtInterval span = RT_EMPTY_INTERVAL;
	int starts[NUM_BUCKETS + 1] = {0};
	double factor;

	for (int i = 0; i < count; i++)
		rt_sides_extend(&span, &(RtInterval){copy[i].key, copy[i].key}, 1);
	factor = NUM_BUCKETS / (span.hi - span.lo);
	for (int i = 0; i < count; i++)
		starts[bucket_of(copy[i].key, span.lo, factor) + 1]++;
	for (int b = 1; b < NUM_BUCKETS; b++)
		starts[b] += starts[b - 1];
	for (int i = 0; i < count; i++)
		items[starts[bucket_of(copy[i].key, span.lo, factor)]++] = copy[i];
}

static bool
try_insertion_sort(RtRanked *items, int count)
{
	int allowance = MOVE_ALLOWANCE * count;

	for (int i = 1; i < count; i++)
	{
		RtRanked item = items[i];
		int at = i;

		for (; at > 0 && item.key < items[at - 1].key; at--)
			items[at] = items[at - 1];
		items[at] = item;
		allowance -= i - at;
		if (allowance < 0)
			return false;
	}
	return true;
}

void
rt_rank(RtRanked *items, int count)
{
	if (count > FEW_ITEMS)
		deal(items, count);
	if (!try_insertion_sort(items, count))
		merge_sort(items, count);
}

void
rt_rank_again(RtRanked *items, int count)
{
	if (!try_insertion_sort(items, count))
		rt_rank(items, count);
}
