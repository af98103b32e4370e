/*
 * price.h
 *	  What it costs to evaluate a spatial clause, in any plan.
 */
#ifndef RTREE_PLANNER_PRICE_H
#define RTREE_PLANNER_PRICE_H

#include "planner/relinfo.h"

#define RTREE_NOT_PREPARED (-1)

/*
 * For one pair of values, without the cost of computing them.  An Rtree Scan
 * prepares one of the arguments, and other plans call PostGIS for every pair.
 */
extern Cost rtree_price(PlannerInfo *root, const SpatialClause *clause,
						int prepared_side);

/* Unprepared, where only a share of the pairs have boxes that meet. */
extern Cost rtree_price_of_any_pair(PlannerInfo *root,
									const SpatialClause *clause,
									Selectivity overlap_share);

/* The mean bytes that a table keeps in TOAST for each row. */
extern double rtree_toasted_bytes(Oid table);

/* Returns whether any of the relation's paths now has the wrong cost. */
extern bool rtree_price_clauses(PlannerInfo *root, RelOptInfo *rel);

#endif /* RTREE_PLANNER_PRICE_H */
