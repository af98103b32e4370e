/*
 * insert.c
 *	  Guttman's Insert, for a tree that others are reading and changing.
 *
 * Boxes widen on the way down instead of on the way back up, so the tree is
 * valid after every step.  README.md argues why the locking is right.
 */
#include "postgres.h"

#include "miscadmin.h"
#include "tree/choose.h"
#include "tree/insert/insert.h"
#include "tree/insert/inserter.h"
#include "tree/modify.h"
#include "tree/test_hooks.h"

/* An entry on its way down. */
typedef struct PendingEntry
{
	const RtreeEntry *entry;
	RtBox box;
	bool is_added;
} PendingEntry;

/* The current memory context must last as long as the inserter. */
void
rtree_inserter_init(RtreeInserter *inserter, RtreeIndex *index, Relation heap)
{
	memset(inserter, 0, sizeof(*inserter));
	inserter->index = index;
	inserter->heap = heap;
	inserter->method = rtree_options(index).split;
	inserter->last_leaf = InvalidBlockNumber;
	inserter->context = CurrentMemoryContext;
}

static void
widen_fence(RtreeNode *node, const RtBox *box)
{
	RtBox fence;

	rtree_node_fence(node, &fence);
	rt_box_extend(&fence, box, node->format->ndims);
	rtree_node_set_fence(node, &fence);
}

/* Locks the root, with a fence that covers the box: exclusively, if a leaf. */
static void
lock_root(RtreeInserter *inserter, const RtBox *box, RtreeNode *root)
{
	RtreeFile *file = &inserter->index->file;

	Assert(rtree_holds_no_lock());
	rtree_read(file, RTREE_ROOT_BLOCK, RTREE_ANY_LEVEL, BUFFER_LOCK_SHARE,
			   root);
	if (!inserter->has_scale)
	{
		/* A lone leaf has too few rows to go by for long. */
		rtree_fit_scale(root, &inserter->scale);
		inserter->has_scale = !root->format->is_leaf;
	}
	if (!root->format->is_leaf && rtree_fence_covers(root, box))
		return;

	rtree_unlock(root);
	rtree_lock(file, root, RTREE_ANY_LEVEL, BUFFER_LOCK_EXCLUSIVE);
	if (!rtree_fence_covers(root, box))
	{
		START_CRIT_SECTION();
		widen_fence(root, box);
		rtree_log_one(file->rel, root);
		END_CRIT_SECTION();
	}
}

/*
 * Widens a child of a node that is only pinned, and returns the child locked
 * exclusively.  Returns false, holding nothing, if the node no longer serves.
 * A leaf with room takes the entry in the same WAL record.
 */
static bool
widen_child(RtreeInserter *inserter, RtreeNode *parent, int level, int slot,
			BlockNumber block, PendingEntry *pending, RtreeNode *child)
{
	RtreeFile *file = &inserter->index->file;
	const RtBox *box = &pending->box;
	int leaf_slot = -1;
	BlockNumber inherits_from;
	bool is_covered;

	Assert(rtree_holds_no_lock());
	Assert(rtree_is_pinned(parent->buffer, parent->block));

	rtree_test_point("insert-widen");
	rtree_lock(file, parent,
			   parent->block == RTREE_ROOT_BLOCK ? RTREE_ANY_LEVEL : level,
			   BUFFER_LOCK_EXCLUSIVE);
	if (rtree_header(parent)->state != RTREE_LIVE ||
		rtree_header(parent)->level != level ||
		!rtree_fence_covers(parent, box))
	{
		rtree_release(parent);
		return false;
	}
	if (!rtree_slot_is_used(parent, slot) ||
		rtree_slot_block(parent, slot) != block)
		slot = rtree_choose_downlink(inserter, parent, box, &is_covered);
	rtree_lock_child(file, parent, slot, BUFFER_LOCK_EXCLUSIVE, child);

	/* Scans that passed this child by may want what it will hold now. */
	inherits_from = rtree_pass_down_locks(file->rel, parent);
	if (child->format->is_leaf && !rtree_node_is_full(child))
	{
		leaf_slot = rtree_choose_slot(child, &inserter->scale, box);
		rtree_check_conflict_inheriting(file->rel, child, inherits_from);
		pending->is_added = true;
	}

	START_CRIT_SECTION();
	rtree_drop_empty_inheritance(file->rel, parent);
	rtree_inherit_locks(child, inherits_from);
	widen_fence(child, box);
	if (pending->is_added)
		rtree_node_put(child, leaf_slot, pending->entry);
	rtree_update_downlink(parent, slot, child);
	rtree_log(file->rel, (RtreeNode *[]){parent, child}, 2);
	END_CRIT_SECTION();

	rtree_note_widening(inserter, parent, slot, child);
	rtree_release(parent);
	return true;
}

/* Locks a node that was seen to cover the box, unless it no longer does. */
static bool
lock_if_covering(RtreeFile *file, BlockNumber block, int level,
				 const RtBox *box, RtreeNode *node)
{
	Assert(rtree_holds_no_lock());
	rtree_read(file, block, level,
			   level == 0 ? BUFFER_LOCK_EXCLUSIVE : BUFFER_LOCK_SHARE, node);
	if (rtree_header(node)->state == RTREE_LIVE &&
		rtree_fence_covers(node, box))
		return true;
	rtree_release(node);
	return false;
}

