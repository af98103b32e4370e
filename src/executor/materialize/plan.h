/*
 * plan.h
 *	  What the planner tells an Rtree Materialize.
 *
 * Its scan tuple has the columns of its one child, and one more for a key that
 * must be computed.
 */
#ifndef RTREE_MATERIALIZE_PLAN_H
#define RTREE_MATERIALIZE_PLAN_H

#include "nodes/plannodes.h"

/* When the child's rows begin to be stored. */
typedef enum RtreeStoring
{
	RTREE_STORE_AT_ONCE,
	RTREE_STORE_ON_RESCAN,
	RTREE_STORE_TO_BUILD /* the child is as quick as stored rows are */
} RtreeStoring;

typedef struct RtreeMaterializePlan
{
	/* As written: a condition, or the distance that orders the rows. */
	Expr *clause;
	Expr *key;		/* its operand that a row gives */
	Expr *argument; /* and the one that a scan does */
	int side;		/* the key's */
	bool is_ordered;

	/* A condition implies "key opno operand".  A distance has no operand. */
	Oid opclass;
	Oid opno;
	Expr *operand;

	int position; /* how many of the Filter's clauses come before a condition */
	int rows_wanted; /* only a hint, or zero */
	RtreeStoring storing;
	bool expects_many_scans;
} RtreeMaterializePlan;

extern void rtree_store_materialize_plan(const RtreeMaterializePlan *plan,
										 CustomScan *node);
extern void rtree_load_materialize_plan(RtreeMaterializePlan *plan,
										const CustomScan *node);

/* node.c */
extern const struct CustomScanMethods rtree_materialize_methods;

#endif /* RTREE_MATERIALIZE_PLAN_H */
