/*
 * plan.c
 *	  Keeps a plan in a CustomScan's lists, which the server can copy and send.
 *
 * Expressions go where the planner adjusts their variables and parameters.
 */
#include "postgres.h"

#include "executor/scan/plan.h"

void
rtree_store_plan(const RtreeScanPlan *plan, CustomScan *node)
{
	node->custom_exprs =
		list_make4(plan->keys, plan->rechecks, plan->shapes, plan->distances);
	node->custom_private =
		list_make3(list_make1_oid(plan->index),
				   list_make5_int(plan->may_skip_table, plan->may_end_early,
								  plan->may_position_cursor, plan->rows_wanted,
								  plan->is_parameterized),
				   list_make4(plan->key_columns, plan->shape_keys,
							  plan->shape_places, plan->order_keys));
}

void
rtree_load_plan(RtreeScanPlan *plan, const CustomScan *node)
{
	const List *numbers = lsecond(node->custom_private);
	const List *lists = lthird(node->custom_private);

	*plan = (RtreeScanPlan){
		.index = linitial_oid(linitial(node->custom_private)),
		.may_skip_table = linitial_int(numbers),
		.may_end_early = lsecond_int(numbers),
		.may_position_cursor = lthird_int(numbers),
		.rows_wanted = lfourth_int(numbers),
		.is_parameterized = llast_int(numbers),
		.keys = linitial(node->custom_exprs),
		.rechecks = lsecond(node->custom_exprs),
		.shapes = lthird(node->custom_exprs),
		.distances = lfourth(node->custom_exprs),
		.key_columns = linitial(lists),
		.shape_keys = lsecond(lists),
		.shape_places = lthird(lists),
		.order_keys = lfourth(lists),
	};
}
