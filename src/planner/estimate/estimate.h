/*
 * estimate.h
 *	  Telling the planner how many rows a condition selects.
 */
#ifndef RTREE_PLANNER_ESTIMATE_H
#define RTREE_PLANNER_ESTIMATE_H

#include "planner/relinfo.h"
#include "utils/selfuncs.h"

/* To the planner, a negative figure is none. */
#define RTREE_SELECTIVITY_UNKNOWN (-1)

/* restriction.c */
extern void rtree_estimate_clauses(PlannerInfo *root, IndexPath *path);
extern void rtree_finish_estimates(PlannerInfo *root, RtreeRelInfo *table);

/* access.c */
extern bool rtree_may_estimate(PlannerInfo *root, const RtreeKeyColumn *column);
extern bool rtree_replaces_postgis_estimates(const RtreeRelInfo *table);

/* defer.c */
extern bool rtree_defer_estimate(PlannerInfo *root,
								 const VariableStatData *variable);
extern bool rtree_end_deferral(RtreeRelInfo *table, RestrictInfo *clause);

/* generic.c */
extern void rtree_remember_estimate(const IndexOptInfo *index,
									const RestrictInfo *clause);
extern Selectivity rtree_recall_estimate(const IndexOptInfo *index,
										 const RestrictInfo *clause);

/* read.c */
extern bool rtree_try_estimate(const RtreeKeyColumn *column, List *quals,
							   double *matches);

/* resize.c */
extern bool rtree_forget_stale_ors(const RtreeRelInfo *table, List *clauses);
extern void rtree_resize(PlannerInfo *root, RelOptInfo *rel);
extern void rtree_resize_path(Path *path);
extern double rtree_count_processes(int workers);

#endif /* RTREE_PLANNER_ESTIMATE_H */
