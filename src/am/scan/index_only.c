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

#include "access/htup_details.h"
#include "access/itup.h"
#include "am/scan/scan.h"
#include "storage/visibility_map.h"
#include "tree/test_hooks.h"
#include "tree/values.h"

struct RtreeAmIndexOnly
{
	RtreeVisibilityMap map;

	uint32 returnable;
	RtreeValueReader *reader;
	bool has_variable_width;

	/*
	 * With fixed widths, one tuple serves for as long as the same columns are
	 * NULL, and is written over in place.
	 */
	IndexTuple tuple;
	uint32 flags;
	uint32 include_nulls;
	char *value[INDEX_MAX_KEYS]; /* NULL where the column is */
};

RtreeAmIndexOnly *
rtree_am_index_only_begin(IndexScanDesc desc)
{
	const RtreeIndex *index = rtree_open(desc->indexRelation);
	RtreeAmIndexOnly *only = palloc0(sizeof(RtreeAmIndexOnly));
	TupleDesc tupdesc = RelationGetDescr(desc->indexRelation);

	only->returnable = rtree_returnable_columns(index);
	only->reader = rtree_value_reader(index, only->returnable);
	desc->xs_hitupdesc = tupdesc;
	for (int i = 0; i < tupdesc->natts; i++)
	{
		if ((only->returnable >> i) & 1 &&
			TupleDescAttr(tupdesc, i)->attlen < 0)
			only->has_variable_width = true;
	}
	return only;
}

void
rtree_am_index_only_release(RtreeAmIndexOnly *only)
{
	rtree_map_release(&only->map);
}

/* Makes a tuple with the entry's NULLs, and finds where its values go. */
static pg_noinline void
form_template(IndexScanDesc desc, const RtreeEntry *entry)
{
	RtreeScan *scan = desc->opaque;
	RtreeAmIndexOnly *only = scan->index_only;
	TupleDesc tupdesc = desc->xs_itupdesc;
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
		isnull[i] = !((only->returnable >> i) & 1) ||
					rtree_entry_is_null(&scan->index->file.leaf, entry, i);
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

/* A heap tuple, unlike an index tuple, takes values of any size. */
static void
return_values(IndexScanDesc desc, Datum *values, bool *isnull)
{
	RtreeScan *scan = desc->opaque;
	MemoryContext caller = MemoryContextSwitchTo(scan->context);

	desc->xs_hitup = heap_form_tuple(desc->xs_hitupdesc, values, isnull);
	MemoryContextSwitchTo(caller);
}

/* Returns false if the entry lacks some value. */
static pg_noinline bool
return_variable_entry(IndexScanDesc desc, const RtreeEntry *entry)
{
	RtreeScan *scan = desc->opaque;
	Datum values[INDEX_MAX_KEYS];
	bool isnull[INDEX_MAX_KEYS];

	memset(isnull, true, sizeof(isnull));
	if (!rtree_read_values(scan->index_only->reader, entry, values, isnull))
		return false;
	return_values(desc, values, isnull);
	return true;
}

/* Likewise. */
static inline bool
return_entry(IndexScanDesc desc, const RtreeEntry *entry)
{
	RtreeScan *scan = desc->opaque;
	RtreeAmIndexOnly *only = scan->index_only;

	if (unlikely(only->has_variable_width))
		return return_variable_entry(desc, entry);
	if (unlikely(only->tuple == NULL || only->flags != entry->flags ||
				 only->include_nulls != entry->include_nulls))
		form_template(desc, entry);
	desc->xs_itup = only->tuple;
	return rtree_write_values(only->reader, entry, only->value);
}

/*
 * Takes the table's columns from the row in the slot.  A key that is an
 * expression is returnable only if its entry always has it.
 */
static pg_noinline void
return_row(IndexScanDesc desc, const RtreeEntry *entry)
{
	RtreeScan *scan = desc->opaque;
	RtreeAmIndexOnly *only = scan->index_only;
	Form_pg_index index = desc->indexRelation->rd_index;
	Datum values[INDEX_MAX_KEYS];
	bool isnull[INDEX_MAX_KEYS];

	memset(isnull, true, sizeof(isnull));
	(void) rtree_read_values(only->reader, entry, values, isnull);
	for (int i = 0; i < index->indnatts; i++)
	{
		if ((only->returnable >> i) & 1 && index->indkey.values[i] != 0)
			values[i] = slot_getattr(scan->heap.slot, index->indkey.values[i],
									 &isnull[i]);
	}
	return_values(desc, values, isnull);
}

/* Gives the executor the hit's tuple, or returns false to skip the hit. */
bool
rtree_am_index_only_deliver(IndexScanDesc desc)
{
	RtreeScan *scan = desc->opaque;
	bool is_safe = !scan->is_mvcc;
	bool is_whole;

	if (unlikely(desc->xs_hitup != NULL))
	{
		heap_freetuple(desc->xs_hitup);
		desc->xs_hitup = NULL;
	}
	is_whole = return_entry(desc, scan->hit.entry);

	if (likely(scan->is_mvcc) &&
		rtree_is_all_visible(&scan->index_only->map, desc->heapRelation,
							 ItemPointerGetBlockNumber(&desc->xs_heaptid)))
		is_safe = rtree_leaf_unchanged(&scan->index->file, &scan->watch,
									   scan->hit.leaf);
	if (unlikely(!is_safe || !is_whole))
	{
		if (!rtree_fetch_hit(desc))
			return false;
		if (!is_whole)
			return_row(desc, scan->hit.entry);
		ExecClearTuple(scan->heap.slot);
	}

	rtree_test_point("index-only-checked");
	return true;
}
