/*
 * temp_pages.c
 *	  Private pages, in memory up to a budget and in a temporary file beyond it.
 *
 * A BufFile would copy each page once more, and can't be written out of order.
 * After an error, the resource owner removes the file.
 */
#include "postgres.h"

#include "commands/tablespace.h"
#include "storage/temp_pages.h"
#include "utils/memutils.h"
#include "utils/wait_event.h"

#define PAGE_ALLOCATION (BLCKSZ + PG_CACHE_LINE_SIZE)
#define SLOT_OVERHEAD 128
#define LEAST_SLOTS 4

void
rtree_temp_pages_init(RtreeTempPages *pages, Size budget)
{
	Size slots = budget / (PAGE_ALLOCATION + SLOT_OVERHEAD);

	/* With small blocks, the context takes just what each page needs. */
	*pages = (RtreeTempPages){
		.context = AllocSetContextCreate(CurrentMemoryContext, "rtree pages",
										 ALLOCSET_SMALL_SIZES),
		.max_slots = (uint32) Min(Max(slots, LEAST_SLOTS),
								  MaxAllocSize / sizeof(RtreeTempSlot)),
		.file = -1};
}

void
rtree_temp_pages_clear(RtreeTempPages *pages)
{
	if (pages->file >= 0)
		FileClose(pages->file);
	MemoryContextReset(pages->context);
	*pages = (RtreeTempPages){pages->context, pages->max_slots, .file = -1};
}

BlockNumber
rtree_temp_pages_reserve(RtreeTempPages *pages, int count)
{
	BlockNumber first = pages->nblocks;
	uint32 nslots;
	Size size;

	if ((BlockNumber) count > MaxBlockNumber - first)
		ereport(ERROR,
				(errcode(ERRCODE_PROGRAM_LIMIT_EXCEEDED),
				 errmsg("cannot extend a temporary file beyond %u blocks",
						MaxBlockNumber)));
	pages->nblocks += count;
	if (pages->nblocks <= pages->nslots || pages->nslots == pages->max_slots)
		return first;

	nslots = (uint32) Min((uint64) pages->nblocks * 2, pages->max_slots);
	size = nslots * sizeof(RtreeTempSlot);
	pages->slots = pages->slots != NULL
					   ? repalloc(pages->slots, size)
					   : MemoryContextAlloc(pages->context, size);
	while (pages->nslots < nslots)
		pages->slots[pages->nslots++] =
			(RtreeTempSlot){.block = InvalidBlockNumber};
	return first;
}

static void
write_slot(RtreeTempPages *pages, RtreeTempSlot *slot)
{
	off_t offset = (off_t) slot->block * BLCKSZ;

	if (pages->file < 0)
	{
		PrepareTempTablespaces();
		pages->file = OpenTemporaryFile(false);
	}
	if (FileWrite(pages->file, slot->page, BLCKSZ, offset,
				  WAIT_EVENT_BUFFILE_WRITE) != BLCKSZ)
		ereport(ERROR, (errcode_for_file_access(),
						errmsg("could not write to temporary file \"%s\": %m",
							   FilePathName(pages->file))));
	pages->file_size = Max(pages->file_size, offset + BLCKSZ);
	slot->is_dirty = false;
}

static void
read_slot(const RtreeTempPages *pages, const RtreeTempSlot *slot)
{
	int got =
		(int) FileRead(pages->file, slot->page, BLCKSZ,
					   (off_t) slot->block * BLCKSZ, WAIT_EVENT_BUFFILE_READ);

	if (got < 0)
		ereport(ERROR, (errcode_for_file_access(),
						errmsg("could not read temporary file \"%s\": %m",
							   FilePathName(pages->file))));
	if (got != BLCKSZ)
		ereport(ERROR, (errcode(ERRCODE_IO_ERROR),
						errmsg("temporary file \"%s\" ends too soon",
							   FilePathName(pages->file))));
}

static RtreeTempSlot *
take_slot(RtreeTempPages *pages, BlockNumber block, bool is_new)
{
	RtreeTempSlot *slot = &pages->slots[block % pages->max_slots];

	Assert(block < pages->nblocks);
	if (slot->block == block)
		return slot;
	if (slot->page == NULL)
		slot->page = (char *) CACHELINEALIGN(
			MemoryContextAllocZero(pages->context, PAGE_ALLOCATION));
	if (slot->is_dirty)
		write_slot(pages, slot);
	slot->block = block;
	if (!is_new)
		read_slot(pages, slot);
	return slot;
}

char *
rtree_temp_page_new(RtreeTempPages *pages, BlockNumber block)
{
	RtreeTempSlot *slot = take_slot(pages, block, true);

	slot->is_dirty = true;
	return slot->page;
}

char *
rtree_temp_page_change(RtreeTempPages *pages, BlockNumber block)
{
	RtreeTempSlot *slot = take_slot(pages, block, false);

	slot->is_dirty = true;
	return slot->page;
}

char *
rtree_temp_page_load(RtreeTempPages *pages, BlockNumber block)
{
	return take_slot(pages, block, false)->page;
}
