/*
 * batch.c
 *	  Gathers items, and then fetches their rows in the table's order.
 *
 * Each page is pinned and locked once.  Nothing holds up VACUUM meanwhile, so a
 * TID may have gone to a new row, but that row is too new for our snapshot.
 */
#include "postgres.h"

#include "access/heapam.h"
#include "access/xact.h"
#include "compat/scan.h"
#include "executor/scan/batch.h"
#include "executor/instrument.h"
#include "miscadmin.h"
#include "pgstat.h"
#include "utils/memutils.h"

#define FIRST_CAPACITY 64
#define FIRST_LEAVES 8

/* How many items ahead the processor is asked for pages, and then tuples. */
#define PAGE_LOOKAHEAD 16
#define TUPLE_LOOKAHEAD 8

/* Reading ahead has a price of its own. */
#define LEAST_TO_READ_AHEAD 8

/* What becomes of an item's upper bits if its row isn't there for us. */
#define ITEM_FATE_MASK                                                         \
	((UINT64CONST(1) << ITEM_BLOCK_SHIFT) - ITEM_NEEDS_RECHECK)
#define ITEM_INVISIBLE 0
#define ITEM_DEAD ITEM_NEEDS_RECHECK

void
rtree_batch_init(RtreeBatch *batch, RtreeFile *index, RtreeHeapFetch *heap)
{
	Size allowed = Min((Size) work_mem * 1024, MaxAllocSize);

	*batch = (RtreeBatch){
		.index = index,
		.heap = heap,
		.items = palloc(FIRST_CAPACITY * sizeof(RtreeItem)),
		.capacity = FIRST_CAPACITY,
		.limit = (int) ((allowed - ITEM_NO_LEAF * sizeof(RtreeLeafVersion)) /
						sizeof(RtreeItem)),
		.leaves = palloc(FIRST_LEAVES * sizeof(RtreeLeafVersion)),
		.leaves_capacity = FIRST_LEAVES,
		.block = InvalidBlockNumber,
	};
}

static int
number_leaf(RtreeBatch *batch, RtreeLeafVersion leaf)
{
	if (batch->nleaves == ITEM_NO_LEAF)
		return ITEM_NO_LEAF;
	if (unlikely(batch->nleaves == batch->leaves_capacity))
	{
		batch->leaves_capacity *= 2;
		batch->leaves = repalloc(batch->leaves, batch->leaves_capacity *
													sizeof(RtreeLeafVersion));
	}
	batch->leaves[batch->nleaves] = leaf;
	return batch->nleaves++;
}

void
rtree_batch_add(RtreeBatch *batch, RtreeLeafVersion leaf,
				const RtreeItem *items, int count)
{
	RtreeItem origin = (RtreeItem) number_leaf(batch, leaf) << ITEM_SLOT_BITS;
	int total = batch->count + count;

	Assert(total <= batch->limit && batch->page_end == 0);
	if (unlikely(total > batch->capacity))
	{
		batch->capacity = Min(2 * total, batch->limit);
		batch->items =
			repalloc(batch->items, batch->capacity * sizeof(RtreeItem));
	}
	for (int i = 0; i < count; i++)
		batch->items[batch->count + i] = items[i] | origin;
	batch->count = total;
}

void
rtree_batch_sort(RtreeBatch *batch)
{
	Assert(batch->next == 0);
	rtree_sort_items(batch->items, batch->count);
}

/* The position after the last item that shares a page with this one. */
static inline int
end_of_page(const RtreeBatch *batch, int at)
{
	BlockNumber block = rtree_item_block(batch->items[at]);

	while (++at < batch->count && rtree_item_block(batch->items[at]) == block)
		;
	return at;
}

/*
 * A cached row still takes three trips to memory, each found through the one
 * before.  These start them early.
 */
static inline void
expect_rows(RtreeBatch *batch, Relation table)
{
	int end = Min(batch->page_end + PAGE_LOOKAHEAD, batch->count);

	for (; batch->pages_asked < end; batch->pages_asked++)
	{
		RtreeItem item = batch->items[batch->pages_asked];
		const char *page = rtree_expect_recent(table, rtree_item_block(item));

		rtree_prefetch_line_pointer(page, rtree_item_offset(item));
	}

	end = Min(batch->page_end + TUPLE_LOOKAHEAD, batch->count);
	for (; batch->tuples_asked < end; batch->tuples_asked++)
	{
		RtreeItem item = batch->items[batch->tuples_asked];
		const char *page = rtree_expect_recent(table, rtree_item_block(item));

		rtree_prefetch_tuple(page, rtree_item_offset(item));
	}
}

static BlockNumber
next_block_to_ask(void *state)
{
	RtreeBatch *batch = state;
	int at = batch->blocks_asked;

	if (at == batch->count)
		return InvalidBlockNumber;
	batch->blocks_asked = end_of_page(batch, at);
	return rtree_item_block(batch->items[at]);
}

static inline int64
blocks_read(void)
{
	return pgBufferUsage.shared_blks_read + pgBufferUsage.local_blks_read;
}

/* Reads ahead from the first page on that wasn't in a buffer. */
static Buffer
pin_page(RtreeBatch *batch, Relation table, BlockNumber block)
{
	int64 read_before;
	Buffer buffer;

	if (batch->read_ahead != NULL)
		return compat_read_ahead_next(batch->read_ahead);

	expect_rows(batch, table);
	read_before = blocks_read();
	buffer = rtree_read_recent(table, block);
	if (unlikely(blocks_read() != read_before) &&
		batch->count - batch->page_end >= LEAST_TO_READ_AHEAD)
	{
		MemoryContext caller =
			MemoryContextSwitchTo(GetMemoryChunkContext(batch->items));

		batch->blocks_asked = batch->page_end;
		batch->read_ahead =
			compat_read_ahead_begin(table, next_block_to_ask, batch);
		MemoryContextSwitchTo(caller);
	}
	return buffer;
}

