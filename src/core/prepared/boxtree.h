/*
 * boxtree.h
 *	  A static tree of boxes over items that stand in a fixed order.
 *
 * Each node has the boxes of eight children, as float4 rounded outward.  Nodes
 * are stored in preorder, and all subtrees but the last are full, so the tree
 * needs no pointers.  A node of height zero has items for children.
 */
#ifndef RT_BOXTREE_H
#define RT_BOXTREE_H

#include "core/prepared/span.h"

#define RT_FANOUT_BITS 3
#define RT_FANOUT (1 << RT_FANOUT_BITS)
#define RT_BOXTREE_LEVELS 10 /* enough for 2^30 items */

/* A child that is missing has an empty box. */
typedef struct RtBoxNode
{
	float xlo[RT_FANOUT];
	float xhi[RT_FANOUT];
	float ylo[RT_FANOUT];
	float yhi[RT_FANOUT];
} RtBoxNode;

/*
 * A finite rectangle to compare with nodes.  Rounding to the nearest float
 * keeps its order with every float, so no overlap is lost.
 */
typedef struct RtWindow
{
	float xlo;
	float xhi;
	float ylo;
	float yhi;
} RtWindow;

/* Yields the items whose boxes overlap a window. */
typedef struct RtBoxWalk
{
	RtWindow window;
	int height; /* of the node in hand */
	int top;
	struct
	{
		const RtBoxNode *node;
		int first;		  /* item */
		uint32_t pending; /* children */
	} level[RT_BOXTREE_LEVELS];
} RtBoxWalk;

typedef RtSpan (*RtItemBounds)(const void *items, int item);

/* There must be two items or more. */
extern size_t rt_boxtree_nodes(int nitems);
extern void rt_boxtree_build(RtBoxNode *root, int nitems, RtItemBounds bounds,
							 const void *items);

static inline int
rt_boxtree_height(int nitems)
{
	return (31 - __builtin_clz((uint32_t) (nitems - 1))) / RT_FANOUT_BITS;
}

static inline const RtBoxNode *
rt_boxtree_child(const RtBoxNode *node, int height, int child)
{
	/* A full subtree has 1, 9, 73 ... nodes: in octal, a row of ones. */
	size_t full =
		01111111111 >> (RT_FANOUT_BITS * (RT_BOXTREE_LEVELS - height));

	return node + 1 + child * full;
}

static inline int
rt_boxtree_first_item(int first, int height, int child)
{
	return first + (child << (RT_FANOUT_BITS * height));
}

static inline RtWindow
rt_window(RtRect rect)
{
	return (RtWindow){(float) rect.x.lo, (float) rect.x.hi, (float) rect.y.lo,
					  (float) rect.y.hi};
}

static inline RtRect
rt_child_rect(const RtBoxNode *node, int child)
{
	return (RtRect){{node->xlo[child], node->xhi[child]},
					{node->ylo[child], node->yhi[child]}};
}

/* Returns a bit for each child whose side is at most the limit. */
static inline uint32_t
rt_sides_at_most(const float *sides, float limit)
{
#ifdef __SSE2__
	__m128 all = _mm_set1_ps(limit);

	return _mm_movemask_ps(_mm_cmple_ps(_mm_loadu_ps(sides), all)) |
		   _mm_movemask_ps(_mm_cmple_ps(_mm_loadu_ps(sides + 4), all)) << 4;
#else
	uint32_t children = 0;

	for (int child = 0; child < RT_FANOUT; child++)
		children |= (uint32_t) (sides[child] <= limit) << child;
	return children;
#endif
}

/* Those children that overlap the window, or would if it had no right side. */
static inline uint32_t
rt_children_in_band(const RtBoxNode *node, RtWindow window)
{
	uint32_t children = 0;

#ifdef __SSE2__
	for (int i = 0; i < RT_FANOUT; i += 4)
	{
		__m128 right =
			_mm_cmpge_ps(_mm_loadu_ps(node->xhi + i), _mm_set1_ps(window.xlo));
		__m128 above =
			_mm_cmpge_ps(_mm_loadu_ps(node->yhi + i), _mm_set1_ps(window.ylo));
		__m128 below =
			_mm_cmple_ps(_mm_loadu_ps(node->ylo + i), _mm_set1_ps(window.yhi));

		children |= _mm_movemask_ps(_mm_and_ps(right, _mm_and_ps(above, below)))
					<< i;
	}
#else
	for (int i = 0; i < RT_FANOUT; i++)
		children |= (uint32_t) ((node->xhi[i] >= window.xlo) &
								(node->yhi[i] >= window.ylo) &
								(node->ylo[i] <= window.yhi))
					<< i;
#endif
	return children;
}

static inline uint32_t
rt_children_in_window(const RtBoxNode *node, RtWindow window)
{
	return rt_children_in_band(node, window) &
		   rt_sides_at_most(node->xlo, window.xhi);
}

static inline void
rt_box_walk_enter(RtBoxWalk *walk, int height, const RtBoxNode *node, int first)
{
	walk->height = height;
	walk->level[height].node = node;
	walk->level[height].first = first;
	walk->level[height].pending = rt_children_in_window(node, walk->window);
}

/* Makes a walk that yields nothing. */
static inline void
rt_box_walk_clear(RtBoxWalk *walk)
{
	walk->window = (RtWindow){0};
	walk->height = walk->top = 0;
	walk->level[0].pending = 0;
}

static inline void
rt_box_walk_begin(RtBoxWalk *walk, const RtBoxNode *root, int nitems,
				  RtRect rect)
{
	walk->window = rt_window(rect);
	walk->top = rt_boxtree_height(nitems);
	rt_box_walk_enter(walk, walk->top, root, 0);
}

/* Returns -1 at the end.  Takes the nodes that it reads from *budget. */
static inline int
rt_box_walk_next(RtBoxWalk *walk, int64_t *budget)
{
	for (;;)
	{
		int height = walk->height;
		int child;
		int first;

		while (walk->level[height].pending == 0)
			if (++height > walk->top)
				return -1;
		child = rt_next_lane(&walk->level[height].pending);
		first = rt_boxtree_first_item(walk->level[height].first, height, child);
		if (height == 0)
			return first;
		if (--*budget < 0)
			return -1;
		rt_box_walk_enter(
			walk, height - 1,
			rt_boxtree_child(walk->level[height].node, height, child), first);
	}
}

#endif /* RT_BOXTREE_H */
