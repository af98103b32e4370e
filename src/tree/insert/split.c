/*
 * split.c
 *	  Splits a full node, in one WAL record.
 *
 * The parent must have room beforehand, so a full parent is split first and no
 * split is ever half done.  The new pages are made in private memory, and only
 * copied in once nothing can fail.
 */
#include "postgres.h"

#include "miscadmin.h"
#include "storage/predicate.h"
#include "tree/insert/inserter.h"
#include "tree/modify.h"
#include "tree/test_hooks.h"

#define LEFT 0
#define RIGHT 1

#define LARGE_NODE 100
#define EVEN_PERCENT 46

/* A load whose splits keep finding no free page looks only this often. */
#define SPLITS_PER_LOOK 16

/*
 * An inner node splits without overlap only along one of the cuts that made its
 * leaves.  So a tree's first cuts must be even enough to leave m on each side.
 */
static int
least_half(const RtreeInserter *inserter, const RtreeNode *node, int count)
{
	const RtreeNodeFormat *format = node->format;

	if (inserter->method == RT_SPLIT_RSTAR && format->is_leaf &&
		count >= LARGE_NODE &&
		(node->block == RTREE_ROOT_BLOCK ||
		 inserter->path[1] == RTREE_ROOT_BLOCK))
		return Max(format->min_entries, count * EVEN_PERCENT / 100);
	return format->min_entries;
}

typedef struct Division
{
	RtreeContents contents;
	int order[RTREE_MAX_SLOTS + 1];
	int start[2]; /* of each side in order */
	int count[2];
	int favoured; /* the side that the next entries will probably want */
} Division;

/* The smaller half goes right, since only its entries are logged. */
static void
divide(const RtreeInserter *inserter, const RtreeNode *node,
	   const RtreeEntry *extra, Division *division)
{
	const RtreeNodeFormat *format = node->format;
	char *entries =
		palloc((Size) (rtree_format_capacity(format) + 1) * format->entry_size);
	int count = rtree_node_get_all(node, entries);
	int nfirst;
	int first;

	if (count > format->max_entries)
		rtree_corrupted(inserter->index->file.rel, node->block,
						"the node has more than max_entries");
	if (extra != NULL)
		memcpy(rtree_entry_at(format, entries, count++), extra,
			   format->entry_size);
	division->contents.entries = entries;
	rtree_entry_boxes(format, entries, count, &division->contents.boxes);

	nfirst = rt_split(inserter->method, &division->contents.boxes,
					  &inserter->scale, least_half(inserter, node, count),
					  extra != NULL, division->order);
	first = 2 * nfirst + 1 >= count ? LEFT : RIGHT;
	division->favoured = first;
	division->start[first] = 0;
	division->count[first] = nfirst;
	division->start[!first] = nfirst;
	division->count[!first] = count - nfirst;
}

static void
make_half(const RtreeInserter *inserter, const RtreeNode *node,
		  Division *division, int side, RtreeNode *half)
{
	rtree_make_temp_page(
		half, node->format, rtree_header(node)->level,
		division->contents.entries, &division->contents.boxes, &inserter->scale,
		division->order + division->start[side], division->count[side]);
}

/* Until VACUUM has made a free space map, each look at it is a system call. */
static void
allocate(RtreeInserter *inserter, RtreeNode *node)
{
	RtreeFile *file = &inserter->index->file;
	uint32 streak = inserter->extensions++;

	if ((streak < SPLITS_PER_LOOK || streak % SPLITS_PER_LOOK == 0) &&
		rtree_reuse_page(file, inserter->heap, node))
		inserter->extensions = 0;
	else
		rtree_extend(file, node);
}

