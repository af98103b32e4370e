/*
 * temp_page.c
 *	  Making a node in private memory, for rtree_node_copy to put in place.
 */
#include "postgres.h"

#include "tree/choose.h"
#include "tree/modify.h"

/*
 * Makes a temporary page of the entries at order[0 .. count), which it
 * permutes.
 */
void
rtree_make_temp_page(RtreeNode *temp, const RtreeNodeFormat *format, int level,
					 const void *entries, const RtBoxList *boxes,
					 const RtScale *scale, int *order, int count)
{
	rtree_node_wrap(temp, format, palloc(BLCKSZ), InvalidBlockNumber);
	rtree_node_init(temp, format, level);
	rtree_arrange(format, boxes, scale, order, count);
	rtree_node_fill(temp, entries, order, count);
}

/* Copies a node with other entries, but its old header and fence. */
void
rtree_remake_temp_page(RtreeNode *temp, const RtreeNode *node,
					   const void *entries, int count, const RtScale *scale)
{
	const RtreeNodeFormat *format = node->format;
	int order[RTREE_MAX_SLOTS];
	RtBoxList boxes;

	for (int i = 0; i < count; i++)
		order[i] = i;
	rtree_entry_boxes(format, entries, count, &boxes);
	rtree_make_temp_page(temp, format, rtree_header(node)->level, entries,
						 &boxes, scale, order, count);
	memcpy(rtree_header(temp), rtree_header(node),
		   offsetof(RtreeNodeHeader, fence) +
			   format->ndims * sizeof(RtInterval));
}
