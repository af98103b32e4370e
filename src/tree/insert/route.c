/*
 * route.c
 *	  Choosing an entry's path down, with what a statement has learned so far.
 *
 * A statement that keeps passing an inner node takes a private copy of it, and
 * then passes it with no pin and no lock.  A copy may be stale.  It only names
 * the node at which the real descent starts, and that node is checked like any.
 */
#include "postgres.h"

#include "miscadmin.h"
#include "tree/choose.h"
#include "tree/insert/inserter.h"
#include "tree/modify.h"

/* Copying a page costs about as much as locking it this often. */
#define VISITS_BEFORE_COPY 6

static inline RtreeCachedParent *
cache_entry(RtreeInserter *inserter, BlockNumber block)
{
	return &inserter->cache[block % RTREE_CACHED_PARENTS];
}

static int
choose_slot(RtreeInserter *inserter, const RtreeNode *node, double typical,
			const RtBox *box, bool *is_covered)
{
	const RtScale *scale = &inserter->scale;
	int slot = rtree_choose_cover(node, inserter->method, scale, box,
								  &inserter->cover, typical);
	RtBox key;

	*is_covered = slot >= 0;
	if (*is_covered)
		return slot;

	slot = rtree_choose_child(node, inserter->method, scale, box);
	rtree_slot_box(node, slot, &key);
	*is_covered = rt_box_covers(&key, box, node->format->ndims);

	/* A leaf that covers everything would take every row as the first guess. */
	if (rtree_slot_block(node, slot) == inserter->last_leaf &&
		rtree_child_is_outsize(node, slot, scale))
		inserter->last_leaf = InvalidBlockNumber;
	return slot;
}

static void
take_copy(RtreeInserter *inserter, RtreeCachedParent *cached,
		  const RtreeNode *node)
{
	if (cached->copy == NULL)
	{
		if (inserter->ncopies >= work_mem / (BLCKSZ / 1024))
			return;
		cached->copy = MemoryContextAlloc(inserter->context, BLCKSZ);
		inserter->ncopies++;
	}
	memcpy(cached->copy, node->page, BLCKSZ);
	cached->has_copy = true;
}

/*
 * Returns the slot to follow in a live, locked inner node, and says whether
 * that child covers the box already.
 */
int
rtree_choose_downlink(RtreeInserter *inserter, const RtreeNode *node,
					  const RtBox *box, bool *is_covered)
{
	RtreeCachedParent *cached = cache_entry(inserter, node->block);
	int count = rtree_node_count(node);
	int slot;

	if (count == 0)
		rtree_corrupted(inserter->index->file.rel, node->block,
						"an inner node has no children");

	/*
	 * A copy isn't given up for another, or the two would keep evicting each
	 * other.
	 */
	if (cached->has_copy && cached->block != node->block)
		return choose_slot(inserter, node,
						   rtree_typical_child(node, &inserter->scale), box,
						   is_covered);

	if (cached->block != node->block || cached->count != count)
		*cached = (RtreeCachedParent){
			.block = node->block,
			.count = count,
			.typical_child = rtree_typical_child(node, &inserter->scale),
			.copy = cached->copy};
	slot = choose_slot(inserter, node, cached->typical_child, box, is_covered);
	if (*is_covered && ++cached->visits >= VISITS_BEFORE_COPY)
	{
		take_copy(inserter, cached, node);
		cached->visits = 0;
	}
	return slot;
}

static inline bool
wrap_copy(RtreeInserter *inserter, BlockNumber block, RtreeNode *copy)
{
	const RtreeCachedParent *cached = cache_entry(inserter, block);

	if (!cached->has_copy || cached->block != block)
		return false;
	rtree_node_wrap(copy, &inserter->index->file.inner, cached->copy, block);
	return true;
}

/*
 * Descends through copies for as long as they cover the box, and returns the
 * block and level where they end.  That is the root if they are of no use.
 */
BlockNumber
rtree_find_shortcut(RtreeInserter *inserter, const RtBox *box, int *level)
{
	BlockNumber block = RTREE_ROOT_BLOCK;
	RtreeNode copy;

	*level = RTREE_ANY_LEVEL;
	while (*level != 0 && wrap_copy(inserter, block, &copy))
	{
		bool is_covered;
		int slot;

		/* Damage is for the real descent to report. */
		if (*level != RTREE_ANY_LEVEL && rtree_header(&copy)->level != *level)
			break;
		slot = choose_slot(inserter, &copy,
						   cache_entry(inserter, block)->typical_child, box,
						   &is_covered);
		if (!is_covered)
			break;
		inserter->path[rtree_header(&copy)->level] = block;
		*level = rtree_header(&copy)->level - 1;
		block = rtree_slot_block(&copy, slot);
	}
	return block;
}

/* Updates a parent's copy, since widenings are too common to drop it for. */
void
rtree_note_widening(RtreeInserter *inserter, const RtreeNode *parent, int slot,
					const RtreeNode *child)
{
	RtreeNode copy;

	if (wrap_copy(inserter, parent->block, &copy) &&
		rtree_slot_is_used(&copy, slot) &&
		rtree_slot_block(&copy, slot) == child->block)
		rtree_update_downlink(&copy, slot, child);
}

void
rtree_forget_node(RtreeInserter *inserter, BlockNumber block)
{
	RtreeCachedParent *cached = cache_entry(inserter, block);

	if (cached->block == block)
		cached->has_copy = false;
}

/* For when the last descent found the tree changed, we don't know where. */
void
rtree_forget_path(RtreeInserter *inserter)
{
	RtreeNode root;

	if (!wrap_copy(inserter, RTREE_ROOT_BLOCK, &root))
		return;
	for (int level = rtree_header(&root)->level; level > 0; level--)
		rtree_forget_node(inserter, inserter->path[level]);
	rtree_forget_node(inserter, RTREE_ROOT_BLOCK);
}
