/*
 * unchanged.c
 *	  Makes the entry for a row's new version without reading its long values.
 *
 * Some opclasses read a whole value only to learn whether its key is plain or
 * of kind NAN.  The index knows that of a value which the old version had too.
 * The executor's hint that a column is unchanged ignores triggers, so this
 * takes proof from the heap instead.  Without proof, the value is read.
 */
#include "postgres.h"

#include "access/heapam.h"
#include "access/tableam.h"
#include "access/xact.h"
#include "compat.h"
#include "storage/bufmgr.h"
#include "tree/insert/unchanged.h"
#include "tree/leaf.h"
#include "tree/search/search.h"
#include "utils/datum.h"
#include "utils/snapmgr.h"

/* Reading so many pages costs less than reading any value that comes here. */
#define PAGE_BUDGET 10

/* A value of the new version, and the search for its old key. */
typedef struct Lookup
{
	RtreeFilterSource filter_source;
	RtreeIndex *index;
	int column;
	Relation heap;
	ItemPointer tid;
	AttrNumber attnum;
	Datum value;
	double *coords; /* its key, if that is plain */

	RtreeIndexSource source;
	RtreeQuery query;
	RtreeSearch search;
	int budget;
} Lookup;

/* The search takes no predicate locks. */
static void
start_search(Lookup *lookup,
			 void (*prepare_filter)(RtreeFilterSource *, RtFilter *))
{
	ScanKeyData key = {.sk_flags = SK_RTREE_SOURCE,
					   .sk_attno = (AttrNumber) (lookup->column + 1),
					   .sk_argument = PointerGetDatum(lookup)};

	lookup->filter_source.prepare_filter = prepare_filter;
	lookup->budget = PAGE_BUDGET;
	rtree_query_init(&lookup->query, &lookup->index->keys, 1);
	rtree_query_prepare(&lookup->query, &key);
	rtree_index_source_init(&lookup->source, &lookup->index->file, 0, 0);
	rtree_index_source_start(&lookup->source, SnapshotAny);
	rtree_search_init(&lookup->search, &lookup->query, &lookup->source.pages);
	rtree_search_start(&lookup->search, RTREE_ROOT_LINK);
}

/* Compares the bytes as they are stored. */
static bool
has_value(const Lookup *lookup, HeapTuple tuple)
{
	bool isnull;
	Datum stored = heap_getattr(tuple, lookup->attnum,
								RelationGetDescr(lookup->heap), &isnull);

	return !isnull && datumIsEqual(stored, lookup->value, false, -1);
}

static bool
is_like_key(const RtFilter *filter, RtKind kind, const double *coords)
{
	const Lookup *lookup = filter->state;

	for (int i = 0; i < 2 * lookup->index->column[lookup->column].ndims; i++)
	{
		if (coords[i] != lookup->coords[i] && !isnan(coords[i]))
			return false;
	}
	return true;
}

static void
filter_nan_keys(RtreeFilterSource *source, RtFilter *filter)
{
	filter->kinds = RT_KIND_BIT(RT_KIND_NAN);
	filter->match_odd = is_like_key;
	filter->state = source;
}

/*
 * The heap stores a TOAST pointer as it was given only if the old version has
 * the same one in that column, and copies any other value under a new OID.  The
 * old version's entry can't go while we run.  So if no entry of kind NAN could
 * be that one, the key is plain.  Such entries are rare and are kept together,
 * so looking for them mostly ends at the root.
 */
static bool
external_value_is_plain(Lookup *lookup)
{
	Relation rel = lookup->index->file.rel;
	HeapTupleData tuple = {.t_self = *lookup->tid};
	RtreeMatches matches;
	RtreeNode leaf;
	Buffer buffer;
	bool is_inherited;

	/* Then the old version may have no entry. */
	if (!rel->rd_index->indisvalid ||
		!heap_attisnull(rel->rd_indextuple, Anum_pg_index_indpred, NULL))
		return false;

	if (!heap_fetch(lookup->heap, SnapshotAny, &tuple, &buffer, false))
		return false;
	is_inherited = has_value(lookup, &tuple);
	ReleaseBuffer(buffer);
	if (!is_inherited)
		return false;

	start_search(lookup, filter_nan_keys);
	if (!rtree_search_next_within(&lookup->search, &lookup->budget, &leaf,
								  &matches))
		return lookup->search.depth == 0;
	rtree_release(&leaf);
	return false;
}

