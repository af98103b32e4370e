/*
 * ordered.c
 *	  The rows of a KNN scan: fetched in the order of their bounds, and
 *reranked.
 *
 * Near rows are seldom near in the table, so fetching one is mostly waiting for
 * memory.  Entries that are sure to be wanted are taken from the index several
 * at a time, and their rows' waits overlap.
 */
#include "postgres.h"

#include "executor/knn_rerank.h"
#include "executor/scan/node.h"
#include "miscadmin.h"
#include "pgstat.h"
#include "tree/search/knn.h"
#include "tree/search/queue.h"

#define MAX_AHEAD 16

typedef struct Entry
{
	ItemPointerData tid;
	RtreeHit hit;
	const char *likely_page;
} Entry;

/* The rows that pass the conditions, in the order of their bounds. */
typedef struct OrderedFetch
{
	RtreeRerankInput input;
	RtreeFile *index;
	RtreeHeapFetch *heap;
	RtreeQuals *quals;
	MemoryContext search_context;
	RtreeKnnSearch *search;
	RtreeRace *race; /* or NULL */
	int nkeys;
	RtreeKills kills;
	RtreeRank last_bound;

	/* Taken from the index, and not yet fetched. */
	int count;
	int next;
	Entry entries[MAX_AHEAD];
	RtreeRank *bounds; /* nkeys for each */
} OrderedFetch;

typedef struct Ordered
{
	OrderedFetch fetch;
	RtreeRerank *rerank;
	RtreeDistance *distances[FLEXIBLE_ARRAY_MEMBER];
} Ordered;

static inline RtreeRank *
bounds_of(OrderedFetch *fetch, int entry)
{
	return fetch->bounds + (Size) entry * fetch->nkeys;
}

/* Takes up to some number of entries, and returns whether there were any. */
static bool
take_entries(OrderedFetch *fetch, const RtreeRank *horizon, int most)
{
	MemoryContext caller = MemoryContextSwitchTo(fetch->search_context);

	Assert(fetch->next == fetch->count && most <= MAX_AHEAD);
	fetch->count = fetch->next = 0;
	while (fetch->count < most)
	{
		Entry *entry = &fetch->entries[fetch->count];
		const RtreeRank *bounds =
			rtree_knn_next(fetch->search, horizon, &entry->hit, &entry->tid);

		if (bounds == NULL)
			break;
		memcpy(bounds_of(fetch, fetch->count++), bounds,
			   fetch->nkeys * sizeof(RtreeRank));
		if (unlikely(rtree_quals_are_box_only(fetch->quals)))
			rtree_quals_prepare(fetch->quals);

		entry->likely_page = rtree_expect_recent(
			fetch->heap->table, ItemPointerGetBlockNumber(&entry->tid));
		rtree_prefetch_line_pointer(entry->likely_page,
									ItemPointerGetOffsetNumber(&entry->tid));
	}
	MemoryContextSwitchTo(caller);

	for (int i = 0; fetch->count > 1 && i < fetch->count; i++)
		rtree_prefetch_tuple(
			fetch->entries[i].likely_page,
			ItemPointerGetOffsetNumber(&fetch->entries[i].tid));
	pgstat_count_index_tuples(fetch->index->rel, fetch->count);
	return fetch->count > 0;
}

static bool
fetch_next(RtreeRerankInput *input, const RtreeRank *horizon, int64 expected,
		   bool *is_tied)
{
	OrderedFetch *fetch = (OrderedFetch *) input;

	for (;;)
	{
		const RtreeRank *bounds;
		RtreeRowState row;
		Entry *entry;

		*is_tied = false;
		if (fetch->race != NULL && rtree_race_run_child(fetch->race))
			return true;
		if (fetch->race != NULL && fetch->race->has_given_up)
			return false;

		if (fetch->next == fetch->count &&
			!take_entries(fetch, horizon,
						  (int) Min(Max(expected, 1), MAX_AHEAD)))
			return false;
		bounds = bounds_of(fetch, fetch->next);
		if (horizon != NULL &&
			!rtree_words_precede(bounds, horizon, fetch->nkeys))
			return false;

		entry = &fetch->entries[fetch->next++];
		row = rtree_heap_fetch(fetch->heap, entry->tid);
		if (row == RTREE_ROW_VISIBLE)
		{
			pgstat_count_heap_fetch(fetch->index->rel);
			*is_tied = bounds[0] == fetch->last_bound;
			fetch->last_bound = bounds[0];
			if (rtree_quals_pass(fetch->quals, entry->hit.recheck) &&
				(fetch->race == NULL || rtree_race_claim_row(fetch->race)))
				return true;
		}
		else if (row == RTREE_ROW_DEAD)
			rtree_kill(fetch->index, &fetch->kills, &entry->hit);
		if (fetch->race != NULL)
			rtree_race_note_rejection(fetch->race);
		CHECK_FOR_INTERRUPTS();
	}
}

