/*
 * explain.c
 *	  What EXPLAIN shows of an Rtree Scan.
 */
#include "postgres.h"

#include "compat/scan.h"
#include "executor/scan/node.h"
#include "nodes/makefuncs.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"
#include "utils/ruleutils.h"

static void
show_index(Oid index, ExplainState *es)
{
	const char *name = get_rel_name(index);

	if (name == NULL)
		elog(ERROR, "cache lookup failed for index %u", index);
	if (es->format != EXPLAIN_FORMAT_TEXT)
		ExplainPropertyText("Index Name", name, es);
	else
	{
		appendStringInfoSpaces(es->str, es->indent * 2);
		appendStringInfo(es->str, "Index Search on %s\n",
						 quote_identifier(name));
	}
}

static void
show_clauses(const char *label, List *clauses, PlanState *state,
			 List *ancestors, ExplainState *es)
{
	List *context;

	if (clauses == NIL)
		return;
	context = set_deparse_context_plan(es->deparse_cxt, state->plan, ancestors);
	ExplainPropertyText(label,
						deparse_expression((Node *) make_ands_explicit(clauses),
										   context, es->verbose, false),
						es);
}

/* A shape's clause is shown in place of the box condition derived from it. */
static List *
conditions_as_written(const RtreeScanPlan *plan)
{
	List *conditions = list_copy(plan->keys);

	for (int i = 0; i < list_length(plan->shapes); i++)
		lfirst(list_nth_cell(conditions, list_nth_int(plan->shape_keys, i))) =
			list_nth(plan->shapes, i);
	return conditions;
}

void
rtree_explain_scan(CustomScanState *state, List *ancestors, ExplainState *es)
{
	RtreeScanNode *node = (RtreeScanNode *) state;
	const NodeInstrumentation *counts = state->ss.ps.instrument;

	if (rtree_searches_index(node))
		show_index(node->plan.index, es);
	show_clauses(rtree_searches_index(node) ? "Index Cond" : "Recheck Cond",
				 conditions_as_written(&node->plan), &state->ss.ps, ancestors,
				 es);
	show_clauses("Order By", node->plan.distances, &state->ss.ps, ancestors,
				 es);
	if (!es->analyze || counts == NULL)
		return;

	ExplainPropertyFloat("Rows Settled by Index", NULL, counts->ntuples2, 0,
						 es);
	ExplainPropertyFloat("Rows Tested", NULL, counts->nfiltered2, 0, es);
	if (node->plan.shapes != NIL)
		ExplainPropertyInteger("PostGIS Calls", NULL,
							   rtree_quals_postgis_calls(node->quals), es);
	ExplainPropertyInteger("Table Pages Read", NULL, node->heap.pages_read, es);
	if (node->child != NULL && rtree_searches_index(node))
		ExplainPropertyInteger("Searches Given Up", NULL,
							   node->searches_given_up, es);
}
