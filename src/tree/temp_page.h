/*
 * temp_page.h
 *	  Making a node in private memory, for rtree_node_copy to put in place.
 */
#ifndef RTREE_TEMP_PAGE_H
#define RTREE_TEMP_PAGE_H

#include "tree/index.h"

extern void rtree_make_temp_page(RtreeNode *temp, const RtreeNodeFormat *format,
								 int level, const void *entries,
								 const RtBoxList *boxes, const RtScale *scale,
								 int *order, int count);
extern void rtree_remake_temp_page(RtreeNode *temp, const RtreeNode *node,
								   const void *entries, int count,
								   const RtScale *scale);

#endif /* RTREE_TEMP_PAGE_H */
