/*
 * temp_pages.h
 *	  Private pages, in memory up to a budget and in a temporary file beyond it.
 */
#ifndef RTREE_TEMP_PAGES_H
#define RTREE_TEMP_PAGES_H

#include "storage/block.h"
#include "storage/fd.h"

typedef struct RtreeTempSlot
{
	BlockNumber block;
	bool is_dirty;
	char *page; /* NULL until the slot is first used */
} RtreeTempSlot;

/* A block has one possible slot, so nothing is written while all blocks fit. */
typedef struct RtreeTempPages
{
	MemoryContext context;
	uint32 max_slots;
	uint32 nslots;
	RtreeTempSlot *slots;
	BlockNumber nblocks;
	File file; /* or -1 */
	int64 file_size;
} RtreeTempPages;

/* They use a child of the current memory context. */
extern void rtree_temp_pages_init(RtreeTempPages *pages, Size budget);

/* Forgets every page.  That must come last, since there may be a file. */
extern void rtree_temp_pages_clear(RtreeTempPages *pages);

/* Returns the first of some new block numbers. */
extern BlockNumber rtree_temp_pages_reserve(RtreeTempPages *pages, int count);

/*
 * The page that these return lasts until another block is asked for.  A new
 * page has no particular contents, and a block must have been new to be read.
 */
extern char *rtree_temp_page_new(RtreeTempPages *pages, BlockNumber block);
extern char *rtree_temp_page_change(RtreeTempPages *pages, BlockNumber block);
extern char *rtree_temp_page_load(RtreeTempPages *pages, BlockNumber block);

static inline char *
rtree_temp_page_read(RtreeTempPages *pages, BlockNumber block)
{
	if (likely(block < pages->nslots && pages->slots[block].block == block))
		return pages->slots[block].page;
	return rtree_temp_page_load(pages, block);
}

#endif /* RTREE_TEMP_PAGES_H */
