/*
 * top.h
 *	  Private copies of the root and its children, for frequent searches.
 *
 * Pinning and locking these is much of a small search.  A search may take as
 * long as it likes between reading a page and following its links, so one that
 * starts from copies is merely slow: it finds all that was in the tree when the
 * root was copied, and its snapshot, which is older, sees nothing else.  It
 * still holds the predicate locks that it took as it read the pages.
 */
#ifndef RTREE_TOP_H
#define RTREE_TOP_H

#include "storage/node.h"

typedef struct RtreeTopPage RtreeTopPage;

typedef struct RtreeTop
{
	MemoryContext context;
	uint64 searches;
	int count;
	int child_level;	  /* once the root is copied */
	RtreeTopPage **pages; /* an open hash table, by block */
} RtreeTop;

/* All searches through it must have the same MVCC snapshot. */
extern void rtree_top_init(RtreeTop *top);

/* Returns the copy of a block, or NULL. */
extern const RtreeNode *rtree_top_find(const RtreeTop *top, BlockNumber block);

/* Copies a locked inner node that isn't there yet, if that is likely to pay. */
extern void rtree_top_offer(RtreeTop *top, const RtreeNode *node);

#endif /* RTREE_TOP_H */
