/*
 * prune.c
 *	  Removes the entries of dead rows from a full leaf, to spare a split.
 *
 * Scans mark some of them.  But a table of moving objects is updated through
 * its primary key, and may have no scans on this index at all.  So we also ask
 * the table about a few entries, and about all of them if one is dead.
 */
#include "postgres.h"

#include "access/tableam.h"
#include "access/visibilitymap.h"
#include "miscadmin.h"
#include "tree/insert.h"
#include "tree/leaf.h"
#include "utils/snapmgr.h"

#define SAMPLE_SIZE 6

/* Returns the position of a sampled entry whose row is dead, or -1. */
static int
find_dead_row(Relation heap, const TM_IndexDelete *entries, int count)
{
	Buffer map_buffer = InvalidBuffer;
	int found = -1;

	for (int i = 0; i < SAMPLE_SIZE && found < 0; i++)
	{
		/* Vary the lane as well as the group: lanes fill in order of age. */
		int position = (count * i / SAMPLE_SIZE + 3 * i) % count;
		ItemPointerData tid = entries[position].tid;
		bool all_dead = false;

		if (!VM_ALL_VISIBLE(heap, ItemPointerGetBlockNumber(&tid),
							&map_buffer) &&
			!table_index_fetch_tuple_check(heap, &tid, SnapshotSelf,
										   &all_dead) &&
			all_dead)
			found = position;
	}
	if (BufferIsValid(map_buffer))
		ReleaseBuffer(map_buffer);
	return found;
}

/* Lists a leaf's entries, and returns whether any is marked dead. */
static bool
list_entries(const RtreeFile *file, const RtreeNode *leaf,
			 TM_IndexDeleteOp *request)
{
	uint16 slots[RTREE_MAX_SLOTS];
	int count = rtree_node_slots(leaf, slots);
	bool has_dead = false;

	*request =
		(TM_IndexDeleteOp){.irel = file->rel,
						   .iblknum = leaf->block,
						   .ndeltids = count,
						   .deltids = palloc(count * sizeof(TM_IndexDelete)),
						   .status = palloc(count * sizeof(TM_IndexStatus))};
	for (int i = 0; i < count; i++)
	{
		bool is_dead = (rtree_dead_lanes(leaf)[slots[i] / RT_LANES] >>
						(slots[i] % RT_LANES)) &
					   1;

		rtree_slot_tid(file, leaf, slots[i], &request->deltids[i].tid);
		request->deltids[i].id = (int16) i;
		request->status[i] = (TM_IndexStatus){.idxoffnum = slots[i] + 1,
											  .knowndeletable = is_dead};
		has_dead |= is_dead;
	}
	return has_dead;
}

static void
keep_marked_only(TM_IndexDeleteOp *request)
{
	int count = 0;

	for (int i = 0; i < request->ndeltids; i++)
	{
		if (request->status[i].knowndeletable)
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
rtree_prune(const RtreeFile *file, Relation heap, RtreeNode *leaf)
{
	TM_IndexDeleteOp request;
	bool has_marks = list_entries(file, leaf, &request);
	int sampled = find_dead_row(heap, request.deltids, request.ndeltids);
	uint16 lanes[RTREE_MAX_GROUPS] = {0};
	TransactionId horizon;

	if (sampled >= 0)
		request.status[sampled].knowndeletable = true;
	else if (has_marks)
		keep_marked_only(&request);
	else
		return;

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