/* The root stays in its block, and its entries go to two new children. */
static void
split_root(RtreeInserter *inserter, RtreeNode *root, const RtreeEntry *extra)
{
	RtreeFile *file = &inserter->index->file;
	int level = rtree_header(root)->level;
	char *downlinks = palloc((Size) 2 * file->inner.entry_size);
	int order[2];
	Division division;
	RtreeNode halves[2];
	RtreeNode children[2];
	RtreeNode new_root;
	RtBoxList boxes;
	RtBox fence;
	BlockNumber inherits_from;

	Assert(rtree_is_locked_exclusively(root));
	Assert(root->block == RTREE_ROOT_BLOCK);

	if (level == RTREE_MAX_LEVEL)
		ereport(ERROR, (errcode(ERRCODE_PROGRAM_LIMIT_EXCEEDED),
						errmsg("index \"%s\" has too many levels",
							   RelationGetRelationName(file->rel)),
						errhint("Please REINDEX it.")));

	divide(inserter, root, extra, &division);
	inherits_from = rtree_pass_down_locks(file->rel, root);
	for (int side = LEFT; side <= RIGHT; side++)
	{
		order[side] = side ^ division.favoured;
		make_half(inserter, root, &division, side, &halves[side]);
		allocate(inserter, &children[side]);
		halves[side].block = children[side].block;
		rtree_node_downlink(&halves[side],
							rtree_entry_at(&file->inner, downlinks, side));
		rtree_inherit_locks(&halves[side], inherits_from);
	}
	rtree_entry_boxes(&file->inner, downlinks, 2, &boxes);
	rtree_make_temp_page(&new_root, &file->inner, level + 1, downlinks, &boxes,
						 &inserter->scale, order, 2);
	rtree_node_fence(root, &fence);
	rtree_node_set_fence(&new_root, &fence);

	START_CRIT_SECTION();
	rtree_node_copy(root, &new_root);
	rtree_fill_new_page(file->rel, &children[LEFT], &halves[LEFT]);
	rtree_fill_new_page(file->rel, &children[RIGHT], &halves[RIGHT]);
	rtree_log(file->rel,
			  (RtreeNode *[]){root, &children[LEFT], &children[RIGHT]}, 3);
	END_CRIT_SECTION();

	rtree_release(&children[LEFT]);
	rtree_release(&children[RIGHT]);
}

/*
 * The right page takes over the old page's place in every chain: scans stop at
 * its generation, and VACUUM goes on by its stamp and link.
 */
static void
link_halves(const RtreeFile *file, const RtreeNode *node, RtreeNode halves[2])
{
	const RtreeNodeHeader *old = rtree_header(node);
	RtreeNodeHeader *left = rtree_header(&halves[LEFT]);
	RtreeNodeHeader *right = rtree_header(&halves[RIGHT]);

	right->generation = old->generation;
	right->right = old->right;
	right->split_cycle = old->split_cycle;
	right->inherits_from = old->inherits_from;
	left->generation = old->generation + 1;
	left->right = halves[RIGHT].block;

	/* With both pages locked, a VACUUM that starts later can pass neither. */
	if (node->format->is_leaf)
		left->split_cycle = rtree_current_cycle(file);
}

/*
 * Copies a parent with two downlinks in place of the one in the slot, and its
 * groups made anew.
 */
static void
regroup_parent(const RtreeInserter *inserter, const RtreeNode *parent, int slot,
			   const RtreeNode *first, const RtreeNode *second, RtreeNode *temp)
{
	const RtreeNodeFormat *format = parent->format;
	RtreeContents contents = {
		.entries =
			palloc((Size) rtree_format_capacity(format) * format->entry_size)};
	int count = rtree_node_get_all(parent, contents.entries);
	int order[RTREE_MAX_SLOTS];
	RtBox fence;

	for (int i = 0; i < count; i++)
	{
		RtreeEntry *downlink = rtree_entry_at(format, contents.entries, i);

		if (downlink->block == rtree_slot_block(parent, slot))
			rtree_node_downlink(first, downlink);
	}
	rtree_node_downlink(second,
						rtree_entry_at(format, contents.entries, count++));

	for (int i = 0; i < count; i++)
		order[i] = i;
	rtree_entry_boxes(format, contents.entries, count, &contents.boxes);
	rtree_regroup(temp, parent, &contents, &inserter->scale, order, count);
	rtree_node_fence(parent, &fence);
	rtree_node_set_fence(temp, &fence);
}

