/*
 * plan.c
 *	  Keeps a plan in a CustomScan's lists, under the rules of scan/plan.c.
 */
#include "postgres.h"

#include "executor/materialize/plan.h"

/* In custom_exprs. */
enum
{
	EXPR_CLAUSE,
	EXPR_KEY,
	EXPR_ARGUMENT,
	EXPR_OPERAND
};

/* In the second list of custom_private.  The first has the OIDs. */
enum
{
	NUMBER_SIDE,
	NUMBER_IS_ORDERED,
	NUMBER_POSITION,
	NUMBER_ROWS_WANTED,
	NUMBER_STORING,
	NUMBER_EXPECTS_MANY_SCANS
};

void
rtree_store_materialize_plan(const RtreeMaterializePlan *plan, CustomScan *node)
{
	node->custom_exprs =
		list_make4(plan->clause, plan->key, plan->argument, plan->operand);
	node->custom_private = list_make2(
		list_make2_oid(plan->opclass, plan->opno),
		lappend_int(list_make5_int(plan->side, plan->is_ordered, plan->position,
								   plan->rows_wanted, plan->storing),
					plan->expects_many_scans));
}

void
rtree_load_materialize_plan(RtreeMaterializePlan *plan, const CustomScan *node)
{
	const List *oids = linitial(node->custom_private);
	const List *numbers = lsecond(node->custom_private);

	*plan = (RtreeMaterializePlan){
		.clause = list_nth(node->custom_exprs, EXPR_CLAUSE),
		.key = list_nth(node->custom_exprs, EXPR_KEY),
		.argument = list_nth(node->custom_exprs, EXPR_ARGUMENT),
		.operand = list_nth(node->custom_exprs, EXPR_OPERAND),
		.opclass = linitial_oid(oids),
		.opno = lsecond_oid(oids),
		.side = list_nth_int(numbers, NUMBER_SIDE),
		.is_ordered = list_nth_int(numbers, NUMBER_IS_ORDERED),
		.position = list_nth_int(numbers, NUMBER_POSITION),
		.rows_wanted = list_nth_int(numbers, NUMBER_ROWS_WANTED),
		.storing = list_nth_int(numbers, NUMBER_STORING),
		.expects_many_scans = list_nth_int(numbers, NUMBER_EXPECTS_MANY_SCANS),
	};
}
