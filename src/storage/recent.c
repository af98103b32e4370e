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
#include "storage/buf_internals.h"
#include "storage/file.h"

#define NUM_GUESSES (1 << 16)

/* Shared by all indexes.  Memory is touched only as it is used. */
static Buffer guesses[NUM_GUESSES];

static inline Buffer *
guess_for(const RtreeFile *file, BlockNumber block)
{
	return &guesses[(RelationGetRelid(file->rel) * 40503U + block) %
					NUM_GUESSES];
}

/* Asks the processor for a block's descriptor, header and directory. */
void
rtree_expect(const RtreeFile *file, BlockNumber block)
{
	Buffer buffer = *guess_for(file, block);

	if (buffer != InvalidBuffer)
	{
		__builtin_prefetch(GetBufferDescriptor(buffer - 1), 1);
		rtree_prefetch_bytes(BufferGetPage(buffer), file->leaf.dir_flags_at);
	}
}

/*
 * ReadRecentBuffer gives a buffer no credit for its use, so it must need none.
 */
static inline bool
is_well_used(Buffer buffer)
{
	BufferDesc *descriptor = GetBufferDescriptor(buffer - 1);

	return BUF_STATE_GET_USAGECOUNT(pg_atomic_read_u32(&descriptor->state)) ==
		   BM_MAX_USAGE_COUNT;
}

/* ReadBuffer, by the short way if there is one. */
Buffer
rtree_read_buffer(const RtreeFile *file, BlockNumber block)
{
	Buffer *guess = guess_for(file, block);
	Buffer buffer = *guess;

	/* A temporary file may have the same number as a shared one. */
	if (unlikely(RelationUsesLocalBuffers(file->rel)))
		return ReadBuffer(file->rel, block);

	rtree_expect(file, block);
	if (buffer != InvalidBuffer && is_well_used(buffer) &&
		ReadRecentBuffer(*compat_locator(file->rel), MAIN_FORKNUM, block,
						 buffer))
	{
		pgstat_count_buffer_read(file->rel);
		pgstat_count_buffer_hit(file->rel);
		return buffer;
	}

	*guess = ReadBuffer(file->rel, block);
	rtree_expect(file, block);
	return *guess;
}
