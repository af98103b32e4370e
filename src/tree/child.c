/*
 * child.c
 *	  Working on a node and its child together, as every writer must.
 */
#include "postgres.h"

#include "tree/modify.h"

/*
 * Locks exclusively a node that was seen earlier on that level.  Returns false,
 * holding nothing, if it has been retired, or is the root and has changed
 * level.
 */
bool
rtree_relock(RtreeFile *file, BlockNumber block, int level, RtreeNode *node)
{
	Assert(rtree_holds_no_lock());
	rtree_read(file, block, block == RTREE_ROOT_BLOCK ? RTREE_ANY_LEVEL : level,
			   BUFFER_LOCK_EXCLUSIVE, node);
	if (rtree_header(node)->state == RTREE_LIVE &&
		rtree_header(node)->level == level)
		return true;
	rtree_release(node);
	return false;
}

/*
 * Locks the child in a slot of a live, locked parent.  A child and its downlink
 * change together, so any difference between them is damage.
 */
void
rtree_lock_child(RtreeFile *file, const RtreeNode *parent, int slot, int mode,
				 RtreeNode *child)
{
	BlockNumber block = rtree_slot_block(parent, slot);
	RtBox key;
	RtBox fence;

	Assert(rtree_is_locked(parent));
	Assert(child != parent);

	/* Waiting for a lock that we hold would never end. */
	rtree_pin(file, block, NULL, child);
	if (block == parent->block)
		rtree_corrupted(file->rel, block, "the node is its own child");
	rtree_lock(file, child, rtree_header(parent)->level - 1, mode);

	rtree_slot_box(parent, slot, &key);
	rtree_node_fence(child, &fence);
	if (rtree_header(child)->state != RTREE_LIVE)
		rtree_corrupted(file->rel, block, "a live node's child is retired");
	if (rtree_header(child)->generation != rtree_slot_position(parent, slot))
		rtree_corrupted(file->rel, block,
						"the node's generation is not its downlink's");
	if (!rt_box_equal(&key, &fence, child->format->ndims))
		rtree_corrupted(file->rel, block,
						"the node's fence is not its downlink's key");
}

/* Writes a child's downlink to a slot of its parent. */
void
rtree_update_downlink(RtreeNode *parent, int slot, const RtreeNode *child)
{
	RtreeEntryBuffer downlink;

	Assert(rtree_may_change(parent));
	rtree_node_downlink(child, &downlink.entry);
	rtree_node_put(parent, slot, &downlink.entry);
}
