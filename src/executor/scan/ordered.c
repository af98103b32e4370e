/*
 * ordered.c
 *	  The visible rows of an ordered scan, in the order of their bounds.
 *
 * Near rows are seldom near in the table, so fetching one is mostly waiting for
 * memory.  Entries that are sure to be wanted are taken from the index several
 * at a time, and their rows' waits overlap.
 */
#include "postgres.h"

#include "executor/quals.h"
#include "executor/scan/ordered.h"
#include "pgstat.h"
#include "tree/search/nearest.h"
#include "tree/search/queue.h"

#define MAX_AHEAD 16

typedef struct Entry
{
	ItemPointerData tid;
	RtreeHit hit;
	const char *likely_page;
} Entry;

struct RtreeFeed
{
	RtreeScanNode *node;
	RtreeNearest *search;
	int norderings;
	RtreeKills kills;
	RtreeRank last_bound;

	/* Taken from the index, and not yet fetched. */
	int count;
	int next;
	Entry entries[MAX_AHEAD];
	RtreeRank bounds[FLEXIBLE_ARRAY_MEMBER]; /* norderings for each */
};

RtreeFeed *
rtree_feed_begin(RtreeScanNode *node, const RtreeOrdering *orderings,
				 int norderings, Size budget)
{
	RtreeFeed *feed = palloc(offsetof(RtreeFeed, bounds) +
							 norderings * sizeof(RtreeRank[MAX_AHEAD]));

	feed->node = node;
	rtree_index_source_init(&node->pages, &node->index->file,
							rtree_page_cache_create(RTREE_KNN_CACHE_SIZE, 0));
	feed->search =
		rtree_nearest_create(&node->query, &node->pages.pages, orderings,
							 norderings, NULL, budget - RTREE_KNN_CACHE_SIZE);
	feed->norderings = norderings;
	feed->kills.leaf.block = InvalidBlockNumber;
	return feed;
}

void
rtree_feed_start(RtreeFeed *feed)
{
	feed->count = feed->next = 0;
	feed->last_bound = RTREE_RANK_LEAST;
	rtree_nearest_start(feed->search);
}

void
rtree_feed_stop(RtreeFeed *feed)
{
	rtree_flush_kills(&feed->node->index->file, &feed->kills);
	rtree_nearest_stop(feed->search);
}

static inline RtreeRank *
bounds_of(RtreeFeed *feed, int entry)
{
	return feed->bounds + (Size) entry * feed->norderings;
}

static void
expect_tuples(const RtreeFeed *feed)
{
	for (int i = 0; i < feed->count; i++)
	{
		const Entry *entry = &feed->entries[i];

		rtree_prefetch_tuple(entry->likely_page,
							 ItemPointerGetOffsetNumber(&entry->tid));
	}
}

/* Takes up to some number of entries, and returns whether there were any. */
static bool
take_entries(RtreeFeed *feed, const RtreeRank *horizon, int most)
{
	RtreeScanNode *node = feed->node;
	MemoryContext caller =
		MemoryContextSwitchTo(node->search_econtext->ecxt_per_tuple_memory);

	feed->count = feed->next = 0;
	while (feed->count < most)
	{
		Entry *entry = &feed->entries[feed->count];
		const RtreeRank *bounds =
			rtree_nearest_next(feed->search, horizon, &entry->hit, &entry->tid);

		if (bounds == NULL)
			break;
		memcpy(bounds_of(feed, feed->count++), bounds,
			   feed->norderings * sizeof(RtreeRank));
		if (unlikely(rtree_quals_are_box_only(node->quals)))
			rtree_quals_prepare(node->quals);

		entry->likely_page =
			rtree_expect_recent(node->css.ss.ss_currentRelation,
								ItemPointerGetBlockNumber(&entry->tid));
		rtree_prefetch_line_pointer(entry->likely_page,
									ItemPointerGetOffsetNumber(&entry->tid));
	}
	MemoryContextSwitchTo(caller);

	if (feed->count > 1)
		expect_tuples(feed);
	pgstat_count_index_tuples(node->index->file.rel, feed->count);
	return feed->count > 0;
}

static bool
fetch_entry(RtreeFeed *feed, Entry *entry)
{
	RtreeScanNode *node = feed->node;
	RtreeRowState state = rtree_heap_fetch(&node->heap, entry->tid);

	if (state == RTREE_ROW_VISIBLE)
		pgstat_count_heap_fetch(node->index->file.rel);
	else if (state == RTREE_ROW_DEAD)
		rtree_kill(&node->index->file, &feed->kills, &entry->hit);
	return state == RTREE_ROW_VISIBLE;
}

bool
rtree_feed_next(RtreeFeed *feed, const RtreeRank *horizon, int64 expected,
				RtreeLead *lead)
{
	for (;;)
	{
		const RtreeRank *bounds;
		Entry *entry;

		if (feed->next == feed->count &&
			!take_entries(feed, horizon,
						  (int) Min(Max(expected, 1), MAX_AHEAD)))
			return false;

		bounds = bounds_of(feed, feed->next);
		if (horizon != NULL &&
			!rtree_words_precede(bounds, horizon, feed->norderings))
			return false;
		entry = &feed->entries[feed->next++];
		if (fetch_entry(feed, entry))
		{
			lead->needs_recheck = entry->hit.recheck;
			lead->is_tied = bounds[0] == feed->last_bound;
			feed->last_bound = bounds[0];
			return true;
		}
	}
}
