/*
 * chain.h
 *	  A route or an outline, prepared so that the edges near a rectangle are
 *	  found without looking at the others.
 *
 * Consecutive edges lie close together, so a binary tree over runs of them is
 * a good bounding hierarchy, and takes one pass to build.
 */
#ifndef RT_CHAIN_H
#define RT_CHAIN_H

#include "core/pg_geom/plane.h"

#define RT_CHAIN_LEAF_EDGES 4
#define RT_CHAIN_ROOT 1

/*
 * A search under a page's lock gives up after this many steps.  Only a shape
 * with thousands of edges through one point takes so many.
 */
#define RT_CHAIN_BUDGET 4096

/* After this many, it is quicker to search for each point of a group alone. */
#define RT_CHAIN_GROUP_BUDGET 256

typedef struct RtChain
{
	const RtPoint *vertices; /* not copied */
	int nvertices;
	int nedges;		/* edge i starts at vertex i */
	double longest; /* no edge is longer */

	/* Node i has children 2i and 2i + 1.  One without edges is empty. */
	int nleaves; /* a power of two, and the number of the first leaf */
	RtRect *nodes;
} RtChain;

/* Returns false if there is no edge, or a vertex isn't tame. */
extern bool rt_chain_init(RtChain *chain, const RtPoint *vertices,
						  int nvertices, bool closed);

static inline RtPoint
rt_chain_edge_end(const RtChain *chain, int edge)
{
	return chain->vertices[edge + 1 < chain->nvertices ? edge + 1 : 0];
}

/*
 * At most the squared distance from an edge to a clamped rectangle, and equal
 * to it for a point, rounding apart.
 */
extern double rt_chain_edge_gap_squared(const RtChain *chain, int edge,
										RtRect rect);

typedef struct RtChainSearch RtChainSearch;

struct RtChainSearch
{
	RtRect rect;		  /* clamped */
	double reach_squared; /* visit may lower it; below zero ends the search */
	int64_t budget;		  /* steps left */
	void (*visit)(RtChainSearch *search, int edge, double gap_squared);
};

/*
 * Visits the edges within reach of a rectangle, nearer ones roughly first.
 * Returns the least squared gap to any that it had no budget left for, or
 * infinity.
 */
extern double rt_chain_search(const RtChain *chain, RtChainSearch *search);

#endif /* RT_CHAIN_H */
