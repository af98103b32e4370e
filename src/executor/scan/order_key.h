/*
 * order_key.h
 *	  How a plan says which ordering of the index bounds a distance.
 */
#ifndef RTREE_ORDER_KEY_H
#define RTREE_ORDER_KEY_H

#include "nodes/primnodes.h"

/* A distance is an operator or a function, and has two operands or more. */
static inline List *
rtree_distance_operands(const Expr *distance)
{
	return IsA(distance, OpExpr) ? ((const OpExpr *) distance)->args
								 : ((const FuncExpr *) distance)->args;
}

/*
 * The index's column, counting from zero; which of the first two operands it
 * is; and the operator that takes it on the left and the other on the right.
 */
#define rtree_order_key(column, side, opno) list_make3_oid(column, side, opno)
#define rtree_order_key_column(key) ((int) linitial_oid(key))
#define rtree_order_key_side(key) ((int) lsecond_oid(key))
#define rtree_order_key_operator(key) lthird_oid(key)

#endif /* RTREE_ORDER_KEY_H */
