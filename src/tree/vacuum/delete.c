/*
 * delete.c
 *	  Removes the entries of dead rows, reading the file in block order.
 *
 * Retired leaves are cleaned too, since scans under way may still read them.
 */
#include "postgres.h"

#include "commands/vacuum.h"
#include "compat.h"
#include "miscadmin.h"
#include "tree/leaf.h"
#include "tree/test_hooks.h"
#include "tree/vacuum/vacuum.h"

typedef struct DeletePass
{
	RtreeFile *file;
	BufferAccessStrategy strategy;
	IndexBulkDeleteCallback is_dead;
	void *state;
	IndexBulkDeleteResult *stats;
	uint32 cycle;
} DeletePass;

static void
clean_leaf(const DeletePass *pass, RtreeNode *leaf)
{
	uint16 slots[RTREE_MAX_SLOTS];
	uint16 lanes[RTREE_MAX_GROUPS] = {0};
	int count = rtree_node_slots(leaf, slots);
	int ndead = 0;

	Assert(rtree_is_locked_exclusively(leaf));
	for (int i = 0; i < count; i++)
	{
		ItemPointerData tid;

		rtree_slot_tid(pass->file, leaf, slots[i], &tid);
		if (pass->is_dead(&tid, pass->state))
		{
			lanes[slots[i] / RT_LANES] |= 1U << (slots[i] % RT_LANES);
			ndead++;
		}
	}
	if (ndead == 0)
		return;

	START_CRIT_SECTION();
	rtree_node_remove(leaf, lanes);
	rtree_log_one(pass->file->rel, leaf);
	END_CRIT_SECTION();

	if (rtree_header(leaf)->state == RTREE_LIVE)
		pass->stats->tuples_removed += ndead;
}

/*
 * Cleans a block.  If it is a leaf that split during this pass, and its entries
 * went to a block that we have passed already, goes back for them.
 */
static void
clean_block(const DeletePass *pass, BlockNumber start)
{
	BlockNumber block = start;

	for (BlockNumber hops = 0; block != InvalidBlockNumber; hops++)
	{
		RtreeNode node;

		Assert(rtree_holds_no_lock());
		if (hops > start)
			rtree_corrupted(pass->file->rel, block, "right links form a cycle");
		compat_vacuum_delay();
		rtree_test_point("vacuum-block");
		rtree_pin(pass->file, block, pass->strategy, &node);
		block = InvalidBlockNumber;
		if (rtree_lock_any(pass->file, &node, BUFFER_LOCK_EXCLUSIVE) &&
			node.format->is_leaf)
		{
			const RtreeNodeHeader *header = rtree_header(&node);

			clean_leaf(pass, &node);
			if (header->split_cycle == pass->cycle && header->right < start)
				block = header->right;
		}
		rtree_release(&node);
	}
}

void
rtree_delete_entries(RtreeIndex *index, BufferAccessStrategy strategy,
					 IndexBulkDeleteCallback is_dead, void *state,
					 IndexBulkDeleteResult *stats)
{
	RtreeFile *file = &index->file;
	DeletePass pass = {file,  strategy, is_dead,
					   state, stats,	rtree_begin_cycle(file)};
	BlockNumber block = RTREE_ROOT_BLOCK;
	BlockNumber prefetched = block;
	BlockNumber end;

	/* Splits may move entries to new blocks for as long as we go on. */
	while (block < (end = rtree_count_blocks(file)))
	{
		for (; block < end; block++)
		{
			while (prefetched + 1 < end &&
				   prefetched < block + maintenance_io_concurrency)
				PrefetchBuffer(file->rel, MAIN_FORKNUM, ++prefetched);
			clean_block(&pass, block);
		}
	}
	stats->num_pages = end;
}
