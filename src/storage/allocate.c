/*
 * allocate.c
 *	  A page's life: allocated, retired, freed and allocated again.
 *
 * The free space map is only a hint.  It lists retired pages as well as free
 * ones, so that they come back as soon as no scan can need them, without
 * waiting for another VACUUM.  A page's "space" there is its rank: highest if
 * it is free, and otherwise the higher the earlier it was retired.  So when one
 * page turns out to be needed still, we can ask the map for an older one.
 */
#include "postgres.h"

#include "access/htup_details.h"
#include "compat.h"
#include "miscadmin.h"
#include "storage/file.h"
#include "storage/freespace.h"
#include "storage/indexfsm.h"
#include "utils/snapmgr.h"

/* The map tells 256 amounts of space apart. */
#define RANK_STEP (BLCKSZ / 256)
#define LOWEST_RANK RANK_STEP
#define FREE_RANK MaxHeapTupleSize

/* Ages of up to 2^32 XIDs then stay below the rank of a free page. */
#define RANKS_PER_DOUBLING 7

/* How many pages that others have locked we try before extending the file. */
#define MAX_BUSY_PAGES 4

/*
 * Marks a node as out of the tree, with an XID past every snapshot that may
 * still reach it.  The node's unlinking must be logged already: only then does
 * the XID also bound the snapshots that a standby took before replaying that.
 */
void
rtree_retire(const RtreeFile *file, RtreeNode *node)
{
	FullTransactionId next_xid = ReadNextFullTransactionId();
	RtreeNodeHeader *header;

	Assert(rtree_is_locked_exclusively(node));
	START_CRIT_SECTION();
	header = rtree_edit_header(node);
	header->state = RTREE_RETIRED;
	header->retire_xid = next_xid;
	rtree_log_one(file->rel, node);
	END_CRIT_SECTION();
}

/* Frees a retired node, locked exclusively, unless a scan may yet reach it. */
bool
rtree_try_free(const RtreeFile *file, Relation heap, RtreeNode *node)
{
	FullTransactionId retire_xid = rtree_header(node)->retire_xid;

	Assert(rtree_is_locked_exclusively(node));
	Assert(rtree_header(node)->state == RTREE_RETIRED);

	if (!FullTransactionIdIsNormal(retire_xid) ||
		FullTransactionIdFollows(retire_xid, ReadNextFullTransactionId()) ||
		!GlobalVisCheckRemovableFullXid(heap, retire_xid))
		return false;

	rtree_log_conflict(file->rel, heap, node->block, retire_xid);
	START_CRIT_SECTION();
	rtree_node_init_free(node);
	rtree_log_one(file->rel, node);
	END_CRIT_SECTION();
	return true;
}

/* Lists a page in the map, as free unless it has a retired node's XID. */
void
rtree_offer_page(const RtreeFile *file, BlockNumber block,
				 FullTransactionId retire_xid)
{
	Size rank = FREE_RANK;

	Assert(rtree_holds_no_lock());
	Assert(block > RTREE_ROOT_BLOCK);

	if (FullTransactionIdIsValid(retire_xid))
	{
		uint32 age = XidFromFullTransactionId(ReadNextFullTransactionId()) -
					 XidFromFullTransactionId(retire_xid);

		rank = LOWEST_RANK +
			   RANK_STEP * (Size) (RANKS_PER_DOUBLING * log2(age + 1.0));
	}
	RecordPageWithFreeSpace(file->rel, block, rank);
}

typedef enum Claim
{
	CLAIM_TAKEN,
	CLAIM_BUSY,
	CLAIM_TOO_EARLY,
	CLAIM_STALE
} Claim;

/* Tries a page that the free space map named.  If taken, it stays locked. */
static Claim
claim_page(RtreeFile *file, Relation heap, BlockNumber block, RtreeNode *node)
{
	Claim claim = CLAIM_STALE;

	if (block <= RTREE_ROOT_BLOCK || !rtree_block_exists(file, block))
		return CLAIM_STALE;

	/* The caller holds other pages, so waiting for this one could deadlock. */
	rtree_pin(file, block, NULL, node);
	if (!ConditionalLockBuffer(node->buffer))
	{
		ReleaseBuffer(node->buffer);
		return CLAIM_BUSY;
	}

	if (PageIsNew(node->page))
		return CLAIM_TAKEN;
	if (rtree_node_fault(file, node->page) == NULL)
	{
		RtreeNodeState state = rtree_header(node)->state;

		if (state == RTREE_FREE ||
			(state == RTREE_RETIRED && rtree_try_free(file, heap, node)))
			return CLAIM_TAKEN;
		if (state == RTREE_RETIRED)
			claim = CLAIM_TOO_EARLY;
	}
	rtree_release(node);
	return claim;
}

/* Returns the rank of the pages that are older than one that is too young. */
static Size
rank_above(const RtreeFile *file, BlockNumber block, Size wanted)
{
	Size rank = GetRecordedFreeSpace(file->rel, block);

	if (rank < FREE_RANK)
		return Min(Max(rank, wanted) + RANK_STEP, FREE_RANK);

	/* The map is out of date, as it may be after a crash. */
	RecordPageWithFreeSpace(file->rel, block, LOWEST_RANK);
	return wanted;
}

/* As rtree_allocate, if the map has a page to give. */
bool
rtree_reuse_page(RtreeFile *file, Relation heap, RtreeNode *node)
{
	Size wanted = LOWEST_RANK;

	Assert(CritSectionCount == 0);
	for (int nbusy = 0; nbusy < MAX_BUSY_PAGES;)
	{
		BlockNumber block = GetPageWithFreeSpace(file->rel, wanted);

		if (block == InvalidBlockNumber)
			break;
		switch (claim_page(file, heap, block, node))
		{
			case CLAIM_TAKEN:
				Assert(rtree_is_locked_exclusively(node));
				RecordUsedIndexPage(file->rel, block);
				return true;
			case CLAIM_BUSY:
				nbusy++;
				break;
			case CLAIM_TOO_EARLY:
				wanted = rank_above(file, block, wanted);
				break;
			case CLAIM_STALE:
				RecordUsedIndexPage(file->rel, block);
				break;
		}
	}
	return false;
}

/* As rtree_allocate, without asking the map. */
void
rtree_extend(RtreeFile *file, RtreeNode *node)
{
	Buffer buffer = compat_extend_locked(file->rel);

	rtree_node_wrap(node, NULL, BufferGetPage(buffer),
					BufferGetBlockNumber(buffer));
	node->buffer = buffer;
	Assert(rtree_is_locked_exclusively(node));
}

/*
 * Returns an unused page, locked exclusively, for the caller to initialize.  If
 * an error comes first, the next VACUUM finds the page again.
 */
void
rtree_allocate(RtreeFile *file, Relation heap, RtreeNode *node)
{
	if (!rtree_reuse_page(file, heap, node))
		rtree_extend(file, node);
}
