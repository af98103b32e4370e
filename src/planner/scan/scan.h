/*
 * scan.h
 *	  Planning the Rtree Scan node: its paths, their costs, and the plan.
 *
 * A path's custom_private starts with the IndexPath that it stands for, and the
 * list of its unused columns.
 */
#ifndef RTREE_PLANNER_NODE_H
#define RTREE_PLANNER_NODE_H

#include "nodes/extensible.h"
#include "spatial/predicate.h"
#include "planner/scan/candidate.h"

/* path.c */
extern void rtree_define_scan_node(void);
extern bool rtree_may_use_node(PlannerInfo *root, const RelOptInfo *rel);
extern CustomPath *rtree_new_node_path(PlannerInfo *root,
									   const RtreeCandidate *candidate);
extern void rtree_add_node_paths(PlannerInfo *root, RelOptInfo *rel);

/* columns.c */
extern List *rtree_unused_columns(PlannerInfo *root, const Path *path);

/* cost.c */
extern bool rtree_cost_node(PlannerInfo *root, const RtreeCandidate *candidate,
							bool is_partial, CustomPath *custom);

/* plan.c */
extern const CustomPathMethods rtree_path_methods;
extern bool rtree_is_shape_clause(const IndexPath *path,
								  const IndexClause *clause,
								  RtreePredicate *predicate);

/* rival.c */
extern bool rtree_node_is_outdone(PlannerInfo *root,
								  const RtreeCandidate *candidate,
								  const CustomPath *node);

#endif /* RTREE_PLANNER_NODE_H */
