/*
 * pack.c
 *	  Cuts boxes into even parts, from the top down.
 */
#include "core/pack.h"

#include "core/host.h"

typedef struct Item
{
	double key;
	int position;
} Item;

static double
centre(RtInterval side)
{
	return rt_max(side.lo, -1e300) / 2 + rt_min(side.hi, 1e300) / 2;
}

static void
select_nth(Item *items, int lo, int hi, int nth)
{
	while (lo < hi)
	{
		double pivot = items[nth].key;
		int i = lo;
		int j = hi;

		while (i <= j)
		{
			while (items[i].key < pivot)
				i++;
			while (items[j].key > pivot)
				j--;
			if (i <= j)
			{
				Item item = items[i];

				items[i++] = items[j];
				items[j--] = item;
			}
		}
		if (j < nth)
			lo = i;
		if (nth < i)
			hi = j;
	}
}

static void
cut(const RtBoxList *boxes, const RtScale *scale, Item *items, int count,
	int nparts, int first, int end)
{
	int lo = rt_part_start(count, nparts, first);
	int hi = rt_part_start(count, nparts, end);
	int middle = (first + end) / 2;
	int best = 0;
	double longest = -1;

	if (end - first < 2 || hi - lo < 2)
		return;
	rt_check_interrupts();
	for (int d = 0; d < boxes->ndims; d++)
	{
		RtInterval span = RT_EMPTY_INTERVAL;

		for (int i = lo; i < hi; i++)
		{
			double c = centre(rt_list_sides(boxes, items[i].position)[d]);

			if (isfinite(c))
				span = (RtInterval){rt_min(span.lo, c), rt_max(span.hi, c)};
		}
		if ((span.hi - span.lo) * scale->factor[d] > longest)
		{
			longest = (span.hi - span.lo) * scale->factor[d];
			best = d;
		}
	}
	for (int i = lo; i < hi; i++)
		items[i].key =
			boxes->flags[items[i].position] != 0
				? INFINITY
				: centre(rt_list_sides(boxes, items[i].position)[best]);
	select_nth(items, lo, hi - 1, rt_part_start(count, nparts, middle));
	cut(boxes, scale, items, count, nparts, first, middle);
	cut(boxes, scale, items, count, nparts, middle, end);
}

void
rt_pack_evenly(const RtBoxList *boxes, const RtScale *scale, int *order,
			   int count, int nparts)
{
	Item *items = rt_alloc((count + 1) * sizeof(Item));

	for (int i = 0; i < count; i++)
		items[i].position = order[i];
	cut(boxes, scale, items, count, nparts, 0, nparts);
	for (int i = 0; i < count; i++)
		order[i] = items[i].position;
	rt_free(items);
}
