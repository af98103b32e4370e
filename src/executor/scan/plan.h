/*
 * plan.h
 *	  The Rtree Scan node, as the planner makes it.
 *
 * The server's scans can't drop a lossy condition for only some rows, or skip
 * the table without the indexed value.  This node searches an index, reads the
 * table where it must, and tests only the rows that need a recheck.
 */
#ifndef RTREE_SCAN_PLAN_H
#define RTREE_SCAN_PLAN_H

#include "nodes/plannodes.h"

#define RTREE_SCAN_NAME "Rtree Scan"

/* What a node does, beside its target list and its Filter. */
typedef struct RtreeScanPlan
{
	Oid index;
	bool may_skip_table;
	bool may_end_early;		  /* perhaps few of its rows will be wanted */
	bool may_position_cursor; /* WHERE CURRENT OF could ask for its row */
	bool is_parameterized;	  /* so a join may not read all that it asks for */

	/* The index conditions, each with its column's number from zero. */
	List *keys;
	List *key_columns;

	/* The clauses that those stand for exactly, for a recheck. */
	List *rechecks;

	/*
	 * The clauses that are searched by shape.  Each has the position of its
	 * key, and the number of the Filter's clauses that must be evaluated before
	 * it.  If that key is a NullTest, it only names the column, and the clause
	 * is a Boolean combination.
	 */
	List *shapes;
	List *shape_keys;
	List *shape_places;

	/* For KNN: the distances as written, and how the index bounds them. */
	List *distances;
	List *order_keys;
	int rows_wanted; /* by its LIMIT, or zero: only a hint */

	/*
	 * With a child, an ordered scan has these as RtreeRace does.  An unordered
	 * one has the rows that a search should find, or zero if it makes none.
	 */
	int child_rows;
	int child_speed;
} RtreeScanPlan;

/* A distance is an operator or a function, and has two operands or more. */
static inline List *
rtree_distance_operands(const Expr *distance)
{
	return IsA(distance, OpExpr) ? ((const OpExpr *) distance)->args
								 : ((const FuncExpr *) distance)->args;
}

/*
 * An order key has the index's column, from zero; which of the first two
 * operands it is; and the operator that takes it on the left and the other on
 * the right.
 */
#define rtree_order_key(column, side, opno) list_make3_oid(column, side, opno)
#define rtree_order_key_column(key) ((int) linitial_oid(key))
#define rtree_order_key_side(key) ((int) lsecond_oid(key))
#define rtree_order_key_operator(key) lthird_oid(key)

/* plan.c */
extern void rtree_store_plan(const RtreeScanPlan *plan, CustomScan *node);
extern void rtree_load_plan(RtreeScanPlan *plan, const CustomScan *node);

/* node.c */
extern const struct CustomScanMethods rtree_scan_methods;

#endif /* RTREE_SCAN_PLAN_H */
