/*
 * mark.h
 *	  How far a clause's estimate has come.
 *
 * An estimate goes into the clause's own cache, where every later user finds
 * it.  The planner never asks what a table's own condition selects in an outer
 * join, so that half of the cache holds our marks.
 */
#ifndef RTREE_ESTIMATE_MARK_H
#define RTREE_ESTIMATE_MARK_H

#include "nodes/pathnodes.h"

/* To the planner, any negative figure is none. */
#define RTREE_SELECTIVITY_UNKNOWN (-1)
#define RTREE_SELECTIVITY_DEFERRED (-2)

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

#endif /* RTREE_ESTIMATE_MARK_H */
