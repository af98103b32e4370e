/*
 * node.c
 *	  The executor's callbacks for an Rtree Scan.
 */
#include "postgres.h"

#include "access/xact.h"
#include "catalog/index.h"
#include "compat.h"
#include "executor/scan/node.h"
#include "nodes/extensible.h"

/* The checks are those that the server makes for any scan of an index. */
static RtreeIndex *
open_index(RtreeScanNode *node, EState *estate)
{
	Index relid = ((Scan *) node->css.ss.ps.plan)->scanrelid;
	Relation rel =
		index_open(node->plan.index, exec_rt_fetch(relid, estate)->rellockmode);

	if (ReindexIsProcessingIndex(node->plan.index))
		ereport(
			ERROR,
			(errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
			 errmsg("cannot access index \"%s\" while it is being reindexed",
					RelationGetRelationName(rel))));
	if (!IsMVCCSnapshot(estate->es_snapshot))
		elog(ERROR, "an rtree scan needs an MVCC snapshot");
	return rtree_open(rel);
}

static void
begin_scan(CustomScanState *state, EState *estate, int eflags)
{
	RtreeScanNode *node = (RtreeScanNode *) state;
	ListCell *cell;

	compat_ensure_heap_slot(&state->ss);
	foreach (cell, ((CustomScan *) state->ss.ps.plan)->custom_plans)
		state->custom_ps = lappend(state->custom_ps,
								   ExecInitNode(lfirst(cell), estate, eflags));

	/* EXPLAIN finds the subplans through the expressions that are compiled. */
	if (eflags & EXEC_FLAG_EXPLAIN_ONLY)
	{
		ExecInitQual(list_concat_copy(node->plan.keys, node->plan.shapes),
					 &state->ss.ps);
		ExecInitExprList(node->plan.distances, &state->ss.ps);
		return;
	}

	node->index = open_index(node, estate);
	rtree_heap_fetch_init(&node->heap, state->ss.ss_currentRelation,
						  estate->es_snapshot, state->ss.ss_ScanTupleSlot);
	node->search_econtext = CreateExprContext(estate);
	node->quals = rtree_quals_create(
		&state->ss, node->index,
		&(RtreeQualLists){node->plan.keys, node->plan.key_columns,
						  node->plan.rechecks, node->plan.shapes,
						  node->plan.shape_keys, node->plan.shape_places});

	/* Another transaction may use a standby's snapshot after a promotion. */
	rtree_query_init(&node->query, &node->index->keys,
					 list_length(node->plan.keys));
	node->query.skips_dead = !TransactionStartedDuringRecovery() &&
							 !estate->es_snapshot->takenDuringRecovery;
	if (state->custom_ps != NIL)
		node->child = rtree_child_create(state, node->quals);
	node->source->begin(node);
}

static pg_noinline void
start_search(RtreeScanNode *node)
{
	Assert(node->phase == RTREE_SEARCH_PENDING && node->repeats == 0);
	Assert(node->heap.snapshot == node->css.ss.ps.state->es_snapshot);
	if (rtree_searches_index(node))
		pgstat_count_index_scan(node->index->file.rel);
	rtree_index_source_start(&node->pages, node->heap.snapshot);
	rtree_quals_bind(node->quals, node->search_econtext, &node->query);
	node->source->start(node);
	node->phase = RTREE_SEARCH_RUNNING;
}

static void
stop_search(RtreeScanNode *node, RtreeSearchPhase next_phase)
{
	Assert(next_phase != RTREE_SEARCH_RUNNING);
	if (node->phase == RTREE_SEARCH_RUNNING)
		node->source->stop(node);
	node->phase = next_phase;
	node->repeats = 0;
}

static TupleTableSlot *
next_row(ScanState *state)
{
	RtreeScanNode *node = (RtreeScanNode *) state;

	if (unlikely(node->phase == RTREE_SEARCH_PENDING))
		start_search(node);
	if (likely(node->phase == RTREE_SEARCH_RUNNING && node->source->next(node)))
	{
		/* The plan above may run any code, and take any time. */
		Assert(rtree_holds_no_lock() && !TTS_EMPTY(state->ss_ScanTupleSlot));
		return state->ss_ScanTupleSlot;
	}

	/* A pin would hold up VACUUM, and each partition would keep its own. */
	stop_search(node, RTREE_SEARCH_FINISHED);
	ExecClearTuple(state->ss_ScanTupleSlot);
	return NULL;
}

