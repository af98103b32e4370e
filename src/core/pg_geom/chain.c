/*
 * chain.c
 *	  Building a chain's tree, and finding the edges near a rectangle.
 */
#include "core/pg_geom/chain.h"
#include "core/host.h"

/* The direction of a shorter edge can't be computed reliably. */
#define MIN_LENGTH_SQUARED 1e-100

static bool
bound_leaf(RtChain *chain, int leaf)
{
	int first = leaf * RT_CHAIN_LEAF_EDGES;
	RtRect rect = {RT_EMPTY_INTERVAL, RT_EMPTY_INTERVAL};

	for (int i = first; i < first + RT_CHAIN_LEAF_EDGES && i < chain->nedges;
		 i++)
	{
		RtPoint from = chain->vertices[i];
		RtPoint to = rt_chain_edge_end(chain, i);

		if (!rt_point_is_tame(from) || !rt_point_is_tame(to))
			return false;
		rect = rt_rect_union(rect, rt_rect_spanning(from, to));
		chain->longest =
			rt_max(chain->longest, fabs(to.x - from.x) + fabs(to.y - from.y));
	}
	chain->nodes[chain->nleaves + leaf] = rect;
	return true;
}

bool
rt_chain_init(RtChain *chain, const RtPoint *vertices, int nvertices,
			  bool closed)
{
	*chain = (RtChain){.vertices = vertices,
					   .nvertices = nvertices,
					   .nedges = closed ? nvertices : nvertices - 1,
					   .nleaves = 1};
	if (chain->nedges < 1)
		return false;
	while (chain->nleaves * RT_CHAIN_LEAF_EDGES < chain->nedges)
		chain->nleaves *= 2;
	chain->nodes = rt_alloc(sizeof(RtRect) * 2 * chain->nleaves);

	for (int leaf = 0; leaf < chain->nleaves; leaf++)
	{
		if (leaf % 4096 == 4095)
			rt_check_interrupts();
		if (!bound_leaf(chain, leaf))
		{
			rt_free(chain->nodes);
			return false;
		}
	}
	for (size_t node = chain->nleaves - 1; node >= RT_CHAIN_ROOT; node--)
		chain->nodes[node] =
			rt_rect_union(chain->nodes[2 * node], chain->nodes[2 * node + 1]);
	return true;
}

double
rt_chain_edge_gap_squared(const RtChain *chain, int edge, RtRect rect)
{
	RtPoint from = chain->vertices[edge];
	RtPoint to = rt_chain_edge_end(chain, edge);
	double upright = rt_rect_gap_squared(rt_rect_spanning(from, to), rect);
	double dx = to.x - from.x;
	double dy = to.y - from.y;
	double length_squared = dx * dx + dy * dy;
	double along;
	double across;

	if (length_squared < MIN_LENGTH_SQUARED)
		return upright;

	/* The same again in the edge's own frame, scaled by its length. */
	along = rt_interval_gap(rt_rect_project(rect, from, dx, dy),
							(RtInterval){0, length_squared});
	across = rt_interval_gap(rt_rect_project(rect, from, -dy, dx),
							 (RtInterval){0, 0});
	return rt_max(upright, (along * along + across * across) / length_squared);
}

static void
search_leaf(const RtChain *chain, RtChainSearch *search, int leaf)
{
	int first = leaf * RT_CHAIN_LEAF_EDGES;

	for (int i = first; i < first + RT_CHAIN_LEAF_EDGES && i < chain->nedges;
		 i++)
	{
		double gap = rt_chain_edge_gap_squared(chain, i, search->rect);

		search->budget--;
		if (gap <= search->reach_squared)
			search->visit(search, i, gap);
	}
}

static double
search_node(const RtChain *chain, RtChainSearch *search, int node, double gap)
{
	int left = 2 * node;
	double gaps[2];
	double missed;
	int nearer;

	if (gap > search->reach_squared || gap == INFINITY)
		return INFINITY;
	if (--search->budget < 0)
		return gap;
	if (node >= chain->nleaves)
	{
		search_leaf(chain, search, node - chain->nleaves);
		return INFINITY;
	}

	gaps[0] = rt_rect_gap_squared(chain->nodes[left], search->rect);
	gaps[1] = rt_rect_gap_squared(chain->nodes[left + 1], search->rect);
	nearer = gaps[1] < gaps[0];
	missed = search_node(chain, search, left + nearer, gaps[nearer]);
	return rt_min(missed,
				  search_node(chain, search, left + !nearer, gaps[!nearer]));
}

double
rt_chain_search(const RtChain *chain, RtChainSearch *search)
{
	return search_node(
		chain, search, RT_CHAIN_ROOT,
		rt_rect_gap_squared(chain->nodes[RT_CHAIN_ROOT], search->rect));
}