static void
split_child(RtreeInserter *inserter, RtreeNode *parent, int slot,
			RtreeNode *left, const RtreeEntry *extra)
{
	RtreeFile *file = &inserter->index->file;
	int group = slot / RT_LANES;
	uint32 free_lanes = ~rtree_used_lanes(parent)[group] & RT_ALL_LANES;
	Division division;
	RtreeNode halves[2];
	RtreeNode right;
	RtreeNode new_parent;

	/* Of equal children an insert takes the first, so that one keeps the slot.
	 */
	const RtreeNode *first;
	const RtreeNode *second;

	Assert(rtree_is_locked_exclusively(parent));
	Assert(rtree_is_locked_exclusively(left));

	divide(inserter, left, extra, &division);
	first = &halves[division.favoured];
	second = &halves[!division.favoured];
	rtree_regroup(&halves[LEFT], left, &division.contents, &inserter->scale,
				  division.order + division.start[LEFT], division.count[LEFT]);
	make_half(inserter, left, &division, RIGHT, &halves[RIGHT]);

	allocate(inserter, &right);
	halves[RIGHT].block = right.block;
	link_halves(file, left, halves);
	if (free_lanes == 0)
		regroup_parent(inserter, parent, slot, first, second, &new_parent);
	PredicateLockPageSplit(file->rel, left->block, right.block);
	rtree_test_point("split-prepared");

	START_CRIT_SECTION();
	rtree_fill_new_page(file->rel, &right, &halves[RIGHT]);
	rtree_test_point("split-blanked");
	rtree_node_copy(left, &halves[LEFT]);
	if (free_lanes == 0)
		rtree_node_copy(parent, &new_parent);
	else
	{
		rtree_update_downlink(parent, slot, first);
		rtree_update_downlink(
			parent, group * RT_LANES + rt_next_lane(&free_lanes), second);
	}
	rtree_log(file->rel, (RtreeNode *[]){parent, left, &right}, 3);
	END_CRIT_SECTION();

	if (extra != NULL)
		inserter->last_leaf = first->block;
	rtree_release(&right);
}

/* Whether a locked node still needs the split, and may take the entry. */
static bool
should_split(const RtreeInserter *inserter, const RtreeNode *node,
			 const RtreeEntry *entry)
{
	RtBox box;

	if (!rtree_node_is_full(node))
		return false;
	if (entry == NULL)
		return true;

	rtree_entry_box(node->format, entry, &box);
	if (!rtree_fence_covers(node, &box))
		return false;
	rtree_check_conflict_in(inserter->index->file.rel, node);
	return true;
}

/*
 * Splits the node that the last descent passed on a level, adding the entry if
 * one is given.  Returns false if it split an ancestor instead, or found the
 * tree changed: the caller then descends again.  No lock may be held.
 */
bool
rtree_split(RtreeInserter *inserter, int level, const RtreeEntry *entry)
{
	RtreeFile *file = &inserter->index->file;
	BlockNumber block = inserter->path[level];
	RtreeNode parent;
	RtreeNode node;
	bool is_split = false;
	int slot;

	Assert(rtree_holds_no_lock());
	Assert(entry == NULL || level == 0);

	/* Units are fitted to the root, which grows only by splits. */
	inserter->has_scale = false;
	rtree_forget_node(inserter, block);
	rtree_test_point("split");

	if (block == RTREE_ROOT_BLOCK)
	{
		if (!rtree_relock(file, block, level, &node))
			return false;
		is_split = should_split(inserter, &node, entry);
		if (is_split)
			split_root(inserter, &node, entry);
		rtree_release(&node);
		return is_split;
	}

	rtree_forget_node(inserter, inserter->path[level + 1]);
	if (!rtree_relock(file, inserter->path[level + 1], level + 1, &parent))
		return false;
	slot = rtree_node_find_child(&parent, block);
	if (slot >= 0 && rtree_node_is_full(&parent))
	{
		rtree_release(&parent);
		rtree_split(inserter, level + 1, NULL);
		return false;
	}
	if (slot >= 0)
	{
		rtree_lock_child(file, &parent, slot, BUFFER_LOCK_EXCLUSIVE, &node);
		is_split = should_split(inserter, &node, entry);
		if (is_split)
			split_child(inserter, &parent, slot, &node, entry);
		rtree_release(&node);
	}
	rtree_release(&parent);
	return is_split;
}
