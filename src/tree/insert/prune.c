/*
 * prune.c
 *	  Removes the entries of dead rows from a full leaf, to spare a split.
 *
 * Scans mark some of them.  But a table of moving objects is updated through
 * its primary key, and may have no scans on this index at all.  So we also ask
 * the table about a few entries, and about all of them if one is dead.
 *
 * A mark is only a reason to ask.  On a promoted standby it may come from the
 * old primary, which knew nothing of the queries that are still running here.
 */
#include "postgres.h"

#include "access/tableam.h"
#include "access/visibilitymap.h"
#include "miscadmin.h"
#include "tree/insert/inserter.h"
#include "tree/leaf.h"
#include "utils/snapmgr.h"

#define SAMPLE_SIZE 6

/*
 * A statement that has sampled this many leaves without finding a dead row is
 * probably a load.
 */
#define MAX_FAILED_PRUNES 32
#define LOAD_SAMPLE_SIZE 2

static bool
is_dead_row(Relation heap, ItemPointerData tid)
{
	bool all_dead = false;

	return !table_index_fetch_tuple_check(heap, &tid, SnapshotSelf,
										  &all_dead) &&
		   all_dead;
}

/* Returns the position of a sampled entry whose row is dead, or -1. */
static int
find_dead_row(Relation heap, const TM_IndexDelete *entries, int count, int size)
{
	Buffer map_buffer = InvalidBuffer;
	int found = -1;

	for (int i = 0; i < size && found < 0; i++)
	{
		/* Vary the lane as well as the group: lanes fill in order of age. */
		int position = (count * i / size + 3 * i) % count;
		ItemPointerData tid = entries[position].tid;

		if (!VM_ALL_VISIBLE(heap, ItemPointerGetBlockNumber(&tid),
							&map_buffer) &&
			is_dead_row(heap, tid))
			found = position;
	}
	if (BufferIsValid(map_buffer))
		ReleaseBuffer(map_buffer);
	return found;
}

static void
list_entries(const RtreeFile *file, const RtreeNode *leaf,
			 TM_IndexDeleteOp *request)
{
	uint16 slots[RTREE_MAX_SLOTS];
	int count = rtree_node_slots(leaf, slots);

	*request =
		(TM_IndexDeleteOp){.irel = file->rel,
						   .iblknum = leaf->block,
						   .ndeltids = count,
						   .deltids = palloc(count * sizeof(TM_IndexDelete)),
						   .status = palloc(count * sizeof(TM_IndexStatus))};
	for (int i = 0; i < count; i++)
	{
		rtree_slot_tid(file, leaf, slots[i], &request->deltids[i].tid);
		request->deltids[i].id = (int16) i;
		request->status[i] = (TM_IndexStatus){.idxoffnum = slots[i] + 1};
	}
}

/* Spares the table a visit to pages that can hold no dead row. */
static void
drop_all_visible(Relation heap, TM_IndexDeleteOp *request, int dead)
{
	Buffer map_buffer = InvalidBuffer;
	int count = 0;

	for (int i = 0; i < request->ndeltids; i++)
	{
		TM_IndexDelete entry = request->deltids[i];

		if (i == dead ||
			!VM_ALL_VISIBLE(heap, ItemPointerGetBlockNumber(&entry.tid),
							&map_buffer))
			request->deltids[count++] = entry;
	}
	request->ndeltids = count;
	if (BufferIsValid(map_buffer))
		ReleaseBuffer(map_buffer);
}

static void
keep_marked_only(const RtreeNode *leaf, TM_IndexDeleteOp *request)
{
	int count = 0;

	for (int i = 0; i < request->ndeltids; i++)
	{
		int slot = request->status[i].idxoffnum - 1;

		if ((rtree_dead_lanes(leaf)[slot / RT_LANES] >> (slot % RT_LANES)) & 1)
			request->deltids[count++] = request->deltids[i];
	}
	request->ndeltids = count;
}

/* The XID is one from a row in the table, so it is within an epoch of now. */
static FullTransactionId
widen_xid(TransactionId xid)
{
	FullTransactionId next = ReadNextFullTransactionId();
	uint32 age = XidFromFullTransactionId(next) - xid;

	return FullTransactionIdFromU64(U64FromFullTransactionId(next) - age);
}

/* The leaf must be live and locked exclusively. */
void
rtree_prune(RtreeInserter *inserter, RtreeNode *leaf)
{
	const RtreeFile *file = &inserter->index->file;
	Relation heap = inserter->heap;
	int size = inserter->failed_prunes++ < MAX_FAILED_PRUNES ? SAMPLE_SIZE
															 : LOAD_SAMPLE_SIZE;
	TM_IndexDeleteOp request;
	uint16 lanes[RTREE_MAX_GROUPS] = {0};
	TransactionId horizon;
	int dead;

	Assert(rtree_is_locked_exclusively(leaf));
	Assert(CritSectionCount == 0);

	list_entries(file, leaf, &request);
	dead = find_dead_row(heap, request.deltids, request.ndeltids, size);
	if (dead >= 0)
		drop_all_visible(heap, &request, dead);
	else
	{
		keep_marked_only(leaf, &request);
		if (request.ndeltids == 0 || !is_dead_row(heap, request.deltids[0].tid))
			return;
		dead = request.deltids[0].id;
	}

	inserter->failed_prunes = 0;

	/* The table wants to be told of one dead row, and checks the others. */
	request.status[dead].knowndeletable = true;
	horizon = table_index_delete_tuples(heap, &request);
	for (int i = 0; i < request.ndeltids; i++)
	{
		const TM_IndexStatus *status = &request.status[request.deltids[i].id];
		int slot = status->idxoffnum - 1;

		if (status->knowndeletable)
			lanes[slot / RT_LANES] |= 1U << (slot % RT_LANES);
	}

	/* A query on a standby may still be able to see these rows. */
	if (TransactionIdIsValid(horizon))
		rtree_log_conflict(file->rel, heap, leaf->block, widen_xid(horizon));

	START_CRIT_SECTION();
	rtree_node_remove(leaf, lanes);
	rtree_log_one(file->rel, leaf);
	END_CRIT_SECTION();
}
