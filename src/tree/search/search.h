/*
 * search.h
 *	  Walking the tree, one locked page at a time, while others change it.
 *
 * src/tree/search finds entries by conditions or in order of distance.  It may
 * include tree, storage and core.
 */
#ifndef RTREE_SEARCH_H
#define RTREE_SEARCH_H

#include "tree/search/match.h"
#include "tree/search/source.h"

/* A depth-first search. */
typedef struct RtreeSearch
{
	RtreeQuery *query;
	RtreePageSource *source;
	RtreeLink *stack;
	int depth;
	int capacity;
	RtreeLink last; /* the link last visited, and where it stood */
	int last_depth;
	bool may_restart; /* it came from the root, and has returned nothing */
} RtreeSearch;

extern void rtree_search_init(RtreeSearch *search, RtreeQuery *query,
							  RtreePageSource *source);
extern void rtree_search_start(RtreeSearch *search, RtreeLink from);
extern bool rtree_search_next(RtreeSearch *search, RtreeNode *leaf,
							  RtreeMatches *matches);
extern bool rtree_search_next_within(RtreeSearch *search, int *budget,
									 RtreeNode *leaf, RtreeMatches *matches);
extern void rtree_search_reconsider(RtreeSearch *search, bool may_restart);
extern int rtree_search_divide(const RtreeSearch *search, RtreeLink *links,
							   int max_links);

#endif /* RTREE_SEARCH_H */
