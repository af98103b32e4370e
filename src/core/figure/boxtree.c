/*
 * boxtree.c
 *	  Builds a tree of boxes.
 */
#include "core/figure/boxtree.h"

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

/* More than the conversion to float can take back. */
static inline double
float_step(double value)
{
	return fabs(value) * FLT_EPSILON + FLT_MIN;
}

static RtRect
build_node(RtBoxNode *node, int height, int first, const Source *source)
{
	RtRect all = {RT_EMPTY_INTERVAL, RT_EMPTY_INTERVAL};

	if (height == INTERRUPT_HEIGHT)
		rt_check_interrupts();

	for (int child = 0; child < RT_FANOUT; child++)
	{
		int item = rt_boxtree_first_item(first, height, child);
		RtRect rect;

		if (item >= source->nitems)
		{
			node->xlo[child] = node->ylo[child] = INFINITY;
			node->xhi[child] = node->yhi[child] = -INFINITY;
			continue;
		}
		if (height == 0)
			rect = source->bounds(source->items, item);
		else
			rect =
				build_node((RtBoxNode *) rt_boxtree_child(node, height, child),
						   height - 1, item, source);

		node->xlo[child] = (float) (rect.x.lo - float_step(rect.x.lo));
		node->xhi[child] = (float) (rect.x.hi + float_step(rect.x.hi));
		node->ylo[child] = (float) (rect.y.lo - float_step(rect.y.lo));
		node->yhi[child] = (float) (rect.y.hi + float_step(rect.y.hi));
		all = rt_rect_union(all, rect);
	}
	return all;
}

void
rt_boxtree_build(RtBoxNode *root, int nitems, RtItemBounds bounds,
				 const void *items)
{
	Source source = {nitems, bounds, items};

	build_node(root, rt_boxtree_height(nitems), 0, &source);
}
