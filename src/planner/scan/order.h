/*
 * order.h
 *	  Offers an Rtree Scan that returns its rows in order of distance.
 */
#ifndef RTREE_PLANNER_ORDER_H
#define RTREE_PLANNER_ORDER_H

#include "nodes/pathnodes.h"

extern void rtree_add_ordered_paths(PlannerInfo *root, RelOptInfo *rel,
									bool may_use_node);

#endif /* RTREE_PLANNER_ORDER_H */
