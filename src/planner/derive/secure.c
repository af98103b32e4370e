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
#include "planner/relinfo.h"
#include "planner/derive/distance.h"
#include "planner/derive/secure.h"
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

/* Those on other built-in shapes multiply coordinates, and so can overflow. */
static bool
only_compares_boxes(const IndexOptInfo *index, int column, Oid operator)
{
	RtreeOpclass class = rtree_column_class(index, column);
	Oid left;
	Oid right;

	if (!op_in_opfamily(operator, index->opfamily[column]))
		return false;
	if (class == RTREE_OPCLASS_CUBE || rtree_opclass_is_postgis(class))
		return true;
	op_input_types(operator, & left, &right);
	return is_point_or_box(left) && is_point_or_box(right);
}

/* A copy of an operator clause, turned so that the column is to the left. */
static Expr *
operator_on_column(IndexOptInfo *index, int column, const OpExpr *clause)
{
	Oid operator= clause->opno;
	int side;

	if (list_length(clause->args) != 2)
		return NULL;
	side = !match_index_to_operand(linitial(clause->args), column, index);
	if (!match_index_to_operand(list_nth(clause->args, side), column, index))
		return NULL;
	if (side == 1)
		operator= get_commutator(operator);
	return make_opclause(operator, BOOLOID, false, list_nth(clause->args, side),
						 list_nth(clause->args, !side), InvalidOid,
						 clause->inputcollid);
}

static List *
candidate_conditions(PlannerInfo *root, IndexOptInfo *index, int column,
					 Expr *clause)
{
	Expr *condition;

	if (is_funcclause(clause))
		return rtree_quals_of_call(root, index, column, (FuncExpr *) clause);
	if (!is_opclause(clause))
		return NIL;
	condition = rtree_cutoff_condition(root, index, column, clause);
	if (condition == NULL)
		condition = operator_on_column(index, column, (OpExpr *) clause);
	return condition != NULL ? list_make1(condition) : NIL;
}

/* An index condition for the clause that can't leak, or NULL. */
Expr *
rtree_secure_condition(PlannerInfo *root, IndexOptInfo *index, int column,
					   Expr *clause)
{
	ListCell *cell;

	/* A recheck would evaluate an index's expression on hidden rows. */
	if (index->indexkeys[column] == 0)
		return NULL;

	foreach (cell, candidate_conditions(root, index, column, clause))
	{
		OpExpr *condition = lfirst(cell);

		if (is_opclause(condition) &&
			only_compares_boxes(index, column, condition->opno) &&
			is_pseudo_constant_for_index(root, lsecond(condition->args), index))
			return (Expr *) condition;
	}
	return NULL;
}
