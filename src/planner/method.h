/*
 * method.h
 *	  The access method's callback in the planner, by which every stage knows
 *	  an rtree index.  cost.c has its code.
 */
#ifndef RTREE_PLANNER_METHOD_H
#define RTREE_PLANNER_METHOD_H

#include "access/amapi.h"
#include "nodes/pathnodes.h"

extern void rtree_cost_estimate(PlannerInfo *root, IndexPath *path,
								double loop_count, Cost *startup_cost,
								Cost *total_cost, Selectivity *selectivity,
								double *correlation, double *pages);

static inline bool
rtree_plans_rtree(const IndexOptInfo *index)
{
	return (amcostestimate_function) index->amcostestimate ==
		   rtree_cost_estimate;
}

#endif /* RTREE_PLANNER_METHOD_H */
