/*
 * page_cache.h
 *	  Private copies of inner pages, for a scan that searches many times.
 *
 * Pinning and locking these is much of a small search.  The tree's README says
 * why a stale copy is safe, as long as the snapshot is the same.
 */
#ifndef RTREE_PAGE_CACHE_H
#define RTREE_PAGE_CACHE_H

#include "storage/node.h"

typedef struct RtreePageCache RtreePageCache;

/* It copies at most one page for so many searches; zero sets no limit. */
extern RtreePageCache *rtree_page_cache_create(Size budget,
											   int searches_per_copy);

/* A copy that was returned stays put until this is called again. */
extern void rtree_page_cache_next_search(RtreePageCache *cache,
										 bool keeps_copies);

/* Returns the copy of a block, or NULL. */
extern Page rtree_page_cache_find(RtreePageCache *cache, BlockNumber block);

/* Returns a copy of a locked node that has none, or NULL if it wouldn't pay. */
extern Page rtree_page_cache_add(RtreePageCache *cache, const RtreeNode *node);

#endif /* RTREE_PAGE_CACHE_H */
