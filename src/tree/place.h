/*
 * place.h
 *	  Deciding where on a page, or under it, an entry goes.
 *
 * These allocate, so they can't run in a critical section.
 */
#ifndef RTREE_PLACE_H
#define RTREE_PLACE_H

#include "tree/index.h"

extern void rtree_fit_scale(const RtreeNode *root, RtScale *scale);
extern double rtree_typical_child(const RtreeNode *node, const RtScale *scale);
extern int rtree_choose_cover(const RtreeNode *node, RtSplitMethod method,
							  const RtScale *scale, const RtBox *box,
							  double typical);
extern int rtree_choose_child(const RtreeNode *node, RtSplitMethod method,
							  const RtScale *scale, const RtBox *box);
extern bool rtree_child_is_outsize(const RtreeNode *node, int slot,
								   const RtScale *scale);
extern int rtree_choose_slot(const RtreeNode *node, const RtScale *scale,
							 const RtBox *box);
extern void rtree_arrange(const RtreeNodeFormat *format, const RtBoxList *boxes,
						  const RtScale *scale, int *order, int count);

#endif /* RTREE_PLACE_H */
