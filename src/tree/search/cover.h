/*
 * cover.h
 *	  About how many of a node's entries match, from their boxes alone.
 */
#ifndef RTREE_COVER_H
#define RTREE_COVER_H

#include "tree/search/match.h"

/* Where a plain key certainly matches, on the one column that is searched. */
typedef struct RtreeWindow
{
	int column;
	int ndims; /* zero if the conditions are more than limits */
	RtInterval side[RT_MAX_DIMS];
} RtreeWindow;

static inline uint32
rtree_live_lanes(const RtreeNode *node, int group)
{
	return rtree_used_lanes(node)[group] &
		   ~(node->format->is_leaf ? rtree_dead_lanes(node)[group] : 0);
}

extern void rtree_find_window(const RtreeQuery *query, RtreeWindow *window);
extern bool rtree_cover_groups(const RtreeQuery *query,
							   const RtreeWindow *window, const RtreeNode *node,
							   double *entries);
extern bool rtree_cover_downlinks(const RtreeWindow *window,
								  const RtreeNode *node,
								  const RtreeMatches *matches, int count,
								  double *entries);

#endif /* RTREE_COVER_H */
