/*
 * choose.h
 *	  Deciding where on a page, or under it, an entry goes.
 *
 * These allocate, so they can't run in a critical section.
 */
#ifndef RTREE_CHOOSE_H
#define RTREE_CHOOSE_H

#include "tree/index.h"

/*
 * Tests for the children that have the flags and that reach, in every
 * dimension, down to limits[d].lo and up to limits[d].hi.  With a box's sides,
 * these are the children that cover it; with its ends swapped, those that touch
 * it.  They hold on every inner level.
 */
typedef struct RtreeReach
{
	uint32 flags;
	const RtInterval *limits;
	RtTest groups[2 * RT_MAX_DIMS];
	RtTest lanes[2 * RT_MAX_DIMS];
} RtreeReach;

extern void rtree_reach_init(RtreeReach *reach, const RtreeNodeFormat *format,
							 uint32 flags, const RtInterval *limits);
extern void rtree_fit_scale(const RtreeNode *root, RtScale *scale);
extern double rtree_typical_child(const RtreeNode *node, const RtScale *scale);
extern int rtree_choose_cover(const RtreeNode *node, RtSplitMethod method,
							  const RtScale *scale, const RtBox *box,
							  const RtreeReach *cover, double typical);
extern int rtree_choose_child(const RtreeNode *node, RtSplitMethod method,
							  const RtScale *scale, const RtBox *box);
extern bool rtree_child_is_outsize(const RtreeNode *node, int slot,
								   const RtScale *scale);
extern int rtree_choose_slot(const RtreeNode *node, const RtScale *scale,
							 const RtBox *box);
extern void rtree_arrange(const RtreeNodeFormat *format, const RtBoxList *boxes,
						  const RtScale *scale, int *order, int count);

#endif /* RTREE_CHOOSE_H */
