/*
 * access.h
 *	  Who may be told how many rows an index holds.
 */
#ifndef RTREE_ESTIMATE_ACCESS_H
#define RTREE_ESTIMATE_ACCESS_H

#include "nodes/pathnodes.h"

extern bool rtree_may_estimate(PlannerInfo *root, IndexOptInfo *index,
							   int column);

#endif /* RTREE_ESTIMATE_ACCESS_H */
