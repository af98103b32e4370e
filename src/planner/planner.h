/*
 * planner.h
 *	  The stages that we add to the planner, in the order that hooks.c runs
 *them.
 *
 * src/planner estimates rows, costs scans and makes paths.  It may include
 * executor, tree, opclass and what is below them.
 */
#ifndef RTREE_PLANNER_H
#define RTREE_PLANNER_H

#include "nodes/pathnodes.h"

/* hooks.c */
extern void rtree_install_planner_hooks(void);

/* estimate/replan.c */
extern void rtree_apply_estimates(PlannerInfo *root, RelOptInfo *rel,
								  RangeTblEntry *rte);

/* postgis.c */
extern void rtree_watch_families(void);
extern void rtree_show_gist_families(RelOptInfo *rel);
extern void rtree_mend_derived_conditions(RelOptInfo *rel);

#endif /* RTREE_PLANNER_H */
