/*
 * paths.h
 *	  Searching by a condition that a clause implies.
 *
 * src/planner/implied adds index conditions that the query's own clauses imply.
 * It may include what src/planner may.
 *
 * The server can't match a cutoff on a distance to an index, and won't match a
 * spatial condition under row security.  cutoff.c and secure.c find a weaker
 * condition that it can match, and implied.c has it make paths from that.  The
 * clause as written stays a filter, and so decides the result.
 */
#ifndef RTREE_IMPLIED_H
#define RTREE_IMPLIED_H

#include "nodes/pathnodes.h"

extern void rtree_add_implied_paths(PlannerInfo *root, RelOptInfo *rel);

#endif /* RTREE_IMPLIED_H */
