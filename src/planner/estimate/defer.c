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

#include "nodes/nodeFuncs.h"
#include "optimizer/paths.h"
#include "planner/relinfo.h"
#include "planner/method.h"
#include "planner/estimate/defer.h"
#include "planner/estimate/mark.h"
#include "utils/lsyscache.h"

/* In a join, another table's paths could be costed by a deferred size. */
bool
rtree_is_sizing_only_table(const PlannerInfo *root)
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
suits_column(const Expr *clause, Node *operand, IndexOptInfo *index, int column)
{
	if (!match_index_to_operand(operand, column, index) ||
		!rtree_opclass_is_postgis(rtree_column_class(index, column)))
		return false;
	if (is_funcclause(clause))
		return compares_with_constant(((FuncExpr *) clause)->args, operand);
	return is_opclause(clause) &&
		   compares_with_constant(((OpExpr *) clause)->args, operand) &&
		   op_in_opfamily(((OpExpr *) clause)->opno, index->opfamily[column]);
}

/* Returns whether to withhold the statistics of one of the table's operands. */
bool
rtree_defer_estimate(RelOptInfo *rel, Node *operand)
{
	RestrictInfo *clause;
	ListCell *cell;

	/* Extended statistics change the order of the clauses. */
	if (rel->rows > 0 || rel->statlist != NIL)
		return false;
	clause = clause_in_hand(rel);
	if (clause == NULL)
		return false;

	foreach (cell, rel->indexlist)
	{
		IndexOptInfo *index = lfirst_node(IndexOptInfo, cell);

		if (!rtree_plans_rtree(index))
			continue;
		for (int column = 0; column < index->nkeycolumns; column++)
		{
			if (suits_column(clause->clause, operand, index, column))
			{
				clause->outer_selec = RTREE_SELECTIVITY_DEFERRED;
				return true;
			}
		}
	}
	return false;
}

/* Drops a figure that was made without statistics; returns whether it was. */
bool
rtree_end_deferral(RestrictInfo *clause)
{
	if (clause->outer_selec != RTREE_SELECTIVITY_DEFERRED)
		return false;
	rtree_clause_set_estimate(clause, RTREE_SELECTIVITY_UNKNOWN);
	return true;
}
