/*
 * split_rstar.c
 *	  The R*-tree's split (Beckmann, Kriegel, Schneider and Seeger, 1990).
 *
 * Along each axis the boxes are sorted by their low ends and by their high
 * ends.  A distribution is one such order, cut in two.  The axis is the one
 * whose distributions have the least margin in all, and of those the one with
 * the least overlap wins, then the one with the least volume.
 */
#include <stdlib.h>
#include <string.h>

#include "core/host.h"
#include "core/rank.h"
#include "core/split_methods.h"

typedef struct Distribution
{
	double overlap;
	double volume;
	int imbalance;
	int nfirst;
} Distribution;

/* One sorted order, and the best place to cut it. */
typedef struct Sweep
{
	RtRanked *sorted;
	double margin_sum;
	Distribution best;
} Sweep;

static bool
is_better(const Distribution *a, const Distribution *b)
{
	if (a->overlap != b->overlap)
		return a->overlap < b->overlap;
	if (a->volume != b->volume)
		return a->volume < b->volume;
	return a->imbalance < b->imbalance;
}

/* Tries every cut.  Box k of tails is scratch space for the boxes from k on. */
static void
sweep_order(const RtBoxList *boxes, int min_entries, RtBoxList *tails,
			Sweep *sweep)
{
	int ndims = boxes->ndims;
	int count = boxes->count;
	RtInterval around[RT_MAX_DIMS];

	rt_sides_clear(around, ndims);
	for (int k = count - 1; k >= min_entries; k--)
	{
		rt_sides_extend(around, rt_list_sides(boxes, sweep->sorted[k].position),
						ndims);
		for (int d = 0; d < ndims; d++)
			rt_list_sides(tails, k)[d] = around[d];
	}

	rt_sides_clear(around, ndims);
	sweep->margin_sum = 0;
	sweep->best = (Distribution){INFINITY, INFINITY, count, count / 2};
	for (int k = 1; k <= count - min_entries; k++)
	{
		const RtInterval *tail = rt_list_sides(tails, k);
		Distribution cut;

		rt_sides_extend(
			around, rt_list_sides(boxes, sweep->sorted[k - 1].position), ndims);
		if (k < min_entries)
			continue;
		sweep->margin_sum += rt_margin(around, ndims) + rt_margin(tail, ndims);
		cut = (Distribution){rt_common_volume(around, tail, ndims),
							 rt_volume(around, ndims) + rt_volume(tail, ndims),
							 abs(count - 2 * k), k};
		if (is_better(&cut, &sweep->best))
			sweep->best = cut;
	}
}

int
rt_split_rstar(const RtBoxList *boxes, int min_entries, int *order)
{
	size_t count = boxes->count;
	RtRanked *ranks = rt_alloc(4 * count * sizeof(RtRanked));
	Sweep by_lo = {.sorted = ranks};
	Sweep by_hi = {.sorted = ranks + 2 * count};
	RtBoxList tails;
	double least_margin = INFINITY;
	int nfirst = 0;

	rt_list_init(&tails, boxes->ndims, boxes->count);
	for (int d = 0; d < boxes->ndims; d++)
	{
		const Sweep *winner;

		for (int i = 0; i < boxes->count; i++)
		{
			by_lo.sorted[i] = (RtRanked){rt_list_sides(boxes, i)[d].lo, i};
			by_hi.sorted[i] = (RtRanked){rt_list_sides(boxes, i)[d].hi, i};
		}
		rt_rank(by_lo.sorted, boxes->count);
		rt_rank(by_hi.sorted, boxes->count);
		sweep_order(boxes, min_entries, &tails, &by_lo);
		sweep_order(boxes, min_entries, &tails, &by_hi);
		if (d > 0 && by_lo.margin_sum + by_hi.margin_sum >= least_margin)
			continue;

		least_margin = by_lo.margin_sum + by_hi.margin_sum;
		winner = is_better(&by_hi.best, &by_lo.best) ? &by_hi : &by_lo;
		nfirst = winner->best.nfirst;
		for (int i = 0; i < boxes->count; i++)
			order[i] = winner->sorted[i].position;
	}
	rt_list_free(&tails);
	rt_free(ranks);
	return nfirst;
}
