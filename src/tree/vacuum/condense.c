/*
 * condense.c
 *	  Guttman's CondenseTree, for a tree that is in use.
 *
 * Reinserting entries would let a running scan miss or repeat them.  Instead we
 * copy the entries of several siblings into new pages, and swap the downlinks
 * in one step.  A scan then sees either all the old pages or all the new.
 */
#include "postgres.h"

#include "core/pack/pack.h"
#include "miscadmin.h"
#include "tree/modify.h"
#include "tree/test_hooks.h"
#include "tree/vacuum/vacuum.h"
#include "utils/guc.h"

/* How many children may be pinned at once without starving anyone. */
int
rtree_condense_limit(const RtreeIndex *index)
{
	int nbuffers =
		RelationUsesLocalBuffers(index->file.rel) ? num_temp_buffers : NBuffers;

	return Max(3, Min(RTREE_MAX_CONDENSED, nbuffers / 8));
}

/* How many nodes that many entries should make: none for none. */
int
rtree_pages_for(const RtreeIndex *index, int level, int count)
{
	const RtreeNodeFormat *format = rtree_format_at(&index->file, level);
	int target = rtree_fill_target(index, level);
	int npages =
		Min((count + target - 1) / target, count / format->min_entries);

	return Max(npages, (count + format->max_entries - 1) / format->max_entries);
}

/*
 * Locks those of the children that the parent still has, and takes their
 * downlinks out of its list.  Returns how many there are.
 */
static int
lock_children(RtreeFile *file, const RtreeNode *parent,
			  const BlockNumber *blocks, int nblocks, RtreeNode *children,
			  char *downlinks, int *ndownlinks)
{
	uint16 slots[RTREE_MAX_SLOTS];
	int nslots = rtree_node_slots(parent, slots);
	int nchildren = 0;

	Assert(rtree_is_locked_exclusively(parent));
	if (nslots > parent->format->max_entries)
		rtree_corrupted(file->rel, parent->block,
						"the node has more than max_entries");

	*ndownlinks = 0;
	for (int i = 0; i < nslots; i++)
	{
		BlockNumber block = rtree_slot_block(parent, slots[i]);
		bool is_wanted = false;

		for (int j = 0; j < nblocks; j++)
			is_wanted |= blocks[j] == block;
		for (int j = 0; j < nchildren; j++)
		{
			if (children[j].block == block)
				rtree_corrupted(file->rel, parent->block,
								"two downlinks lead to one node");
		}

		if (is_wanted)
			rtree_lock_child(file, parent, slots[i], BUFFER_LOCK_EXCLUSIVE,
							 &children[nchildren++]);
		else
			rtree_node_get(
				parent, slots[i],
				rtree_entry_at(parent->format, downlinks, (*ndownlinks)++));
	}
	return nchildren;
}

/*
 * Packs entries into new pages that nothing leads to yet, and lists their
 * downlinks.
 */
static void
write_new_pages(RtreeCleanup *cleanup, const RtreeNode *parent,
				const char *entries, int count, int npages,
				RtreeEntry *downlinks)
{
	RtreeFile *file = &cleanup->index->file;
	int level = rtree_header(parent)->level - 1;
	const RtreeNodeFormat *format = rtree_format_at(file, level);
	int *order = palloc(count * sizeof(int));
	RtBoxList boxes;

	/* Any scan that read or passed by an old page has read the parent. */
	BlockNumber inherits_from = rtree_pass_down_locks(file->rel, parent);

	Assert(rtree_is_locked_exclusively(parent));
	Assert(CritSectionCount == 0);

	for (int i = 0; i < count; i++)
		order[i] = i;
	rtree_entry_boxes(format, entries, count, &boxes);
	if (npages > 1)
		rt_pack_evenly(&boxes, &cleanup->scale, order, count, npages);

	for (int i = 0; i < npages; i++)
	{
		int start = rt_part_start(count, npages, i);
		RtreeNode temp;
		RtreeNode node;

		rtree_make_temp_page(&temp, format, level, entries, &boxes,
							 &cleanup->scale, order + start,
							 rt_part_start(count, npages, i + 1) - start);
		rtree_inherit_locks(&temp, inherits_from);
		rtree_allocate(file, cleanup->heap, &node);

		START_CRIT_SECTION();
		rtree_node_copy(&node, &temp);
		rtree_log_one(file->rel, &node);
		END_CRIT_SECTION();

		rtree_node_downlink(&node, rtree_entry_at(&file->inner, downlinks, i));
		rtree_set_reached(cleanup, node.block, true);
		rtree_release(&node);
		pfree(temp.page);
	}
}

/* Call in the critical section that has logged the node's unlinking. */
static void
retire(RtreeCleanup *cleanup, RtreeNode *node)
{
	Assert(CritSectionCount > 0);
	rtree_retire(&cleanup->index->file, node);
	rtree_set_reached(cleanup, node->block, false);
	cleanup->stats->pages_newly_deleted++;
}

