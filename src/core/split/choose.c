/*
 * choose.c
 *	  Choosing the child that takes an entry: Guttman's ChooseLeaf (1984) and
 *	  the R*-tree's ChooseSubtree (Beckmann and others, 1990).
 *
 * Three things are added to the papers, for data that they don't consider.
 *
 * - Sides are measured in units of a typical child's, padded and capped.  Flat
 *   boxes then compare by their length, and no volume overflows.
 * - A child's penalty is its growth plus a small share of its volume.  Each
 *   entry brings its split nearer, and with it one more node of its size.
 *   Without that share, a leaf that covers everything would take every entry
 *   that no other leaf happens to cover.
 * - Above all, an entry goes where its kinds of value (plain, NULL, empty, NaN)
 *   already are.  An unbounded end counts as such a kind.
 */
#include <float.h>
#include <string.h>

#include "core/host.h"
#include "core/split/split.h"

#define LENGTH_CAP 1e12
#define OVERLAP_CANDIDATES 32

/* So many children need no allocation. */
#define FEW_CHILDREN 32

#define SIZE_PENALTY 0.001

/* In typical sides.  Guttman's is only enough to break ties. */
#define GUTTMAN_PADDING 1e-6
#define RSTAR_PADDING 1e-3

/* What growth in volume counts for, beside growth in overlap. */
#define GROWTH_WEIGHT 0.1

typedef struct Gauge
{
	int ndims;
	double factor[RT_MAX_DIMS];
	double padding;
} Gauge;

/* What a child would cost.  Mismatches count first. */
typedef struct Penalty
{
	int mismatches;
	double growth;
	double size;
} Penalty;

double
rt_typical_length(const RtBoxList *boxes, const RtScale *scale)
{
	int step = (boxes->count + RT_LENGTH_SAMPLE - 1) / RT_LENGTH_SAMPLE;
	double sorted[RT_LENGTH_SAMPLE];
	int count = 0;

	for (int i = 0; i < boxes->count; i += step)
	{
		double length =
			rt_longest_side(rt_list_sides(boxes, i), boxes->ndims, scale);
		int at = count;

		if (length == 0 || length > DBL_MAX)
			continue;
		for (count++; at > 0 && sorted[at - 1] > length; at--)
			sorted[at] = sorted[at - 1];
		sorted[at] = length;
	}
	return count == 0 ? 0 : sorted[(count - 1) / 2];
}

/* For children that are all points: how far the nearest other one is. */
static double
least_reach(const RtBoxList *children, const RtScale *scale, const RtBox *entry)
{
	double least = DBL_MAX;

	for (int i = 0; i < children->count; i++)
	{
		RtBox joint = *entry;
		double length;

		rt_sides_extend(joint.side, rt_list_sides(children, i),
						children->ndims);
		length = rt_longest_side(joint.side, children->ndims, scale);
		if (length > 0 && length < least)
			least = length;
	}
	return least;
}

static void
fit_gauge(RtSplitMethod method, const RtBoxList *children, const RtScale *scale,
		  const RtBox *entry, Gauge *gauge)
{
	double unit = rt_typical_length(children, scale);

	if (unit == 0)
		unit = least_reach(children, scale, entry);
	gauge->ndims = children->ndims;
	for (int d = 0; d < children->ndims; d++)
		gauge->factor[d] =
			rt_max(rt_min(scale->factor[d] / unit, DBL_MAX), DBL_MIN);
	gauge->padding = method == RT_SPLIT_RSTAR ? RSTAR_PADDING : GUTTMAN_PADDING;
}

/* An empty side, or one from infinity to infinity, has only its padding. */
static inline double
length(const Gauge *gauge, int d, double lo, double hi)
{
	return rt_min(rt_max((hi - lo) * gauge->factor[d], 0), LENGTH_CAP) +
		   gauge->padding;
}

static inline void
add_penalty(const Gauge *gauge, const RtBoxList *children, int i,
			const RtBox *entry, Penalty *penalty)
{
	const RtInterval *child = rt_list_sides(children, i);
	int mismatches = (entry->flags & ~children->flags[i]) != 0;
	double before = 1;
	double after = 1;

	for (int d = 0; d < gauge->ndims; d++)
	{
		RtInterval side = entry->side[d];

		mismatches += child[d].lo > child[d].hi && side.lo <= side.hi;
		before *= length(gauge, d, child[d].lo, child[d].hi);
		after *= length(gauge, d, rt_min(child[d].lo, side.lo),
						rt_max(child[d].hi, side.hi));
	}
	*penalty = (Penalty){penalty->mismatches + mismatches, after - before,
						 after * SIZE_PENALTY};
}

static inline bool
is_cheaper(const Penalty *a, const Penalty *b)
{
	if (a->mismatches != b->mismatches)
		return a->mismatches < b->mismatches;
	return a->growth + a->size < b->growth + b->size;
}

static int
cheapest(const Penalty *penalties, int count)
{
	int best = 0;

	for (int i = 1; i < count; i++)
	{
		if (is_cheaper(&penalties[i], &penalties[best]))
			best = i;
	}
	return best;
}

