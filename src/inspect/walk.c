/*
 * walk.c
 *	  Visiting every node of a tree that others may be changing.
 *
 * The walk moves as a search does, one lock at a time, and follows the nodes
 * that split behind its back.  So it meets once each entry that was there all
 * along.  The calling statement's snapshot keeps pages from being reused.
 *
 * Breadth first, it remembers 20 bytes for each node.
 */
#include "postgres.h"

#include "inspect/walk.h"
#include "miscadmin.h"
#include "tree/search/search.h"

typedef struct Visit
{
	RtreeLink link;
	BlockNumber parent;
} Visit;

/* The visits from first to end are still to come: a queue, or a stack. */
typedef struct Worklist
{
	RtreeFile *file;
	Visit *stops;
	Size first;
	Size end;
	Size capacity;
	BlockNumber nfound;
} Worklist;

/* A tree has fewer nodes than blocks.  This bounds a walk of a damaged one. */
static void
count_node(Worklist *worklist, BlockNumber block)
{
	if (!rtree_block_exists(worklist->file, ++worklist->nfound))
		rtree_corrupted(worklist->file->rel, block,
						"there are more links than nodes");
}

static void
add_stop(Worklist *worklist, RtreeLink link, BlockNumber parent)
{
	count_node(worklist, link.block);
	if (worklist->end == worklist->capacity)
	{
		worklist->capacity *= 2;
		worklist->stops =
			repalloc_huge(worklist->stops, worklist->capacity * sizeof(Visit));
	}
	worklist->stops[worklist->end++] = (Visit){link, parent};
}

/*
 * Either way, the children come off the worklist in the order of their slots.
 */
static void
add_children(Worklist *worklist, const RtreeNode *node, bool is_stack)
{
	uint16 slots[RTREE_MAX_SLOTS];
	int count = rtree_node_slots(node, slots);

	for (int i = 0; i < count; i++)
		add_stop(worklist,
				 rtree_slot_link(node, slots[is_stack ? count - 1 - i : i]),
				 node->block);
}

void
rtree_walk(RtreeIndex *index, RtreeTraversal traversal, RtreeVisitor visitor,
		   void *state)
{
	bool is_stack = traversal == RTREE_DEPTH_FIRST;
	Worklist worklist = {.file = &index->file, .capacity = RTREE_MAX_SLOTS};
	Page copy = palloc(BLCKSZ);

	worklist.stops = palloc(worklist.capacity * sizeof(Visit));
	add_stop(&worklist, RTREE_ROOT_LINK, InvalidBlockNumber);
	while (worklist.first < worklist.end)
	{
		Visit stop =
			worklist.stops[is_stack ? --worklist.end : worklist.first++];
		RtreeWalkStep step;
		RtreeNode node;
		RtreeLink rest;

		CHECK_FOR_INTERRUPTS();
		if (rtree_visit(&index->file, stop.link, NULL, &node, &rest))
		{
			/* What split off belongs next, on the same level. */
			stop.link = rest;
			count_node(&worklist, rest.block);
			worklist.stops[is_stack ? worklist.end++ : --worklist.first] = stop;
		}
		memcpy(copy, node.page, BLCKSZ);
		rtree_release(&node);
		rtree_node_wrap(&node, node.format, copy, node.block);

		step = visitor(&node, stop.parent, state);
		if (step == RTREE_WALK_STOP)
			break;
		if (step == RTREE_WALK_DESCEND && !node.format->is_leaf)
			add_children(&worklist, &node, is_stack);
	}
	pfree(worklist.stops);
	pfree(copy);
}