static void
fetch_again(RtreeRerankInput *input, ItemPointer tid)
{
	rtree_heap_refetch(((OrderedFetch *) input)->heap, tid);
}

/* The waiting rows get a third of work_mem, and the search the rest. */
static void
begin_rows(RtreeScanNode *node)
{
	RtreeIndex *index = node->index;
	int nkeys = list_length(node->plan.distances);
	Ordered *state =
		palloc(offsetof(Ordered, distances) + nkeys * sizeof(RtreeDistance *));
	RtreeOrdering *orderings = palloc(nkeys * sizeof(RtreeOrdering));
	Size third = (Size) work_mem * 1024 / 3;
	Size race_budget = node->child != NULL ? third / 2 : 0;

	for (int i = 0; i < nkeys; i++)
	{
		const List *key = list_nth(node->plan.order_keys, i);
		int column = rtree_order_key_column(key);

		rtree_ordering_init(&orderings[i], &index->keys, column);
		state->distances[i] = rtree_distance_begin(
			&node->css.ss.ps, list_nth(node->plan.distances, i), key,
			index->file.rel->rd_opfamily[column], &orderings[i]);
	}
	rtree_index_source_init(&node->pages, &index->file, RTREE_KNN_CACHE_SIZE,
							0);
	if (node->child != NULL)
		node->race = rtree_race_create(node->child, node->plan.child_rows,
									   node->plan.child_speed, race_budget);
	state->fetch = (OrderedFetch){
		.input = {fetch_next, fetch_again},
		.index = &index->file,
		.heap = &node->heap,
		.quals = node->quals,
		.search_context = node->search_econtext->ecxt_per_tuple_memory,
		.search = rtree_knn_create(
			&node->query, &node->pages.pages, orderings, nkeys, NULL,
			2 * third - RTREE_KNN_CACHE_SIZE - race_budget),
		.race = node->race,
		.nkeys = nkeys,
		.kills.leaf.block = InvalidBlockNumber,
		.bounds = palloc(nkeys * sizeof(RtreeRank[MAX_AHEAD])),
	};
	state->rerank =
		rtree_rerank_create(&node->css.ss, node->plan.distances,
							state->distances, node->plan.rows_wanted, third);
	node->source_state = state;
}

static void
start_rows(RtreeScanNode *node)
{
	Ordered *state = node->source_state;

	Assert(state->fetch.kills.leaf.block == InvalidBlockNumber);
	for (int i = 0; i < state->fetch.nkeys; i++)
		rtree_distance_start(state->distances[i], node->search_econtext);
	state->fetch.count = state->fetch.next = 0;
	state->fetch.last_bound = RTREE_RANK_LEAST;
	rtree_knn_start(state->fetch.search);
	if (node->race != NULL)
		rtree_race_start(node->race);
}

static bool
next_row(RtreeScanNode *node)
{
	Ordered *state = node->source_state;
	bool had_given_up = node->race != NULL && node->race->has_given_up;
	bool found = rtree_rerank_next(state->rerank, &state->fetch.input);

	if (node->race == NULL)
		return found;
	node->searches_given_up += node->race->has_given_up && !had_given_up;
	if (!found && node->race->child_fetched > 0 &&
		!node->race->child_has_finished)
		rtree_child_release(node->child);
	return found;
}

static void
stop_rows(RtreeScanNode *node)
{
	Ordered *state = node->source_state;

	rtree_flush_kills(state->fetch.index, &state->fetch.kills);
	rtree_knn_stop(state->fetch.search);
	rtree_rerank_reset(state->rerank);
	if (node->race != NULL)
		rtree_race_stop(node->race);
}

const RtreeRowSource rtree_ordered_rows = {
	.begin = begin_rows,
	.start = start_rows,
	.next = next_row,
	.stop = stop_rows,
};
