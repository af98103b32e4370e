/*
 * tidy.c
 *	  Walks the tree from the leaves up, choosing what to condense and tighten.
 *
 * Nothing here needs to be exact.  The walk holds no lock while it plans, and
 * what a concurrent split hides from it waits for the next VACUUM.
 */
#include "postgres.h"

#include "commands/vacuum.h"
#include "compat.h"
#include "core/pack/pack.h"
#include "miscadmin.h"
#include "tree/choose.h"
#include "tree/modify.h"
#include "tree/test_hooks.h"
#include "tree/vacuum/vacuum.h"
#include "utils/memutils.h"

/* A node's children, as they were a moment ago. */
typedef struct Siblings
{
	BlockNumber parent;
	int level; /* the parent's */
	int count;
	RtBoxList boxes;
	BlockNumber block[RTREE_MAX_SLOTS];
	int nentries[RTREE_MAX_SLOTS];
	bool is_loose[RTREE_MAX_SLOTS];
	bool is_taken[RTREE_MAX_SLOTS]; /* by a condense */
} Siblings;

/* Returns NULL if the node is a leaf. */
static Siblings *
read_downlinks(RtreeCleanup *cleanup, BlockNumber block, int level)
{
	RtreeFile *file = &cleanup->index->file;
	Siblings *siblings = NULL;
	RtreeNode node;

	Assert(rtree_holds_no_lock());
	rtree_pin(file, block, cleanup->strategy, &node);
	rtree_lock(file, &node, level, BUFFER_LOCK_SHARE);
	if (!node.format->is_leaf)
	{
		char *downlinks = palloc((Size) rtree_format_capacity(node.format) *
								 node.format->entry_size);

		siblings = palloc0(sizeof(Siblings));
		siblings->parent = block;
		siblings->level = rtree_header(&node)->level;
		siblings->count = rtree_node_get_all(&node, downlinks);
		rtree_entry_boxes(node.format, downlinks, siblings->count,
						  &siblings->boxes);
		for (int i = 0; i < siblings->count; i++)
			siblings->block[i] =
				rtree_entry_at(node.format, downlinks, i)->block;
		pfree(downlinks);
	}
	rtree_release(&node);
	return siblings;
}

static bool
is_loose(const RtreeNode *node, RtBox *tight)
{
	RtBox fence;

	rtree_node_fence(node, &fence);
	rtree_node_tight_box(node, tight);
	return !rt_box_covers(tight, &fence, node->format->ndims);
}

static void
read_children(RtreeCleanup *cleanup, Siblings *siblings)
{
	RtreeFile *file = &cleanup->index->file;
	int prefetched = 0;

	Assert(rtree_holds_no_lock());
	for (int i = 0; i < siblings->count; i++)
	{
		RtreeNode child;
		RtBox tight;

		compat_vacuum_delay();
		while (prefetched + 1 < siblings->count &&
			   prefetched < i + maintenance_io_concurrency)
		{
			if (rtree_block_exists(file, siblings->block[++prefetched]))
				PrefetchBuffer(file->rel, MAIN_FORKNUM,
							   siblings->block[prefetched]);
		}

		rtree_pin(file, siblings->block[i], cleanup->strategy, &child);
		rtree_lock(file, &child, siblings->level - 1, BUFFER_LOCK_SHARE);
		siblings->nentries[i] = rtree_node_count(&child);
		siblings->is_loose[i] = is_loose(&child, &tight);
		rtree_release(&child);

		rtree_set_reached(cleanup, siblings->block[i], true);
		if (siblings->level == 1)
			cleanup->nentries += siblings->nentries[i];
	}
}

static void
condense_members(RtreeCleanup *cleanup, Siblings *siblings, const int *members,
				 int count)
{
	MemoryContext caller = MemoryContextSwitchTo(cleanup->scratch);
	BlockNumber blocks[RTREE_MAX_CONDENSED];

	for (int i = 0; i < count; i++)
		blocks[i] = siblings->block[members[i]];
	compat_vacuum_delay();
	if (rtree_condense(cleanup, siblings->parent, siblings->level, blocks,
					   count))
	{
		for (int i = 0; i < count; i++)
			siblings->is_taken[members[i]] = true;
	}
	MemoryContextSwitchTo(caller);
	MemoryContextReset(cleanup->scratch);
}

