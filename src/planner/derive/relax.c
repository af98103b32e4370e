/*
 * relax.c
 *	  Relaxes the index conditions that PostGIS derives from its functions.
 *
 * Such a condition must let through every row that its function accepts.
 * Several of PostGIS's don't, so we put looser ones in their place:
 *
 * - &&& compares M, which ST_3DIntersects and its like ignore.
 * - && on geography has no tolerance, so it tells longitude 180 from -180.
 * - From PostGIS 3.5 on, ST_DFullyWithin(a, b, d) asks whether a's buffer
 *	 covers b, and @ is derived.  But a may be far larger than b.  And so may
 *	 b's box be than the buffer's, since an arc is tested by its chords.
 * - A box that is expanded by a distance allows nothing for rounding, for NaNs
 *	 or for another globe: see reach.c.
 */
#include "postgres.h"

#include "catalog/pg_type.h"
#include "compat.h"
#include "nodes/nodeFuncs.h"
#include "nodes/supportnodes.h"
#include "opclass/postgis/postgis.h"
#include "optimizer/optimizer.h"
#include "optimizer/paths.h"
#include "planner/derive/derive.h"
#include "utils/lsyscache.h"

/* For a function that the query doesn't name, and so must be able to lack. */
bool
rtree_may_call(PlannerInfo *root, Oid function)
{
	root->glob->dependsOnRole = true;
	return OidIsValid(function) && compat_may_execute(function);
}

/* A copy of the qual.  An opclass lacks a looser operator if its own is safe.
 */
OpExpr *
rtree_with_strategy(const RtreeKeyColumn *column, const OpExpr *qual,
					int strategy)
{
	Oid opno = get_opfamily_member(column->opfamily, column->type, column->type,
								   (int16) strategy);
	OpExpr *copy = makeNode(OpExpr);

	*copy = *qual;
	copy->args = list_copy(qual->args);
	if (OidIsValid(opno))
	{
		copy->opno = opno;
		copy->opfuncid = get_opcode(opno);
	}
	return copy;
}

/* Turns "column && ST_Expand(x, d)" into "column &&^ rtree_reach(x, d)". */
static OpExpr *
relax_expansion(PlannerInfo *root, const RtreeKeyColumn *column, OpExpr *qual)
{
	const FuncExpr *expansion = lsecond(qual->args);
	FuncExpr *reach;
	OpExpr *looser;

	if (!IsA(expansion, FuncExpr) ||
		expansion->funcid != rtree_postgis_oid(column->type, POSTGIS_EXPAND))
		return qual;
	reach = makeNode(FuncExpr);
	*reach = *expansion;
	reach->funcid = rtree_opclass_function(column, "rtree_reach",
										   (Oid[]){column->type, FLOAT8OID}, 2);
	if (!rtree_may_call(root, reach->funcid))
		return qual;
	lsecond(qual->args) = reach;

	/* The other opclasses have &&~ by now. */
	if (column->opclass != RTREE_OPCLASS_GEOMETRY)
		return qual;
	looser = rtree_with_strategy(column, qual, POSTGIS_MAY_REACH_STRATEGY);
	return rtree_may_call(root, get_opcode(looser->opno)) ? looser : qual;
}

/* Returns a safe form of a call's qual, or NULL.  That form is its own. */
static OpExpr *
relax_qual(PlannerInfo *root, const RtreeKeyColumn *column,
		   const FuncExpr *call, const OpExpr *qual)
{
	bool has_distance = list_length(call->args) > 2;
	OpExpr *relaxed;
	int strategy;

	/* PostGIS derives conditions only for the opfamilies that it was shown. */
	if (column->index->opfamily[column->number] == column->opfamily ||
		!IsA(qual, OpExpr))
		return NULL;

	strategy = get_op_opfamily_strategy(qual->opno, column->opfamily);
	if (strategy == RTOverlapStrategyNumber)
		strategy = POSTGIS_MAY_MEET_STRATEGY;
	else if (strategy == RTContainedByStrategyNumber && has_distance)
		strategy = RTOverlapStrategyNumber;
	relaxed = rtree_with_strategy(column, qual, strategy);
	return has_distance ? relax_expansion(root, column, relaxed) : relaxed;
}

/* In place, since a bitmap's paths share the quals. */
void
rtree_relax_index_path(PlannerInfo *root, IndexPath *path)
{
	ListCell *cell;
	ListCell *each;

	foreach (cell, path->indexclauses)
	{
		const IndexClause *clause = lfirst_node(IndexClause, cell);

		if (!clause->lossy || !is_funcclause(clause->rinfo->clause))
			continue;
		foreach (each, clause->indexquals)
		{
			OpExpr *qual = (OpExpr *) lfirst_node(RestrictInfo, each)->clause;
			const OpExpr *relaxed = relax_qual(
				root, rtree_key_column(path->indexinfo, clause->indexcol),
				(FuncExpr *) clause->rinfo->clause, qual);

			if (relaxed != NULL)
				*qual = *relaxed;
		}
	}
}

/* The first qual that a call's support function derives for the column. */
RtreeDerivedQual
rtree_derive_from_support(PlannerInfo *root, const RtreeKeyColumn *column,
						  Expr *clause)
{
	const FuncExpr *call = (FuncExpr *) clause;
	Oid support =
		is_funcclause(clause) ? get_func_support(call->funcid) : InvalidOid;
	SupportRequestIndexCondition request = {
		.type = T_SupportRequestIndexCondition,
		.root = root,
		.node = (Node *) clause,
		.index = column->index,
		.indexcol = column->number,
		.opfamily = column->index->opfamily[column->number],
		.indexcollation = column->index->indexcollations[column->number],
		.lossy = true};
	const List *quals = NIL;
	ListCell *cell;

	foreach (cell, OidIsValid(support) ? call->args : NIL)
	{
		if (!match_index_to_operand(lfirst(cell), column->number,
									column->index))
			continue;
		request.funcid = call->funcid;
		request.indexarg = foreach_current_index(cell);
		quals = (List *) DatumGetPointer(
			OidFunctionCall1(support, PointerGetDatum(&request)));
		break;
	}
	if (quals == NIL || !is_opclause(linitial(quals)))
		return (RtreeDerivedQual){0};
	return (RtreeDerivedQual){
		.matched = linitial(quals),
		.final = relax_qual(root, column, call, linitial(quals))};
}

/*
 * Our looser operators have no estimator, so the server would have them select
 * half of the table.  Returns a copy of such a qual, with PostGIS's operator.
 * Any other stands for itself.
 */
RestrictInfo *
rtree_qual_to_estimate(PlannerInfo *root, const RtreeKeyColumn *column,
					   RestrictInfo *qual)
{
	const OpExpr *relaxed = (OpExpr *) qual->clause;
	RestrictInfo *copy;

	if (!rtree_opclass_is_postgis(column->opclass) || !IsA(relaxed, OpExpr) ||
		op_in_opfamily(relaxed->opno, column->index->opfamily[column->number]))
		return qual;

	copy = makeNode(RestrictInfo);
	*copy = *qual;
	copy->clause =
		(Expr *) rtree_with_strategy(column, relaxed, RTOverlapStrategyNumber);

	/* PostGIS's estimate is slow, so the original keeps it for later paths. */
	if (bms_membership(qual->clause_relids) == BMS_SINGLETON)
		qual->norm_selec =
			clause_selectivity(root, (Node *) copy, 0, JOIN_INNER, NULL);
	return copy;
}
