/*
 * search.c
 *	  Guttman's Search, depth first, with one page locked at a time.
 */
#include "postgres.h"

#include "access/xact.h"
#include "compat.h"
#include "miscadmin.h"
#include "storage/predicate.h"
#include "tree/search/search.h"
#include "tree/test_hooks.h"

#define FEW_LINKS 4

static inline bool
has_split(RtreeFile *file, RtreeLink link, const RtreeNode *node,
		  RtreeLink *rest)
{
	const RtreeNodeHeader *header = rtree_header(node);

	if (likely(header->generation == link.generation) ||
		link.level == RTREE_ANY_LEVEL)
		return false;

	/* Every page before the last that a split leaves has a later generation. */
	if ((int32) (header->generation - link.generation) < 0 ||
		header->right == InvalidBlockNumber)
		rtree_corrupted(file->rel, link.block,
						"the node's generation is not its downlink's");
	if (!rtree_block_exists(file, link.hops))
		rtree_corrupted(file->rel, link.block, "right links form a cycle");

	*rest =
		(RtreeLink){header->right, link.generation, link.level, link.hops + 1};
	return true;
}

bool
rtree_visit(RtreeFile *file, RtreeLink link, Snapshot snapshot, RtreeNode *node,
			RtreeLink *rest)
{
	CHECK_FOR_INTERRUPTS();
	rtree_test_point(link.level == 0 ? "visit-leaf" : "visit-inner");
	rtree_read(file, link.block, link.level, BUFFER_LOCK_SHARE, node);
	if (snapshot != NULL)
	{
		compat_test_old_snapshot(snapshot, file->rel, node->page);
		if (IsolationIsSerializable())
			PredicateLockPage(file->rel, link.block, snapshot);
	}
	return has_split(file, link, node, rest);
}

/* A damaged link that names a copy on another level is left to fail above. */
const RtreeNode *
rtree_visit_top(RtreeFile *file, const RtreeTop *top, RtreeLink link,
				RtreeLink *rest, bool *is_split)
{
	const RtreeNode *node;

	if (top == NULL || top->count == 0 || link.level == 0 ||
		(link.block == RTREE_ROOT_BLOCK) != (link.level == RTREE_ANY_LEVEL) ||
		(link.level != RTREE_ANY_LEVEL && link.level != top->child_level))
		return NULL;
	CHECK_FOR_INTERRUPTS();
	node = rtree_top_find(top, link.block);
	if (node != NULL)
		*is_split = has_split(file, link, node, rest);
	return node;
}

void
rtree_search_init(RtreeSearch *search, const RtreeQuery *query)
{
	Relation rel = query->index->file.rel;

	search->query = query;
	search->snapshot = NULL;
	search->top = NULL;
	search->depth = 0;
	search->capacity = RTREE_MAX_SLOTS + 1;
	search->stack = palloc(search->capacity * sizeof(RtreeLink));

	/* Asking costs a lookup, which is wasted on an index that stays cached. */
	search->prefetches =
		effective_io_concurrency > 0 && rel->rd_rel->relpages > NBuffers;
}

void
rtree_search_start(RtreeSearch *search, Snapshot snapshot, RtreeLink from)
{
	search->snapshot = snapshot;
	search->stack[0] = from;
	search->depth = search->query->is_unsatisfiable ? 0 : 1;
}

/* Writes the links of the matching downlinks, last first; returns how many. */
static inline int
list_links(const RtreeNode *node, const RtreeMatches *matches, RtreeLink *links)
{
	int count = 0;

	for (uint32 groups = matches->groups; groups != 0;)
	{
		int g = rt_last_lane(&groups);

		for (uint32 lanes = matches->lanes[g]; lanes != 0;)
			links[count++] =
				rtree_slot_link(node, g * RT_LANES + rt_last_lane(&lanes));
	}
	return count;
}

/*
 * Visits a link and writes those that it leads to, at most RTREE_MAX_SLOTS + 1.
 * Returns true, with the node still locked, if it is a leaf with matches.
 */
static inline bool
expand(const RtreeQuery *query, Snapshot snapshot, RtreeTop *top,
	   RtreeLink link, RtreeNode *node, RtreeMatches *matches, RtreeLink *links,
	   int *count)
{
	RtreeFile *file = &query->index->file;
	bool is_split;
	const RtreeNode *copy =
		rtree_visit_top(file, top, link, &links[*count], &is_split);

	if (copy != NULL)
	{
		*count += is_split;
		rtree_match_node(query, copy, matches);
		*count += list_links(copy, matches, links + *count);
		return false;
	}

	if (rtree_visit(file, link, snapshot, node, &links[*count]))
		(*count)++;
	rtree_match_node(query, node, matches);
	if (!node->format->is_leaf)
	{
		*count += list_links(node, matches, links + *count);
		if (top != NULL)
			rtree_top_offer(top, node);
	}
	else if (matches->groups != 0)
		return true;
	rtree_release(node);
	return false;
}

/* Returns the next leaf that has matches, share-locked, or false at the end. */
bool
rtree_search_next(RtreeSearch *search, RtreeNode *leaf, RtreeMatches *matches)
{
	while (search->depth > 0)
	{
		int base = --search->depth;

		if (unlikely(search->capacity - base <= RTREE_MAX_SLOTS))
		{
			search->capacity *= 2;
			search->stack =
				repalloc(search->stack, search->capacity * sizeof(RtreeLink));
		}
		if (base > 0)
			rtree_expect(&search->query->index->file,
						 search->stack[base - 1].block);
		search->last = search->stack[base];
		search->last_depth = base;
		if (expand(search->query, search->snapshot, search->top, search->last,
				   leaf, matches, search->stack, &search->depth))
			return true;

		/* The topmost is read at once. */
		for (int i = search->depth - 2; search->prefetches && i >= base; i--)
		{
			if (rtree_block_exists(&search->query->index->file,
								   search->stack[i].block))
				PrefetchBuffer(search->query->index->file.rel, MAIN_FORKNUM,
							   search->stack[i].block);
		}
	}
	return false;
}

/*
 * Has a search whose query has been narrowed look again at the leaf that it has
 * just returned.  If it came from the root and has yielded nothing yet, and
 * many links are waiting, it is quicker to prune those from the top.
 */
void
rtree_search_reconsider(RtreeSearch *search, bool may_restart)
{
	if (may_restart && search->last_depth > FEW_LINKS)
		rtree_search_start(search, search->snapshot, RTREE_ROOT_LINK);
	else
	{
		search->stack[search->last_depth] = search->last;
		search->depth = search->last_depth + 1;
	}
}

/*
 * Divides a search into pieces for parallel workers: writes links whose
 * subtrees together hold every match once, and returns how many.
 */
int
rtree_search_divide(const RtreeQuery *query, Snapshot snapshot,
					RtreeLink *links, int max_links)
{
	int count = 0;

	if (!query->is_unsatisfiable)
		links[count++] = RTREE_ROOT_LINK;

	/* Links are appended, so the highest is always the first. */
	while (count > 0 && links[0].level != 0 &&
		   max_links - count >= RTREE_MAX_SLOTS)
	{
		RtreeLink link = links[0];
		RtreeMatches matches;
		RtreeNode node;

		memmove(links, links + 1, --count * sizeof(RtreeLink));
		if (expand(query, snapshot, NULL, link, &node, &matches, links, &count))
		{
			/* The root is a leaf. */
			rtree_release(&node);
			links[count++] = link;
			break;
		}
	}
	return count;
}