static inline double
overlap(const Gauge *gauge, const RtInterval *a, const RtInterval *b)
{
	double volume = 1;

	for (int d = 0; d < gauge->ndims; d++)
	{
		double lo = rt_max(a[d].lo, b[d].lo);
		double hi = rt_min(a[d].hi, b[d].hi);

		if (lo > hi)
			return 0;
		volume *= length(gauge, d, lo, hi);
	}
	return volume;
}

/* How much more a child would overlap its siblings.  Stops at the limit. */
static double
overlap_growth(const Gauge *gauge, const RtBoxList *children, int i,
			   const RtBox *entry, double limit)
{
	const RtInterval *child = rt_list_sides(children, i);
	RtInterval grown[RT_MAX_DIMS];
	double sum = 0;

	for (int d = 0; d < gauge->ndims; d++)
		grown[d] = child[d];
	rt_sides_extend(grown, entry->side, gauge->ndims);
	for (int j = 0; j < children->count && sum < limit; j++)
	{
		const RtInterval *sibling = rt_list_sides(children, j);
		double after = j == i ? 0 : overlap(gauge, grown, sibling);

		if (after > 0)
			sum += after - overlap(gauge, child, sibling);
	}
	return sum;
}

/*
 * Of the children that would grow least, the one whose overlap would grow
 * least.  They are tried cheapest first, and few usually need trying.
 */
static int
least_overlapping(const Gauge *gauge, const RtBoxList *children,
				  const RtBox *entry, Penalty *penalties, int best)
{
	int mismatches = penalties[best].mismatches;
	double least = INFINITY;
	int i = best;

	for (int tried = 0;
		 tried < OVERLAP_CANDIDATES && penalties[i].mismatches == mismatches;
		 tried++)
	{
		double cost = penalties[i].size + penalties[i].growth * GROWTH_WEIGHT;

		if (cost < least)
			cost += overlap_growth(gauge, children, i, entry, least - cost);
		else if ((penalties[i].size + penalties[i].growth) * GROWTH_WEIGHT >=
				 least)
			break;
		if (cost < least)
		{
			least = cost;
			best = i;
		}
		penalties[i].mismatches = INT32_MAX;
		i = cheapest(penalties, children->count);
	}
	return best;
}

/* The penalties come with any mismatches that the boxes no longer show. */
static int
choose_bounded(RtSplitMethod method, const RtBoxList *children,
			   const RtScale *scale, const RtBox *entry,
			   bool children_are_leaves, Penalty *penalties)
{
	Gauge gauge;
	int best;

	fit_gauge(method, children, scale, entry, &gauge);
	for (int i = 0; i < children->count; i++)
		add_penalty(&gauge, children, i, entry, &penalties[i]);
	best = cheapest(penalties, children->count);
	if (method == RT_SPLIT_RSTAR && children_are_leaves &&
		penalties[best].growth > 0)
		best = least_overlapping(&gauge, children, entry, penalties, best);
	return best;
}

/*
 * Where the entry is unbounded, its child will be too, whichever that is.  So
 * we measure only the other end: the entry shrinks to it, and a child reaches
 * just as far as it.  Returns the number of ends that the child would lose.
 */
static int
cut_off_open_ends(RtInterval *child, const RtInterval *entry, int ndims)
{
	int nlost = 0;

	for (int d = 0; d < ndims; d++)
	{
		bool open_below = rt_is_open_below(entry[d].lo);
		bool open_above = rt_is_open_above(entry[d].hi);
		RtInterval side = child[d];

		if (side.lo > side.hi)
			continue;
		nlost += (open_below && !rt_is_open_below(side.lo)) +
				 (open_above && !rt_is_open_above(side.hi));
		if (open_below && open_above)
			child[d] = (RtInterval){0, 0};
		else if (open_below && rt_is_open_below(side.lo))
			child[d].lo = rt_min(side.hi, entry[d].hi);
		else if (open_above && rt_is_open_above(side.hi))
			child[d].hi = rt_max(side.lo, entry[d].lo);
	}
	return nlost;
}

int
rt_choose_subtree(RtSplitMethod method, const RtBoxList *children,
				  const RtScale *scale, const RtBox *entry,
				  bool children_are_leaves)
{
	int ndims = children->ndims;
	size_t size = sizeof(RtInterval) * ndims * children->count;
	RtBoxList bounded = *children;
	RtBox stump;
	Penalty few[FEW_CHILDREN];
	Penalty *penalties = few;
	int best;

	if (children->count <= 1)
		return 0;
	if (children->count > FEW_CHILDREN)
		penalties = rt_alloc(children->count * sizeof(Penalty));
	memset(penalties, 0, children->count * sizeof(Penalty));

	if (rt_is_unbounded(entry->side, ndims))
	{
		bounded.sides = memcpy(rt_alloc(size), children->sides, size);
		for (int i = 0; i < children->count; i++)
			penalties[i].mismatches = cut_off_open_ends(
				rt_list_sides(&bounded, i), entry->side, ndims);
		stump = *entry;
		cut_off_open_ends(stump.side, entry->side, ndims);
		entry = &stump;
	}
	best = choose_bounded(method, &bounded, scale, entry, children_are_leaves,
						  penalties);

	if (bounded.sides != children->sides)
		rt_free(bounded.sides);
	if (penalties != few)
		rt_free(penalties);
	return best;
}
