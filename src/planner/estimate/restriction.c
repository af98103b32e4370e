/*
 * restriction.c
 *	  Replaces the planner's constant guesses with what the tree holds.
 *
 * An operator's estimator is named in the catalog, and no hook surrounds it.
 * But when the planner asks for an index path's cost, it has already matched
 * the conditions to the index's columns, so that is when they are estimated.
 */
#include "postgres.h"

#include <math.h>

#include "catalog/pg_type.h"
#include "nodes/makefuncs.h"
#include "nodes/nodeFuncs.h"
#include "optimizer/optimizer.h"
#include "optimizer/restrictinfo.h"
#include "planner/derive/derive.h"
#include "planner/estimate/estimate.h"
#include "utils/fmgroids.h"
#include "utils/lsyscache.h"

static bool
has_constant_estimator(Oid opno)
{
	Oid estimator = get_oprrest(opno);

	return estimator == F_AREASEL || estimator == F_POSITIONSEL ||
		   estimator == F_CONTSEL;
}

/* It goes into the clause's own cache, where every later user finds it. */
static void
set_estimate(RtreeRelInfo *table, RestrictInfo *clause, Selectivity share)
{
	Assert(share >= 0 && share <= 1);
	clause->norm_selec = share;
	rtree_edit_clause_info(table, clause)->estimate = RTREE_ESTIMATE_TREES;
}

/*
 * ANALYZE learns nothing of the geometric types but their NULLs, and PostGIS's
 * histogram is coarser than the tree.  Other types keep their own estimators,
 * and their opclasses may read catalogs, which read.c's guard doesn't allow.
 */
static bool
needs_estimate(IndexOptInfo *index, const IndexClause *clause)
{
	RtreeRelInfo *table = rtree_index_info(index)->table;
	Expr *written = clause->rinfo->clause;
	RtreeOpclass opclass = rtree_key_column(index, clause->indexcol)->opclass;

	if ((!IsA(written, OpExpr) && !IsA(written, FuncExpr)) ||
		bms_membership(clause->rinfo->clause_relids) != BMS_SINGLETON)
		return false;
	if (rtree_is_estimated(table, clause->rinfo))
		return true;

	if (opclass == RTREE_OPCLASS_GEOMETRIC ||
		(rtree_opclass_is_postgis(opclass) &&
		 rtree_replaces_postgis_estimates(table)))
		return true;
	return opclass == RTREE_OPCLASS_CUBE && IsA(written, OpExpr) &&
		   has_constant_estimator(((OpExpr *) written)->opno);
}

/* The clause's index conditions with constant arguments, or NIL. */
static List *
constant_quals(PlannerInfo *root, const RtreeRelInfo *table,
			   const IndexClause *clause)
{
	List *quals = NIL;
	ListCell *cell;

	foreach (cell, clause->indexquals)
	{
		OpExpr *qual = (OpExpr *) lfirst_node(RestrictInfo, cell)->clause;
		const RtreeDerivedQual *derived = rtree_stood_in_for(table, qual);
		const Expr *argument;

		if (!IsA(qual, OpExpr))
			return NIL;
		if (derived != NULL)
			qual = derived->counted;
		if (IsA(lsecond(qual->args), Const))
		{
			quals = lappend(quals, qual);
			continue;
		}

		/* A condition on no row may be what keeps the argument from failing. */
		if (root->hasPseudoConstantQuals &&
			contain_mutable_functions(lsecond(qual->args)))
			return NIL;
		argument = rtree_strip_relabel(
			(Expr *) estimate_expression_value(root, lsecond(qual->args)));
		if (!IsA(argument, Const))
			return NIL;
		quals = lappend(quals,
						make_opclause(qual->opno, BOOLOID, false,
									  linitial(qual->args), (Expr *) argument,
									  InvalidOid, qual->inputcollid));
	}
	return quals;
}

/*
 * Conditions on one column are far from independent, so they are estimated
 * together, and the new ones share what the earlier ones don't account for.
 */
static void
estimate_column(PlannerInfo *root, const RtreeKeyColumn *column, List *clauses)
{
	IndexOptInfo *index = column->index;
	RtreeRelInfo *table = rtree_index_info(index)->table;
	List *quals = NIL;
	List *fresh = NIL;
	Selectivity known = 1;
	Selectivity share;
	double matches;
	ListCell *cell;

	foreach (cell, clauses)
	{
		IndexClause *clause = lfirst(cell);
		List *constant = constant_quals(root, table, clause);

		quals = list_concat(quals, constant);
		if (rtree_is_estimated(table, clause->rinfo))
			known *= constant == NIL ? 1 : clause->rinfo->norm_selec;
		else if (constant != NIL)
			fresh = lappend(fresh, clause->rinfo);
		else if (root->glob->boundParams == NULL &&
				 rtree_may_estimate(root, column))
		{
			share = rtree_recall_estimate(index, clause->rinfo);
			if (share >= 0)
				set_estimate(table, clause->rinfo, share);
		}
	}
	if (fresh == NIL || !rtree_may_estimate(root, column) ||
		!rtree_try_estimate(column, quals, &matches))
		return;

	/* Never quite nothing, which would hide the other conditions' effect. */
	share = Min(Max(matches, 0.5) / Max(index->tuples, 1) / known, 1);
	if (list_length(fresh) > 1)
		share = pow(share, 1.0 / list_length(fresh));
	foreach (cell, fresh)
	{
		set_estimate(table, lfirst(cell), share);
		if (root->glob->boundParams != NULL)
			rtree_remember_estimate(index, lfirst(cell));
	}
}

