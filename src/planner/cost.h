/*
 * cost.h
 *	  What the planner should expect a scan to cost.
 */
#ifndef RTREE_COST_H
#define RTREE_COST_H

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

#endif /* RTREE_COST_H */
