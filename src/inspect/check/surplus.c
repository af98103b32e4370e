/*
 * surplus.c
 *	  Checking that no entry is one too many.
 *
 * The entries' TIDs are sorted, and looked up in the table's order.  A row that
 * the snapshot sees kept its TID all through the walk, so it must have been met
 * just once.  Any other entry may be that of a dead or a later row, but then
 * the table still has its line pointer, unless VACUUM has removed both
 * meanwhile.
 */
#include "postgres.h"

#include "access/heapam.h"
#include "access/tableam.h"
#include "catalog/index.h"
#include "catalog/pg_operator.h"
#include "compat/scan.h"
#include "compat/sort.h"
#include "executor/tuptable.h"
#include "inspect/check/internal.h"
#include "miscadmin.h"
#include "tree/leaf.h"
#include "utils/tuplesort.h"

#define MAX_SUSPECTS (64 * 1024)

struct RtreeSurplusCheck
{
	RtreeFile *file;
	Relation heap;
	Snapshot snapshot;
	Tuplesortstate *tids; /* as itemptr_encode gives them */
	BlockNumber heap_blocks;

	int64 *suspects; /* TIDs that led to nothing, in order */
	int nsuspects;
};

/* The snapshot must be older than the walk. */
RtreeSurplusCheck *
rtree_surplus_check_begin(RtreeFile *file, Relation heap, Snapshot snapshot)
{
	RtreeSurplusCheck *check = palloc0(sizeof(RtreeSurplusCheck));

	check->file = file;
	check->heap = heap;
	check->snapshot = snapshot;
	check->tids = tuplesort_begin_datum(INT8OID, Int8LessOperator, InvalidOid,
										false, work_mem, NULL, TUPLESORT_NONE);
	check->suspects = palloc(MAX_SUSPECTS * sizeof(int64));
	return check;
}

void
rtree_surplus_check_add(RtreeSurplusCheck *check, const RtreeNode *leaf)
{
	uint16 slots[RTREE_MAX_SLOTS];
	int count = rtree_node_slots(leaf, slots);

	for (int i = 0; i < count; i++)
	{
		ItemPointerData tid;

		rtree_slot_tid(check->file, leaf, slots[i], &tid);
		tuplesort_putdatum(check->tids, Int64GetDatum(itemptr_encode(&tid)),
						   false);
	}
}

static bool
heap_has_block(RtreeSurplusCheck *check, BlockNumber block)
{
	if (block >= check->heap_blocks)
		check->heap_blocks = RelationGetNumberOfBlocks(check->heap);
	return block < check->heap_blocks;
}

/* Whether a heap has a line pointer there of a kind that an index may name. */
static bool
can_be_indexed(RtreeSurplusCheck *check, ItemPointer tid)
{
	OffsetNumber offset = ItemPointerGetOffsetNumber(tid);
	bool result = false;
	Buffer buffer;
	Page page;

	if (!heap_has_block(check, ItemPointerGetBlockNumber(tid)))
		return false;
	buffer = ReadBuffer(check->heap, ItemPointerGetBlockNumber(tid));
	LockBuffer(buffer, BUFFER_LOCK_SHARE);
	page = BufferGetPage(buffer);
	if (offset <= PageGetMaxOffsetNumber(page))
	{
		ItemId item = PageGetItemId(page, offset);

		result = ItemIdIsNormal(item)
					 ? !HeapTupleHeaderIsHeapOnly(
						   (HeapTupleHeader) PageGetItem(page, item))
					 : ItemIdIsUsed(item);
	}
	UnlockReleaseBuffer(buffer);
	return result;
}

static int
compare_tids(const void *a, const void *b)
{
	return (*(const int64 *) a > *(const int64 *) b) -
		   (*(const int64 *) a < *(const int64 *) b);
}

