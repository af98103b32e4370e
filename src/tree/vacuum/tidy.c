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
#include "tree/child.h"
#include "tree/place.h"
#include "tree/test_hooks.h"
#include "tree/vacuum/vacuum.h"
#include "utils/memutils.h"

/* A node's children, as they were a moment ago. */
typedef struct Family
{
	BlockNumber parent;
	int level; /* the parent's */
	int count;
	RtBoxList boxes;
	BlockNumber block[RTREE_MAX_SLOTS];
	int nentries[RTREE_MAX_SLOTS];
	bool is_loose[RTREE_MAX_SLOTS];
	bool is_taken[RTREE_MAX_SLOTS]; /* by a condense */
} Family;

/* Returns NULL if the node is a leaf. */
static Family *
read_family(RtreeCleanup *cleanup, BlockNumber block, int level)
{
	RtreeFile *file = &cleanup->index->file;
	Family *family = NULL;
	RtreeNode node;

	Assert(rtree_holds_no_lock());
	rtree_pin(file, block, cleanup->strategy, &node);
	rtree_lock(file, &node, level, BUFFER_LOCK_SHARE);
	if (!node.format->is_leaf)
	{
		char *downlinks = palloc((Size) rtree_format_capacity(node.format) *
								 node.format->entry_size);

		family = palloc0(sizeof(Family));
		family->parent = block;
		family->level = rtree_header(&node)->level;
		family->count = rtree_node_get_all(&node, downlinks);
		rtree_entry_boxes(node.format, downlinks, family->count,
						  &family->boxes);
		for (int i = 0; i < family->count; i++)
			family->block[i] = rtree_entry_at(node.format, downlinks, i)->block;
		pfree(downlinks);
	}
	rtree_release(&node);
	return family;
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
survey_children(RtreeCleanup *cleanup, Family *family)
{
	RtreeFile *file = &cleanup->index->file;
	int prefetched = 0;

	Assert(rtree_holds_no_lock());
	for (int i = 0; i < family->count; i++)
	{
		RtreeNode child;
		RtBox tight;

		compat_vacuum_delay();
		while (prefetched + 1 < family->count &&
			   prefetched < i + maintenance_io_concurrency)
		{
			if (rtree_block_exists(file, family->block[++prefetched]))
				PrefetchBuffer(file->rel, MAIN_FORKNUM,
							   family->block[prefetched]);
		}

		rtree_pin(file, family->block[i], cleanup->strategy, &child);
		rtree_lock(file, &child, family->level - 1, BUFFER_LOCK_SHARE);
		family->nentries[i] = rtree_node_count(&child);
		family->is_loose[i] = is_loose(&child, &tight);
		rtree_release(&child);

		rtree_set_reached(cleanup, family->block[i], true);
		if (family->level == 1)
			cleanup->nentries += family->nentries[i];
	}
}

static void
condense_members(RtreeCleanup *cleanup, Family *family, const int *members,
				 int count)
{
	MemoryContext caller = MemoryContextSwitchTo(cleanup->scratch);
	BlockNumber blocks[RTREE_MAX_CONDENSED];

	for (int i = 0; i < count; i++)
		blocks[i] = family->block[members[i]];
	compat_vacuum_delay();
	if (rtree_condense(cleanup, family->parent, family->level, blocks, count))
	{
		for (int i = 0; i < count; i++)
			family->is_taken[members[i]] = true;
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
condense_neighbourhoods(RtreeCleanup *cleanup, Family *family)
{
	const RtreeNodeFormat *format =
		rtree_format_at(&cleanup->index->file, family->level - 1);
	int limit = rtree_condense_limit(cleanup->index);
	int nparts = (family->count + limit - 1) / limit;
	int order[RTREE_MAX_SLOTS];

	for (int i = 0; i < family->count; i++)
		order[i] = i;
	if (nparts > 1)
		rt_pack_evenly(&family->boxes, &cleanup->scale, order, family->count,
					   nparts);

	for (int part = 0; part < nparts; part++)
	{
		int start = rt_part_start(family->count, nparts, part);
		int count = rt_part_start(family->count, nparts, part + 1) - start;
		int nentries = 0;

		for (int i = start; i < start + count; i++)
			nentries += family->nentries[order[i]];
		if (nentries * 5 < count * format->max_entries * 2 &&
			rtree_pages_for(cleanup->index, family->level - 1, nentries) <
				count)
			condense_members(cleanup, family, order + start, count);
	}
}

/*
 * The sibling, not yet taken or chosen, that would best take in a box; or -1.
 */
static int
nearest_sibling(const RtreeCleanup *cleanup, const Family *family,
				const int *chosen, int nchosen, const RtBox *box)
{
	int ndims = family->boxes.ndims;
	int candidates[RTREE_MAX_SLOTS];
	int best = -1;
	RtBoxList boxes;

	rt_list_init(&boxes, ndims, family->count);
	boxes.count = 0;
	for (int i = 0; i < family->count; i++)
	{
		bool is_free = !family->is_taken[i];

		for (int j = 0; j < nchosen; j++)
			is_free &= chosen[j] != i;
		if (!is_free)
			continue;
		memcpy(rt_list_sides(&boxes, boxes.count),
			   rt_list_sides(&family->boxes, i), ndims * sizeof(RtInterval));
		boxes.flags[boxes.count] = family->boxes.flags[i];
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
condense_child(RtreeCleanup *cleanup, Family *family, int child,
			   int min_entries)
{
	int ndims = family->boxes.ndims;
	int members[RTREE_MAX_CONDENSED];
	int count = 0;
	int nentries = 0;
	RtBox around;

	rt_box_clear(&around, ndims);
	for (int next = child; next >= 0;
		 next = nearest_sibling(cleanup, family, members, count, &around))
	{
		members[count++] = next;
		nentries += family->nentries[next];
		around.flags |= family->boxes.flags[next];
		rt_sides_extend(around.side, rt_list_sides(&family->boxes, next),
						ndims);
		if (nentries == 0 || nentries >= min_entries ||
			count == rtree_condense_limit(cleanup->index))
			break;
	}
	condense_members(cleanup, family, members, count);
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
tighten_child(RtreeCleanup *cleanup, const Family *family, int i)
{
	RtreeFile *file = &cleanup->index->file;
	RtreeNode pinned;
	RtreeNode parent;
	RtreeNode child;

	Assert(rtree_holds_no_lock());

	/* Do any reading before the parent is locked. */
	compat_vacuum_delay();
	rtree_pin(file, family->block[i], cleanup->strategy, &pinned);
	rtree_test_point("tighten");
	if (rtree_relock(file, family->parent, family->level, &parent))
	{
		int slot = rtree_node_find_child(&parent, family->block[i]);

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
tidy_children(RtreeCleanup *cleanup, Family *family)
{
	int level = family->level - 1;
	int min_entries =
		rtree_format_at(&cleanup->index->file, level)->min_entries;

	survey_children(cleanup, family);
	condense_neighbourhoods(cleanup, family);
	for (int i = 0; i < family->count; i++)
	{
		if (!family->is_taken[i] && family->nentries[i] < min_entries)
			condense_child(cleanup, family, i, min_entries);
	}
	for (int i = 0; i < family->count; i++)
	{
		if (!family->is_taken[i] && family->is_loose[i])
			tighten_child(cleanup, family, i);
	}
}

static void
tidy_subtree(RtreeCleanup *cleanup, BlockNumber block, int level)
{
	Family *family = read_family(cleanup, block, level);

	if (family == NULL)
		return;

	for (int i = 0; family->level > 1 && i < family->count; i++)
		tidy_subtree(cleanup, family->block[i], family->level - 1);
	tidy_children(cleanup, family);

	rt_list_free(&family->boxes);
	pfree(family);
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
