/*
 * knn.h
 *	  KNN search: returns entries in order of distance.
 */
#ifndef RTREE_KNN_H
#define RTREE_KNN_H

#include "tree/leaf.h"
#include "tree/search/order.h"
#include "tree/search/search.h"

typedef struct RtreeKnnSearch RtreeKnnSearch;

/* An ordered scan of an index gives this share of work_mem to its cache. */
#define RTREE_KNN_CACHE_SIZE ((Size) work_mem * 1024 / 8)

/*
 * With a watch, hits have their entries, and the watch gets the pins on the
 * leaves that are read.  What exceeds the budget of memory goes to a file.
 */
extern RtreeKnnSearch *rtree_knn_create(RtreeQuery *query,
										RtreePageSource *source,
										const RtreeOrdering *orderings,
										int norderings, RtreeWatch *watch,
										Size budget);

/* A search that was started must be stopped, or started again. */
extern void rtree_knn_start(RtreeKnnSearch *knn);
extern void rtree_knn_stop(RtreeKnnSearch *knn);

/*
 * Returns the next entry's rank under each ordering, or NULL at the end.  They
 * and the hit's entry last until the next call.  With a limit, which also has
 * a rank for each ordering, the end is there for now: the search looks no
 * further than it must to know that no entry comes before the limit.
 */
extern const RtreeRank *rtree_knn_next(RtreeKnnSearch *knn,
									   const RtreeRank *limit, RtreeHit *hit,
									   ItemPointer tid);

/* Whether the ranks last returned were lossy: only lower bounds. */
extern bool rtree_knn_was_lossy(const RtreeKnnSearch *knn);

/* Takes that entry back, to return it again at its true ranks. */
extern void rtree_knn_put_back(RtreeKnnSearch *knn, const RtreeRank *ranks);

#endif /* RTREE_KNN_H */
