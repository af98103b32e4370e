/*
 * estimate.c
 *	  Replaces the planner's constant guesses with what the tree holds.
 *
 * An operator's estimator is named in the catalog, and no hook surrounds it.
 * But when the planner asks for an index path's cost, it has already matched
 * the conditions to the index's columns, so that is when they are estimated.
 * replan.c then plans the table again with the new figures.
 */
#include "postgres.h"

#include <math.h>

#include "planner/estimate/estimate.h"
#include "catalog/pg_type.h"
#include "nodes/makefuncs.h"
#include "nodes/nodeFuncs.h"
#include "optimizer/optimizer.h"
#include "utils/fmgroids.h"
#include "utils/lsyscache.h"

bool rtree_estimate_enabled = true;

static bool
has_constant_estimator(Oid opno)
{
	Oid estimator = get_oprrest(opno);

	return estimator == F_AREASEL || estimator == F_POSITIONSEL ||
		   estimator == F_CONTSEL;
}

/*
 * ANALYZE learns nothing of the geometric types but their NULLs.  A type with
 * estimators of its own, as ranges and PostGIS have, keeps them.
 */
static bool
is_only_guessed(const IndexOptInfo *index, const IndexClause *clause)
{
	Expr *written = clause->rinfo->clause;
	char category;
	bool is_preferred;

	if (IsA(written, OpExpr) &&
		has_constant_estimator(((OpExpr *) written)->opno))
		return true;
	get_type_category_preferred(index->opcintype[clause->indexcol], &category,
								&is_preferred);
	return category == TYPCATEGORY_GEOMETRIC &&
		   (IsA(written, OpExpr) || IsA(written, FuncExpr));
}

/* The clause's index conditions with constant arguments, or NIL. */
static List *
constant_quals(PlannerInfo *root, const IndexClause *clause)
{
	List *quals = NIL;
	ListCell *cell;

	foreach (cell, clause->indexquals)
	{
		OpExpr *qual = (OpExpr *) lfirst_node(RestrictInfo, cell)->clause;
		Node *argument;

		if (!IsA(qual, OpExpr))
			return NIL;
		argument = estimate_expression_value(root, lsecond(qual->args));
		while (IsA(argument, RelabelType))
			argument = (Node *) ((RelabelType *) argument)->arg;
		if (!IsA(argument, Const))
			return NIL;
		quals = lappend(quals,
						make_opclause(qual->opno, BOOLOID, false,
									  linitial(qual->args), (Expr *) argument,
									  InvalidOid, qual->inputcollid));
	}
	return quals;
}

/* Whether the clause's argument is a parameter that a generic plan lacks. */
static bool
awaits_parameters(const PlannerInfo *root, const IndexClause *clause)
{
	return root->glob->boundParams == NULL &&
		   bms_membership(clause->rinfo->clause_relids) == BMS_SINGLETON;
}

/*
 * Conditions on one column are far from independent, so they are estimated
 * together, and the new ones share what the earlier ones don't account for.
 */
static void
estimate_column(PlannerInfo *root, IndexOptInfo *index, int column,
				List *clauses)
{
	List *quals = NIL;
	List *fresh = NIL;
	Selectivity known = 1;
	Selectivity share;
	double matches;
	ListCell *cell;

	foreach (cell, clauses)
	{
		IndexClause *clause = lfirst(cell);
		List *constant = constant_quals(root, clause);

		quals = list_concat(quals, constant);
		if (rtree_clause_is_estimated(clause->rinfo))
			known *= constant == NIL ? 1 : clause->rinfo->norm_selec;
		else if (constant != NIL)
			fresh = lappend(fresh, clause->rinfo);
		else if (awaits_parameters(root, clause) &&
				 rtree_may_estimate(root, index, column))
			rtree_recall_estimate(index, clause->rinfo);
	}
	if (fresh == NIL || !rtree_may_estimate(root, index, column) ||
		!rtree_try_estimate(index, column, quals, &matches))
		return;

	/* Never quite nothing, which would hide the other conditions' effect. */
	share = Min(Max(matches, 0.5) / Max(index->tuples, 1) / known, 1);
	share = pow(share, 1.0 / list_length(fresh));
	foreach (cell, fresh)
	{
		rtree_clause_set_estimate(lfirst(cell), share);
		if (root->glob->boundParams != NULL)
			rtree_remember_estimate(index, lfirst(cell));
	}
}

/* A commuted or derived index condition has a cache of its own. */
static void
pass_to_quals(const IndexClause *clause)
{
	Selectivity selectivity = clause->rinfo->norm_selec;
	ListCell *cell;

	foreach (cell, clause->indexquals)
		rtree_clause_set_estimate(
			lfirst(cell), foreach_current_index(cell) == 0 ? selectivity : 1);
}

/* Estimates those of the path's conditions that need it and allow it. */
void
rtree_estimate_clauses(PlannerInfo *root, IndexPath *path)
{
	IndexOptInfo *index = path->indexinfo;

	if (!rtree_estimate_enabled)
		return;

	for (int column = 0; column < index->nkeycolumns; column++)
	{
		List *clauses = NIL;
		bool all_done = true;
		ListCell *cell;

		foreach (cell, path->indexclauses)
		{
			IndexClause *clause = lfirst_node(IndexClause, cell);

			if (clause->indexcol != column || !is_only_guessed(index, clause))
				continue;
			clauses = lappend(clauses, clause);
			all_done &= rtree_clause_is_estimated(clause->rinfo);
		}
		if (!all_done)
			estimate_column(root, index, column, clauses);

		foreach (cell, clauses)
		{
			IndexClause *clause = lfirst(cell);

			if (rtree_clause_is_estimated(clause->rinfo))
				pass_to_quals(clause);
		}
	}
}
