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
#include "tree/search/top.h"
#include "utils/snapshot.h"

/* A downlink as it was read.  It stays good while the snapshot is held. */
typedef struct RtreeLink
{
	BlockNumber block;
	uint32 generation;
	int level;
	uint32 hops; /* right links followed so far */
} RtreeLink;

#define RTREE_ROOT_LINK ((RtreeLink){RTREE_ROOT_BLOCK, 0, RTREE_ANY_LEVEL, 0})

static inline RtreeLink
rtree_slot_link(const RtreeNode *node, int slot)
{
	return (RtreeLink){rtree_slot_block(node, slot),
					   rtree_slot_position(node, slot),
					   rtree_header(node)->level - 1, 0};
}

/*
 * Share-locks a link's node, live or retired.  Returns true if it has split
 * since the link was read: *rest then leads to the entries that moved.  With a
 * snapshot, the visit counts as a read for serializable transactions.
 */
extern bool rtree_visit(RtreeFile *file, RtreeLink link, Snapshot snapshot,
						RtreeNode *node, RtreeLink *rest);

/* The same from a private copy, if the top, which may be NULL, has one. */
extern const RtreeNode *rtree_visit_top(RtreeFile *file, const RtreeTop *top,
										RtreeLink link, RtreeLink *rest,
										bool *is_split);

/* A depth-first search. */
typedef struct RtreeSearch
{
	const RtreeQuery *query;
	Snapshot snapshot;
	RtreeTop *top; /* the caller may set it */
	bool prefetches;
	RtreeLink *stack;
	int depth;
	int capacity;
	RtreeLink last; /* the link last visited, and where it stood */
	int last_depth;
} RtreeSearch;

extern void rtree_search_init(RtreeSearch *search, const RtreeQuery *query);
extern void rtree_search_start(RtreeSearch *search, Snapshot snapshot,
							   RtreeLink from);
extern bool rtree_search_next(RtreeSearch *search, RtreeNode *leaf,
							  RtreeMatches *matches);
extern void rtree_search_reconsider(RtreeSearch *search, bool may_restart);
extern int rtree_search_divide(const RtreeQuery *query, Snapshot snapshot,
							   RtreeLink *links, int max_links);

#endif /* RTREE_SEARCH_H */
