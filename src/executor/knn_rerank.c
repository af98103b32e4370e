/*
 * knn_rerank.c
 *	  The rows of a scan that is ordered by distance.
 *
 * A row is measured only after it has passed every condition, as it would be
 * for a sort.  It then waits as its distances and its TID, and is returned from
 * the table's page, so it has its system columns and can be locked.
 *
 * A distance below its bound is a fault of the function: PostGIS has some with
 * curves.  Such a row is returned as soon as it is found.
 */
#include "postgres.h"

#include "catalog/pg_type.h"
#include "executor/quals.h"
#include "executor/executor.h"
#include "executor/knn_distance.h"
#include "executor/scan/ordered.h"
#include "executor/knn_rerank.h"
#include "miscadmin.h"
#include "nodes/makefuncs.h"
#include "nodes/nodeFuncs.h"
#include "optimizer/clauses.h"
#include "tree/search/queue.h"

/* In the queue it follows the ranks of its distances. */
typedef struct WaitingRow
{
	ItemPointerData tid;
	double distances[FLEXIBLE_ARRAY_MEMBER]; /* a rank forgets zero's sign */
} WaitingRow;

typedef struct Nearest
{
	int nkeys;
	RtreeDistance **distances;
	RtreeFeed *feed;
	RtreeQueue *queue;
	RtreeRank *draft;
	RtreeRank *horizon;
	int64 nmeasured;

	/* The returned row's distances, for the target list; or NULL. */
	TupleTableSlot *results;
} Nearest;

static inline WaitingRow *
row_of(const Nearest *state, const RtreeRank *record)
{
	return (WaitingRow *) (record + state->nkeys);
}

static Node *
refer_to_results(Node *expression, List *distances)
{
	ListCell *cell;

	if (expression == NULL)
		return NULL;
	foreach (cell, distances)
	{
		if (equal(expression, lfirst(cell)))
			return (Node *) makeVar(INNER_VAR, foreach_current_index(cell) + 1,
									FLOAT8OID, -1, InvalidOid, 0);
	}
	return expression_tree_mutator(expression, refer_to_results, distances);
}

/*
 * The target list has the sort keys, which needn't be computed again.  A scan
 * has no inner tuple, so they can stand there.  EvalPlanQual brings rows of its
 * own, and a subplan is better not compiled twice.
 */
static void
share_distances(RtreeScanNode *node, Nearest *state)
{
	PlanState *scan = &node->css.ss.ps;
	Node *targets = (Node *) scan->plan->targetlist;
	TupleDesc columns;

	if (scan->ps_ProjInfo == NULL || scan->state->es_epq_active != NULL ||
		contain_subplans(targets) || !FLOAT8PASSBYVAL)
		return;

	columns = CreateTemplateTupleDesc(state->nkeys);
	for (int i = 1; i <= state->nkeys; i++)
		TupleDescInitEntry(columns, i, NULL, FLOAT8OID, -1, 0);
	state->results =
		ExecInitExtraTupleSlot(scan->state, columns, &TTSOpsVirtual);
	scan->ps_ExprContext->ecxt_innertuple =
		ExecStoreAllNullTuple(state->results);
	scan->ps_ProjInfo = ExecBuildProjectionInfo(
		(List *) refer_to_results(targets, node->plan.distances),
		scan->ps_ExprContext, scan->ps_ResultTupleSlot, scan,
		node->css.ss.ss_ScanTupleSlot->tts_tupleDescriptor);
}