static bool
replace_children(RtreeCleanup *cleanup, RtreeNode *parent, RtreeNode *children,
				 int nchildren, char *downlinks, int ndownlinks)
{
	RtreeFile *file = &cleanup->index->file;
	int level = rtree_header(parent)->level - 1;
	const RtreeNodeFormat *format = rtree_format_at(file, level);
	char *entries = palloc((Size) nchildren * rtree_format_capacity(format) *
						   format->entry_size);
	RtreeNode new_parent;
	int count = 0;
	int npages;

	for (int i = 0; i < nchildren; i++)
	{
		int taken = rtree_node_get_all(&children[i],
									   rtree_entry_at(format, entries, count));

		if (taken > format->max_entries || (taken == 0 && level > 0))
			rtree_corrupted(file->rel, children[i].block,
							"the node has an impossible number of entries");
		count += taken;
	}

	/* The parent has room for no more than it had, and inserts need one. */
	npages = Min(rtree_pages_for(cleanup->index, level, count), nchildren);
	if (npages == 0 && ndownlinks == 0)
		npages = 1;
	if (npages == 1 && nchildren == 1)
		return false;

	write_new_pages(cleanup, parent, entries, count, npages,
					rtree_entry_at(&file->inner, downlinks, ndownlinks));
	rtree_remake_temp_page(&new_parent, parent, downlinks, ndownlinks + npages,
						   &cleanup->scale);
	rtree_test_point("condense-swap");

	/*
	 * The parent's record is the whole change.  If a crash loses the others,
	 * the old pages look live but nothing leads to them, and VACUUM finds them.
	 */
	START_CRIT_SECTION();
	rtree_node_copy(parent, &new_parent);
	rtree_log_one(file->rel, parent);
	rtree_test_point("condense-swapped");
	for (int i = 0; i < nchildren; i++)
		retire(cleanup, &children[i]);
	END_CRIT_SECTION();
	return true;
}

/*
 * Repacks some children of a node on that level.  Any that have gone to another
 * parent are left out.  Returns whether it changed the tree.
 */
bool
rtree_condense(RtreeCleanup *cleanup, BlockNumber parent_block, int level,
			   const BlockNumber *blocks, int nblocks)
{
	RtreeFile *file = &cleanup->index->file;
	RtreeNode *children = palloc(nblocks * sizeof(RtreeNode));
	char *downlinks = palloc((Size) rtree_format_capacity(&file->inner) *
							 file->inner.entry_size);
	Buffer pins[RTREE_MAX_CONDENSED];
	RtreeNode parent;
	bool is_changed = false;

	Assert(rtree_holds_no_lock());
	Assert(nblocks > 0 && nblocks <= RTREE_MAX_CONDENSED);

	/* Do any reading before the parent is locked. */
	for (int i = 0; i < nblocks; i++)
	{
		rtree_pin(file, blocks[i], cleanup->strategy, &children[i]);
		pins[i] = children[i].buffer;
	}

	rtree_test_point("condense");
	if (rtree_relock(file, parent_block, level, &parent))
	{
		int ndownlinks;
		int nchildren = lock_children(file, &parent, blocks, nblocks, children,
									  downlinks, &ndownlinks);

		if (nchildren > 0)
			is_changed = replace_children(cleanup, &parent, children, nchildren,
										  downlinks, ndownlinks);
		for (int i = 0; i < nchildren; i++)
			rtree_release(&children[i]);
		rtree_release(&parent);
	}

	for (int i = 0; i < nblocks; i++)
		ReleaseBuffer(pins[i]);
	return is_changed;
}

/*
 * If the root has one child, gives it that child's contents.  Every scan has
 * read the root, so it holds all the predicate locks that it needs.
 */
bool
rtree_shorten(RtreeCleanup *cleanup)
{
	RtreeFile *file = &cleanup->index->file;
	uint16 slots[RTREE_MAX_SLOTS];
	RtreeNode root;
	RtreeNode child;
	bool is_shortened;

	Assert(rtree_holds_no_lock());
	rtree_test_point("shorten");
	rtree_read(file, RTREE_ROOT_BLOCK, RTREE_ANY_LEVEL, BUFFER_LOCK_EXCLUSIVE,
			   &root);
	is_shortened = !root.format->is_leaf && rtree_node_slots(&root, slots) == 1;
	if (is_shortened)
	{
		RtreeNodeHeader *header = rtree_header(&root);

		rtree_lock_child(file, &root, slots[0], BUFFER_LOCK_EXCLUSIVE, &child);

		START_CRIT_SECTION();
		rtree_node_copy(&root, &child);
		header->generation = 0;
		header->right = InvalidBlockNumber;
		header->split_cycle = 0;
		header->inherits_from = RTREE_INHERITS_NONE;
		rtree_log_one(file->rel, &root);
		retire(cleanup, &child);
		END_CRIT_SECTION();

		rtree_release(&child);
	}
	rtree_release(&root);
	return is_shortened;
}
