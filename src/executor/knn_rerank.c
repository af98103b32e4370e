/*
 * knn_rerank.c
 *	  Measures rows, and returns each when none can come before it.
 *
 * A row is measured only after it has passed every condition, as it would be
 * for a sort.  It then waits as its distances and its TID, and is fetched again
 * to be returned, so it has its system columns and can be locked.
 *
 * A distance below its bound is a fault of the function: PostGIS has some with
 * curves.  Such a row is returned as soon as it is found.
 */
#include "postgres.h"

#include "catalog/pg_type.h"
#include "compat.h"
#include "executor/executor.h"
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

struct RtreeRerank
{
	ScanState *scan;
	int rows_wanted;
	int nkeys;
	RtreeDistance **distances;
	RtreeQueue *queue;
	RtreeRank *scratch;
	RtreeRank *horizon;
	int64 nmeasured;

	/* The returned row's distances, for the target list; or NULL. */
	TupleTableSlot *results;
};

static inline WaitingRow *
row_of(const RtreeRerank *rerank, const RtreeRank *record)
{
	return (WaitingRow *) (record + rerank->nkeys);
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
share_distances(RtreeRerank *rerank, List *written)
{
	PlanState *scan = &rerank->scan->ps;
	Node *targets = (Node *) scan->plan->targetlist;
	TupleDesc columns;

	if (scan->ps_ProjInfo == NULL || scan->state->es_epq_active != NULL ||
		contain_subplans(targets) || !FLOAT8PASSBYVAL)
		return;

	columns = CreateTemplateTupleDesc(rerank->nkeys);
	for (int i = 1; i <= rerank->nkeys; i++)
		TupleDescInitEntry(columns, i, NULL, FLOAT8OID, -1, 0);
	compat_finalize_tupdesc(columns);
	rerank->results =
		ExecInitExtraTupleSlot(scan->state, columns, &TTSOpsVirtual);
	scan->ps_ExprContext->ecxt_innertuple =
		ExecStoreAllNullTuple(rerank->results);
	scan->ps_ProjInfo = ExecBuildProjectionInfo(
		(List *) refer_to_results(targets, written), scan->ps_ExprContext,
		scan->ps_ResultTupleSlot, scan,
		rerank->scan->ss_ScanTupleSlot->tts_tupleDescriptor);
}

RtreeRerank *
rtree_rerank_create(ScanState *scan, List *written, RtreeDistance **distances,
					int rows_wanted, Size budget)
{
	RtreeRerank *rerank = palloc0(sizeof(RtreeRerank));
	int nkeys = list_length(written);
	Size record_size = offsetof(WaitingRow, distances) +
					   nkeys * (sizeof(RtreeRank) + sizeof(double));

	rerank->scan = scan;
	rerank->rows_wanted = rows_wanted;
	rerank->nkeys = nkeys;
	rerank->distances = distances;
	rerank->queue = rtree_queue_create(nkeys, record_size, budget);
	rerank->scratch = palloc0(record_size);
	rerank->horizon = palloc(nkeys * sizeof(RtreeRank));
	share_distances(rerank, written);
	return rerank;
}

/* Measures the row in the scan slot, and puts it in the queue. */
static void
hold_row(RtreeRerank *rerank, bool may_repeat)
{
	WaitingRow *row = row_of(rerank, rerank->scratch);
	MemoryContext caller = MemoryContextSwitchTo(
		rerank->scan->ps.ps_ExprContext->ecxt_per_tuple_memory);

	for (int i = 0; i < rerank->nkeys; i++)
	{
		NullableDatum result =
			rtree_distance_of_row(rerank->distances[i], may_repeat);

		row->distances[i] = result.isnull ? 0 : DatumGetFloat8(result.value);
		rerank->scratch[i] =
			result.isnull ? RTREE_RANK_NULL : rtree_rank(row->distances[i]);
	}
	MemoryContextSwitchTo(caller);

	row->tid = rerank->scan->ss_ScanTupleSlot->tts_tid;
	rtree_queue_push(rerank->queue, rerank->scratch);
	rerank->nmeasured++;
}

static void
release_row(RtreeRerank *rerank, RtreeRerankInput *input,
			const RtreeRank *record)
{
	WaitingRow *row = row_of(rerank, record);

	input->refetch(input, &row->tid);
	for (int i = 0; rerank->results != NULL && i < rerank->nkeys; i++)
	{
		rerank->results->tts_values[i] = Float8GetDatum(row->distances[i]);
		rerank->results->tts_isnull[i] = record[i] == RTREE_RANK_NULL;
	}
	rtree_queue_remove_first(rerank->queue);
}

/* The LIMIT, where there is one; beyond it, a share of what has been taken. */
static inline int64
rows_expected(const RtreeRerank *rerank)
{
	int64 missing = rerank->rows_wanted - rerank->nmeasured;

	return missing > 0 ? missing : -missing / 4;
}

bool
rtree_rerank_next(RtreeRerank *rerank, RtreeRerankInput *input)
{

	for (;;)
	{
		const RtreeRank *first = rtree_queue_first(rerank->queue);
		bool is_tied;

		CHECK_FOR_INTERRUPTS();
		for (int i = 0; first != NULL && i < rerank->nkeys; i++)
			rerank->horizon[i] =
				rtree_distance_horizon(rerank->distances[i], first[i]);

		if (input->next(input, first != NULL ? rerank->horizon : NULL,
						rows_expected(rerank), &is_tied))
			hold_row(rerank, is_tied);
		else if (first == NULL)
			return false;
		else
		{
			ResetExprContext(rerank->scan->ps.ps_ExprContext);
			release_row(rerank, input, first);
			return true;
		}
	}
}

void
rtree_rerank_reset(RtreeRerank *rerank)
{
	rtree_queue_clear(rerank->queue);
	rerank->nmeasured = 0;
}
