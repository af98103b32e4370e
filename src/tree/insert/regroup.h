/*
 * regroup.h
 *	  Making a node's groups anew, while moving few of its entries.
 */
#ifndef RTREE_REGROUP_H
#define RTREE_REGROUP_H

#include "tree/index.h"

/* A node's entries in slot order, perhaps changed, and perhaps one more. */
typedef struct RtreeContents
{
	char *entries;
	RtBoxList boxes;
} RtreeContents;

extern void rtree_regroup(RtreeNode *temp, const RtreeNode *node,
						  const RtreeContents *contents, const RtScale *scale,
						  int *order, int count);

#endif /* RTREE_REGROUP_H */
