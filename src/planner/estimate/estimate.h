/*
 * estimate.h
 *	  Telling the planner how many rows a condition selects.
 */
#ifndef RTREE_PLANNER_ESTIMATE_H
#define RTREE_PLANNER_ESTIMATE_H

#include "nodes/pathnodes.h"

/* estimate.c */
extern bool rtree_estimate_enabled;
extern void rtree_estimate_clauses(PlannerInfo *root, IndexPath *path);

/*
 * An estimate goes into the clause's own cache, where every later user finds
 * it.  The planner never asks what a table's own condition selects in an outer
 * join, so the same figure there marks the clause as done.
 */
static inline bool
rtree_clause_is_estimated(const RestrictInfo *clause)
{
	return clause->outer_selec >= 0 &&
		   clause->outer_selec == clause->norm_selec;
}

static inline void
rtree_clause_set_estimate(RestrictInfo *clause, Selectivity selectivity)
{
	clause->norm_selec = clause->outer_selec = selectivity;
}

/* read.c */
extern bool rtree_may_estimate(PlannerInfo *root, IndexOptInfo *index,
							   int column);
extern bool rtree_try_estimate(IndexOptInfo *index, int column, List *quals,
							   double *matches);

/* generic.c */
extern void rtree_remember_estimate(const IndexOptInfo *index,
									const RestrictInfo *clause);
extern void rtree_recall_estimate(const IndexOptInfo *index,
								  RestrictInfo *clause);

#endif /* RTREE_PLANNER_ESTIMATE_H */