/*
 * Moves from a locked inner node that covers the box to a child that does,
 * locked exclusively if it is a leaf.  Returns false, holding nothing, if the
 * tree changed in between.  Keeping the parent locked rules that out, and so
 * tells a change from damage, but it holds up other writers for longer.
 */
static bool
step_down(RtreeInserter *inserter, RtreeNode *parent, PendingEntry *pending,
		  bool keeps_parent, RtreeNode *child)
{
	RtreeFile *file = &inserter->index->file;
	const RtBox *box = &pending->box;
	int level = rtree_header(parent)->level;
	int mode = level == 1 ? BUFFER_LOCK_EXCLUSIVE : BUFFER_LOCK_SHARE;
	bool is_covered;
	int slot = rtree_choose_downlink(inserter, parent, box, &is_covered);
	BlockNumber block = rtree_slot_block(parent, slot);

	Assert(rtree_is_locked(parent));
	if (!is_covered)
	{
		rtree_unlock(parent);
		return widen_child(inserter, parent, level, slot, block, pending,
						   child);
	}

	if (keeps_parent)
	{
		rtree_lock_child(file, parent, slot, mode, child);
		rtree_release(parent);
		return true;
	}

	rtree_release(parent);
	rtree_test_point("insert-descend");
	return lock_if_covering(file, block, level - 1, box, child);
}

/* Locks the lowest node that copies of the ones above lead to, if any. */
static bool
take_shortcut(RtreeInserter *inserter, const RtBox *box, RtreeNode *node)
{
	int level;
	BlockNumber block = rtree_find_shortcut(inserter, box, &level);

	if (block == RTREE_ROOT_BLOCK)
		return false;
	rtree_test_point("insert-shortcut");
	if (lock_if_covering(&inserter->index->file, block, level, box, node))
		return true;
	rtree_forget_path(inserter);
	return false;
}

/*
 * ChooseLeaf.  Returns a live leaf that covers the box, locked exclusively, in
 * one of the two nodes given.
 */
static RtreeNode *
descend(RtreeInserter *inserter, PendingEntry *pending, RtreeNode nodes[2])
{
	const RtBox *box = &pending->box;

	for (bool is_retry = false;; is_retry = true)
	{
		int at = 0;

		CHECK_FOR_INTERRUPTS();
		if (is_retry || !inserter->has_scale ||
			!take_shortcut(inserter, box, &nodes[at]))
			lock_root(inserter, box, &nodes[at]);
		do
		{
			inserter->path[rtree_header(&nodes[at])->level] = nodes[at].block;
			if (nodes[at].format->is_leaf)
				return &nodes[at];
			at = !at;
		} while (
			step_down(inserter, &nodes[!at], pending, is_retry, &nodes[at]));
	}
}

/* Adds the entry to a leaf that covers it, if there is room. */
static void
try_add(RtreeInserter *inserter, RtreeNode *leaf, PendingEntry *pending)
{
	Relation rel = inserter->index->file.rel;
	int slot;

	Assert(rtree_is_locked_exclusively(leaf));
	if (pending->is_added || rtree_node_is_full(leaf))
		return;
	slot = rtree_choose_slot(leaf, &inserter->scale, &pending->box);
	rtree_check_conflict_in(rel, leaf);

	START_CRIT_SECTION();
	rtree_drop_empty_inheritance(rel, leaf);
	rtree_node_put(leaf, slot, pending->entry);
	rtree_log_one(rel, leaf);
	END_CRIT_SECTION();
	pending->is_added = true;
}

static void
try_last_leaf(RtreeInserter *inserter, PendingEntry *pending)
{
	RtreeNode leaf;

	rtree_test_point("insert-last-leaf");
	if (!rtree_relock(&inserter->index->file, inserter->last_leaf, 0, &leaf))
		return;
	if (rtree_fence_covers(&leaf, &pending->box))
		try_add(inserter, &leaf, pending);
	rtree_release(&leaf);
}

/* It may leak in the current memory context. */
void
rtree_insert(RtreeInserter *inserter, const RtreeEntry *entry)
{
	RtreeFile *file = &inserter->index->file;
	PendingEntry pending;

	Assert(rtree_holds_no_lock());
	pending.entry = entry;
	pending.is_added = false;
	rtree_entry_box(&file->leaf, entry, &pending.box);
	if (inserter->tries_last_leaf)
		try_last_leaf(inserter, &pending);
	if (pending.is_added)
		return;

	rtree_reach_init(&inserter->cover, &file->inner, pending.box.flags,
					 pending.box.side);
	for (;;)
	{
		RtreeNode nodes[2];
		RtreeNode *leaf = descend(inserter, &pending, nodes);

		/* Guess only once two rows in a row have gone the same way. */
		inserter->tries_last_leaf = leaf->block == inserter->last_leaf;
		inserter->last_leaf = leaf->block;

		try_add(inserter, leaf, &pending);
		if (!pending.is_added)
		{
			rtree_prune(inserter, leaf);
			try_add(inserter, leaf, &pending);
		}
		rtree_release(leaf);
		Assert(rtree_holds_no_lock());
		if (pending.is_added || rtree_split(inserter, 0, entry))
			return;
		rtree_forget_path(inserter);
	}
}