static bool
recheck_row(ScanState *state, TupleTableSlot *slot)
{
	return rtree_quals_recheck(((RtreeScanNode *) state)->quals, slot);
}

/* Our rows have passed the Filter, so only EvalPlanQual needs ExecScan. */
static TupleTableSlot *
exec_scan(CustomScanState *state)
{
	RtreeScanNode *node = (RtreeScanNode *) state;
	ProjectionInfo *projection = state->ss.ps.ps_ProjInfo;
	TupleTableSlot *slot = state->ss.ps.ps_ResultTupleSlot;

	if (node->repeats > 0)
	{
		Assert(node->phase == RTREE_SEARCH_RUNNING && projection != NULL);
		node->repeats--;
		rtree_count_settled(node);
		return likely(!TTS_EMPTY(slot)) ? slot : ExecProject(projection);
	}
	if (unlikely(state->ss.ps.state->es_epq_active != NULL))
		return ExecScan(&state->ss, next_row, recheck_row);

	slot = next_row(&state->ss);
	return slot == NULL || projection == NULL ? slot : ExecProject(projection);
}

static void
rescan(CustomScanState *state)
{
	RtreeScanNode *node = (RtreeScanNode *) state;

	stop_search(node, RTREE_SEARCH_PENDING);
	if (node->child != NULL)
	{
		if (state->ss.ps.chgParam != NULL)
			UpdateChangedParamSet(&node->child->scan->ps,
								  state->ss.ps.chgParam);
		rtree_child_restart(node->child);
	}
	ExecScanReScan(&state->ss);
}

static void
end_scan(CustomScanState *state)
{
	RtreeScanNode *node = (RtreeScanNode *) state;

	if (state->custom_ps != NIL)
		ExecEndNode(linitial(state->custom_ps));
	if (node->index == NULL)
		return;
	stop_search(node, RTREE_SEARCH_FINISHED);
	index_close(node->index->file.rel, NoLock);
}

static Size
estimate_shared(CustomScanState *state, ParallelContext *context)
{
	return rtree_shared_search_size();
}

static void
init_shared(CustomScanState *state, ParallelContext *context, void *shared)
{
	rtree_shared_search_init(shared);
	((RtreeScanNode *) state)->shared = shared;
}

static void
reset_shared(CustomScanState *state, ParallelContext *context, void *shared)
{
	rtree_shared_search_reset(shared);
}

static void
attach_shared(CustomScanState *state, shm_toc *toc, void *shared)
{
	((RtreeScanNode *) state)->shared = shared;
}

static const CustomExecMethods exec_methods = {
	.CustomName = RTREE_SCAN_NAME,
	.BeginCustomScan = begin_scan,
	.ExecCustomScan = exec_scan,
	.EndCustomScan = end_scan,
	.ReScanCustomScan = rescan,
	.EstimateDSMCustomScan = estimate_shared,
	.InitializeDSMCustomScan = init_shared,
	.ReInitializeDSMCustomScan = reset_shared,
	.InitializeWorkerCustomScan = attach_shared,
	.ExplainCustomScan = rtree_explain_scan,
};

static Node *
create_state(CustomScan *plan)
{
	RtreeScanNode *node =
		(RtreeScanNode *) newNode(sizeof(RtreeScanNode), T_CustomScanState);

	node->css.methods = &exec_methods;
	compat_ask_for_heap_slot(&node->css);
	rtree_load_plan(&node->plan, plan);
	if (node->plan.distances != NIL)
		node->source = &rtree_ordered_rows;
	else
		node->source = plan->custom_plans != NIL ? &rtree_child_rows
												 : &rtree_unordered_rows;
	return (Node *) node;
}

const CustomScanMethods rtree_scan_methods = {
	.CustomName = RTREE_SCAN_NAME,
	.CreateCustomScanState = create_state,
};