static inline void
unpin_page(RtreeBatch *batch)
{
	if (batch->block != InvalidBlockNumber)
		ReleaseBuffer(batch->buffer);
	batch->block = InvalidBlockNumber;
}

/* Gives an item the offset of its row's visible version, or says why not. */
static inline RtreeItem
follow_chain(RtreeBatch *batch, RtreeItem item)
{
	ItemPointerData tid;
	RtreeRowState state;

	ItemPointerSet(&tid, rtree_item_block(item), rtree_item_offset(item));
	state = rtree_heap_find_visible(batch->heap, batch->buffer, &tid);
	if (state == RTREE_ROW_VISIBLE)
		return (item & (~ITEM_FATE_MASK | ITEM_NEEDS_RECHECK)) |
			   (RtreeItem) ItemPointerGetOffsetNumber(&tid)
				   << ITEM_OFFSET_SHIFT;
	batch->has_dead |= state == RTREE_ROW_DEAD;
	return (item & ~ITEM_FATE_MASK) |
		   (state == RTREE_ROW_DEAD ? ITEM_DEAD : ITEM_INVISIBLE);
}

static void
open_page(RtreeBatch *batch)
{
	Relation table = batch->heap->table;
	BlockNumber block = rtree_item_block(batch->items[batch->next]);
	OffsetNumber last_visible = InvalidOffsetNumber;
	Page page;

	Assert(batch->next == batch->page_end);
	CHECK_FOR_INTERRUPTS();
	batch->page_end = end_of_page(batch, batch->next);
	if (block != batch->block)
	{
		unpin_page(batch);
		batch->buffer = pin_page(batch, table, block);
		batch->block = block;
		compat_prune_page(table, batch->buffer);
	}
	batch->heap->pages_read++;
	page = BufferGetPage(batch->buffer);

	LockBuffer(batch->buffer, BUFFER_LOCK_SHARE);

	/* As in a sequential scan.  A serializable one must lock each row. */
	if (PageIsAllVisible(page) && !batch->heap->snapshot->takenDuringRecovery &&
		!IsolationIsSerializable())
		last_visible = PageGetMaxOffsetNumber(page);

	for (int i = batch->next; i < batch->page_end; i++)
	{
		OffsetNumber offset = rtree_item_offset(batch->items[i]);

		if (offset > last_visible ||
			!ItemIdIsNormal(PageGetItemId(page, offset)))
			batch->items[i] = follow_chain(batch, batch->items[i]);
	}
	LockBuffer(batch->buffer, BUFFER_LOCK_UNLOCK);
}

bool
rtree_batch_fetch(RtreeBatch *batch, bool *needs_recheck)
{

	while (batch->next < batch->count)
	{
		RtreeItem item;
		HeapTuple tuple;

		if (batch->next == batch->page_end)
			open_page(batch);
		item = batch->items[batch->next++];
		if (rtree_item_offset(item) == InvalidOffsetNumber)
			continue;

		Assert(rtree_is_pinned(batch->buffer, rtree_item_block(item)));
		tuple = rtree_heap_tuple_at(batch->heap, BufferGetPage(batch->buffer),
									batch->block, rtree_item_offset(item));
		ExecStoreBufferHeapTuple(tuple, batch->heap->slot, batch->buffer);
		pgstat_count_heap_fetch(batch->index->rel);
		*needs_recheck = (item & ITEM_NEEDS_RECHECK) != 0;
		return true;
	}
	return false;
}

/* Marks the entries of dead rows, a leaf at a time. */
static pg_noinline void
mark_dead_entries(RtreeBatch *batch)
{
	RtreeKills kills = {.leaf.block = InvalidBlockNumber};
	int ndead = 0;

	for (int i = 0; i < batch->page_end; i++)
	{
		RtreeItem item = batch->items[i];

		if ((item & ITEM_FATE_MASK) == ITEM_DEAD &&
			rtree_item_leaf(item) != ITEM_NO_LEAF)
			batch->items[ndead++] = item & (ITEM_NEEDS_RECHECK - 1);
	}
	rtree_sort_items(batch->items, ndead);
	for (int i = 0; i < ndead; i++)
	{
		RtreeHit hit = {.slot = rtree_item_slot(batch->items[i]),
						.leaf =
							batch->leaves[rtree_item_leaf(batch->items[i])]};

		rtree_kill(batch->index, &kills, &hit);
	}
	rtree_flush_kills(batch->index, &kills);
}

void
rtree_batch_clear(RtreeBatch *batch)
{
	if (batch->read_ahead != NULL)
		compat_read_ahead_end(batch->read_ahead);
	batch->read_ahead = NULL;

	if (unlikely(batch->has_dead))
		mark_dead_entries(batch);
	batch->has_dead = false;
	batch->count = batch->nleaves = 0;
	batch->next = batch->page_end = 0;
	batch->pages_asked = batch->tuples_asked = 0;
}

void
rtree_batch_release(RtreeBatch *batch)
{
	if (batch->count > 0)
		rtree_batch_clear(batch);
	Assert(batch->read_ahead == NULL);
	unpin_page(batch);
}
