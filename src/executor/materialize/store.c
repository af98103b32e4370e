/*
 * store.c
 *	  Keeps minimal tuples end to end, across the boundaries of pages.
 */
#include "postgres.h"

#include "access/htup_details.h"
#include "executor/materialize/store.h"

void
rtree_store_init(RtreeRowStore *store, TupleTableSlot *slot, Size budget)
{
	*store = (RtreeRowStore){.slot = slot};
	rtree_temp_pages_init(&store->pages, budget);
}

void
rtree_store_clear(RtreeRowStore *store)
{
	ExecClearTuple(store->slot);
	rtree_temp_pages_clear(&store->pages);
	*store = (RtreeRowStore){store->pages, .slot = store->slot};
}

void
rtree_store_append(RtreeRowStore *store, TupleTableSlot *row)
{
	RtreeTempPages *pages = &store->pages;
	MinimalTuple tuple = ExecCopySlotMinimalTuple(row);

	for (Size done = 0; done < tuple->t_len;)
	{
		Size offset = store->end % BLCKSZ;
		Size part = Min(tuple->t_len - done, BLCKSZ - offset);
		char *page =
			offset == 0
				? rtree_temp_page_new(pages, rtree_temp_pages_reserve(pages, 1))
				: rtree_temp_page_change(pages, pages->nblocks - 1);

		memcpy(page + offset, (char *) tuple + done, part);
		done += part;
		store->end += TYPEALIGN(RTREE_ROW_ALIGNMENT, part);
	}
	store->count++;
}

static MinimalTuple
assemble(RtreeRowStore *store, RtreeRowAddress address, Size length)
{
	if (length > store->buffer_size)
	{
		if (store->buffer != NULL)
			pfree(store->buffer);
		store->buffer = MemoryContextAlloc(store->pages.context, length);
		store->buffer_size = length;
	}
	for (Size done = 0; done < length;)
	{
		Size offset = (address + done) % BLCKSZ;
		Size part = Min(length - done, BLCKSZ - offset);
		const char *page = rtree_temp_page_read(
			&store->pages, (BlockNumber) ((address + done) / BLCKSZ));

		memcpy(store->buffer + done, page + offset, part);
		done += part;
	}
	return (MinimalTuple) store->buffer;
}

RtreeRowAddress
rtree_store_read(RtreeRowStore *store, RtreeRowAddress address,
				 TupleTableSlot *row)
{
	TupleTableSlot *slot = store->slot;
	Size offset = address % BLCKSZ;
	char *page =
		rtree_temp_page_read(&store->pages, (BlockNumber) (address / BLCKSZ));
	MinimalTuple tuple = (MinimalTuple) (page + offset);

	Assert(address < store->end && offset % RTREE_ROW_ALIGNMENT == 0);
	if (unlikely(offset + tuple->t_len > BLCKSZ))
		tuple = assemble(store, address, tuple->t_len);
	slot_getallattrs(ExecStoreMinimalTuple(tuple, slot, false));

	ExecClearTuple(row);
	for (int i = 0; i < slot->tts_nvalid; i++)
	{
		row->tts_values[i] = slot->tts_values[i];
		row->tts_isnull[i] = slot->tts_isnull[i];
	}
	ExecStoreVirtualTuple(row);
	rtree_address_to_tid(address, &row->tts_tid);
	return address + TYPEALIGN(RTREE_ROW_ALIGNMENT, tuple->t_len);
}
