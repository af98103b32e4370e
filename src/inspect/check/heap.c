/*
 * heap.c
 *	  Checking that every visible row has its entry.
 *
 * The entries go into a Bloom filter no larger than maintenance_work_mem.  Then
 * each row that an earlier snapshot sees is made into an entry again, and
 * looked up.  The filter may let a missing entry pass, but never blames a sound
 * index, and its seed is new each time.
 */
#include "postgres.h"

#include "access/heapam.h"
#include "access/tableam.h"
#include "catalog/index.h"
#include "common/pg_prng.h"
#include "compat.h"
#include "inspect/check/internal.h"
#include "lib/bloomfilter.h"
#include "miscadmin.h"
#include "utils/guc.h"
#include "utils/memutils.h"
#include "utils/snapmgr.h"

struct RtreeHeapCheck
{
	Relation heap;
	RtreeIndex *index;
	Snapshot snapshot;
	bloom_filter *entries;
	RtreeSurplusCheck *surplus;
	int64 nrows;
	MemoryContext row_context;
};

/* An index has no entries for row versions that only older snapshots see. */
static void
require_usable_index(Relation rel, Snapshot snapshot)
{
	if (IsolationUsesXactSnapshot() && rel->rd_index->indcheckxmin &&
		!TransactionIdPrecedes(
			HeapTupleHeaderGetXmin(rel->rd_indextuple->t_data), snapshot->xmin))
		ereport(ERROR,
				(errcode(ERRCODE_T_R_SERIALIZATION_FAILURE),
				 errmsg("index \"%s\" is newer than the transaction's snapshot",
						RelationGetRelationName(rel))));
}

RtreeHeapCheck *
rtree_heap_check_begin(Relation heap, RtreeIndex *index)
{
	RtreeHeapCheck *check = palloc(sizeof(RtreeHeapCheck));
	int64 most_entries = (int64) RelationGetNumberOfBlocks(index->file.rel) *
						 index->file.leaf.max_entries;

	check->heap = heap;
	check->index = index;
	check->snapshot = RegisterSnapshot(GetTransactionSnapshot());
	require_usable_index(index->file.rel, check->snapshot);
	check->entries = bloom_create(most_entries, maintenance_work_mem,
								  pg_prng_uint64(&pg_global_prng_state));
	check->surplus =
		rtree_surplus_check_begin(&index->file, heap, check->snapshot);
	check->nrows = 0;
	check->row_context = AllocSetContextCreate(
		CurrentMemoryContext, "rtree_check row", ALLOCSET_DEFAULT_SIZES);
	return check;
}

void
rtree_heap_check_add(RtreeHeapCheck *check, const RtreeNode *leaf)
{
	const RtreeNodeFormat *format = leaf->format;
	RtreeEntryBuffer buffer;

	rtree_surplus_check_add(check->surplus, leaf);
	memset(&buffer, 0, sizeof(buffer));
	for (int g = 0; g < format->ngroups; g++)
	{
		uint32 lanes = rtree_used_lanes(leaf)[g];

		/* A dead mark hides a row from the very scans that honour it. */
		if (!check->snapshot->takenDuringRecovery)
			lanes &= ~rtree_dead_lanes(leaf)[g];
		while (lanes != 0)
		{
			rtree_node_get(leaf, g * RT_LANES + rt_next_lane(&lanes),
						   &buffer.entry);
			bloom_add_element(check->entries, (unsigned char *) buffer.bytes,
							  format->entry_size);
		}
	}
}

static void
look_up_row(Relation rel, ItemPointer tid, Datum *values, bool *isnull,
			bool is_alive, void *state)
{
	RtreeHeapCheck *check = state;
	const RtreeNodeFormat *format = &check->index->file.leaf;
	MemoryContext caller = MemoryContextSwitchTo(check->row_context);
	RtreeEntryBuffer buffer;
	RtreeEntry *entry = &buffer.entry;

	rtree_form_entry(check->index, values, isnull, tid, entry);
	MemoryContextSwitchTo(caller);
	MemoryContextReset(check->row_context);
	check->nrows++;

	for (int c = 0; c < format->ncoords; c++)
	{
		if (format->coord_is_float4[c])
			entry->coords[c] = (float) entry->coords[c];
	}
	if (bloom_lacks_element(check->entries, (unsigned char *) buffer.bytes,
							format->entry_size))
		ereport(
			ERROR,
			(errcode(ERRCODE_INDEX_CORRUPTED),
			 errmsg("index \"%s\" has no entry for row (%u,%u) of table \"%s\"",
					RelationGetRelationName(rel), entry->block, entry->offset,
					RelationGetRelationName(check->heap)),
			 errhint("Please REINDEX it.")));
}

static void
scan_heap(RtreeHeapCheck *check)
{
	Relation rel = check->index->file.rel;
	IndexInfo *info = BuildIndexInfo(rel);

	/* As in a concurrent build: our snapshot decides, and nothing waits. */
	info->ii_Concurrent = true;
	info->ii_ExclusionOps = NULL;
	info->ii_ExclusionProcs = NULL;
	info->ii_ExclusionStrats = NULL;
	table_index_build_scan(check->heap, rel, info, true, false, look_up_row,
						   check,
						   table_beginscan_strat(check->heap, check->snapshot,
												 0, NULL, true, true));
}

void
rtree_heap_check_finish(RtreeHeapCheck *check)
{
	Oid user;
	int security_context;
	int guc_level;

	/*
	 * Index expressions are the owner's code, so they get the owner's rights.
	 */
	GetUserIdAndSecContext(&user, &security_context);
	SetUserIdAndSecContext(check->heap->rd_rel->relowner,
						   security_context | SECURITY_RESTRICTED_OPERATION);
	guc_level = NewGUCNestLevel();
	compat_restrict_search_path();
	scan_heap(check);
	AtEOXact_GUC(false, guc_level);
	SetUserIdAndSecContext(user, security_context);

	rtree_surplus_check_finish(check->surplus, check->nrows);
	UnregisterSnapshot(check->snapshot);
	MemoryContextDelete(check->row_context);
	bloom_free(check->entries);
	pfree(check);
}
