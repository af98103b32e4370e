/*
 * vacuum.h
 *	  VACUUM's passes over the index.
 *
 * src/tree/vacuum deletes entries, and tightens, merges and recycles nodes.  It
 * may include tree, storage and core.
 */
#ifndef RTREE_VACUUM_H
#define RTREE_VACUUM_H

#include "access/genam.h"
#include "tree/index.h"

/* The state of the pass that follows the removal of dead entries. */
typedef struct RtreeCleanup
{
	RtreeIndex *index;
	Relation heap;
	BufferAccessStrategy strategy;
	IndexBulkDeleteResult *stats;
	RtScale scale;
	MemoryContext scratch; /* for the work on one node's children */

	uint8 *reached; /* a bit for each block that a walk found live */
	BlockNumber nblocks;

	double nentries;
} RtreeCleanup;

/* delete.c */
extern void rtree_delete_entries(RtreeIndex *index,
								 BufferAccessStrategy strategy,
								 IndexBulkDeleteCallback is_dead, void *state,
								 IndexBulkDeleteResult *stats);

/* tidy.c */
extern void rtree_tidy_tree(RtreeCleanup *cleanup);

/* recycle.c */
extern void rtree_recycle_pages(RtreeCleanup *cleanup);

/* condense.c */
#define RTREE_MAX_CONDENSED 64
extern int rtree_condense_limit(const RtreeIndex *index);
extern int rtree_pages_for(const RtreeIndex *index, int level, int count);
extern bool rtree_condense(RtreeCleanup *cleanup, BlockNumber parent, int level,
						   const BlockNumber *blocks, int nblocks);
extern bool rtree_shorten(RtreeCleanup *cleanup);

static inline void
rtree_set_reached(RtreeCleanup *cleanup, BlockNumber block, bool is_reached)
{
	if (block >= cleanup->nblocks)
		return;
	cleanup->reached[block / 8] &= ~(1U << (block % 8));
	cleanup->reached[block / 8] |= (uint32) is_reached << (block % 8);
}

static inline bool
rtree_is_reached(const RtreeCleanup *cleanup, BlockNumber block)
{
	return block < cleanup->nblocks &&
		   (cleanup->reached[block / 8] >> (block % 8)) & 1;
}

#endif /* RTREE_VACUUM_H */
