/*
 * place.c
 *	  Deciding where on a page, or under it, an entry goes.
 */
#include "postgres.h"

#include "core/pack.h"
#include "tree/place.h"

static void
list_entries(const RtreeNode *node, uint16 *slots, RtBoxList *boxes)
{
	rt_list_init(boxes, node->format->ndims, rtree_node_slots(node, slots));
	for (int i = 0; i < boxes->count; i++)
	{
		RtBox box;

		rtree_slot_box(node, slots[i], &box);
		boxes->flags[i] = box.flags;
		memcpy(rt_list_sides(boxes, i), box.side,
			   boxes->ndims * sizeof(RtInterval));
	}
}

void
rtree_fit_scale(const RtreeNode *root, RtScale *scale)
{
	uint16 slots[RTREE_MAX_SLOTS];
	RtBoxList boxes;

	if (root->format->ncolumns == 1)
	{
		rt_scale_identity(scale);
		return;
	}
	list_entries(root, slots, &boxes);
	rt_scale_fit(scale, &boxes, root->format->column_of);
	rt_list_free(&boxes);
}

int
rtree_choose_child(const RtreeNode *node, RtSplitMethod method,
				   const RtScale *scale, const RtBox *box)
{
	uint16 slots[RTREE_MAX_SLOTS];
	RtBoxList boxes;
	int best;

	list_entries(node, slots, &boxes);
	best = rt_choose_subtree(method, &boxes, scale, box,
							 rtree_header(node)->level == 1);
	rt_list_free(&boxes);
	return slots[best];
}

int
rtree_choose_slot(const RtreeNode *node, const RtScale *scale, const RtBox *box)
{
	RtInterval sides[RTREE_MAX_GROUPS * RT_MAX_DIMS];
	uint32 flags[RTREE_MAX_GROUPS];
	int slots[RTREE_MAX_GROUPS] = {0};
	RtBoxList groups = {node->format->ndims, 0, sides, flags};

	for (int g = 0; g < node->format->ngroups; g++)
	{
		uint32 vacant = ~rtree_used_lanes(node)[g] & RT_ALL_LANES;

		if (vacant == 0)
			continue;
		for (int d = 0; d < groups.ndims; d++)
			rt_list_sides(&groups, groups.count)[d] =
				(RtInterval){rtree_directory(node, d, RT_LO)[g],
							 rtree_directory(node, d, RT_HI)[g]};
		flags[groups.count] = rtree_group_flags(node)[g];
		slots[groups.count++] = g * RT_LANES + rt_next_lane(&vacant);
	}
	return slots[rt_choose_subtree(RT_SPLIT_LINEAR, &groups, scale, box,
								   false)];
}

void
rtree_arrange(const RtreeNodeFormat *format, const RtBoxList *boxes,
			  const RtScale *scale, int *order, int count)
{
	rt_pack_evenly(boxes, scale, order, count, rtree_groups_for(format, count));
}
