/*
 * check.c
 *	  rtree_check: verifies every invariant of an index that is in use.
 *
 * It walks the tree as a search does, on private copies, so it sees each node
 * once whatever splits or condenses meanwhile.  Copies of a parent and a child
 * are from different moments, so a difference between them is only a suspicion,
 * and is looked at again before it is reported.
 *
 * Memory is a page for each level and a bit for each block.
 */
#include "postgres.h"

#include "access/xlog.h"
#include "fmgr.h"
#include "inspect/access.h"
#include "inspect/check/internal.h"
#include "inspect/check/node.h"
#include "miscadmin.h"
#include "tree/search/search.h"
#include "tree/test_hooks.h"

typedef struct Checker
{
	RtreeFile *file;
	RtreeHeapCheck *heap_check; /* or NULL */
	uint8 *reached;				/* a bit for each block */
	size_t reached_size;
} Checker;

/* A copy of a node on the path from the root. */
typedef struct Step
{
	PGAlignedBlock page;
	RtreeNode node;
	const struct Step *parent;
} Step;

static void
report(const Checker *checker, BlockNumber block, const char *fault)
{
	if (fault != NULL)
		rtree_corrupted(checker->file->rel, block, fault);
}

static bool
was_reached(const Checker *checker, BlockNumber block)
{
	return block / BITS_PER_BYTE < checker->reached_size &&
		   (checker->reached[block / BITS_PER_BYTE] >> block % BITS_PER_BYTE) &
			   1;
}

static void
mark_reached(Checker *checker, BlockNumber block)
{
	size_t byte = block / BITS_PER_BYTE;

	if (was_reached(checker, block))
		report(checker, block, "two links lead to the node");
	if (byte >= checker->reached_size)
	{
		size_t size = byte + byte / 8 + 1;

		checker->reached = repalloc(checker->reached, size);
		memset(checker->reached + checker->reached_size, 0,
			   size - checker->reached_size);
		checker->reached_size = size;
	}
	checker->reached[byte] |= 1 << block % BITS_PER_BYTE;
}

static void
copy_and_release(const RtreeNode *shared, Step *step)
{
	memcpy(step->page.data, shared->page, BLCKSZ);
	rtree_node_wrap(&step->node, shared->format, step->page.data,
					shared->block);
	rtree_release(shared);
}

/*
 * Locks a node of the path again.  Returns the slot of its downlink to a child,
 * or -1 if that has gone elsewhere.
 */
static int
lock_parent(RtreeFile *file, const Step *step, BlockNumber child,
			RtreeNode *parent)
{
	rtree_pin(file, step->node.block, NULL, parent);
	if (!rtree_lock_any(file, parent, BUFFER_LOCK_SHARE) ||
		rtree_header(parent)->state != RTREE_LIVE ||
		rtree_header(parent)->level != rtree_header(&step->node)->level)
		return -1;
	return rtree_node_find_child(parent, child);
}

/*
 * Is a node still linked all the way from the root?  A crash during a condense
 * can leave one that looks live and isn't.
 */
static bool
path_is_current(RtreeFile *file, const Step *step)
{
	for (; step->parent != NULL; step = step->parent)
	{
		RtreeNode parent;
		int slot = lock_parent(file, step->parent, step->node.block, &parent);

		rtree_release(&parent);
		if (slot < 0)
			return false;
	}
	return true;
}

/*
 * Compares a downlink and its child as they are at one moment.  Replay may lock
 * pages in any order, so a standby holds one lock at a time, and knows by the
 * parent's LSN that it didn't change while the child was read.
 */
static const char *
current_downlink_fault(RtreeFile *file, const Step *step)
{
	bool couples_locks = !RecoveryInProgress();
	const char *fault = NULL;
	Step *copy = palloc(sizeof(Step));
	RtreeNode parent;
	RtreeNode child;
	int slot = lock_parent(file, step->parent, step->node.block, &parent);

	memcpy(copy->page.data, parent.page, BLCKSZ);
	rtree_node_wrap(&copy->node, parent.format, copy->page.data, parent.block);
	if (slot >= 0)
	{
		if (!couples_locks)
			rtree_unlock(&parent);
		rtree_read(file, step->node.block, rtree_header(&step->node)->level,
				   BUFFER_LOCK_SHARE, &child);
		fault = rtree_downlink_fault(&copy->node, slot, &child);
		rtree_release(&child);
		if (!couples_locks)
			LockBuffer(parent.buffer, BUFFER_LOCK_SHARE);
		if (PageGetLSN(parent.page) != PageGetLSN(copy->page.data))
			fault = NULL;
	}
	rtree_release(&parent);
	pfree(copy);
	return fault != NULL && path_is_current(file, step) ? fault : NULL;
}

