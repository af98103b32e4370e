/*
 * boxtree.c
 *	  Builds a tree of boxes.
 */
#include "core/prepared/boxtree.h"

#include "core/host.h"

/* A subtree this high takes some microseconds to build. */
#define INTERRUPT_HEIGHT 2

typedef struct Source
{
	int nitems;
	RtItemBounds bounds;
	const void *items;
} Source;

size_t
rt_boxtree_nodes(int nitems)
{
	size_t nodes = 0;

	while (nitems > 1)
	{
		nitems = (nitems + RT_FANOUT - 1) / RT_FANOUT;
		nodes += nitems;
	}
	return nodes;
}

static inline void
set_child(RtBoxNode *node, int child, RtSpan span)
{
	node->xlo[child] = (float) span.lo[RT_X];
	node->ylo[child] = (float) span.lo[RT_Y];
	node->xhi[child] = (float) span.hi[RT_X];
	node->yhi[child] = (float) span.hi[RT_Y];
}

/* Moves sides by more than their conversion to float can have taken. */
static inline void
move_sides(float *sides, float direction)
{
	for (int child = 0; child < RT_FANOUT; child++)
		sides[child] +=
			direction * (fabsf(sides[child]) * FLT_EPSILON + FLT_MIN);
}

static RtSpan
build_node(RtBoxNode *node, int height, int first, const Source *source)
{
	const RtSpan empty = {{FLT_MAX, FLT_MAX}, {-FLT_MAX, -FLT_MAX}};
	RtSpan all = empty;

	if (height == INTERRUPT_HEIGHT)
		rt_check_interrupts();

	for (int child = 0; child < RT_FANOUT; child++)
	{
		int item = rt_boxtree_first_item(first, height, child);
		RtSpan span;

		if (item >= source->nitems)
			span = empty;
		else if (height == 0)
			span = source->bounds(source->items, item);
		else
			span =
				build_node((RtBoxNode *) rt_boxtree_child(node, height, child),
						   height - 1, item, source);
		set_child(node, child, span);
		all = rt_span_union(all, span);
	}

	move_sides(node->xlo, -1);
	move_sides(node->xhi, 1);
	move_sides(node->ylo, -1);
	move_sides(node->yhi, 1);
	return all;
}

void
rt_boxtree_build(RtBoxNode *root, int nitems, RtItemBounds bounds,
				 const void *items)
{
	Source source = {nitems, bounds, items};

	build_node(root, rt_boxtree_height(nitems), 0, &source);
}
