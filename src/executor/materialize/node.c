/*
 * node.c
 *	  The server's callbacks for an Rtree Materialize.
 *
 * It scans no relation itself.  So under EvalPlanQual it is the child that
 * brings the row, as it does below the server's Materialize.
 */
#include "postgres.h"

#include "compat/scan.h"
#include "executor/materialize/node.h"
#include "nodes/extensible.h"
#include "nodes/makefuncs.h"
#include "nodes/nodeFuncs.h"
#include "utils/lsyscache.h"
#include "utils/ruleutils.h"

static Node *
refer_to(int varno, int column, const Node *expr)
{
	return (Node *) makeVar(varno, (AttrNumber) (column + 1), exprType(expr),
							exprTypmod(expr), exprCollation(expr), 0);
}

/* A scan has no outer tuple, so the argument can stand there. */
static Node *
replace_operands(Node *expr, const RtreeMaterialize *node)
{
	if (expr == NULL)
		return NULL;
	if (equal(expr, node->plan.key))
		return refer_to(INDEX_VAR, node->input.key_column, expr);
	if (equal(expr, node->plan.argument))
		return refer_to(OUTER_VAR, 0, expr);
	return expression_tree_mutator(expr, replace_operands,
								   unconstify(RtreeMaterialize *, node));
}

Expr *
rtree_materialize_rewrite(const RtreeMaterialize *node, Expr *expr)
{
	return (Expr *) replace_operands((Node *) expr, node);
}

/* A value in TOAST stays there, since its pointer is how caches know it. */
NullableDatum
rtree_materialize_argument(RtreeMaterialize *node)
{
	TupleTableSlot *slot = node->argument_slot;
	Datum *value = &slot->tts_values[0];

	if (TTS_EMPTY(slot))
	{
		MemoryContext caller =
			MemoryContextSwitchTo(node->scan_econtext->ecxt_per_tuple_memory);

		*value = ExecEvalExpr(node->argument, node->scan_econtext,
							  &slot->tts_isnull[0]);
		if (!slot->tts_isnull[0] && node->argument_is_varlena &&
			!VARATT_IS_EXTERNAL_ONDISK(DatumGetPointer(*value)))
			*value = PointerGetDatum(PG_DETOAST_DATUM(*value));
		ExecStoreVirtualTuple(slot);
		MemoryContextSwitchTo(caller);
	}
	return (NullableDatum){*value, slot->tts_isnull[0]};
}

static void
begin_node(CustomScanState *state, EState *estate, int eflags)
{
	RtreeMaterialize *node = (RtreeMaterialize *) state;
	ExprContext *econtext = state->ss.ps.ps_ExprContext;
	Expr *argument;

	rtree_load_materialize_plan(&node->plan, (CustomScan *) state->ss.ps.plan);
	rtree_input_begin(node, eflags);

	argument = node->plan.argument;
	node->argument = ExecInitExpr(argument, &state->ss.ps);
	node->argument_is_varlena = get_typlen(exprType((Node *) argument)) == -1;
	node->argument_slot = ExecInitExtraTupleSlot(
		estate, ExecTypeFromExprList(list_make1(argument)), &TTSOpsVirtual);
	node->scan_econtext = CreateExprContext(estate);
	node->scan_econtext->ecxt_outertuple = node->argument_slot;
	econtext->ecxt_outertuple = node->argument_slot;
	econtext->ecxt_scantuple = state->ss.ss_ScanTupleSlot;

	node->method = node->plan.is_ordered ? &rtree_materialize_ordered
										 : &rtree_materialize_unordered;
	node->method->begin(node);
}

static TupleTableSlot *
next_tuple(CustomScanState *state)
{
	RtreeMaterialize *node = (RtreeMaterialize *) state;
	ProjectionInfo *projection = state->ss.ps.ps_ProjInfo;

	if (!node->is_running)
	{
		ExecClearTuple(node->argument_slot);
		ResetExprContext(node->scan_econtext);
		node->method->start(node);
		node->is_running = true;
	}
	if (!node->method->next(node))
		return NULL;
	return projection != NULL ? ExecProject(projection)
							  : state->ss.ss_ScanTupleSlot;
}

static void
stop_scan(RtreeMaterialize *node)
{
	if (node->is_running)
		node->method->stop(node);
	node->is_running = false;
}

/* The server passes changed parameters only to a node's left and right trees.
 */
static void
rescan_node(CustomScanState *state)
{
	RtreeMaterialize *node = (RtreeMaterialize *) state;
	Bitmapset *changed = state->ss.ps.chgParam;

	stop_scan(node);
	if (bms_overlap(changed, node->input.parameters))
	{
		UpdateChangedParamSet(node->input.child, changed);
		rtree_input_forget(node);
	}
}

static void
end_node(CustomScanState *state)
{
	RtreeMaterialize *node = (RtreeMaterialize *) state;

	stop_scan(node);
	rtree_input_forget(node);
	ExecEndNode(node->input.child);
}

static void
explain_node(CustomScanState *state, List *ancestors, ExplainState *es)
{
	RtreeMaterialize *node = (RtreeMaterialize *) state;
	List *context =
		set_deparse_context_plan(es->deparse_cxt, state->ss.ps.plan, ancestors);

	ExplainPropertyText(
		node->plan.is_ordered ? "Order By" : "Search Cond",
		deparse_expression((Node *) node->plan.clause, context, true, false),
		es);
	if (!es->analyze)
		return;

	rtree_input_note_usage(node, 0);
	ExplainPropertyInteger("Builds", NULL, node->builds, es);
	ExplainPropertyInteger("Rows Packed", NULL, node->total_packed, es);
	ExplainPropertyInteger("Searches", NULL, node->searches, es);
	ExplainPropertyInteger("Peak Memory Usage", "kB",
						   (int64) (node->peak_memory + 1023) / 1024, es);
	if (node->peak_disk > 0 || es->format != EXPLAIN_FORMAT_TEXT)
		ExplainPropertyInteger("Disk Usage", "kB", node->peak_disk / 1024, es);
}

static const CustomExecMethods exec_methods = {
	.CustomName = "Rtree Materialize",
	.BeginCustomScan = begin_node,
	.ExecCustomScan = next_tuple,
	.EndCustomScan = end_node,
	.ReScanCustomScan = rescan_node,
	.ExplainCustomScan = explain_node,
};

static Node *
create_state(CustomScan *plan)
{
	RtreeMaterialize *node = palloc0(sizeof(RtreeMaterialize));

	NodeSetTag(node, T_CustomScanState);
	node->css.methods = &exec_methods;
	return (Node *) node;
}

const CustomScanMethods rtree_materialize_methods = {
	.CustomName = "Rtree Materialize",
	.CreateCustomScanState = create_state,
};
