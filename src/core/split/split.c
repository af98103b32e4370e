/*
 * split.c
 *	  Tames a node's boxes, and hands them to one of the papers' splits.
 *
 * The papers assume boxes of moderate, positive area.  Ours may be points,
 * infinite, or empty because the value is NULL.  So a split works on copies in
 * a frame where the node's ordinary boxes span about 1:
 *
 * - Distances beyond NEAR grow only logarithmically, which keeps their order.
 * - An empty side becomes a point farther off still, one for each kind of
 *   value, so that every method gathers such values by itself.
 * - A dimension that every box spans from end to end is flattened.
 * - Every side is padded a little, so that flat boxes compare by their length.
 */
#include "core/split/split.h"

#include <float.h>

#include "core/host.h"
#include "core/split/rank.h"
#include "core/split/methods.h"

#define NEAR 1e4
#define FAR (NEAR * 1e3) /* more than any compressed coordinate */
#define PADDING 1e-7
#define SAMPLE_SIZE 16

typedef struct Frame
{
	double origin[RT_MAX_DIMS];
	double unit; /* a scaled length */
} Frame;

/*
 * Finds the median of a sample of one dimension's finite bounds, and returns a
 * spread of them that outliers don't affect.  That is zero if most are equal.
 */
static double
sample_dimension(const RtBoxList *boxes, int d, double *median)
{
	RtRanked bounds[4 * SAMPLE_SIZE];
	int step = (boxes->count + SAMPLE_SIZE - 1) / SAMPLE_SIZE;
	int n = 0;

	for (int i = 0; i < boxes->count; i += step)
	{
		RtInterval side = rt_list_sides(boxes, i)[d];

		if (!rt_is_open_above(fabs(side.lo)))
			bounds[n++] = (RtRanked){side.lo, i};
		if (!rt_is_open_above(fabs(side.hi)))
			bounds[n++] = (RtRanked){side.hi, i};
	}
	*median = 0;
	if (n == 0)
		return 0;
	rt_rank(bounds, n);
	*median = bounds[n / 2].key;
	return bounds[n - 1 - n / 4].key - bounds[n / 4].key;
}

/* The least distance of any bound from the origin, other than zero. */
static double
least_offset(const RtBoxList *boxes, const RtScale *scale, const double *origin)
{
	double least = DBL_MAX;

	for (int i = 0; i < boxes->count; i++)
	{
		for (int d = 0; d < boxes->ndims; d++)
		{
			RtInterval side = rt_list_sides(boxes, i)[d];
			double offset =
				rt_max(fabs(side.lo - origin[d]), fabs(side.hi - origin[d])) *
				scale->factor[d];

			if (offset > 0 && offset < least)
				least = offset;
		}
	}
	return least;
}

static void
fit_frame(const RtBoxList *boxes, const RtScale *scale, Frame *frame)
{
	double unit = 0;

	for (int d = 0; d < boxes->ndims; d++)
		unit = rt_max(unit, sample_dimension(boxes, d, &frame->origin[d]) *
								scale->factor[d]);
	if (unit == 0)
		unit = least_offset(boxes, scale, frame->origin);
	frame->unit = rt_min(unit, DBL_MAX);
}

static inline double
compress(double x)
{
	if (fabs(x) <= NEAR)
		return x;
	return copysign(NEAR * (1 + log(rt_min(fabs(x), DBL_MAX) / NEAR)), x);
}

/* A number from 0 to 2 that tells apart the kinds of value in a box. */
static double
kind_offset(uint32_t flags)
{
	for (int shift = 16; shift >= 4; shift /= 2)
		flags |= flags >> shift;
	return (flags & 0xE) / 7.0;
}

static bool
all_unbounded(const RtBoxList *boxes, int d)
{
	for (int i = 0; i < boxes->count; i++)
	{
		if (!rt_is_open_below(rt_list_sides(boxes, i)[d].lo) ||
			!rt_is_open_above(rt_list_sides(boxes, i)[d].hi))
			return false;
	}
	return true;
}

