/*
 * split.h
 *	  Dividing a full node in two, and choosing where an entry goes.
 *
 * src/core/split has the papers' splits and their choice of a subtree.  It may
 * include the rest of core.
 */
#ifndef RT_SPLIT_H
#define RT_SPLIT_H

#include <float.h>

#include "core/scale.h"

typedef enum RtSplitMethod
{
	RT_SPLIT_RSTAR,
	RT_SPLIT_QUADRATIC,
	RT_SPLIT_LINEAR,
	RT_SPLIT_EXHAUSTIVE
} RtSplitMethod;

/* The largest M for which the exhaustive split finishes in good time. */
#define RT_EXHAUSTIVE_MAX_ENTRIES 16

/*
 * Fills order with a permutation of the boxes' positions and returns how many
 * of them, from the front, make the first node.  Each node gets min_entries or
 * more, which must be at most half of the boxes.
 *
 * If the last box is the entry being inserted, it goes to the first node.  That
 * stays in the old page, where the next entry is tried first.
 */
extern int rt_split(RtSplitMethod method, const RtBoxList *boxes,
					const RtScale *scale, int min_entries, bool last_is_new,
					int *order);

/*
 * Fills order with the boxes' positions, from the middle of the node outward.
 */
extern void rt_order_from_centre(const RtBoxList *boxes, const RtScale *scale,
								 int *order);

/* PostGIS clamps an infinite end to FLT_MAX, so that counts as one too. */
static inline bool
rt_is_open_above(double hi)
{
	return hi >= FLT_MAX && (hi == FLT_MAX || hi == INFINITY);
}

static inline bool
rt_is_open_below(double lo)
{
	return rt_is_open_above(-lo);
}

static inline bool
rt_is_unbounded(const RtInterval *sides, int ndims)
{
	for (int d = 0; d < ndims; d++)
	{
		if (rt_is_open_below(sides[d].lo) || rt_is_open_above(sides[d].hi))
			return true;
	}
	return false;
}

/* The scaled length of a box's longest side, or zero if it is empty. */
static inline double
rt_longest_side(const RtInterval *sides, int ndims, const RtScale *scale)
{
	double longest = 0;

	for (int d = 0; d < ndims; d++)
		longest =
			rt_max((sides[d].hi - sides[d].lo) * scale->factor[d], longest);
	return longest;
}

/* An ordinary box's longest side, from a sample; zero if all are points. */
#define RT_LENGTH_SAMPLE 5
extern double rt_typical_length(const RtBoxList *boxes, const RtScale *scale);

/*
 * Returns the position of the child that should take the entry: the first, of
 * those that are equally good.
 */
extern int rt_choose_subtree(RtSplitMethod method, const RtBoxList *children,
							 const RtScale *scale, const RtBox *entry,
							 bool children_are_leaves);

#endif /* RT_SPLIT_H */