/*
 * Where a whole neighbourhood is under-full on average, packing it afresh gives
 * better nodes than merging pairs would.  It waits until then because the old
 * pages can't be reused at once, so the file grows by the new ones.
 */
static void
condense_neighbourhoods(RtreeCleanup *cleanup, Siblings *siblings)
{
	const RtreeNodeFormat *format =
		rtree_format_at(&cleanup->index->file, siblings->level - 1);
	int limit = rtree_condense_limit(cleanup->index);
	int nparts = (siblings->count + limit - 1) / limit;
	int order[RTREE_MAX_SLOTS];

	for (int i = 0; i < siblings->count; i++)
		order[i] = i;
	if (nparts > 1)
		rt_pack_evenly(&siblings->boxes, &cleanup->scale, order,
					   siblings->count, nparts);

	for (int part = 0; part < nparts; part++)
	{
		int start = rt_part_start(siblings->count, nparts, part);
		int count = rt_part_start(siblings->count, nparts, part + 1) - start;
		int nentries = 0;

		for (int i = start; i < start + count; i++)
			nentries += siblings->nentries[order[i]];
		if (nentries * 5 < count * format->max_entries * 2 &&
			rtree_pages_for(cleanup->index, siblings->level - 1, nentries) <
				count)
			condense_members(cleanup, siblings, order + start, count);
	}
}

/*
 * The sibling, not yet taken or chosen, that would best take in a box; or -1.
 */
static int
nearest_sibling(const RtreeCleanup *cleanup, const Siblings *siblings,
				const int *chosen, int nchosen, const RtBox *box)
{
	int ndims = siblings->boxes.ndims;
	int candidates[RTREE_MAX_SLOTS];
	int best = -1;
	RtBoxList boxes;

	rt_list_init(&boxes, ndims, siblings->count);
	boxes.count = 0;
	for (int i = 0; i < siblings->count; i++)
	{
		bool is_free = !siblings->is_taken[i];

		for (int j = 0; j < nchosen; j++)
			is_free &= chosen[j] != i;
		if (!is_free)
			continue;
		memcpy(rt_list_sides(&boxes, boxes.count),
			   rt_list_sides(&siblings->boxes, i), ndims * sizeof(RtInterval));
		boxes.flags[boxes.count] = siblings->boxes.flags[i];
		candidates[boxes.count++] = i;
	}
	if (boxes.count > 0)
		best = candidates[rt_choose_subtree(RT_SPLIT_RSTAR, &boxes,
											&cleanup->scale, box, true)];
	rt_list_free(&boxes);
	return best;
}

/* Merges an under-full child with enough of its neighbours to reach m. */
static void
condense_child(RtreeCleanup *cleanup, Siblings *siblings, int child,
			   int min_entries)
{
	int ndims = siblings->boxes.ndims;
	int members[RTREE_MAX_CONDENSED];
	int count = 0;
	int nentries = 0;
	RtBox around;

	rt_box_clear(&around, ndims);
	for (int next = child; next >= 0;
		 next = nearest_sibling(cleanup, siblings, members, count, &around))
	{
		members[count++] = next;
		nentries += siblings->nentries[next];
		around.flags |= siblings->boxes.flags[next];
		rt_sides_extend(around.side, rt_list_sides(&siblings->boxes, next),
						ndims);
		if (nentries == 0 || nentries >= min_entries ||
			count == rtree_condense_limit(cleanup->index))
			break;
	}
	condense_members(cleanup, siblings, members, count);
}

/* Shrinks a node's fence, and its downlink if it has one, to its entries. */
static void
shrink(const RtreeFile *file, RtreeNode *parent, int slot, RtreeNode *node)
{
	RtBox tight;

	Assert(rtree_is_locked_exclusively(node));
	Assert(parent == NULL ? node->block == RTREE_ROOT_BLOCK
						  : rtree_is_locked_exclusively(parent));

	if (!is_loose(node, &tight))
		return;

	START_CRIT_SECTION();
	rtree_node_set_fence(node, &tight);
	if (parent == NULL)
		rtree_log_one(file->rel, node);
	else
	{
		rtree_update_downlink(parent, slot, node);
		rtree_log(file->rel, (RtreeNode *[]){parent, node}, 2);
	}
	END_CRIT_SECTION();
}