/* While the leaf is locked, VACUUM can free none of its entries' pointers. */
static void
try_suspects_in(RtreeSurplusCheck *check, const RtreeNode *leaf)
{
	uint16 slots[RTREE_MAX_SLOTS];
	int count = rtree_node_slots(leaf, slots);

	for (int i = 0; i < count; i++)
	{
		ItemPointerData tid;
		int64 key;

		rtree_slot_tid(check->file, leaf, slots[i], &tid);
		key = itemptr_encode(&tid);
		if (bsearch(&key, check->suspects, check->nsuspects, sizeof(int64),
					compare_tids) != NULL &&
			!can_be_indexed(check, &tid))
			rtree_corrupted(
				check->file->rel, leaf->block,
				psprintf(
					"a surplus entry leads to (%u,%u), where the table has no row",
					ItemPointerGetBlockNumber(&tid),
					ItemPointerGetOffsetNumber(&tid)));
	}
}

static void
try_suspects(RtreeSurplusCheck *check)
{
	for (BlockNumber block = RTREE_ROOT_BLOCK;
		 check->nsuspects > 0 && rtree_block_exists(check->file, block);
		 block++)
	{
		RtreeNode node;

		CHECK_FOR_INTERRUPTS();
		rtree_pin(check->file, block, NULL, &node);
		if (rtree_lock_any(check->file, &node, BUFFER_LOCK_SHARE) &&
			node.format->is_leaf)
			try_suspects_in(check, &node);
		rtree_release(&node);
	}
	check->nsuspects = 0;
}

/* Whether the snapshot sees a row there.  Notes a TID that leads to nothing. */
static bool
is_visible(RtreeSurplusCheck *check, IndexFetchTableData *fetch,
		   TupleTableSlot *row, int64 key)
{
	bool is_heap = check->heap->rd_tableam == GetHeapamTableAmRoutine();
	bool call_again = false;
	ItemPointerData tid;

	itemptr_decode(&tid, key);
	if ((!is_heap || heap_has_block(check, ItemPointerGetBlockNumber(&tid))) &&
		table_index_fetch_tuple(fetch, &tid, check->snapshot, row, &call_again,
								NULL))
		return true;

	itemptr_decode(&tid, key);
	if (is_heap && !can_be_indexed(check, &tid))
		check->suspects[check->nsuspects++] = key;
	if (check->nsuspects == MAX_SUSPECTS)
		try_suspects(check);
	return false;
}

static void
report_duplicate(const RtreeSurplusCheck *check, int64 key)
{
	ItemPointerData tid;

	itemptr_decode(&tid, key);
	ereport(
		ERROR,
		(errcode(ERRCODE_INDEX_CORRUPTED),
		 errmsg(
			 "index \"%s\" has more than one entry for row (%u,%u) of table \"%s\"",
			 RelationGetRelationName(check->file->rel),
			 ItemPointerGetBlockNumber(&tid), ItemPointerGetOffsetNumber(&tid),
			 RelationGetRelationName(check->heap)),
		 errhint("Please REINDEX it.")));
}

/* The snapshot sees nrows rows that belong in the index. */
void
rtree_surplus_check_finish(RtreeSurplusCheck *check, int64 nrows)
{
	IndexFetchTableData *fetch = compat_index_fetch_begin(check->heap);
	TupleTableSlot *row = table_slot_create(check->heap, NULL);
	int64 last_visible = -1;
	int64 nvisible = 0;
	Datum key;

	tuplesort_performsort(check->tids);
	while (compat_next_sorted_datum(check->tids, &key))
	{
		CHECK_FOR_INTERRUPTS();
		if (DatumGetInt64(key) == last_visible)
			report_duplicate(check, last_visible);
		if (is_visible(check, fetch, row, DatumGetInt64(key)))
		{
			last_visible = DatumGetInt64(key);
			nvisible++;
		}
	}
	ExecDropSingleTupleTableSlot(row);
	table_index_fetch_end(fetch);
	tuplesort_end(check->tids);
	try_suspects(check);

	if (nvisible > nrows)
		ereport(
			ERROR,
			(errcode(ERRCODE_INDEX_CORRUPTED),
			 errmsg(
				 "index \"%s\" has surplus entries, for rows of table \"%s\" that its predicate leaves out",
				 RelationGetRelationName(check->file->rel),
				 RelationGetRelationName(check->heap)),
			 errhint("Please REINDEX it.")));
	pfree(check->suspects);
	pfree(check);
}
