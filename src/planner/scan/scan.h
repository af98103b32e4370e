/*
 * scan.h
 *	  Planning the Rtree Scan node: its paths, their costs, and the plan.
 */
#ifndef RTREE_PLANNER_SCAN_H
#define RTREE_PLANNER_SCAN_H

#include "nodes/extensible.h"
#include "planner/estimate/estimate.h"

/* A clause that no operator stands for: see bool_search.c. */
typedef struct RtreeBoolCondition
{
	RestrictInfo *rinfo;
	const RtreeKeyColumn *column;
	const BoolClause *node;
	Expr *key; /* names the column, among the plan's keys */
	RtreeBoolEstimate estimate;
} RtreeBoolCondition;

/* bool_search.c */
extern RtreeBoolCondition *rtree_match_bool_clause(PlannerInfo *root,
												   IndexOptInfo *index,
												   RestrictInfo *rinfo);
extern List *rtree_bool_searches(PlannerInfo *root, RtreeRelInfo *table);

/* plan.c */
extern const CustomPathMethods rtree_path_methods;

/* Returns which argument is the column, or -1 if the key is only a box. */
extern int rtree_match_shape_clause(const IndexPath *path,
									const IndexClause *indexed,
									SpatialClause *clause);

static inline RtreeSearchPath *
rtree_search_of(const CustomPath *path)
{
	Assert(path->methods == &rtree_path_methods);
	return linitial(path->custom_private);
}

/* path.c */
extern bool rtree_may_use_node(PlannerInfo *root, const RelOptInfo *rel);
extern CustomPath *rtree_new_scan_path(PlannerInfo *root,
									   const RtreeSearchPath *search);
extern void rtree_add_scan_paths(PlannerInfo *root, RtreeRelInfo *table);

/* order.c */
extern void rtree_add_ordered_paths(PlannerInfo *root, RtreeRelInfo *table,
									bool may_use_node);

/* child.c */
extern bool rtree_may_test_twice(const PlannerInfo *root, List *clauses);
extern bool rtree_has_guessed_path(PlannerInfo *root, RtreeRelInfo *table);
extern bool rtree_has_filter(const IndexPath *search);
extern void rtree_add_child_to_race(PlannerInfo *root, CustomPath *custom);
extern void rtree_add_child_to_try(PlannerInfo *root, CustomPath *custom);
extern void rtree_add_paths_over_children(PlannerInfo *root,
										  const RtreeSearchPath *search);
extern Plan *rtree_strip_child(Plan *child);

/* columns.c */
extern List *rtree_unused_columns(PlannerInfo *root, const Path *path);

/* cost.c */
extern bool rtree_cost_scan(PlannerInfo *root, CustomPath *custom,
							bool is_partial);
extern bool rtree_may_offer_bool_scan(PlannerInfo *root,
									  const CustomPath *custom);

#endif /* RTREE_PLANNER_SCAN_H */
