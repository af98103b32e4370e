/*
 * draft.h
 *	  Making a node in private memory, for rtree_node_copy to put in place.
 */
#ifndef RTREE_DRAFT_H
#define RTREE_DRAFT_H

#include "tree/index.h"

extern void rtree_draft(RtreeNode *draft, const RtreeNodeFormat *format,
						int level, const void *entries, const RtBoxList *boxes,
						const RtScale *scale, int *order, int count);
extern void rtree_redraft(RtreeNode *draft, const RtreeNode *node,
						  const void *entries, int count, const RtScale *scale);

#endif /* RTREE_DRAFT_H */
