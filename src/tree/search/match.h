/*
 * match.h
 *	  A scan's conditions, compiled, and which entries of a page meet them.
 */
#ifndef RTREE_MATCH_H
#define RTREE_MATCH_H

#include "tree/index.h"

typedef struct RtreeTests
{
	int count;
	RtTest test[2 * RT_MAX_DIMS];
} RtreeTests;

/* Marks a scan key whose argument is the same, in the same place, each time. */
#define SK_RTREE_CONSTANT (SK_RTREE_SOURCE << 1)

/* What is kept of an array from one search to the next; see array.c. */
typedef struct RtreeArray RtreeArray;

/* The arrays are indexed by whether the page is a leaf. */
typedef struct RtreeCondition
{
	int column;
	RtFilter filter;
	uint32 inside; /* on the page at hand, groups that need no test */
	RtreeTests directory[2];
	RtreeTests entries[2];
	RtreeArray *array; /* NULL until the argument has been one */
	bool is_deferred;  /* the filter leaves that array to the recheck */
} RtreeCondition;

typedef struct RtreeQuery
{
	const RtreeKeyDesc *desc;
	const RtKernel *kernel;
	bool is_unsatisfiable; /* nothing can match */
	bool skips_dead;	   /* pass over entries known dead */
	int nconditions;
	RtreeCondition *conditions;
	MemoryContext context; /* lasts as long as the query */
	bool may_defer;		   /* set by a search that calls rtree_query_charge */
	int ndeferred;
} RtreeQuery;

/* Lane masks are set only for the groups named. */
typedef struct RtreeMatches
{
	uint32 groups;
	uint16 lanes[RTREE_MAX_GROUPS];
	uint16 recheck[RTREE_MAX_GROUPS];
} RtreeMatches;

static inline int
rtree_count_matches(const RtreeMatches *matches)
{
	int count = 0;

	for (uint32 groups = matches->groups; groups != 0;)
		count += rt_count_lanes(matches->lanes[rt_next_lane(&groups)]);
	return count;
}

/* Room to present float4 coordinates as an RtLanes. */
typedef struct RtreeLaneView
{
	RtLanes lanes;
	double widened[RT_MAX_DIMS][2][RT_LANES];
	RtInterval second[RT_LANES];
} RtreeLaneView;

extern void rtree_query_init(RtreeQuery *query, const RtreeKeyDesc *desc,
							 int nkeys);
extern void rtree_query_prepare(RtreeQuery *query, ScanKey keys);
extern bool rtree_query_charge(RtreeQuery *query, int npages, int nrows);
extern void rtree_query_narrow(RtreeQuery *query);
extern void rtree_resolve_subtype(const RtreeKeyDesc *desc, ScanKey key);

extern void rtree_match_node(const RtreeQuery *query, const RtreeNode *node,
							 RtreeMatches *matches);

extern uint32 rtree_lanes_of_kind(const RtreeNode *leaf, int group, int column,
								  RtKind kind);
extern void rtree_view_group(const RtreeNode *node, int group, int column,
							 RtreeLaneView *view);
extern void rtree_view_directory(const RtreeNode *node, int first_group,
								 int column, RtreeLaneView *view);

#endif /* RTREE_MATCH_H */
