/*
 * unordered.c
 *	  The rows of a scan that has no order.
 *
 * Rows that need no reading are returned leaf by leaf, and the others wait in a
 * batch.  The planner's count may be far out, so nothing here goes by it: the
 * first batch is one leaf's, and later ones grow to work_mem.
 */
#include "postgres.h"

#include "executor/scan/batch.h"
#include "executor/scan/index_only.h"
#include "executor/scan/node.h"
#include "miscadmin.h"
#include "pgstat.h"
#include "tree/test_hooks.h"

/* Finding a row costs about this share of fetching it, so little is wasted. */
#define BATCH_GROWTH 16

/* So copying pages takes a small share of the time, even if no copy is used. */
#define SEARCHES_PER_COPY 32
#define CACHE_SIZE ((Size) work_mem * 1024 / 4)

typedef struct Unordered
{
	RtreeSearch search;
	RtreeBatch batch;
	RtreeIndexOnly *index_only; /* or NULL */
	bool skips_table;			/* in this search */
	bool is_searching;
	bool is_fetching;
	int64 batch_goal;
	int64 nfound;

	/* The last leaf's items, of which the first need no reading. */
	int nsettled;
	int next_settled;
	RtreeItem items[RTREE_MAX_SLOTS];
} Unordered;

static void
begin_rows(RtreeScanNode *node)
{
	Unordered *state = palloc(sizeof(Unordered));

	rtree_index_source_init(&node->pages, &node->index->file, CACHE_SIZE,
							SEARCHES_PER_COPY);
	rtree_search_init(&state->search, &node->query, &node->pages.pages);
	rtree_batch_init(&state->batch, &node->index->file, &node->heap);
	state->index_only =
		rtree_index_only_begin(&node->css.ss, &node->plan, node->index);
	node->source_state = state;
}

static int
list_items(const RtreeFile *file, const RtreeNode *leaf,
		   const RtreeMatches *matches, RtreeItem *restrict items)
{
	int count = 0;

	for (uint32 groups = matches->groups; groups != 0;)
	{
		int g = rt_next_lane(&groups);
		const char *group = rtree_group(leaf, g);
		const uint32 *blocks =
			(const uint32 *) (group + leaf->format->block_at);
		const uint16 *offsets =
			(const uint16 *) (group + leaf->format->position_at);

		for (uint32 lanes = matches->lanes[g]; lanes != 0;)
		{
			int lane = rt_next_lane(&lanes);

			if (unlikely(blocks[lane] == InvalidBlockNumber ||
						 offsets[lane] - 1U >= ITEM_MAX_OFFSET))
				rtree_corrupted(file->rel, leaf->block, RTREE_INVALID_TID);
			items[count++] = rtree_item(blocks[lane], offsets[lane],
										(matches->recheck[g] >> lane) & 1,
										g * RT_LANES + lane);
		}
	}
	return count;
}

static void
start_rows(RtreeScanNode *node)
{
	Unordered *state = node->source_state;

	Assert(state->batch.count == 0 && state->batch.block == InvalidBlockNumber);
	state->skips_table =
		state->index_only != NULL && !rtree_quals_need_rows(node->quals);
	state->is_searching = true;
	state->is_fetching = false;
	state->batch_goal = 1;
	state->nfound = 0;
	state->nsettled = state->next_settled = 0;

	rtree_search_start(&state->search, RTREE_ROOT_LINK);

	/* Only claimed subtrees count, and they come from the prepared query. */
	if (node->shared != NULL)
	{
		RtreeMatches matches;
		RtreeNode leaf;

		if (rtree_quals_are_box_only(node->quals) &&
			rtree_search_next(&state->search, &leaf, &matches))
		{
			rtree_release(&leaf);
			rtree_quals_prepare(node->quals);
		}
		state->search.depth = 0;
	}
}

/* Returns the next leaf that has matches, share-locked. */
static bool
next_leaf(RtreeScanNode *node, RtreeNode *leaf, RtreeMatches *matches)
{
	Unordered *state = node->source_state;

	for (;;)
	{
		if (!rtree_shared_search_next(node->shared, &state->search, leaf,
									  matches))
			return false;
		if (rtree_quals_are_box_only(node->quals) &&
			state->nfound + rtree_count_matches(matches) >
				rtree_quals_prepare_threshold(node->quals))
		{
			rtree_release(leaf);
			rtree_quals_prepare(node->quals);
			rtree_search_reconsider(&state->search,
									state->nfound == 0 && node->shared == NULL);
		}
		else
			return true;
	}
}

/* Shares the next leaf's matches out between the settled rows and the batch. */
static void
take_leaf(RtreeScanNode *node)
{
	Unordered *state = node->source_state;
	RtreeMatches matches;
	RtreeLeafVersion version;
	RtreeNode leaf;
	int count;

	state->nsettled = state->next_settled = 0;
	state->is_searching = next_leaf(node, &leaf, &matches);
	if (!state->is_searching)
		return;

	count = list_items(&node->index->file, &leaf, &matches, state->items);
	version = rtree_leaf_version(&leaf);
	if (state->skips_table)
	{
		rtree_index_only_copy(state->index_only, &leaf, &matches);
		state->nsettled = rtree_index_only_choose(state->index_only, &leaf,
												  state->items, count);
	}
	else
	{
		rtree_release(&leaf);
		rtree_test_point("leaf-read");
	}

	state->nfound += count;
	pgstat_count_index_tuples(node->index->file.rel, count);
	if (count > state->nsettled)
		rtree_batch_add(&state->batch, version, state->items + state->nsettled,
						count - state->nsettled);
}

/* Finds more to return; returns false at the end of the scan. */
static pg_noinline bool
advance(RtreeScanNode *node)
{
	Unordered *state = node->source_state;
	RtreeBatch *batch = &state->batch;

	Assert(state->next_settled == state->nsettled);

	if (state->is_fetching)
	{
		state->batch_goal = node->plan.may_end_early
								? (int64) batch->count * BATCH_GROWTH
								: PG_INT64_MAX;
		state->is_fetching = false;
		rtree_batch_clear(batch);
	}

	if (state->is_searching && batch->count < state->batch_goal &&
		!rtree_batch_is_full(batch))
		take_leaf(node);
	else if (batch->count > 0)
	{
		rtree_batch_sort(batch);
		state->is_fetching = true;
	}
	else
		return false;
	return true;
}

static inline void
store_settled(RtreeScanNode *node)
{
	Unordered *state = node->source_state;

	rtree_index_only_store(state->index_only,
						   state->items[state->next_settled++]);
	if (rtree_index_only_repeats(state->index_only))
	{
		node->repeats = state->nsettled - state->next_settled;
		state->next_settled = state->nsettled;
	}
}

static bool
next_row(RtreeScanNode *node)
{
	Unordered *state = node->source_state;

	for (;;)
	{
		bool needs_recheck = false;

		if (state->next_settled < state->nsettled)
			store_settled(node);
		else if (!state->is_fetching ||
				 !rtree_batch_fetch(&state->batch, &needs_recheck))
		{
			if (!advance(node))
				return false;
			continue;
		}

		if (rtree_quals_pass(node->quals, needs_recheck))
			return true;
		CHECK_FOR_INTERRUPTS();
	}
}

static void
stop_rows(RtreeScanNode *node)
{
	Unordered *state = node->source_state;

	rtree_batch_release(&state->batch);
	if (state->index_only != NULL)
		rtree_index_only_release(state->index_only);
}

const RtreeRowSource rtree_unordered_rows = {
	.begin = begin_rows,
	.start = start_rows,
	.next = next_row,
	.stop = stop_rows,
};