/* A commuted or derived index condition has a cache of its own. */
static void
pass_to_quals(RtreeRelInfo *table, const IndexClause *clause)
{
	Selectivity selectivity = clause->rinfo->norm_selec;
	ListCell *cell;

	foreach (cell, clause->indexquals)
		set_estimate(table, lfirst(cell),
					 foreach_current_index(cell) == 0 ? selectivity : 1);
}

/* Returns whether one of the table's own clauses has a new figure. */
static bool
estimate_clauses_on(PlannerInfo *root, IndexOptInfo *index, int column,
					List *index_clauses)
{
	RtreeRelInfo *table = rtree_index_info(index)->table;
	List *clauses = NIL;
	List *pending = NIL;
	bool changed = false;
	ListCell *cell;

	foreach (cell, index_clauses)
	{
		IndexClause *clause = lfirst_node(IndexClause, cell);

		if (clause->indexcol != column || !needs_estimate(index, clause))
			continue;
		clauses = lappend(clauses, clause);
		if (!rtree_is_estimated(table, clause->rinfo))
			pending = lappend(pending, clause->rinfo);
	}
	if (pending != NIL)
		estimate_column(root, rtree_key_column(index, column), clauses);

	foreach (cell, clauses)
	{
		IndexClause *clause = lfirst(cell);

		if (rtree_is_estimated(table, clause->rinfo))
			pass_to_quals(table, clause);
	}

	/* An OR may have thousands of arms, so it waits for the last of them. */
	foreach (cell, pending)
		changed |=
			rtree_end_deferral(table, lfirst(cell)) ||
			(rtree_is_estimated(table, lfirst(cell)) &&
			 list_member_ptr(index->rel->baserestrictinfo, lfirst(cell)));
	return changed;
}

/* The arm as it would have been matched, had it not been merged. */
static IndexClause *
match_arm(PlannerInfo *root, const IndexClause *merged, RestrictInfo *arm,
		  const ScalarArrayOpExpr *array)
{
	IndexClause *clause = makeNode(IndexClause);
	List *args = castNode(OpExpr, arm->clause)->args;
	Expr *argument =
		bms_is_empty(arm->right_relids) ? lsecond(args) : linitial(args);

	clause->rinfo = arm;
	clause->indexcol = merged->indexcol;
	clause->indexquals = list_make1(make_simple_restrictinfo(
		root, make_opclause(array->opno, BOOLOID, false, linitial(array->args),
							argument, InvalidOid, array->inputcollid)));
	return clause;
}

/* From 18 on, an OR of like conditions is searched as "op ANY (array)". */
static void
estimate_merged_arms(PlannerInfo *root, IndexOptInfo *index,
					 const IndexClause *merged)
{
	RtreeRelInfo *table = rtree_index_info(index)->table;
	RestrictInfo *qual = linitial(merged->indexquals);
	ListCell *cell;

	if (!IsA(qual->clause, ScalarArrayOpExpr) || qual->norm_selec >= 0 ||
		bms_membership(merged->rinfo->clause_relids) != BMS_SINGLETON)
		return;
	foreach (cell, ((BoolExpr *) merged->rinfo->orclause)->args)
		estimate_clauses_on(
			root, index, merged->indexcol,
			list_make1(match_arm(root, merged, lfirst(cell),
								 (ScalarArrayOpExpr *) qual->clause)));
	if (rtree_forget_stale_ors(table, list_make1(merged->rinfo)))
		qual->norm_selec = clause_selectivity(root, (Node *) merged->rinfo, 0,
											  JOIN_INNER, NULL);
}

/* Estimates those of the path's conditions that need it and allow it. */
void
rtree_estimate_clauses(PlannerInfo *root, IndexPath *path)
{
	IndexOptInfo *index = path->indexinfo;
	bool changed = false;
	ListCell *cell;

	for (int column = 0; rtree_estimate_enabled && column < index->nkeycolumns;
		 column++)
		changed |= estimate_clauses_on(root, index, column, path->indexclauses);
	foreach (cell, rtree_estimate_enabled ? path->indexclauses : NIL)
	{
		if (lfirst_node(IndexClause, cell)->rinfo->orclause != NULL)
			estimate_merged_arms(root, index, lfirst(cell));
	}
	changed |= rtree_estimate_probes(root, path);

	/* The server has just sized a parameterized path by its own figures. */
	if (changed || path->path.param_info != NULL)
	{
		rtree_resize(root, path->path.parent);
		rtree_resize_path(&path->path);
	}
}

/* For when all of the table's index paths have been costed. */
void
rtree_finish_estimates(PlannerInfo *root, RtreeRelInfo *table)
{
	RelOptInfo *rel = table->rel;
	bool changed = rtree_forget_stale_ors(table, rel->baserestrictinfo);
	ListCell *cell;

	foreach (cell, rel->baserestrictinfo)
		changed |= rtree_end_deferral(table, lfirst(cell));
	if (changed)
		rtree_resize(root, rel);
}
