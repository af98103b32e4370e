/*
 * search.c
 *	  Guttman's Search, depth first, with one page locked at a time.
 */
#include "postgres.h"

#include "tree/search/search.h"

#define FEW_LINKS 4

void
rtree_search_init(RtreeSearch *search, RtreeQuery *query,
				  RtreePageSource *source)
{
	query->may_defer = query->nconditions > 1;
	search->query = query;
	search->source = source;
	search->depth = 0;
	search->capacity = RTREE_MAX_SLOTS + 1;
	search->stack = palloc(search->capacity * sizeof(RtreeLink));
}

void
rtree_search_start(RtreeSearch *search, RtreeLink from)
{
	search->stack[0] = from;
	search->may_restart = from.block == RTREE_ROOT_BLOCK;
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
expand(const RtreeSearch *search, const RtreeLink *link, RtreeNode *node,
	   RtreeMatches *matches, RtreeLink *links, int *count)
{
	if (search->source->read(search->source, link, node, &links[*count]))
		(*count)++;
	rtree_match_node(search->query, node, matches);
	if (!node->format->is_leaf)
		*count += list_links(node, matches, links + *count);
	else if (matches->groups != 0)
		return true;
	rtree_release_read(node);
	return false;
}

/* Expands the link on top of the stack. */
static inline bool
visit_next(RtreeSearch *search, RtreeNode *node, RtreeMatches *matches)
{
	RtreePageSource *source = search->source;
	int base = --search->depth;

	if (unlikely(search->capacity - base <= RTREE_MAX_SLOTS))
	{
		search->capacity *= 2;
		search->stack =
			repalloc(search->stack, search->capacity * sizeof(RtreeLink));
	}
	if (base > 0 && source->expect != NULL)
		source->expect(source, search->stack[base - 1].block);
	search->last = search->stack[base];
	search->last_depth = base;
	if (expand(search, &search->last, node, matches, search->stack,
			   &search->depth))
		return true;

	/* The topmost is read at once. */
	for (int i = search->depth - 2; source->prefetch && i >= base; i--)
		source->prefetch(source, search->stack[i].block);
	return false;
}

/* Returns the next leaf that has matches, for the caller to release. */
bool
rtree_search_next(RtreeSearch *search, RtreeNode *leaf, RtreeMatches *matches)
{
	RtreeQuery *query = search->query;

	while (search->depth > 0)
	{
		bool found = visit_next(search, leaf, matches);

		if (unlikely(query->ndeferred > 0) &&
			rtree_query_charge(query, 1,
							   found ? rtree_count_matches(matches) : 0))
		{
			if (found)
				rtree_release_read(leaf);
			rtree_query_narrow(query);
			rtree_search_reconsider(search, search->may_restart);
		}
		else if (found)
		{
			search->may_restart = false;
			return true;
		}
	}
	return false;
}

/*
 * Likewise, for a query without arrays, but gives up once it has read as many
 * pages as the budget holds.  The search's depth is then above zero.
 */
bool
rtree_search_next_within(RtreeSearch *search, int *budget, RtreeNode *leaf,
						 RtreeMatches *matches)
{
	while (*budget > 0 && search->depth > 0)
	{
		(*budget)--;
		if (visit_next(search, leaf, matches))
			return true;
	}
	return false;
}

/*
 * Has a search whose query has been narrowed look again at the node that it has
 * just visited.  If it came from the root and has yielded nothing yet, and
 * many links are waiting, it is quicker to prune those from the top.
 */
void
rtree_search_reconsider(RtreeSearch *search, bool may_restart)
{
	if (may_restart && search->last_depth > FEW_LINKS)
		rtree_search_start(search, RTREE_ROOT_LINK);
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
rtree_search_divide(const RtreeSearch *search, RtreeLink *links, int max_links)
{
	int count = 0;

	if (!search->query->is_unsatisfiable)
		links[count++] = RTREE_ROOT_LINK;

	/* Links are appended, so the highest is always the first. */
	while (count > 0 && links[0].level != 0 &&
		   max_links - count >= RTREE_MAX_SLOTS)
	{
		RtreeLink link = links[0];
		RtreeMatches matches;
		RtreeNode node;

		memmove(links, links + 1, --count * sizeof(RtreeLink));
		if (expand(search, &link, &node, &matches, links, &count))
		{
			/* The root is a leaf. */
			rtree_release_read(&node);
			links[count++] = link;
			break;
		}
	}
	return count;
}
