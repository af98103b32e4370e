/*
 * memo.h
 *	  Prepared geometries of values that their owner numbers, within a budget.
 *
 * The backend's cache knows a value by where it is stored.  This serves those
 * that are in no table, for as long as their numbers mean the same.
 */
#ifndef RTREE_SPATIAL_MEMO_H
#define RTREE_SPATIAL_MEMO_H

#include "core/prepared/prepared.h"

typedef struct RtreeMemo RtreeMemo;

/* It lasts as long as the current memory context, and serves one reader. */
extern RtreeMemo *rtree_memo_create(Size budget);
extern void rtree_memo_clear(RtreeMemo *memo);
extern Size rtree_memo_size(const RtreeMemo *memo);

/* Where a value's geometry is kept, until the next call. */
typedef struct RtreeMemoSlot
{
	uint64 number;
	char status; /* simplehash's */
	bool is_read;
	const RtPrepared *prepared;
} RtreeMemoSlot;

/*
 * Returns NULL unless the value has come before, and is read or has room.  One
 * that isn't read is for the caller to read, into the memory context given.
 */
extern RtreeMemoSlot *rtree_memo_find(RtreeMemo *memo, uint64 number,
									  Size value_size, MemoryContext *context);

#endif /* RTREE_SPATIAL_MEMO_H */