static void
filter_same_keys(RtreeFilterSource *source, RtFilter *filter)
{
	const Lookup *lookup = (Lookup *) source;
	const double *coord = lookup->coords;

	for (int d = 0; d < lookup->index->column[lookup->column].ndims; d++)
	{
		for (int end = RT_LO; end <= RT_HI; end++, coord++)
			rt_filter_limit(filter, d, end, *coord, *coord);
	}
}

/*
 * Whether a HOT chain has the old version, with the same value.  That version
 * was there before the search began, so an entry with this TID is its own.
 */
static bool
leads_to_old_version(const Lookup *lookup, ItemPointerData tid)
{
	Buffer buffer = ReadBuffer(lookup->heap, ItemPointerGetBlockNumber(&tid));
	HeapTupleData tuple;
	bool found = false;

	LockBuffer(buffer, BUFFER_LOCK_SHARE);
	for (bool is_first = true;
		 !found && heap_hot_search_buffer(&tid, lookup->heap, buffer,
										  SnapshotAny, &tuple, NULL, is_first);
		 is_first = false)
		found = ItemPointerEquals(&tuple.t_data->t_ctid, lookup->tid) &&
				TransactionIdIsCurrentTransactionId(
					HeapTupleHeaderGetUpdateXid(tuple.t_data)) &&
				has_value(lookup, &tuple);
	UnlockReleaseBuffer(buffer);
	return found;
}

/* A value that is within the row has no identity, so find the old entry. */
static bool
compressed_value_is_plain(Lookup *lookup)
{
	RtreeMatches matches;
	RtreeNode leaf;

	start_search(lookup, filter_same_keys);
	while (rtree_search_next_within(&lookup->search, &lookup->budget, &leaf,
									&matches))
	{
		ItemPointerData tids[PAGE_BUDGET];
		int count = 0;

		while (matches.groups != 0)
		{
			int g = rt_next_lane(&matches.groups);

			for (uint32 lanes = matches.lanes[g];
				 lanes != 0 && lookup->budget > 0; lookup->budget--)
				rtree_slot_tid(&lookup->index->file, &leaf,
							   g * RT_LANES + rt_next_lane(&lanes),
							   &tids[count++]);
		}
		rtree_release(&leaf);
		while (count > 0)
		{
			if (leads_to_old_version(lookup, tids[--count]))
				return true;
		}
	}
	return false;
}

static bool
find_plain_key(RtreeIndex *index, Relation heap, ItemPointer tid, int c,
			   Datum value, double *coords)
{
	const RtreeColumn *column = &index->column[c];
	AttrNumber attnum = index->file.rel->rd_index->indkey.values[c];
	const char *bytes = DatumGetPointer(value);
	Lookup lookup;

	if (column->encode_as_plain == NULL || attnum <= 0 ||
		!(VARATT_IS_EXTERNAL_ONDISK(bytes) || VARATT_IS_COMPRESSED(bytes)) ||
		heap->rd_tableam != GetHeapamTableAmRoutine() ||
		!column->encode_as_plain(column, value, coords))
		return false;

	Assert(!column->is_point);
	lookup = (Lookup){.index = index,
					  .column = c,
					  .heap = heap,
					  .tid = tid,
					  .attnum = attnum,
					  .value = value,
					  .coords = coords};
	return VARATT_IS_COMPRESSED(bytes) ? compressed_value_is_plain(&lookup)
									   : external_value_is_plain(&lookup);
}

void
rtree_form_updated_entry(RtreeIndex *index, Relation heap, const Datum *values,
						 const bool *isnull, ItemPointer tid, RtreeEntry *entry)
{
	double coords[RT_MAX_COLUMNS][2 * RT_MAX_DIMS];
	const double *plain_keys[RT_MAX_COLUMNS] = {0};

	for (int c = 0; c < index->file.leaf.ncolumns; c++)
	{
		if (!isnull[c] &&
			find_plain_key(index, heap, tid, c, values[c], coords[c]))
			plain_keys[c] = coords[c];
	}
	rtree_form_entry_with_keys(index, values, isnull, plain_keys, tid, entry);
}
