/*
 * parallel.h
 *	  Shares a search out among processes.
 */
#ifndef RTREE_PARALLEL_H
#define RTREE_PARALLEL_H

#include "tree/search/search.h"

/* It lives in shared memory. */
typedef struct RtreeSharedSearch RtreeSharedSearch;

extern Size rtree_shared_search_size(void);
extern void rtree_shared_search_init(RtreeSharedSearch *shared);
extern void rtree_shared_search_reset(RtreeSharedSearch *shared);

extern bool rtree_claim_whole_search(RtreeSharedSearch *shared);

/* Like rtree_search_next, but claims subtrees, unless shared is NULL. */
extern bool rtree_shared_search_next(RtreeSharedSearch *shared,
									 RtreeSearch *search, RtreeNode *leaf,
									 RtreeMatches *matches);

#endif /* RTREE_PARALLEL_H */
