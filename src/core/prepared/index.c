/*
 * index.c
 *	  Builds a prepared geometry's trees.
 */
#include "core/prepared/parts.h"
#include "core/host.h"

/* Fewer than these are quicker to go through than to index. */
#define MIN_INDEXED_EDGES (2 * RT_RUN_EDGES + 1)
#define MIN_INDEXED_PATHS 5

#define DIGIT_BITS 8
#define DIGITS (1 << DIGIT_BITS)
#define INTERRUPT_STEP 4096

size_t
rt_run_tree_size(int nedges)
{
	if (nedges < MIN_INDEXED_EDGES)
		return 0;
	return rt_boxtree_nodes(rt_count_runs(nedges)) * sizeof(RtBoxNode);
}

/* After the nodes come the order, and two arrays like it to sort with. */
size_t
rt_path_tree_size(int npaths)
{
	if (npaths < MIN_INDEXED_PATHS)
		return 0;
	return rt_boxtree_nodes(npaths) * sizeof(RtBoxNode) +
		   3 * (size_t) npaths * sizeof(uint32_t);
}

static RtSpan
bounds_of_run(const void *path, int run)
{
	return rt_run_span(rt_path_run(path, run));
}

static RtSpan
bounds_of_sorted_path(const void *items, int rank)
{
	const RtPrepared *geom = items;

	return rt_span_of(geom->paths[geom->path_order[rank]].bounds);
}

/* Where a range's middle is within another, in 16 bits with gaps between. */
static uint32_t
spread_position(RtInterval part, RtInterval whole)
{
	double share =
		((part.lo + part.hi) / 2 - whole.lo) / (whole.hi - whole.lo + DBL_MIN);
	uint32_t bits = (uint32_t) (rt_min(rt_max(share, 0), 1) * UINT16_MAX);

	bits = (bits | bits << 8) & 0x00FF00FF;
	bits = (bits | bits << 4) & 0x0F0F0F0F;
	bits = (bits | bits << 2) & 0x33333333;
	return (bits | bits << 1) & 0x55555555;
}

static void
sort_by_digit(const uint32_t *keys, int shift, const uint32_t *from,
			  uint32_t *to, int count)
{
	uint32_t starts[DIGITS + 1] = {0};

	for (int i = 0; i < count; i++)
		starts[(keys[i] >> shift) % DIGITS + 1]++;
	for (int digit = 1; digit < DIGITS; digit++)
		starts[digit] += starts[digit - 1];
	for (int i = 0; i < count; i++)
	{
		to[starts[(keys[from[i]] >> shift) % DIGITS]++] = from[i];
		if (i % INTERRUPT_STEP == 0)
			rt_check_interrupts();
	}
}

/* Orders the paths along a Z curve, unless a single node has them all. */
static void
sort_paths(const RtPrepared *geom, uint32_t *order)
{
	int count = geom->npaths;
	uint32_t *spare = order + count;
	uint32_t *keys = spare + count;

	for (int i = 0; i < count; i++)
	{
		RtRect bounds = geom->paths[i].bounds;

		order[i] = i;
		keys[i] = spread_position(bounds.x, geom->bounds.x) |
				  spread_position(bounds.y, geom->bounds.y) << 1;
	}
	for (int shift = 0; shift < 32 && count > RT_FANOUT;
		 shift += 2 * DIGIT_BITS)
	{
		sort_by_digit(keys, shift, order, spare, count);
		sort_by_digit(keys, shift + DIGIT_BITS, spare, order, count);
	}
}

/*
 * A tree is attached when it is whole, so a cancel leaves the geometry usable.
 */
void
rt_prepared_index(RtPrepared *geom)
{
	size_t size = rt_path_tree_size(geom->npaths);
	RtBoxNode *nodes;

	if (geom->nodes != NULL)
		return;
	for (int i = 0; i < geom->npaths; i++)
		size += rt_run_tree_size(geom->paths[i].nedges);
	if (size == 0)
		return;
	geom->nodes = nodes = rt_alloc(size);
	geom->size += size;

	for (int i = 0; i < geom->npaths; i++)
	{
		RtPath *path = &geom->paths[i];

		if (path->nedges < MIN_INDEXED_EDGES)
			continue;
		rt_check_interrupts();
		rt_boxtree_build(nodes, rt_count_runs(path->nedges), bounds_of_run,
						 path);
		path->tree = nodes;
		nodes += rt_boxtree_nodes(rt_count_runs(path->nedges));
	}

	if (geom->npaths >= MIN_INDEXED_PATHS)
	{
		uint32_t *order = (uint32_t *) (nodes + rt_boxtree_nodes(geom->npaths));

		sort_paths(geom, order);
		geom->path_order = order;
		rt_boxtree_build(nodes, geom->npaths, bounds_of_sorted_path, geom);
		geom->path_tree = nodes;
	}
}
