/*
 * batch.h
 *	  Gathers items, and then fetches their rows in the table's order.
 */
#ifndef RTREE_BATCH_H
#define RTREE_BATCH_H

#include "compat/read_ahead.h"
#include "executor/heap_fetch.h"
#include "executor/scan/item.h"
#include "tree/leaf.h"

typedef struct RtreeBatch
{
	RtreeFile *index;
	RtreeHeapFetch *heap;
	RtreeItem *items;
	int count;
	int capacity;
	int limit; /* the most that work_mem allows */

	/* Where the items came from, so that dead ones can be marked there. */
	RtreeLeafVersion *leaves;
	int nleaves;
	int leaves_capacity;
	bool has_dead;

	/* Positions among the sorted items. */
	int next;
	int page_end;
	int pages_asked;  /* of the processor */
	int tuples_asked; /* likewise */
	int blocks_asked; /* of the disk */

	/* The pinned page, unless the block is invalid. */
	Buffer buffer;
	BlockNumber block;
	CompatReadAhead *read_ahead;
} RtreeBatch;

extern void rtree_batch_init(RtreeBatch *batch, RtreeFile *index,
							 RtreeHeapFetch *heap);

/* Adds at most a leaf's worth of items, to a batch that isn't full. */
extern void rtree_batch_add(RtreeBatch *batch, RtreeLeafVersion leaf,
							const RtreeItem *items, int count);

static inline bool
rtree_batch_is_full(const RtreeBatch *batch)
{
	return batch->count > batch->limit - RTREE_MAX_SLOTS;
}

/* After sorting, each fetch puts a visible row in the heap fetch's slot. */
extern void rtree_batch_sort(RtreeBatch *batch);
extern bool rtree_batch_fetch(RtreeBatch *batch, bool *needs_recheck);
extern void rtree_batch_clear(RtreeBatch *batch);

/* Clears it and drops its pin, at the end of a search. */
extern void rtree_batch_release(RtreeBatch *batch);

#endif /* RTREE_BATCH_H */