static void
tighten_child(RtreeCleanup *cleanup, const Siblings *siblings, int i)
{
	RtreeFile *file = &cleanup->index->file;
	RtreeNode pinned;
	RtreeNode parent;
	RtreeNode child;

	Assert(rtree_holds_no_lock());

	/* Do any reading before the parent is locked. */
	compat_vacuum_delay();
	rtree_pin(file, siblings->block[i], cleanup->strategy, &pinned);
	rtree_test_point("tighten");
	if (rtree_relock(file, siblings->parent, siblings->level, &parent))
	{
		int slot = rtree_node_find_child(&parent, siblings->block[i]);

		if (slot >= 0)
		{
			rtree_lock_child(file, &parent, slot, BUFFER_LOCK_EXCLUSIVE,
							 &child);
			shrink(file, &parent, slot, &child);
			rtree_release(&child);
		}
		rtree_release(&parent);
	}
	ReleaseBuffer(pinned.buffer);
}

static void
tidy_children(RtreeCleanup *cleanup, Siblings *siblings)
{
	int level = siblings->level - 1;
	int min_entries =
		rtree_format_at(&cleanup->index->file, level)->min_entries;

	read_children(cleanup, siblings);
	condense_neighbourhoods(cleanup, siblings);
	for (int i = 0; i < siblings->count; i++)
	{
		if (!siblings->is_taken[i] && siblings->nentries[i] < min_entries)
			condense_child(cleanup, siblings, i, min_entries);
	}
	for (int i = 0; i < siblings->count; i++)
	{
		if (!siblings->is_taken[i] && siblings->is_loose[i])
			tighten_child(cleanup, siblings, i);
	}
}

static void
tidy_subtree(RtreeCleanup *cleanup, BlockNumber block, int level)
{
	Siblings *siblings = read_downlinks(cleanup, block, level);

	if (siblings == NULL)
		return;

	for (int i = 0; siblings->level > 1 && i < siblings->count; i++)
		tidy_subtree(cleanup, siblings->block[i], siblings->level - 1);
	tidy_children(cleanup, siblings);

	rt_list_free(&siblings->boxes);
	pfree(siblings);
}

/* Tightens the root, and returns its level. */
static int
tidy_root(RtreeCleanup *cleanup)
{
	RtreeFile *file = &cleanup->index->file;
	RtreeNode root;
	int level;

	rtree_read(file, RTREE_ROOT_BLOCK, RTREE_ANY_LEVEL, BUFFER_LOCK_EXCLUSIVE,
			   &root);
	shrink(file, NULL, 0, &root);
	rtree_fit_scale(&root, &cleanup->scale);
	level = rtree_header(&root)->level;
	if (level == 0)
		cleanup->nentries = rtree_node_count(&root);
	rtree_release(&root);
	return level;
}

/*
 * An under-full node may have no partner until its parent has been merged with
 * another.  So a walk that condensed anything is followed by one more, and the
 * tree's height bounds how many can be needed.
 */
void
rtree_tidy_tree(RtreeCleanup *cleanup)
{
	int max_walks = tidy_root(cleanup) + 3;

	rtree_set_reached(cleanup, RTREE_ROOT_BLOCK, true);
	for (int walk = 0; walk < max_walks; walk++)
	{
		BlockNumber retired_before = cleanup->stats->pages_newly_deleted;

		cleanup->nentries = 0;
		tidy_subtree(cleanup, RTREE_ROOT_BLOCK, RTREE_ANY_LEVEL);
		while (rtree_shorten(cleanup))
			CHECK_FOR_INTERRUPTS();
		tidy_root(cleanup);

		if (cleanup->stats->pages_newly_deleted == retired_before)
			break;
	}
}
