/*
 * secure.c
 *	  The box condition that may reach an index under row security.
 *
 * An index condition sees the keys of hidden rows, and a recheck sees their
 * values before any policy does.  So the server admits only functions that are
 * marked leakproof, and no spatial one is.  With rtree.under_row_security we
 * vouch for the operators that only compare boxes: whatever the row holds, they
 * raise no error and send no message.
 */
#include "postgres.h"

#include "catalog/pg_type.h"
#include "nodes/makefuncs.h"
#include "nodes/nodeFuncs.h"
#include "optimizer/optimizer.h"
#include "optimizer/paths.h"
#include "planner/derive/derive.h"
#include "utils/guc.h"
#include "utils/lsyscache.h"
#include "utils/plancache.h"

static bool under_row_security = false;
static bool some_plan_depends_on_setting = false;

static void
assign_setting(bool value, void *extra)
{
	if (value != under_row_security && some_plan_depends_on_setting)
		ResetPlanCache();
}

/*
 * Anyone can give the name a value before the library is loaded.  The server
 * remembers who did, and refuses it now unless they had the right.
 */
void
rtree_define_security_setting(void)
{
	DefineCustomBoolVariable(
		"rtree.under_row_security",
		"Lets box conditions reach rtree indexes under row security.",
		"Timing and EXPLAIN then reveal how many hidden rows lie in a box.",
		&under_row_security, false, PGC_SUSET, GUC_EXPLAIN, NULL,
		assign_setting, NULL);
}

/* For a clause that the server keeps from the indexes. */
bool
rtree_may_pass_policies(void)
{
	some_plan_depends_on_setting = true;
	return under_row_security;
}

static bool
is_point_or_box(Oid type)
{
	return type == POINTOID || type == BOXOID;
}

/*
 * A recheck would evaluate an index's expression on hidden rows.  Operators on
 * other built-in types multiply coordinates, and so can overflow.
 */
bool
rtree_is_leakproof_qual(PlannerInfo *root, const RtreeKeyColumn *column,
						const OpExpr *qual)
{
	IndexOptInfo *index = column->index;
	Oid left;
	Oid right;

	if (index->indexkeys[column->number] == 0 ||
		!op_in_opfamily(qual->opno, index->opfamily[column->number]) ||
		!is_pseudo_constant_for_index(root, lsecond(qual->args), index))
		return false;
	if (column->opclass == RTREE_OPCLASS_CUBE ||
		rtree_opclass_is_postgis(column->opclass))
		return true;
	op_input_types(qual->opno, &left, &right);
	return is_point_or_box(left) && is_point_or_box(right);
}

/* A copy of an operator clause, turned so that the column is to the left. */
RtreeDerivedQual
rtree_derive_box_operator(PlannerInfo *root, const RtreeKeyColumn *column,
						  Expr *clause)
{
	const OpExpr *call = (OpExpr *) clause;
	RtreeDerivedQual qual = {0};

	if (!is_opclause(clause) || list_length(call->args) != 2)
		return qual;
	for (int side = 0; side < 2 && qual.matched == NULL; side++)
	{
		if (match_index_to_operand(list_nth(call->args, side), column->number,
								   column->index))
			qual.matched = (OpExpr *) make_opclause(
				side == 0 ? call->opno : get_commutator(call->opno), BOOLOID,
				false, list_nth(call->args, side), list_nth(call->args, !side),
				InvalidOid, call->inputcollid);
	}
	return qual;
}
