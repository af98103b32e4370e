/*
 * estimate.h
 *	  Telling the planner how many rows a condition selects.
 *
 * src/planner/estimate asks the tree how many rows a clause selects.  It may
 * include what src/planner may.
 *
 * estimate.c chooses the conditions.  It asks access.c whether it may count,
 * read.c or generic.c for the figure, and resize.c to pass that on.  defer.c
 * spares PostGIS an estimate that would be replaced.  mark.h is below them all.
 */
#ifndef RTREE_PLANNER_ESTIMATE_H
#define RTREE_PLANNER_ESTIMATE_H

#include "utils/selfuncs.h"

extern bool rtree_estimate_enabled;

extern bool rtree_awaits_estimate(PlannerInfo *root,
								  const VariableStatData *variable);
extern void rtree_estimate_clauses(PlannerInfo *root, IndexPath *path);
extern void rtree_finish_estimates(PlannerInfo *root, RelOptInfo *rel);

#endif /* RTREE_PLANNER_ESTIMATE_H */
