/*
 * node.c
 *	  The rules that one page must keep, and those between two.
 *
 * Nothing here calls the server, so that a fuzzer can drive it.
 */
#include "postgres.h"

#include "core/rounding.h"
#include "inspect/check/node.h"
#include "storage/off.h"

static bool
flags_are_known(const RtreeNodeFormat *format, uint32 flags)
{
	for (int c = 0; c < format->ncolumns; c++)
		flags &= ~RT_COLUMN_FLAGS(c, ~0U);
	return flags == 0;
}

/* Is each side an interval, or the one way of writing none?  NaN is neither. */
static bool
sides_are_ordered(const RtreeNodeFormat *format, const RtBox *box)
{
	for (int d = 0; d < format->ndims; d++)
	{
		RtInterval side = box->side[d];

		if (!(side.lo <= side.hi) &&
			!(side.lo == INFINITY && side.hi == -INFINITY))
			return false;
	}
	return true;
}

static bool
can_hold_child(BlockNumber block)
{
	return block > RTREE_ROOT_BLOCK && block != InvalidBlockNumber;
}

static const char *
row_fault(const RtreeNodeFormat *format, const RtreeEntry *entry)
{
	if (entry->block == InvalidBlockNumber ||
		!OffsetNumberIsValid(entry->offset))
		return "an entry's row pointer is invalid";

	for (int d = 0; d < format->ndims; d++)
	{
		if (rt_kind_of(entry->flags, format->column_of[d]) == RT_KIND_PLAIN &&
			(isnan(entry->coords[format->coord_of[d][RT_LO]]) ||
			 isnan(entry->coords[format->coord_of[d][RT_HI]])))
			return "an entry has a NaN coordinate but isn't flagged";
	}
	return NULL;
}

static const char *
entry_fault(const RtreeNode *node, int slot)
{
	const RtreeNodeFormat *format = node->format;
	RtreeEntryBuffer buffer;
	RtBox box;

	rtree_node_get(node, slot, &buffer.entry);
	rtree_entry_box(format, &buffer.entry, &box);
	if (format->is_leaf)
	{
		const char *fault = row_fault(format, &buffer.entry);

		if (fault != NULL)
			return fault;
	}
	else if (!can_hold_child(buffer.entry.block))
		return "a downlink leads to a block that can hold no child";
	else if (!flags_are_known(format, box.flags))
		return "a downlink has unknown flags";
	else if (!sides_are_ordered(format, &box))
		return "a downlink's bounds are NaN or out of order";

	return rtree_fence_covers(node, &box) ? NULL
										  : "an entry lies outside the fence";
}

/* The directory is a function of the entries, so any difference is damage. */
static const char *
directory_fault(const RtreeNode *node, int group)
{
	RtBox box;

	rtree_group_box(node, group, &box);
	if (rtree_group_flags(node)[group] != box.flags)
		return "the directory's flags are not those of a group's entries";

	for (int d = 0; d < node->format->ndims; d++)
	{
		if (rtree_directory(node, d, RT_LO)[group] !=
				rt_float_below(box.side[d].lo) ||
			rtree_directory(node, d, RT_HI)[group] !=
				rt_float_above(box.side[d].hi))
			return "the directory's box doesn't fit a group's entries";
	}
	return NULL;
}

static const char *
group_fault(const RtreeNode *node, int group)
{
	uint32 used = rtree_used_lanes(node)[group];

	if (node->format->is_leaf && (rtree_dead_lanes(node)[group] & ~used) != 0)
		return "an unused lane is marked dead";

	while (used != 0)
	{
		const char *fault =
			entry_fault(node, group * RT_LANES + rt_next_lane(&used));

		if (fault != NULL)
			return fault;
	}
	return directory_fault(node, group);
}

static const char *
header_fault(const RtreeNode *node)
{
	const RtreeNodeHeader *header = rtree_header(node);
	int count = rtree_node_count(node);
	RtBox fence;

	rtree_node_fence(node, &fence);
	if (!flags_are_known(node->format, fence.flags))
		return "the fence has unknown flags";
	if (!sides_are_ordered(node->format, &fence))
		return "the fence's bounds are NaN or out of order";
	if (header->right != InvalidBlockNumber && !can_hold_child(header->right))
		return "the right link leads to a block that can hold no sibling";
	if (count > node->format->max_entries)
		return "the node has more than max_entries entries";

	if (header->state != RTREE_LIVE)
		return NULL;
	if (header->zero_while_live != 0)
		return "a live node has a retirement XID";
	if (count == 0 && !node->format->is_leaf)
		return "an inner node is empty";
	return NULL;
}

const char *
rtree_contents_fault(const RtreeNode *node)
{
	const char *fault = header_fault(node);

	for (int g = 0; fault == NULL && g < node->format->ngroups; g++)
		fault = group_fault(node, g);
	return fault;
}

const char *
rtree_downlink_fault(const RtreeNode *parent, int slot, const RtreeNode *child)
{
	const RtreeNodeHeader *header = rtree_header(child);
	RtBox key;
	RtBox fence;

	if (header->state != RTREE_LIVE)
		return "a downlink leads to a retired node";
	if (header->generation != rtree_slot_position(parent, slot))
		return "the node's generation is not its downlink's";

	rtree_slot_box(parent, slot, &key);
	rtree_node_fence(child, &fence);
	if (!rt_box_equal(&key, &fence, parent->format->ndims))
		return "the node's fence is not its downlink's key";
	return NULL;
}
