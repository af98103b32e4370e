/*
 * held.c
 *	  What this backend holds, for assertions.
 *
 * A temporary index's buffers have no locks, so a pin passes for any lock.
 */
#include "postgres.h"

#include "compat/buffer.h"
#include "miscadmin.h"
#include "storage/buf_internals.h"
#include "storage/held.h"

#ifdef USE_ASSERT_CHECKING

/* The server doesn't tell whose the pins on a shared buffer are. */
bool
rtree_is_pinned(Buffer buffer, BlockNumber block)
{
	uint32 npins;

	if (!BufferIsValid(buffer))
		return false;
	if (BufferIsLocal(buffer))
		npins = LocalRefCount[-buffer - 1];
	else
		npins = BUF_STATE_GET_REFCOUNT(
			compat_buffer_state(GetBufferDescriptor(buffer - 1)));
	return npins > 0 && BufferGetBlockNumber(buffer) == block;
}

static bool
is_locked_in_mode(const RtreeNode *node, bool is_exclusive)
{
	return rtree_is_pinned(node->buffer, node->block) &&
		   (BufferIsLocal(node->buffer) ||
			compat_holds_buffer_lock(node->buffer, is_exclusive));
}

bool
rtree_is_locked(const RtreeNode *node)
{
	return is_locked_in_mode(node, false) || is_locked_in_mode(node, true);
}

bool
rtree_is_locked_exclusively(const RtreeNode *node)
{
	return is_locked_in_mode(node, true);
}

/* An error between a shared page's change and its WAL record must be fatal. */
bool
rtree_may_change(const RtreeNode *node)
{
	return node->buffer == InvalidBuffer ||
		   (CritSectionCount > 0 && rtree_is_locked_exclusively(node));
}

/* Every buffer lock holds off interrupts. */
bool
rtree_holds_no_lock(void)
{
	return InterruptHoldoffCount == 0 && CritSectionCount == 0;
}

#endif /* USE_ASSERT_CHECKING */
