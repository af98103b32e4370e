/*
 * ordered.c
 *	  One scan's rows in order of distance.
 *
 * Without a search, every row is measured and waits its turn, as in a sort.  So
 * the first scan reads the whole child, and the tree has every row or none.
 */
#include "postgres.h"

#include "executor/knn_rerank.h"
#include "executor/materialize/node.h"
#include "executor/scan/plan.h"
#include "miscadmin.h"
#include "tree/search/knn.h"
#include "utils/memutils.h"

typedef struct Ordered
{
	RtreeRerankInput input; /* first, so that it leads back to the rest */
	RtreeMaterialize *node;
	RtreeOrdering ordering;
	RtreeDistance *distance;
	RtreeRerank *rerank;
	RtreeQuery query;
	RtreeKnnSearch *search;

	/* For the scan at hand. */
	bool has_distance;
	bool is_searching;
	RtreeRank last_bound;
	int64 fetched;
	int64 effort;
} Ordered;

/* Like a sort, the scan leaves the argument alone until it has a row. */
static void
start_distance(Ordered *rows)
{
	if (rows->has_distance)
		return;
	(void) rtree_materialize_argument(rows->node);
	rtree_distance_start(rows->distance, rows->node->scan_econtext);
	rows->has_distance = true;
}

static bool
next_in_tree(Ordered *rows, const RtreeRank *horizon, bool *is_tied)
{
	RtreeMaterialize *node = rows->node;

	for (;;)
	{
		MemoryContext caller =
			MemoryContextSwitchTo(node->scan_econtext->ecxt_per_tuple_memory);
		ItemPointerData tid;
		RtreeHit hit;
		const RtreeRank *bound =
			rtree_knn_next(rows->search, horizon, &hit, &tid);

		MemoryContextSwitchTo(caller);
		if (bound == NULL)
			return false;
		*is_tied = *bound == rows->last_bound;
		rows->last_bound = *bound;

		CHECK_FOR_INTERRUPTS();
		rows->input.refetch(&rows->input, &tid);
		rows->fetched++;
		rows->effort += RTREE_EFFORT_ROW;
		if (rtree_materialize_filter(node, node->css.ss.ps.qual))
		{
			rows->effort += rtree_distance_effort(node);
			return true;
		}
	}
}

static bool
next_to_measure(RtreeRerankInput *input, const RtreeRank *horizon,
				int64 expected, bool *is_tied)
{
	Ordered *rows = (Ordered *) input;
	RtreeMaterialize *node = rows->node;

	*is_tied = false;
	if (rows->is_searching)
		return next_in_tree(rows, horizon, is_tied);
	while (rtree_input_next(node))
	{
		if (rtree_materialize_filter(node, node->css.ss.ps.qual))
		{
			node->input.effort += rtree_distance_effort(node);
			start_distance(rows);
			return true;
		}
	}
	return false;
}

static void
fetch_row(RtreeRerankInput *input, ItemPointer tid)
{
	rtree_input_fetch(((Ordered *) input)->node,
					  rtree_address_of(ItemPointerGetBlockNumber(tid),
									   ItemPointerGetOffsetNumber(tid)));
}

static void
begin_rows(RtreeMaterialize *node)
{
	const RtreeMaterializePlan *plan = &node->plan;
	RtreeMemtree *tree = rtree_input_tree(node);
	Ordered *rows = palloc0(sizeof(Ordered));
	Size half = RTREE_SEARCH_MEMORY / 2;

	Assert(plan->storing == RTREE_STORE_AT_ONCE);
	rows->input = (RtreeRerankInput){next_to_measure, fetch_row};
	rows->node = node;
	rtree_ordering_init(&rows->ordering, &tree->index.keys, 0);
	rows->distance = rtree_distance_begin(
		&node->css.ss.ps, rtree_materialize_rewrite(node, plan->clause),
		rtree_order_key(0, plan->side, plan->opno),
		tree->index.column[0].opfamily, &rows->ordering);
	rows->rerank =
		rtree_rerank_create(&node->css.ss, list_make1(plan->clause),
							&rows->distance, plan->rows_wanted, half);
	rtree_query_init(&rows->query, &tree->index.keys, 0);
	rows->search = rtree_knn_create(&rows->query, &tree->source,
									&rows->ordering, 1, NULL, half);
	node->method_state = rows;
}

static void
start_rows(RtreeMaterialize *node)
{
	Ordered *rows = node->method_state;
	NullableDatum argument;
	MemoryContext caller;

	rows->has_distance = rows->is_searching = false;
	rows->fetched = rows->effort = 0;
	if (!rtree_input_start(node))
		return;
	Assert(node->input.child_is_finished &&
		   node->input.packed_end == node->input.store.end);

	caller = MemoryContextSwitchTo(node->scan_econtext->ecxt_per_tuple_memory);
	argument = rtree_materialize_argument(node);
	if (argument.isnull || rtree_input_suits_srid(node, argument.value))
	{
		start_distance(rows);
		rtree_knn_start(rows->search);
		rtree_input_skip_packed(node);
		rows->last_bound = RTREE_RANK_LEAST;
		rows->is_searching = true;
	}
	MemoryContextSwitchTo(caller);
}

static bool
next_row(RtreeMaterialize *node)
{
	Ordered *rows = node->method_state;

	return rtree_rerank_next(rows->rerank, &rows->input);
}

static void
stop_rows(RtreeMaterialize *node)
{
	Ordered *rows = node->method_state;

	if (rows->is_searching)
	{
		rtree_knn_stop(rows->search);
		rtree_input_note_search(node, rows->fetched, rows->effort);
	}
	rtree_rerank_reset(rows->rerank);
}

const RtreeMaterializeMethod rtree_materialize_ordered = {
	.begin = begin_rows,
	.start = start_rows,
	.next = next_row,
	.stop = stop_rows,
};
