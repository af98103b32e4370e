/*
 * top.c
 *	  Private copies of the root and its children, for frequent searches.
 */
#include "postgres.h"

#include "miscadmin.h"
#include "tree/search/top.h"

/* So copying takes a small share of the time, even if no copy is used. */
#define SEARCHES_PER_COPY 32

#define MAX_PAGES 128
#define TABLE_SIZE (2 * MAX_PAGES)

/* The copies' share of work_mem. */
#define MEMORY_DIVISOR 4

struct RtreeTopPage
{
	RtreeNode node;
	char image[BLCKSZ + PG_CACHE_LINE_SIZE];
};

void
rtree_top_init(RtreeTop *top)
{
	*top = (RtreeTop){.context = CurrentMemoryContext};
}

/* Returns where the block is, or where it would go. */
static inline RtreeTopPage **
find_place(const RtreeTop *top, BlockNumber block)
{
	uint32 at = (block * 0x9E3779B9U >> 16) % TABLE_SIZE;

	while (top->pages[at] != NULL && top->pages[at]->node.block != block)
		at = (at + 1) % TABLE_SIZE;
	return &top->pages[at];
}

const RtreeNode *
rtree_top_find(const RtreeTop *top, BlockNumber block)
{
	const RtreeTopPage *page = top->count > 0 ? *find_place(top, block) : NULL;

	return page != NULL ? &page->node : NULL;
}

/* A child must be read after its parent, so the root is copied first. */
static bool
may_copy(const RtreeTop *top, const RtreeNode *node)
{
	if (top->searches / SEARCHES_PER_COPY <= (uint64) top->count ||
		top->count == MAX_PAGES ||
		(top->count + 1) * (BLCKSZ / 1024) > work_mem / MEMORY_DIVISOR)
		return false;
	return top->count == 0 ? node->block == RTREE_ROOT_BLOCK
						   : rtree_header(node)->level == top->child_level;
}

void
rtree_top_offer(RtreeTop *top, const RtreeNode *node)
{
	RtreeTopPage *page;
	char *image;

	Assert(!node->format->is_leaf);
	if (!may_copy(top, node))
		return;
	if (top->count == 0)
	{
		top->pages = MemoryContextAllocZero(
			top->context, TABLE_SIZE * sizeof(RtreeTopPage *));
		top->child_level = rtree_header(node)->level - 1;
	}

	page = MemoryContextAlloc(top->context, sizeof(RtreeTopPage));
	image = (char *) CACHELINEALIGN(page->image);
	memcpy(image, node->page, BLCKSZ);
	rtree_node_wrap(&page->node, node->format, image, node->block);
	*find_place(top, node->block) = page;
	top->count++;
}
