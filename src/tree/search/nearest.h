/*
 * nearest.h
 *	  Returning entries in order of distance.
 */
#ifndef RTREE_NEAREST_H
#define RTREE_NEAREST_H

#include "tree/leaf.h"
#include "tree/search/order.h"
#include "tree/search/search.h"

typedef struct RtreeNearest RtreeNearest;

extern RtreeNearest *rtree_nearest_create(const RtreeQuery *query,
										  const RtreeOrdering *orderings,
										  int norderings);

/* The watch, if there is one, gets the pins on the leaves that are read. */
extern void rtree_nearest_start(RtreeNearest *nearest, Snapshot snapshot,
								RtreeWatch *watch);

/*
 * Returns the next entry's rank under each ordering, or NULL at the end.  They
 * and the hit's entry last until the next call.
 */
extern const RtreeRank *rtree_nearest_next(RtreeNearest *nearest, RtreeHit *hit,
										   ItemPointer tid);

#endif /* RTREE_NEAREST_H */