/*
 * Checks all that a parent's slot leads to; without a parent, the whole tree.
 */
static void
check_subtree(Checker *checker, const Step *parent, int slot)
{
	RtreeLink link =
		parent != NULL ? rtree_slot_link(&parent->node, slot) : RTREE_ROOT_LINK;
	Step *step = palloc(sizeof(Step));
	RtreeNode *node = &step->node;
	bool has_split;

	step->parent = parent;
	do
	{
		bool is_child = parent != NULL && link.hops == 0;
		uint16 slots[RTREE_MAX_SLOTS];
		RtreeNode shared;

		CHECK_FOR_INTERRUPTS();
		has_split = rtree_visit(checker->file, link, NULL, &shared, &link);
		copy_and_release(&shared, step);
		rtree_test_point("check-copied");

		mark_reached(checker, node->block);
		report(checker, node->block, rtree_contents_fault(node));
		if (is_child && rtree_downlink_fault(&parent->node, slot, node) != NULL)
			report(checker, node->block,
				   current_downlink_fault(checker->file, step));

		if (!node->format->is_leaf)
		{
			int count = rtree_node_slots(node, slots);

			for (int i = 0; i < count; i++)
				check_subtree(checker, step, slots[i]);
		}
		else if (checker->heap_check != NULL)
			rtree_heap_check_add(checker->heap_check, node);
	} while (has_split);
	pfree(step);
}

/* Pages outside the tree are legal, but VACUUM and older scans read them. */
static void
check_other_pages(Checker *checker)
{
	RtreeFile *file = checker->file;
	BufferAccessStrategy strategy = GetAccessStrategy(BAS_BULKREAD);
	BlockNumber nblocks = RelationGetNumberOfBlocks(file->rel);

	for (BlockNumber block = RTREE_ROOT_BLOCK; block < nblocks; block++)
	{
		RtreeNode node;

		CHECK_FOR_INTERRUPTS();
		if (was_reached(checker, block))
			continue;
		rtree_pin(file, block, strategy, &node);
		if (rtree_lock_any(file, &node, BUFFER_LOCK_SHARE))
			report(checker, block, rtree_contents_fault(&node));
		rtree_release(&node);
	}
	FreeAccessStrategy(strategy);
}

/* The backend may have read the metapage long ago. */
static void
check_metapage(const Checker *checker)
{
	RtreeMeta meta;

	rtree_meta_read(checker->file->rel, &meta);
	meta.cycle = checker->file->meta.cycle;
	if (memcmp(&meta, &checker->file->meta, sizeof(meta)) != 0)
		report(checker, RTREE_META_BLOCK,
			   "the metapage has changed since the index was opened");
}

static void
check_index(Relation heap, RtreeIndex *index, bool heapallindexed)
{
	Checker checker = {.file = &index->file, .reached = palloc(0)};

	check_metapage(&checker);
	if (heapallindexed)
		checker.heap_check = rtree_heap_check_begin(heap, index);
	check_subtree(&checker, NULL, 0);
	check_other_pages(&checker);
	if (heapallindexed)
		rtree_heap_check_finish(checker.heap_check);
	pfree(checker.reached);
}

PG_FUNCTION_INFO_V1(rtree_check);

Datum
rtree_check(PG_FUNCTION_ARGS)
{
	RtreeInspection inspection;

	if (rtree_inspection_open(PG_GETARG_OID(0), AccessShareLock, &inspection))
		check_index(inspection.heap, inspection.index, PG_GETARG_BOOL(1));
	rtree_inspection_close(&inspection);
	PG_RETURN_VOID();
}
