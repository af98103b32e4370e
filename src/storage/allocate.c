/*
 * allocate.c
 *	  A page's life: allocated, retired, freed and allocated again.
 *
 * The free space map is only a hint.  It lists retired pages as well as free
 * ones, so that they come back as soon as no scan can need them, without
 * waiting for another VACUUM.
 */
#include "postgres.h"

#include "compat.h"
#include "miscadmin.h"
#include "storage/file.h"
#include "storage/freespace.h"
#include "storage/indexfsm.h"
#include "utils/snapmgr.h"

/* How many pages that scans may still need we try before extending the file. */
#define MAX_PAGES_SKIPPED 4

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

typedef enum Claim
{
	CLAIM_TAKEN,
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
		return CLAIM_TOO_EARLY;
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

/*
 * Returns an unused page, locked exclusively, for the caller to initialize.  If
 * an error comes first, the next VACUUM finds the page again.
 */
void
rtree_allocate(RtreeFile *file, Relation heap, RtreeNode *node)
{
	BlockNumber skipped[MAX_PAGES_SKIPPED];
	int nskipped = 0;
	Claim claim = CLAIM_STALE;

	while (claim != CLAIM_TAKEN && nskipped < MAX_PAGES_SKIPPED)
	{
		BlockNumber block = GetFreeIndexPage(file->rel);

		if (block == InvalidBlockNumber)
			break;
		claim = claim_page(file, heap, block, node);
		if (claim == CLAIM_TOO_EARLY)
			skipped[nskipped++] = block;
	}
	for (int i = 0; i < nskipped; i++)
	{
		/* The search may have cleared the map's upper levels. */
		RecordFreeIndexPage(file->rel, skipped[i]);
		FreeSpaceMapVacuumRange(file->rel, skipped[i], skipped[i] + 1);
	}

	if (claim != CLAIM_TAKEN)
	{
		Buffer buffer = compat_extend_locked(file->rel);

		rtree_node_wrap(node, NULL, BufferGetPage(buffer),
						BufferGetBlockNumber(buffer));
		node->buffer = buffer;
	}
}
