/*
 * defer.c
 *	  Spares PostGIS an estimate that the tree's would replace.
 *
 * PostGIS unpacks a column's whole histogram for each estimate, which can take
 * longer than the search.  The planner asks for it before it looks at any
 * index, and the only hook on the way is the one that fetches statistics.  So
 * we say that there are none, and mark the clause.  If the tree then gives no
 * figure after all, the clause is estimated again, with its statistics.
 */
#include "postgres.h"

#include "access/transam.h"
#include "nodes/nodeFuncs.h"
#include "optimizer/paths.h"
#include "planner/estimate/estimate.h"
#include "utils/lsyscache.h"

/* In a join, another table's paths could be costed by a deferred size. */
static bool
is_sizing_only_table(const PlannerInfo *root)
{
	int relid;

	return bms_get_singleton_member(root->all_baserels, &relid) &&
		   root->simple_rel_array[relid] != NULL &&
		   root->simple_rel_array[relid]->rows == 0;
}

/* The planner estimates a table's clauses in order, and caches each result. */
static RestrictInfo *
clause_in_hand(const RelOptInfo *rel)
{
	ListCell *cell;

	foreach (cell, rel->baserestrictinfo)
	{
		RestrictInfo *clause = lfirst_node(RestrictInfo, cell);

		if (clause->norm_selec < 0 && !clause->pseudoconstant)
			return clause;
	}
	return NULL;
}

static bool
compares_with_constant(const List *args, const Node *operand)
{
	return list_length(args) == 2 &&
		   ((linitial(args) == operand && IsA(lsecond(args), Const)) ||
			(lsecond(args) == operand && IsA(linitial(args), Const)));
}

static bool
suits_column(const Expr *clause, Node *operand, const RtreeKeyColumn *column)
{
	if (!rtree_opclass_is_postgis(column->opclass) ||
		!match_index_to_operand(operand, column->number, column->index))
		return false;
	if (is_funcclause(clause))
		return compares_with_constant(((FuncExpr *) clause)->args, operand);
	return is_opclause(clause) &&
		   compares_with_constant(((OpExpr *) clause)->args, operand) &&
		   op_in_opfamily(((OpExpr *) clause)->opno, column->opfamily);
}

/* Returns whether to withhold these statistics from the estimator. */
bool
rtree_defer_estimate(PlannerInfo *root, const VariableStatData *variable)
{
	RtreeRelInfo *table;
	RestrictInfo *clause;
	ListCell *cell;

	/* At other times, the caller may have left the variable unset. */
	if (!rtree_estimate_enabled || !is_sizing_only_table(root) ||
		variable->vartype < FirstNormalObjectId || variable->rel == NULL)
		return false;

	/* Extended statistics change the order of the clauses. */
	table = rtree_relinfo(variable->rel);
	if (table == NULL || !rtree_replaces_postgis_estimates(table) ||
		table->rel->rows > 0 || table->rel->statlist != NIL)
		return false;

	clause = clause_in_hand(table->rel);
	foreach (cell, clause != NULL ? table->columns : NIL)
	{
		if (suits_column(clause->clause, variable->var, lfirst(cell)))
		{
			rtree_edit_clause_info(table, clause)->estimate =
				RTREE_ESTIMATE_DEFERRED;
			return true;
		}
	}
	return false;
}

/* Drops a figure that was made without statistics; returns whether it was. */
bool
rtree_end_deferral(RtreeRelInfo *table, RestrictInfo *clause)
{
	if (rtree_clause_info(table, clause).estimate != RTREE_ESTIMATE_DEFERRED)
		return false;
	rtree_edit_clause_info(table, clause)->estimate = RTREE_ESTIMATE_SERVERS;
	clause->norm_selec = RTREE_SELECTIVITY_UNKNOWN;
	return true;
}