static void
tame(const RtBoxList *boxes, const RtScale *scale, RtBoxList *tamed)
{
	Frame frame;

	fit_frame(boxes, scale, &frame);
	rt_list_init(tamed, boxes->ndims, boxes->count);
	for (int d = 0; d < boxes->ndims; d++)
	{
		bool is_unused = all_unbounded(boxes, d);
		double origin = frame.origin[d];
		double factor =
			rt_max(rt_min(scale->factor[d] / frame.unit, DBL_MAX), DBL_MIN);

		for (int i = 0; i < boxes->count; i++)
		{
			RtInterval side = rt_list_sides(boxes, i)[d];

			if (is_unused)
				side.lo = side.hi = 0;
			else if (side.lo <= side.hi)
			{
				side.lo = compress((side.lo - origin) * factor);
				side.hi = compress((side.hi - origin) * factor);
			}
			else
				side.lo = side.hi = FAR * (1 + kind_offset(boxes->flags[i]));
			rt_list_sides(tamed, i)[d] =
				(RtInterval){side.lo - PADDING, side.hi + PADDING};
		}
	}
}

/* Swaps the nodes if the last box is in the second.  Returns the new nfirst. */
static int
put_last_box_first(int *order, int count, int nfirst)
{
	for (int i = 0; i < nfirst; i++)
	{
		if (order[i] == count - 1)
			return nfirst;
	}
	for (int i = 0, j = count - 1; i < j; i++, j--)
	{
		int position = order[i];

		order[i] = order[j];
		order[j] = position;
	}
	return count - nfirst;
}

/*
 * ALTER INDEX can ask for the exhaustive split on nodes too large for it.  They
 * get the quadratic one.
 */
int
rt_split(RtSplitMethod method, const RtBoxList *boxes, const RtScale *scale,
		 int min_entries, bool last_is_new, int *order)
{
	RtBoxList tamed;
	int nfirst;

	tame(boxes, scale, &tamed);
	if (method == RT_SPLIT_RSTAR)
		nfirst = rt_split_rstar(&tamed, min_entries, last_is_new, order);
	else if (method == RT_SPLIT_LINEAR)
		nfirst = rt_split_linear(&tamed, min_entries, order);
	else if (method == RT_SPLIT_EXHAUSTIVE &&
			 boxes->count <= RT_EXHAUSTIVE_MAX_ENTRIES + 1)
		nfirst = rt_split_exhaustive(&tamed, min_entries, order);
	else
		nfirst = rt_split_quadratic(&tamed, min_entries, order);
	rt_list_free(&tamed);
	return last_is_new ? put_last_box_first(order, boxes->count, nfirst)
					   : nfirst;
}

/*
 * The R*-tree's RI1 and RI2: puts the boxes in order of their centres' distance
 * from the centre of them all, nearest first.
 */
void
rt_order_from_centre(const RtBoxList *boxes, const RtScale *scale, int *order)
{
	RtRanked *ranks = rt_alloc(2 * sizeof(RtRanked) * boxes->count);
	RtInterval around[RT_MAX_DIMS];
	RtBoxList tamed;

	tame(boxes, scale, &tamed);
	rt_sides_clear(around, tamed.ndims);
	for (int i = 0; i < tamed.count; i++)
		rt_sides_extend(around, rt_list_sides(&tamed, i), tamed.ndims);
	for (int i = 0; i < tamed.count; i++)
	{
		const RtInterval *box = rt_list_sides(&tamed, i);

		ranks[i] = (RtRanked){0, i};
		for (int d = 0; d < tamed.ndims; d++)
		{
			double gap =
				(box[d].lo + box[d].hi) - (around[d].lo + around[d].hi);

			ranks[i].key += gap * gap;
		}
	}
	rt_rank(ranks, tamed.count);
	for (int i = 0; i < tamed.count; i++)
		order[i] = ranks[i].position;
	rt_list_free(&tamed);
	rt_free(ranks);
}
