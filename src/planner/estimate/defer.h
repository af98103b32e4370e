/*
 * defer.h
 *	  Spares PostGIS an estimate that the tree's would replace.
 */
#ifndef RTREE_ESTIMATE_DEFER_H
#define RTREE_ESTIMATE_DEFER_H

#include "nodes/pathnodes.h"

extern bool rtree_is_sizing_only_table(const PlannerInfo *root);
extern bool rtree_defer_estimate(RelOptInfo *rel, Node *operand);
extern bool rtree_end_deferral(RestrictInfo *clause);

#endif /* RTREE_ESTIMATE_DEFER_H */
