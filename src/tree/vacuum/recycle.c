/*
 * recycle.c
 *	  Gives the free space map the pages that the walk of the tree didn't reach.
 */
#include "postgres.h"

#include "commands/vacuum.h"
#include "compat.h"
#include "storage/indexfsm.h"
#include "tree/search/search.h"
#include "tree/test_hooks.h"
#include "tree/vacuum/vacuum.h"

/*
 * Whether there is a downlink to a block below this link, going by its fence.
 */
static bool
leads_to(RtreeFile *file, RtreeLink link, BlockNumber block, int level,
		 const RtBox *fence)
{
	RtreeLink *children =
		palloc(rtree_format_capacity(&file->inner) * sizeof(RtreeLink));
	bool found = false;
	bool has_rest = true;

	Assert(rtree_holds_no_lock());
	while (has_rest && !found)
	{
		uint16 slots[RTREE_MAX_SLOTS];
		int nchildren = 0;
		int nslots = 0;
		RtreeNode node;

		has_rest = rtree_visit(file, link, NULL, &node, &link);
		if (rtree_header(&node)->level > level)
			nslots = rtree_node_slots(&node, slots);
		for (int i = 0; i < nslots; i++)
		{
			RtreeLink child = rtree_slot_link(&node, slots[i]);
			RtBox key;

			rtree_slot_box(&node, slots[i], &key);
			found |= child.block == block;
			if (child.level > level &&
				rt_box_covers(&key, fence, file->inner.ndims))
				children[nchildren++] = child;
		}
		rtree_release(&node);

		for (int i = 0; i < nchildren && !found; i++)
			found = leads_to(file, children[i], block, level, fence);
	}
	pfree(children);
	return found;
}

/*
 * A live node that the walk missed was made by a split since, or was left over
 * by an error or a crash in a condense.  While a node in the tree doesn't
 * split, all its ancestors cover its fence, so a descent is sure to find it.
 * The node is unlocked meanwhile, and locked exclusively again.
 */
static bool
is_orphan(RtreeFile *file, RtreeNode *node)
{
	uint32 generation = rtree_header(node)->generation;
	int level = rtree_header(node)->level;
	RtBox fence;
	bool found;

	Assert(rtree_is_locked_exclusively(node));
	rtree_node_fence(node, &fence);
	rtree_unlock(node);
	rtree_test_point("orphan");
	found = leads_to(file, RTREE_ROOT_LINK, node->block, level, &fence);
	rtree_lock(file, node, level, BUFFER_LOCK_EXCLUSIVE);
	return !found && rtree_header(node)->generation == generation;
}

static void
recycle_block(RtreeCleanup *cleanup, BlockNumber block)
{
	RtreeFile *file = &cleanup->index->file;
	IndexBulkDeleteResult *stats = cleanup->stats;
	RtreeNode node;
	FullTransactionId retire_xid;
	bool is_free;

	Assert(rtree_holds_no_lock());
	rtree_pin(file, block, cleanup->strategy, &node);
	is_free = !rtree_lock_any(file, &node, BUFFER_LOCK_EXCLUSIVE);
	if (!is_free && rtree_header(&node)->state == RTREE_LIVE)
	{
		if (!is_orphan(file, &node))
		{
			rtree_release(&node);
			return;
		}
		rtree_retire(file, &node);
		stats->pages_newly_deleted++;
	}
	is_free = is_free || rtree_try_free(file, cleanup->heap, &node);
	retire_xid =
		is_free ? InvalidFullTransactionId : rtree_header(&node)->retire_xid;
	rtree_release(&node);

	rtree_offer_page(file, block, retire_xid);
	stats->pages_deleted++;
	stats->pages_free += is_free;
}

void
rtree_recycle_pages(RtreeCleanup *cleanup)
{
	RtreeFile *file = &cleanup->index->file;
	IndexBulkDeleteResult *stats = cleanup->stats;

	stats->num_pages = rtree_count_blocks(file);
	stats->pages_deleted = stats->pages_free = 0;
	for (BlockNumber block = RTREE_ROOT_BLOCK + 1; block < stats->num_pages;
		 block++)
	{
		if (!rtree_is_reached(cleanup, block))
		{
			compat_vacuum_delay();
			recycle_block(cleanup, block);
		}
	}
	IndexFreeSpaceMapVacuum(file->rel);
}
