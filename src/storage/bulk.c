/*
 * bulk.c
 *	  Writes a new index's pages in batches, each logged as a full image.
 *
 * The server's own bulk writer takes a file for itself.  Here a process first
 * reserves blocks, and so many can write at once.
 */
#include "postgres.h"

#include "compat.h"
#include "storage/bulk.h"
#include "storage/held.h"

/* Enough for direct I/O. */
#define PAGE_ALIGNMENT 4096

void
rtree_bulk_init(RtreeBulk *bulk, Relation rel, ForkNumber fork)
{
	char *space = palloc((Size) RTREE_BULK_PAGES * BLCKSZ + PAGE_ALIGNMENT);

	*bulk = (RtreeBulk){rel, fork,
						.pages = space + (-(uintptr_t) space % PAGE_ALIGNMENT)};
}

void
rtree_bulk_begin(RtreeBulk *bulk)
{
	if (RelationGetNumberOfBlocksInFork(bulk->rel, bulk->fork) != 0)
		elog(ERROR, "index \"%s\" already contains data",
			 RelationGetRelationName(bulk->rel));
	bulk->unbuffered = compat_begin_unbuffered(bulk->rel, bulk->fork);
}

/*
 * Adds blocks to the file, and returns the first.  The caller must write every
 * one of them: until then they are a hole.
 */
BlockNumber
rtree_bulk_reserve(RtreeBulk *bulk, BlockNumber count)
{
	BlockNumber first;

	Assert(rtree_holds_no_lock());
	Assert(count > 0);

	rtree_bulk_flush(bulk);
	memset(bulk->pages, 0, BLCKSZ);

	LockRelationForExtension(bulk->rel, ExclusiveLock);
	first = RelationGetNumberOfBlocksInFork(bulk->rel, bulk->fork);
	if (count > InvalidBlockNumber - first)
		ereport(ERROR, (errcode(ERRCODE_PROGRAM_LIMIT_EXCEEDED),
						errmsg("cannot extend index \"%s\" beyond %u blocks",
							   RelationGetRelationName(bulk->rel),
							   InvalidBlockNumber)));
	smgrextend(RelationGetSmgr(bulk->rel), bulk->fork, first + count - 1,
			   bulk->pages, true);
	UnlockRelationForExtension(bulk->rel, ExclusiveLock);
	return first;
}

/* Returns room for a reserved block's page.  Fill it before the next call. */
Page
rtree_bulk_page(RtreeBulk *bulk, BlockNumber block)
{
	if (bulk->npages == RTREE_BULK_PAGES)
		rtree_bulk_flush(bulk);
	bulk->blocks[bulk->npages] = block;
	return bulk->pages + (ptrdiff_t) BLCKSZ * bulk->npages++;
}

void
rtree_bulk_flush(RtreeBulk *bulk)
{
	Page pages[RTREE_BULK_PAGES];

	if (bulk->npages == 0)
		return;
	for (int i = 0; i < bulk->npages; i++)
		pages[i] = bulk->pages + (ptrdiff_t) BLCKSZ * i;
	if (RelationNeedsWAL(bulk->rel) || bulk->fork == INIT_FORKNUM)
		log_newpages(compat_locator(bulk->rel), bulk->fork, bulk->npages,
					 bulk->blocks, pages, true);
	for (int i = 0; i < bulk->npages; i++)
	{
		PageSetChecksum(pages[i], bulk->blocks[i]);
		smgrwrite(RelationGetSmgr(bulk->rel), bulk->fork, bulk->blocks[i],
				  pages[i], true);
	}
	bulk->npages = 0;
}

void
rtree_bulk_end(RtreeBulk *bulk)
{
	rtree_bulk_flush(bulk);
	compat_end_unbuffered(bulk->rel, bulk->fork, bulk->unbuffered);
}
