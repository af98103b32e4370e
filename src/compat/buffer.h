/*
 * buffer.h
 *	  The differences between server versions in a shared buffer's descriptor.
 */
#ifndef RTREE_COMPAT_BUFFER_H
#define RTREE_COMPAT_BUFFER_H

#include "storage/buf_internals.h"

static inline uint64
compat_buffer_state(BufferDesc *descriptor)
{
#if PG_VERSION_NUM >= 190000
	return pg_atomic_read_u64(&descriptor->state);
#else
	return pg_atomic_read_u32(&descriptor->state);
#endif
}

/* Whether this backend has locked it in just that mode. */
static inline bool
compat_holds_buffer_lock(Buffer buffer, bool is_exclusive)
{
#if PG_VERSION_NUM >= 190000
	return BufferIsLockedByMeInMode(buffer, is_exclusive ? BUFFER_LOCK_EXCLUSIVE
														 : BUFFER_LOCK_SHARE);
#else
	return LWLockHeldByMeInMode(
		BufferDescriptorGetContentLock(GetBufferDescriptor(buffer - 1)),
		is_exclusive ? LW_EXCLUSIVE : LW_SHARED);
#endif
}

#endif /* RTREE_COMPAT_BUFFER_H */
