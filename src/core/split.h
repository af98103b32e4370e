/*
 * split.h
 *	  Dividing a full node in two, and choosing where an entry goes.
 */
#ifndef RT_SPLIT_H
#define RT_SPLIT_H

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
 */
extern int rt_split(RtSplitMethod method, const RtBoxList *boxes,
					const RtScale *scale, int min_entries, int *order);

/* Returns the position of the child that should take the entry. */
extern int rt_choose_subtree(RtSplitMethod method, const RtBoxList *children,
							 const RtScale *scale, const RtBox *entry,
							 bool children_are_leaves);

#endif /* RT_SPLIT_H */
