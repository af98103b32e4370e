/*
 * recent.c
 *	  Pins a block in the buffer where it was last time, if it still is.
 *
 * A probe of a cached index spends most of its time waiting for memory: for the
 * buffer table's bucket, its entry, the descriptor and then the page, each
 * found only through the one before.  Knowing the buffer skips the first two
 * and lets the others be fetched together.  A wrong guess costs only the
 * prefetch.
 */
#include "postgres.h"

#include "compat.h"
#include "compat/buffer.h"
#include "storage/buf_internals.h"
#include "storage/file.h"
#include "storage/recent.h"

#define NUM_GUESSES (1 << 18)

/* Shared by all relations.  Memory is touched only as it is used. */
static Buffer guesses[NUM_GUESSES];

static inline Buffer *
guess_for(Relation rel, BlockNumber block)
{
	return &guesses[(RelationGetRelid(rel) * 162013U + block) % NUM_GUESSES];
}

/*
 * Asks the processor for the descriptor of a block's last buffer, and returns
 * that buffer's page, or NULL.  The page isn't pinned and may hold anything by
 * now, so its address is good for prefetching only.
 */
const char *
rtree_expect_recent(Relation rel, BlockNumber block)
{
	Buffer buffer = *guess_for(rel, block);

	if (buffer == InvalidBuffer)
		return NULL;
	__builtin_prefetch(GetBufferDescriptor(buffer - 1), 1);
	return BufferGetPage(buffer);
}

/*
 * ReadRecentBuffer gives a buffer no credit for its use, so it must need none.
 * It also takes the header's spinlock, where ReadBuffer pins without one.  On a
 * page that many backends want, such as a root, they would spin and then sleep
 * behind each other.  Such a page is nearly always pinned, which gives it away.
 */
static inline bool
suits_short_way(Buffer buffer)
{
	uint64 state = compat_buffer_state(GetBufferDescriptor(buffer - 1));

	return BUF_STATE_GET_USAGECOUNT(state) == BM_MAX_USAGE_COUNT &&
		   BUF_STATE_GET_REFCOUNT(state) == 0 && (state & BM_LOCKED) == 0;
}

/* ReadBuffer, by the short way if there is one. */
Buffer
rtree_read_recent(Relation rel, BlockNumber block)
{
	Buffer *guess = guess_for(rel, block);
	Buffer buffer = *guess;

	/* A temporary file may have the same number as a shared one. */
	if (unlikely(RelationUsesLocalBuffers(rel)))
		return ReadBuffer(rel, block);

	if (buffer != InvalidBuffer && suits_short_way(buffer) &&
		ReadRecentBuffer(*compat_locator(rel), MAIN_FORKNUM, block, buffer))
	{
		pgstat_count_buffer_read(rel);
		pgstat_count_buffer_hit(rel);
		return buffer;
	}

	*guess = ReadBuffer(rel, block);
	return *guess;
}

/* Asks the processor for a node's descriptor, header and directory. */
void
rtree_expect(const RtreeFile *file, BlockNumber block)
{
	const char *page = rtree_expect_recent(file->rel, block);

	if (page == NULL)
		return;
	rtree_prefetch_bytes(page, file->leaf.dir_flags_at);

	/* The far half is another page to the processor, with its own address to
	 * find. */
	__builtin_prefetch(page + BLCKSZ / 2);
}

/* Asks for the flags and masks, which only a change is sure to need. */
void
rtree_expect_change(const RtreeFile *file, BlockNumber block)
{
	const char *page = rtree_expect_recent(file->rel, block);
	int start = TYPEALIGN_DOWN(64, file->leaf.dir_flags_at);

	if (page != NULL)
		rtree_prefetch_bytes(page + start, file->leaf.groups_at - start);
}

/* Pins a node, with its header and directory on their way. */
Buffer
rtree_read_buffer(const RtreeFile *file, BlockNumber block)
{
	Buffer guess = *guess_for(file->rel, block);
	Buffer buffer;

	rtree_expect(file, block);
	buffer = rtree_read_recent(file->rel, block);
	if (buffer != guess)
		rtree_expect(file, block);
	return buffer;
}
