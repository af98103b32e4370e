/*
 * ordered.h
 *	  The visible rows of an ordered scan, in the order of their bounds.
 */
#ifndef RTREE_NEAREST_FEED_H
#define RTREE_NEAREST_FEED_H

#include "executor/scan/state.h"
#include "tree/search/order.h"

typedef struct RtreeFeed RtreeFeed;

/* What the index says of a row. */
typedef struct RtreeLead
{
	bool needs_recheck; /* of the conditions */
	bool is_tied;		/* its first bound is that of the row before */
} RtreeLead;

extern RtreeFeed *rtree_feed_begin(RtreeScanNode *node,
								   const RtreeOrdering *orderings,
								   int norderings, Size budget);
extern void rtree_feed_start(RtreeFeed *feed);
extern void rtree_feed_stop(RtreeFeed *feed);

/*
 * Puts the next row in the scan slot, unless there is none whose bounds come
 * before the horizon, if that is given.  The caller expects to ask for that
 * many rows in all.
 */
extern bool rtree_feed_next(RtreeFeed *feed, const RtreeRank *horizon,
							int64 expected, RtreeLead *lead);

#endif /* RTREE_NEAREST_FEED_H */
