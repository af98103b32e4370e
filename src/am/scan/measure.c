/*
 * measure.c
 *	  The true distances of a row whose key only bounds them.
 *
 * The executor could do this, if we set xs_recheckorderby.  But its queue has
 * no limit and loses a row's ctid, an index-only scan refuses to use it, and a
 * distance below its bound is an error there.  So the search takes the row back
 * with its true distances, and returns it in its final place.
 */
#include "postgres.h"

#include "am/scan/scan.h"
#include "catalog/index.h"
#include "executor/executor.h"

struct RtreeMeasurer
{
	IndexInfo *info;
	EState *estate; /* for the index's expressions */
	RtreeRank ranks[FLEXIBLE_ARRAY_MEMBER];
};

static RtreeMeasurer *
begin_measurer(IndexScanDesc desc)
{
	RtreeScan *scan = desc->opaque;
	MemoryContext caller = MemoryContextSwitchTo(scan->context);
	RtreeMeasurer *measurer = palloc(offsetof(RtreeMeasurer, ranks) +
									 scan->norderings * sizeof(RtreeRank));

	measurer->info = BuildIndexInfo(desc->indexRelation);
	measurer->estate = CreateExecutorState();
	GetPerTupleExprContext(measurer->estate)->ecxt_scantuple = scan->heap.slot;
	MemoryContextSwitchTo(caller);
	return measurer;
}

void
rtree_measurer_end(RtreeMeasurer *measurer)
{
	FreeExecutorState(measurer->estate);
}

/* Evaluates no expression but the one that the query orders by. */
static Datum
value_of_column(RtreeMeasurer *measurer, int column, bool *isnull)
{
	IndexInfo *info = measurer->info;
	ExprContext *econtext = GetPerTupleExprContext(measurer->estate);
	int position = 0;

	if (info->ii_IndexAttrNumbers[column] != 0)
		return slot_getattr(econtext->ecxt_scantuple,
							info->ii_IndexAttrNumbers[column], isnull);

	if (info->ii_ExpressionsState == NIL)
		info->ii_ExpressionsState =
			ExecPrepareExprList(info->ii_Expressions, measurer->estate);
	for (int c = 0; c < column; c++)
		position += info->ii_IndexAttrNumbers[c] == 0;
	return ExecEvalExpr(list_nth(info->ii_ExpressionsState, position), econtext,
						isnull);
}

static RtreeRank
rank_row(RtreeMeasurer *measurer, const RtreeOrdering *ordering, ScanKey key)
{
	const RtOrder *order = &ordering->order;
	LOCAL_FCINFO(call, 2);
	Datum result;

	if (ordering->is_null)
		return RTREE_RANK_NULL;
	InitFunctionCallInfoData(*call, &key->sk_func, 2, key->sk_collation, NULL,
							 NULL);
	call->args[0].value =
		value_of_column(measurer, ordering->column, &call->args[0].isnull);
	call->args[1] = (NullableDatum){key->sk_argument, false};
	if (call->args[0].isnull)
		return RTREE_RANK_NULL;

	result = FunctionCallInvoke(call);
	if (call->isnull)
		return RTREE_RANK_NULL;
	return rtree_rank(order->from_result != NULL
						  ? order->from_result(order, result)
						  : DatumGetFloat8(result));
}

/* Returns the ranks of the row that rtree_fetch_hit has just found. */
const RtreeRank *
rtree_measure_row(IndexScanDesc desc)
{
	RtreeScan *scan = desc->opaque;
	RtreeMeasurer *measurer;
	MemoryContext caller;

	if (scan->measurer == NULL)
		scan->measurer = begin_measurer(desc);
	measurer = scan->measurer;

	caller = MemoryContextSwitchTo(GetPerTupleMemoryContext(measurer->estate));
	for (int i = 0, key = -1; i < scan->norderings; i++)
	{
		key += !scan->orderings[i].is_finer;
		measurer->ranks[i] =
			rank_row(measurer, &scan->orderings[i], &desc->orderByData[key]);
	}
	MemoryContextSwitchTo(caller);
	ResetPerTupleExprContext(measurer->estate);
	ExecClearTuple(scan->heap.slot);
	return measurer->ranks;
}
