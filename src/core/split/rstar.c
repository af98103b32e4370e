/*
 * rstar.c
 *	  The R*-tree's split (Beckmann, Kriegel, Schneider and Seeger, 1990).
 *
 * Along each axis the boxes are sorted by their low ends and by their high
 * ends.  A distribution is one such order, cut in two.  The axis is the one
 * whose distributions have the least margin in all, and of those the one with
 * the least overlap wins, then the one with the least volume.
 *
 * We depart from the paper in three ways.
 *
 * - Margins that are nearly equal don't settle the axis: overlap does.  A node
 *   about as wide as it is high can often be cut cleanly only one way.
 * - If the newest box is at one end of an order, rows are probably arriving in
 *   that order and the far half will get no more.  So that half is left as full
 *   as m allows, or nearly.
 * - However small m is, each half gets a fifth.  The least overlap is nearly
 *   always had by peeling off a few boxes, and the tree would be all such
 *   nodes.
 */
#include <stdlib.h>
#include <string.h>

#include "core/host.h"
#include "core/split/rank.h"
#include "core/split/methods.h"

/* An overlap of 1% of the node weighs as much as a margin 10% longer. */
#define MARGIN_WEIGHT 0.1

/* One box in this many is at an end; as many cuts are tried near the other. */
#define END_SHARE 24

/* Each half gets one box in this many, at least. */
#define LEAST_SHARE 5

typedef struct Distribution
{
	double overlap;
	double volume;
	int imbalance;
	int nfirst;
} Distribution;

/* One sorted order, and the best point to cut it. */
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

/*
 * Narrows the cuts worth taking, if the newest box is at an end of the order.
 */
static void
favour_far_half(const RtRanked *sorted, int count, int *first_cut,
				int *last_cut)
{
	int end = count / END_SHARE;

	if (*last_cut - *first_cut <= end)
		return;
	for (int i = 0; i < end; i++)
	{
		if (sorted[i].position == count - 1)
			*last_cut = *first_cut + end;
		if (sorted[count - 1 - i].position == count - 1)
			*first_cut = *last_cut - end;
	}
}

/* A dimension at a time, so that the running bounds stay in registers. */
static void
running_union(const RtBoxList *boxes, const RtRanked *items, int count,
			  RtInterval *around)
{
	for (int d = 0; d < boxes->ndims; d++)
	{
		RtInterval side = RT_EMPTY_INTERVAL;

		for (int i = 0; i < count; i++)
			rt_sides_extend(&side, &rt_list_sides(boxes, items[i].position)[d],
							1);
		around[d] = side;
	}
}

/* Tries every cut.  Box k of tails is scratch space for the boxes from k on. */
static void
sweep_order(const RtBoxList *boxes, int min_entries, bool last_is_new,
			RtBoxList *tails, Sweep *sweep)
{
	int ndims = boxes->ndims;
	int count = boxes->count;
	int first_cut = min_entries;
	int last_cut = count - min_entries;
	RtInterval around[RT_MAX_DIMS];

	if (last_is_new)
		favour_far_half(sweep->sorted, count, &first_cut, &last_cut);

	running_union(boxes, sweep->sorted + count - min_entries, min_entries,
				  around);
	for (int k = count - min_entries; k >= min_entries; k--)
	{
		rt_sides_extend(around, rt_list_sides(boxes, sweep->sorted[k].position),
						ndims);
		for (int d = 0; d < ndims; d++)
			rt_list_sides(tails, k)[d] = around[d];
	}

	running_union(boxes, sweep->sorted, min_entries, around);
	sweep->margin_sum = 0;
	sweep->best = (Distribution){INFINITY, INFINITY, count, count / 2};
	for (int k = min_entries; k <= count - min_entries; k++)
	{
		const RtInterval *tail = rt_list_sides(tails, k);
		Distribution cut;

		rt_sides_extend(
			around, rt_list_sides(boxes, sweep->sorted[k - 1].position), ndims);
		sweep->margin_sum += rt_margin(around, ndims) + rt_margin(tail, ndims);
		cut = (Distribution){rt_common_volume(around, tail, ndims),
							 rt_volume(around, ndims) + rt_volume(tail, ndims),
							 abs(count - 2 * k), k};
		if (k >= first_cut && k <= last_cut && is_better(&cut, &sweep->best))
			sweep->best = cut;
	}
}

/* The high ends are mostly in the low ends' order, and of points wholly. */
static void
sweep_high_ends(const RtBoxList *boxes, int d, int min_entries,
				bool last_is_new, RtBoxList *tails, const Sweep *by_lo,
				Sweep *by_hi)
{
	bool is_same_order = true;

	for (int i = 0; i < boxes->count; i++)
	{
		int position = by_lo->sorted[i].position;

		by_hi->sorted[i] =
			(RtRanked){rt_list_sides(boxes, position)[d].hi, position};
		is_same_order &=
			i == 0 || by_hi->sorted[i - 1].key <= by_hi->sorted[i].key;
	}
	if (is_same_order)
	{
		by_hi->margin_sum = by_lo->margin_sum;
		by_hi->best = by_lo->best;
		return;
	}
	rt_rank_again(by_hi->sorted, boxes->count);
	sweep_order(boxes, min_entries, last_is_new, tails, by_hi);
}

static double
volume_around(const RtBoxList *boxes, const RtRanked *all)
{
	RtInterval around[RT_MAX_DIMS];

	running_union(boxes, all, boxes->count, around);
	return rt_volume(around, boxes->ndims);
}

int
rt_split_rstar(const RtBoxList *boxes, int min_entries, bool last_is_new,
			   int *order)
{
	size_t count = boxes->count;
	RtRanked *ranks = rt_alloc(4 * count * sizeof(RtRanked));
	Sweep by_lo = {.sorted = ranks};
	Sweep by_hi = {.sorted = ranks + 2 * count};
	RtBoxList tails;
	double whole = 0;
	double least_cost = INFINITY;
	int nfirst = 0;

	if (min_entries < boxes->count / LEAST_SHARE)
		min_entries = boxes->count / LEAST_SHARE;
	rt_list_init(&tails, boxes->ndims, boxes->count);
	for (int d = 0; d < boxes->ndims; d++)
	{
		const Sweep *winner;
		double cost;

		for (int i = 0; i < boxes->count; i++)
			by_lo.sorted[i] = (RtRanked){rt_list_sides(boxes, i)[d].lo, i};
		if (d == 0)
			whole = volume_around(boxes, by_lo.sorted);
		rt_rank(by_lo.sorted, boxes->count);
		sweep_order(boxes, min_entries, last_is_new, &tails, &by_lo);
		sweep_high_ends(boxes, d, min_entries, last_is_new, &tails, &by_lo,
						&by_hi);

		winner = is_better(&by_hi.best, &by_lo.best) ? &by_hi : &by_lo;
		cost = winner->best.overlap / whole +
			   MARGIN_WEIGHT * log(by_lo.margin_sum + by_hi.margin_sum);
		if (d > 0 && cost >= least_cost)
			continue;
		least_cost = cost;
		nfirst = winner->best.nfirst;
		for (int i = 0; i < boxes->count; i++)
			order[i] = winner->sorted[i].position;
	}
	rt_list_free(&tails);
	rt_free(ranks);
	return nfirst;
}
