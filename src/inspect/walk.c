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

typedef struct Stop
{
	RtreeLink link;
	BlockNumber parent;
} Stop;

/* The stops from first to end are still to come: a queue, or a stack. */
typedef struct Agenda
{
	RtreeFile *file;
	Stop *stops;
	Size first;
	Size end;
	Size capacity;
	BlockNumber nfound;
} Agenda;

/* A tree has fewer nodes than blocks.  This bounds a walk of a damaged one. */
static void
count_node(Agenda *agenda, BlockNumber block)
{
	if (!rtree_block_exists(agenda->file, ++agenda->nfound))
		rtree_corrupted(agenda->file->rel, block,
						"there are more links than nodes");
}

static void
add_stop(Agenda *agenda, RtreeLink link, BlockNumber parent)
{
	count_node(agenda, link.block);
	if (agenda->end == agenda->capacity)
	{
		agenda->capacity *= 2;
		agenda->stops =
			repalloc_huge(agenda->stops, agenda->capacity * sizeof(Stop));
	}
	agenda->stops[agenda->end++] = (Stop){link, parent};
}

/* Either way, the children come off the agenda in the order of their slots. */
static void
add_children(Agenda *agenda, const RtreeNode *node, bool is_stack)
{
	uint16 slots[RTREE_MAX_SLOTS];
	int count = rtree_node_slots(node, slots);

	for (int i = 0; i < count; i++)
		add_stop(agenda,
				 rtree_slot_link(node, slots[is_stack ? count - 1 - i : i]),
				 node->block);
}

void
rtree_walk(RtreeIndex *index, RtreeTraversal traversal, RtreeVisitor visitor,
		   void *state)
{
	bool is_stack = traversal == RTREE_DEPTH_FIRST;
	Agenda agenda = {.file = &index->file, .capacity = RTREE_MAX_SLOTS};
	Page copy = palloc(BLCKSZ);

	agenda.stops = palloc(agenda.capacity * sizeof(Stop));
	add_stop(&agenda, RTREE_ROOT_LINK, InvalidBlockNumber);
	while (agenda.first < agenda.end)
	{
		Stop stop = agenda.stops[is_stack ? --agenda.end : agenda.first++];
		RtreeWalkStep step;
		RtreeNode node;
		RtreeLink rest;

		CHECK_FOR_INTERRUPTS();
		if (rtree_visit(&index->file, stop.link, NULL, &node, &rest))
		{
			/* What split off belongs next, on the same level. */
			stop.link = rest;
			count_node(&agenda, rest.block);
			agenda.stops[is_stack ? agenda.end++ : --agenda.first] = stop;
		}
		memcpy(copy, node.page, BLCKSZ);
		rtree_release(&node);
		rtree_node_wrap(&node, node.format, copy, node.block);

		step = visitor(&node, stop.parent, state);
		if (step == RTREE_WALK_STOP)
			break;
		if (step == RTREE_WALK_DESCEND && !node.format->is_leaf)
			add_children(&agenda, &node, is_stack);
	}
	pfree(agenda.stops);
	pfree(copy);
}
