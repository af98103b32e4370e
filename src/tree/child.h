/*
 * child.h
 *	  Working on a node and its child together, as every writer must.
 */
#ifndef RTREE_CHILD_H
#define RTREE_CHILD_H

#include "tree/index.h"

extern bool rtree_relock(RtreeFile *file, BlockNumber block, int level,
						 RtreeNode *node);
extern void rtree_lock_child(RtreeFile *file, const RtreeNode *parent, int slot,
							 int mode, RtreeNode *child);
extern void rtree_update_downlink(RtreeNode *parent, int slot,
								  const RtreeNode *child);

#endif /* RTREE_CHILD_H */
