/*
 * heap_fetch.h
 *	  Fetches the rows that an index's TIDs lead to.
 */
#ifndef RTREE_HEAP_FETCH_H
#define RTREE_HEAP_FETCH_H

#include "access/htup_details.h"
#include "executor/tuptable.h"
#include "storage/node.h"
#include "storage/recent.h"
#include "utils/snapshot.h"

typedef struct RtreeHeapFetch
{
	Relation table;
	Snapshot snapshot;
	TupleTableSlot *slot;
	struct IndexFetchTableData *table_am; /* NULL if we read the pages */
	HeapTupleData tuple;				  /* the slot's, if we do */
	int64 pages_read;					  /* likewise */
} RtreeHeapFetch;

typedef enum RtreeRowState
{
	RTREE_ROW_VISIBLE,
	RTREE_ROW_INVISIBLE,
	RTREE_ROW_DEAD /* to everyone, so its entry may be marked */
} RtreeRowState;

/* For a heap only.  The slot is the caller's, and holds the only pin. */
extern void rtree_heap_fetch_init(RtreeHeapFetch *fetch, Relation table,
								  Snapshot snapshot, TupleTableSlot *slot);

/* For any table access method, with a slot of its own.  It must be ended. */
extern void rtree_heap_fetch_begin(RtreeHeapFetch *fetch, Relation table,
								   Snapshot snapshot);
extern void rtree_heap_fetch_end(RtreeHeapFetch *fetch);

/* Puts the version that the snapshot sees in the slot, or else empties it. */
extern RtreeRowState rtree_heap_fetch(RtreeHeapFetch *fetch,
									  ItemPointerData tid);

/* Empties the slot, and drops every pin. */
extern void rtree_heap_fetch_release(RtreeHeapFetch *fetch);

/* The rest is for a heap only.  This takes the TID of a version seen before. */
extern void rtree_heap_refetch(RtreeHeapFetch *fetch, ItemPointer tid);

/* Moves a TID along its chain to the visible version.  The page is locked. */
extern RtreeRowState rtree_heap_find_visible(RtreeHeapFetch *fetch,
											 Buffer buffer, ItemPointer tid);

/* Returns a visible version, which the caller's pin keeps where it is. */
static inline HeapTuple
rtree_heap_tuple_at(RtreeHeapFetch *fetch, Page page, BlockNumber block,
					OffsetNumber offset)
{
	ItemId line = PageGetItemId(page, offset);

	fetch->tuple.t_data = (HeapTupleHeader) PageGetItem(page, line);
	fetch->tuple.t_len = ItemIdGetLength(line);
	ItemPointerSet(&fetch->tuple.t_self, block, offset);
	return &fetch->tuple;
}

/*
 * These start a cached row's trips to memory before the row is fetched.  The
 * page is rtree_expect_recent's guess, which may be NULL and isn't pinned.
 * Whatever is read from it only chooses an address to prefetch.  Unless they
 * are inlined early, gcc finds that they do nothing and drops them.
 */
#define RTREE_TUPLE_BYTES 128

static pg_attribute_always_inline void
rtree_prefetch_line_pointer(const char *page, OffsetNumber offset)
{
	if (page != NULL)
	{
		__builtin_prefetch(page);
		__builtin_prefetch(PageGetItemId((Page) page, offset));
	}
}

/* This reads the line pointer, so that should be on its way already. */
static pg_attribute_always_inline void
rtree_prefetch_tuple(const char *page, OffsetNumber offset)
{
	if (page != NULL && offset <= MaxHeapTuplesPerPage)
		rtree_prefetch_bytes(
			page + ItemIdGetOffset(PageGetItemId((Page) page, offset)),
			RTREE_TUPLE_BYTES);
}

#endif /* RTREE_HEAP_FETCH_H */
