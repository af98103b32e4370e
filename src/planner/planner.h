/*
 * planner.h
 *	  What we add to the planner.  README.md follows a query through it.
 *
 * src/planner estimates rows, costs scans and makes paths.  It may include
 * executor and what is below it.
 */
#ifndef RTREE_PLANNER_H
#define RTREE_PLANNER_H

#include "nodes/pathnodes.h"

/* hooks.c */
extern bool rtree_shapes_enabled;
extern bool rtree_derived_enabled;
extern bool rtree_materialize_enabled;
extern bool rtree_estimate_enabled;

extern void rtree_install_planner_hooks(void);

/* cost.c: the access method's amcostestimate, and an RtreeIndexInfo's. */
typedef void RtreeCostFunction(PlannerInfo *root, IndexPath *path,
							   double loop_count, Cost *startup_cost,
							   Cost *total_cost, Selectivity *selectivity,
							   double *correlation, double *pages);

extern RtreeCostFunction rtree_cost_estimate;
extern RtreeCostFunction rtree_cost_and_note;

#endif /* RTREE_PLANNER_H */
