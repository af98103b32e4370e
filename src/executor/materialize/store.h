/*
 * store.h
 *	  Rows that can be read back in any order, within a budget of memory.
 *
 * A tuplestore can only be read in sequence once it has spilled.
 */
#ifndef RTREE_MATERIALIZE_STORE_H
#define RTREE_MATERIALIZE_STORE_H

#include "executor/tuptable.h"
#include "storage/temp_pages.h"

/* A row's place among the bytes of all rows.  The first row's is zero. */
typedef uint64 RtreeRowAddress;

#define RTREE_ROW_ALIGNMENT 8

typedef struct RtreeRowStore
{
	RtreeTempPages pages;
	RtreeRowAddress end;
	int64 count;
	TupleTableSlot *slot;
	char *buffer; /* for a row that spans pages */
	Size buffer_size;
} RtreeRowStore;

/* The slot is for minimal tuples, and becomes the store's. */
extern void rtree_store_init(RtreeRowStore *store, TupleTableSlot *slot,
							 Size budget);
extern void rtree_store_clear(RtreeRowStore *store);

/* Leaks in the current memory context. */
extern void rtree_store_append(RtreeRowStore *store, TupleTableSlot *row);

/*
 * Fills a virtual slot, whose values last until the store is next used.
 * Returns the address of the row that follows.
 */
extern RtreeRowAddress rtree_store_read(RtreeRowStore *store,
										RtreeRowAddress address,
										TupleTableSlot *row);

/* A tree's entries and a KNN search name their rows by TIDs. */
static inline void
rtree_address_to_tid(RtreeRowAddress address, ItemPointer tid)
{
	ItemPointerSet(tid, (BlockNumber) (address / BLCKSZ),
				   address % BLCKSZ / RTREE_ROW_ALIGNMENT + 1);
}

static inline RtreeRowAddress
rtree_address_of(BlockNumber block, uint32 offset)
{
	return (uint64) block * BLCKSZ +
		   (uint64) (offset - 1) * RTREE_ROW_ALIGNMENT;
}

#endif /* RTREE_MATERIALIZE_STORE_H */