/* The search gets two thirds of work_mem, and the waiting rows the rest. */
static void
begin_rows(RtreeScanNode *node)
{
	Nearest *state = palloc0(sizeof(Nearest));
	int nkeys = list_length(node->plan.distances);
	RtreeOrdering *orderings = palloc(nkeys * sizeof(RtreeOrdering));
	Size record_size = offsetof(WaitingRow, distances) +
					   nkeys * (sizeof(RtreeRank) + sizeof(double));
	Size third = (Size) work_mem * 1024 / 3;

	state->nkeys = nkeys;
	state->distances = palloc(nkeys * sizeof(RtreeDistance *));
	for (int i = 0; i < nkeys; i++)
		state->distances[i] = rtree_distance_begin(node, i, &orderings[i]);
	state->feed = rtree_feed_begin(node, orderings, nkeys, 2 * third);
	state->queue = rtree_queue_create(nkeys, record_size, third);
	state->draft = palloc0(record_size);
	state->horizon = palloc(nkeys * sizeof(RtreeRank));
	share_distances(node, state);
	node->source_state = state;
}

static void
start_rows(RtreeScanNode *node)
{
	Nearest *state = node->source_state;

	for (int i = 0; i < state->nkeys; i++)
		rtree_distance_start(state->distances[i]);
	rtree_feed_start(state->feed);
	state->nmeasured = 0;
}

/* Measures the row in the scan slot, and puts it in the queue. */
static void
hold_row(RtreeScanNode *node, bool may_repeat)
{
	Nearest *state = node->source_state;
	WaitingRow *row = row_of(state, state->draft);
	MemoryContext caller = MemoryContextSwitchTo(
		node->css.ss.ps.ps_ExprContext->ecxt_per_tuple_memory);

	for (int i = 0; i < state->nkeys; i++)
	{
		NullableDatum result =
			rtree_distance_of_row(state->distances[i], may_repeat);

		row->distances[i] = result.isnull ? 0 : DatumGetFloat8(result.value);
		state->draft[i] =
			result.isnull ? RTREE_RANK_NULL : rtree_rank(row->distances[i]);
	}
	MemoryContextSwitchTo(caller);

	row->tid = node->css.ss.ss_ScanTupleSlot->tts_tid;
	rtree_queue_push(state->queue, state->draft);
	state->nmeasured++;
}

static void
release_row(RtreeScanNode *node, Nearest *state, const RtreeRank *record)
{
	WaitingRow *row = row_of(state, record);

	rtree_heap_refetch(&node->heap, &row->tid);
	for (int i = 0; state->results != NULL && i < state->nkeys; i++)
	{
		state->results->tts_values[i] = Float8GetDatum(row->distances[i]);
		state->results->tts_isnull[i] = record[i] == RTREE_RANK_NULL;
	}
	rtree_queue_remove_first(state->queue);
}

/* The LIMIT, where there is one; beyond it, a share of what has been taken. */
static inline int64
rows_expected(const RtreeScanNode *node, const Nearest *state)
{
	int64 missing = node->plan.rows_wanted - state->nmeasured;

	return missing > 0 ? missing : -missing / 4;
}

static bool
next_row(RtreeScanNode *node)
{
	Nearest *state = node->source_state;

	for (;;)
	{
		const RtreeRank *first = rtree_queue_first(state->queue);
		RtreeLead lead;

		CHECK_FOR_INTERRUPTS();
		for (int i = 0; first != NULL && i < state->nkeys; i++)
			state->horizon[i] =
				rtree_distance_horizon(state->distances[i], first[i]);

		if (!rtree_feed_next(state->feed, first != NULL ? state->horizon : NULL,
							 rows_expected(node, state), &lead))
		{
			if (first == NULL)
				return false;
			ResetExprContext(node->css.ss.ps.ps_ExprContext);
			release_row(node, state, first);
			return true;
		}
		if (rtree_quals_pass(node->quals, lead.needs_recheck))
			hold_row(node, lead.is_tied);
	}
}

static void
stop_rows(RtreeScanNode *node)
{
	Nearest *state = node->source_state;

	rtree_feed_stop(state->feed);
	rtree_queue_clear(state->queue);
}

const RtreeRowSource rtree_nearest_rows = {
	.begin = begin_rows,
	.start = start_rows,
	.next = next_row,
	.stop = stop_rows,
};
