/*
 * heap_fetch.c
 *	  Fetches the rows that an index's TIDs lead to.
 *
 * The Rtree Scan reads a heap's pages itself, which spares it the buffer
 * mapping table and a second pin.  The index access method's scans must serve
 * any table, so they go through its access method.
 */
#include "postgres.h"

#include "access/heapam.h"
#include "access/xact.h"
#include "compat.h"
#include "compat/scan.h"
#include "executor/heap_fetch.h"
#include "storage/held.h"

void
rtree_heap_fetch_init(RtreeHeapFetch *fetch, Relation table, Snapshot snapshot,
					  TupleTableSlot *slot)
{
	Assert(TTS_IS_BUFFERTUPLE(slot));
	*fetch = (RtreeHeapFetch){table, snapshot, slot,
							  .tuple.t_tableOid = RelationGetRelid(table)};
}

void
rtree_heap_fetch_begin(RtreeHeapFetch *fetch, Relation table, Snapshot snapshot)
{
	*fetch = (RtreeHeapFetch){table, snapshot, table_slot_create(table, NULL),
							  .table_am = compat_index_fetch_begin(table)};
}

void
rtree_heap_fetch_end(RtreeHeapFetch *fetch)
{
	ExecDropSingleTupleTableSlot(fetch->slot);
	table_index_fetch_end(fetch->table_am);
}

void
rtree_heap_fetch_release(RtreeHeapFetch *fetch)
{
	ExecClearTuple(fetch->slot);
	if (fetch->table_am != NULL)
		table_index_fetch_reset(fetch->table_am);
}

/* What is dead to us on a standby may not be so on the primary. */
static inline RtreeRowState
missing_row(bool all_dead)
{
	return all_dead && !TransactionStartedDuringRecovery()
			   ? RTREE_ROW_DEAD
			   : RTREE_ROW_INVISIBLE;
}

RtreeRowState
rtree_heap_find_visible(RtreeHeapFetch *fetch, Buffer buffer, ItemPointer tid)
{
	bool all_dead;

	Assert(rtree_is_pinned(buffer, ItemPointerGetBlockNumber(tid)));
	return heap_hot_search_buffer(tid, fetch->table, buffer, fetch->snapshot,
								  &fetch->tuple, &all_dead, true)
			   ? RTREE_ROW_VISIBLE
			   : missing_row(all_dead);
}

/* Pins and share-locks a page of the table, and empties the slot. */
static Buffer
lock_page(RtreeHeapFetch *fetch, BlockNumber block, bool may_prune)
{
	Buffer buffer = ((BufferHeapTupleTableSlot *) fetch->slot)->buffer;

	Assert(fetch->table_am == NULL);
	if (BufferIsValid(buffer) &&
		ItemPointerGetBlockNumber(&fetch->slot->tts_tid) == block)
	{
		IncrBufferRefCount(buffer);
		ExecClearTuple(fetch->slot);
	}
	else
	{
		ExecClearTuple(fetch->slot);
		buffer = rtree_read_recent(fetch->table, block);
		fetch->pages_read++;
		if (may_prune)
			compat_prune_page(fetch->table, buffer);
	}
	LockBuffer(buffer, BUFFER_LOCK_SHARE);
	return buffer;
}

RtreeRowState
rtree_heap_fetch(RtreeHeapFetch *fetch, ItemPointerData tid)
{
	RtreeRowState state;
	Buffer buffer;

	if (fetch->table_am != NULL)
	{
		bool call_again = false;
		bool all_dead = false;

		if (table_index_fetch_tuple(fetch->table_am, &tid, fetch->snapshot,
									fetch->slot, &call_again, &all_dead))
			return RTREE_ROW_VISIBLE;
		ExecClearTuple(fetch->slot);
		return missing_row(all_dead);
	}

	buffer = lock_page(fetch, ItemPointerGetBlockNumber(&tid), true);
	state = rtree_heap_find_visible(fetch, buffer, &tid);
	LockBuffer(buffer, BUFFER_LOCK_UNLOCK);
	if (state == RTREE_ROW_VISIBLE)
		ExecStorePinnedBufferHeapTuple(&fetch->tuple, fetch->slot, buffer);
	else
		ReleaseBuffer(buffer);
	return state;
}

/* Our snapshot sees the row, so pruning has left it under the same TID. */
void
rtree_heap_refetch(RtreeHeapFetch *fetch, ItemPointer tid)
{
	BlockNumber block = ItemPointerGetBlockNumber(tid);
	OffsetNumber offset = ItemPointerGetOffsetNumber(tid);
	HeapTuple tuple;
	Buffer buffer;
	Page page;

	if (!TTS_EMPTY(fetch->slot) &&
		ItemPointerEquals(&fetch->slot->tts_tid, tid))
		return;

	buffer = lock_page(fetch, block, false);
	page = BufferGetPage(buffer);
	compat_test_old_snapshot(fetch->snapshot, fetch->table, page);
	if (offset > PageGetMaxOffsetNumber(page) ||
		!ItemIdIsNormal(PageGetItemId(page, offset)))
		ereport(ERROR,
				(errcode(ERRCODE_DATA_CORRUPTED),
				 errmsg("visible row (%u,%u) has vanished from table \"%s\"",
						block, offset, RelationGetRelationName(fetch->table))));
	tuple = rtree_heap_tuple_at(fetch, page, block, offset);
	LockBuffer(buffer, BUFFER_LOCK_UNLOCK);
	ExecStorePinnedBufferHeapTuple(tuple, fetch->slot, buffer);
}
