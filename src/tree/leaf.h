/*
 * leaf.h
 *	  What a scan may do with a leaf after it has let go of its lock.
 *
 * While a leaf's turnover stands still, each of its slots that was in use still
 * holds the same entry, and so the heap can't have given that TID to a new row.
 */
#ifndef RTREE_LEAF_H
#define RTREE_LEAF_H

#include "port/atomics.h"
#include "tree/index.h"

/* A leaf as a scan saw it. */
typedef struct RtreeLeafVersion
{
	BlockNumber block;
	uint32 turnover;
} RtreeLeafVersion;

/* An entry that a scan has found, but for its TID. */
typedef struct RtreeHit
{
	bool recheck;
	int slot;
	RtreeLeafVersion leaf;
	const RtreeEntry *entry; /* if the scan wants keys */
} RtreeHit;

#define RTREE_WATCHED_LEAVES 3

/*
 * Pins on the last few leaves seen, which make it cheap to look at them again.
 * They hold up nobody, since nothing takes a cleanup lock on an index page.
 */
typedef struct RtreeWatch
{
	int next;
	BlockNumber block[RTREE_WATCHED_LEAVES];
	Buffer buffer[RTREE_WATCHED_LEAVES];

	/* The one last asked about, or an invalid block. */
	BlockNumber current;
	const volatile uint32 *turnover;
} RtreeWatch;

/* Entries of one leaf that the heap has reported dead. */
typedef struct RtreeKills
{
	RtreeLeafVersion leaf; /* its block is invalid if there are none */
	uint16 lanes[RTREE_MAX_GROUPS];
} RtreeKills;

static inline RtreeLeafVersion
rtree_leaf_version(const RtreeNode *leaf)
{
	return (RtreeLeafVersion){leaf->block, rtree_header(leaf)->turnover};
}

extern void rtree_watch_init(RtreeWatch *watch);
extern void rtree_watch_clear(RtreeWatch *watch);
extern void rtree_leave_leaf(RtreeWatch *watch, const RtreeNode *leaf);
extern void rtree_watch_leaf(RtreeFile *file, RtreeWatch *watch,
							 BlockNumber block);

/*
 * Whether no entry has left the leaf since it was seen, as of a moment later
 * than all of the caller's earlier reads.  An aligned word needs no lock.
 */
static inline bool
rtree_leaf_unchanged(RtreeFile *file, RtreeWatch *watch, RtreeLeafVersion leaf)
{
	if (unlikely(watch->current != leaf.block))
		rtree_watch_leaf(file, watch, leaf.block);
	pg_read_barrier();
	return *watch->turnover == leaf.turnover;
}

extern void rtree_kill(RtreeFile *file, RtreeKills *kills, const RtreeHit *hit);
extern void rtree_flush_kills(RtreeFile *file, RtreeKills *kills);

/* A TID that the heap would take for a request to extend it must not escape. */
static inline bool
rtree_is_valid_tid(BlockNumber block, uint32 offset)
{
	return block != InvalidBlockNumber && OffsetNumberIsValid(offset);
}

#define RTREE_INVALID_TID "an entry's TID is invalid"

static inline void
rtree_slot_tid(const RtreeFile *file, const RtreeNode *leaf, int slot,
			   ItemPointer tid)
{
	BlockNumber block = rtree_slot_block(leaf, slot);
	uint32 offset = rtree_slot_position(leaf, slot);

	if (unlikely(!rtree_is_valid_tid(block, offset)))
		rtree_corrupted(file->rel, leaf->block, RTREE_INVALID_TID);
	ItemPointerSet(tid, block, offset);
}

#endif /* RTREE_LEAF_H */
