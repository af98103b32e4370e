/*
 * index_only.c
 *	  What an index-only scan adds: a tuple for each hit, and safety from
 *	  VACUUM.
 *
 * The executor believes any TID on an all-visible heap page.  But after we read
 * a dead row's TID, VACUUM may remove it and mark its page all-visible.  It
 * must take the TID out of our leaf first, so a TID is safe if its page is
 * all-visible and, after that, the leaf is still unchanged.  Any other TID we
 * look up in the heap ourselves: a row that our snapshot sees stays where it
 * is.  This holds up no VACUUM, and works the same on a standby.
 */
#include "postgres.h"

#include "access/itup.h"
#include "access/tableam.h"
#include "access/visibilitymap.h"
#include "am/scan/scan.h"
#include "tree/test_hooks.h"

struct RtreeIndexOnly
{
	Buffer map_buffer;
	IndexFetchTableData *fetch;
	TupleTableSlot *slot;

	/*
	 * Every column that we return has a fixed width.  So one tuple serves for
	 * as long as the same columns are NULL, and is written over in place.
	 */
	IndexTuple tuple;
	uint32 flags;
	uint32 include_nulls;
	char *value[INDEX_MAX_KEYS]; /* NULL where the column is */
};

RtreeIndexOnly *
rtree_index_only_begin(IndexScanDesc desc)
{
	RtreeIndexOnly *only = palloc(sizeof(RtreeIndexOnly));

	only->map_buffer = InvalidBuffer;
	only->fetch = NULL;
	only->tuple = NULL;
	return only;
}

void
rtree_index_only_end(RtreeIndexOnly *only)
{
	if (BufferIsValid(only->map_buffer))
		ReleaseBuffer(only->map_buffer);
	if (only->fetch != NULL)
	{
		ExecDropSingleTupleTableSlot(only->slot);
		table_index_fetch_end(only->fetch);
	}
}

static pg_noinline bool
is_visible_in_heap(IndexScanDesc desc, bool *is_dead)
{
	RtreeScan *scan = desc->opaque;
	RtreeIndexOnly *only = scan->index_only;
	ItemPointerData tid = desc->xs_heaptid;
	bool call_again = false;
	bool all_dead = false;
	bool found;

	if (only->fetch == NULL)
	{
		MemoryContext caller = MemoryContextSwitchTo(scan->context);

		only->slot = table_slot_create(desc->heapRelation, NULL);
		only->fetch = table_index_fetch_begin(desc->heapRelation);
		MemoryContextSwitchTo(caller);
	}
	found = table_index_fetch_tuple(only->fetch, &tid, desc->xs_snapshot,
									only->slot, &call_again, &all_dead);
	ExecClearTuple(only->slot);
	*is_dead = !found && all_dead && !desc->xactStartedInRecovery;
	return found;
}

/* Makes a tuple with the entry's NULLs, and finds where its values go. */
static pg_noinline void
form_tuple(IndexScanDesc desc, const RtreeEntry *entry)
{
	RtreeScan *scan = desc->opaque;
	RtreeIndexOnly *only = scan->index_only;
	TupleDesc tupdesc = desc->xs_itupdesc;
	int ncolumns = scan->index->file.leaf.ncolumns;
	MemoryContext caller = MemoryContextSwitchTo(scan->context);
	static const union
	{
		double align;
		char bytes[BLCKSZ / RT_LANES];
	} zeroes;
	Datum values[INDEX_MAX_KEYS] = {0};
	bool isnull[INDEX_MAX_KEYS] = {0};
	Size offset = 0;
	char *data;

	for (int i = 0; i < tupdesc->natts; i++)
	{
		if (i < ncolumns)
			isnull[i] = scan->index->column[i].decode == NULL ||
						rt_kind_of(entry->flags, i) == RT_KIND_NULL;
		else
			isnull[i] = (entry->include_nulls >> (i - ncolumns)) & 1;
		if (!TupleDescAttr(tupdesc, i)->attbyval)
			values[i] = PointerGetDatum(&zeroes);
	}
	if (only->tuple != NULL)
		pfree(only->tuple);
	only->tuple = index_form_tuple(tupdesc, values, isnull);
	only->flags = entry->flags;
	only->include_nulls = entry->include_nulls;
	MemoryContextSwitchTo(caller);

	data = (char *) only->tuple + IndexInfoFindDataOffset(only->tuple->t_info);
	for (int i = 0; i < tupdesc->natts; i++)
	{
		Form_pg_attribute attr = TupleDescAttr(tupdesc, i);

		only->value[i] = NULL;
		if (isnull[i])
			continue;
		offset = att_align_nominal(offset, attr->attalign);
		only->value[i] = data + offset;
		offset += attr->attlen;
	}
}

static inline void
fill_tuple(IndexScanDesc desc, const RtreeEntry *entry)
{
	RtreeScan *scan = desc->opaque;
	RtreeIndexOnly *only = scan->index_only;
	const RtreeNodeFormat *format = &scan->index->file.leaf;
	const char *included = rtree_entry_include(format, entry);

	if (unlikely(only->tuple == NULL || only->flags != entry->flags ||
				 only->include_nulls != entry->include_nulls))
		form_tuple(desc, entry);

	for (int c = 0; c < format->ncolumns; c++)
	{
		if (only->value[c] != NULL)
			scan->index->column[c].decode(rtree_entry_column(format, entry, c),
										  only->value[c]);
	}
	for (int i = 0; i < format->ninclude; i++)
	{
		char *value = only->value[format->ncolumns + i];

		if (value != NULL)
			memcpy(value, included, format->include_length[i]);
		included += format->include_length[i];
	}
	desc->xs_itup = only->tuple;
}

/*
 * Gives the executor the current hit's tuple, or returns false if the hit is to
 * be skipped.  *is_dead then says whether its row is dead to everyone.
 */
bool
rtree_index_only_deliver(IndexScanDesc desc, bool *is_dead)
{
	RtreeScan *scan = desc->opaque;
	bool is_safe = !scan->is_mvcc;

	if (likely(scan->is_mvcc) &&
		VM_ALL_VISIBLE(desc->heapRelation,
					   ItemPointerGetBlockNumber(&desc->xs_heaptid),
					   &scan->index_only->map_buffer))
		is_safe = rtree_leaf_unchanged(&scan->index->file, &scan->watch,
									   scan->hit.leaf);
	if (!is_safe && !is_visible_in_heap(desc, is_dead))
		return false;

	rtree_test_point("index-only-checked");
	fill_tuple(desc, scan->hit.entry);
	return true;
}
