/*
 * plan.c
 *	  Keeps a plan in a CustomScan's lists, which the server can copy and send.
 *
 * Expressions go where the planner adjusts their variables and parameters.
 * A worker may get its plan from an earlier release's leader, so positions are
 * only ever added at the end, and one that is missing must mean "no".
 */
#include "postgres.h"

#include "executor/scan/plan.h"

/* In custom_exprs. */
enum
{
	EXPRS_KEYS,
	EXPRS_RECHECKS,
	EXPRS_SHAPES,
	EXPRS_DISTANCES
};

/* In custom_private, and then in its numbers and in its lists. */
enum
{
	PRIVATE_INDEX,
	PRIVATE_NUMBERS,
	PRIVATE_LISTS
};

enum
{
	NUMBER_MAY_SKIP_TABLE,
	NUMBER_MAY_END_EARLY,
	NUMBER_MAY_POSITION_CURSOR,
	NUMBER_ROWS_WANTED,
	NUMBER_IS_PARAMETERIZED, /* these since 1.2 */
	NUMBER_CHILD_ROWS,
	NUMBER_CHILD_SPEED
};

/* Release 1.1 sends a fifth list, so that position can't be reused. */
enum
{
	LIST_KEY_COLUMNS,
	LIST_SHAPE_KEYS,
	LIST_SHAPE_PLACES,
	LIST_ORDER_KEYS
};

void
rtree_store_plan(const RtreeScanPlan *plan, CustomScan *node)
{
	List *numbers = list_concat(
		list_make4_int(plan->may_skip_table, plan->may_end_early,
					   plan->may_position_cursor, plan->rows_wanted),
		list_make3_int(plan->is_parameterized, plan->child_rows,
					   plan->child_speed));

	node->custom_exprs =
		list_make4(plan->keys, plan->rechecks, plan->shapes, plan->distances);
	node->custom_private =
		list_make3(list_make1_oid(plan->index), numbers,
				   list_make4(plan->key_columns, plan->shape_keys,
							  plan->shape_places, plan->order_keys));
}

static int
number_at(const List *numbers, int position)
{
	return position < list_length(numbers) ? list_nth_int(numbers, position)
										   : 0;
}

void
rtree_load_plan(RtreeScanPlan *plan, const CustomScan *node)
{
	const List *numbers = list_nth(node->custom_private, PRIVATE_NUMBERS);
	const List *lists = list_nth(node->custom_private, PRIVATE_LISTS);

	*plan = (RtreeScanPlan){
		.index = linitial_oid(list_nth(node->custom_private, PRIVATE_INDEX)),
		.may_skip_table = number_at(numbers, NUMBER_MAY_SKIP_TABLE),
		.may_end_early = number_at(numbers, NUMBER_MAY_END_EARLY),
		.may_position_cursor = number_at(numbers, NUMBER_MAY_POSITION_CURSOR),
		.rows_wanted = number_at(numbers, NUMBER_ROWS_WANTED),
		.is_parameterized = number_at(numbers, NUMBER_IS_PARAMETERIZED),
		.child_rows = number_at(numbers, NUMBER_CHILD_ROWS),
		.child_speed = number_at(numbers, NUMBER_CHILD_SPEED),
		.keys = list_nth(node->custom_exprs, EXPRS_KEYS),
		.rechecks = list_nth(node->custom_exprs, EXPRS_RECHECKS),
		.shapes = list_nth(node->custom_exprs, EXPRS_SHAPES),
		.distances = list_nth(node->custom_exprs, EXPRS_DISTANCES),
		.key_columns = list_nth(lists, LIST_KEY_COLUMNS),
		.shape_keys = list_nth(lists, LIST_SHAPE_KEYS),
		.shape_places = list_nth(lists, LIST_SHAPE_PLACES),
		.order_keys = list_nth(lists, LIST_ORDER_KEYS),
	};
}
