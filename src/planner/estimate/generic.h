/*
 * generic.h
 *	  Estimates for a generic plan, from its custom plans.
 */
#ifndef RTREE_ESTIMATE_GENERIC_H
#define RTREE_ESTIMATE_GENERIC_H

#include "nodes/pathnodes.h"

extern void rtree_remember_estimate(const IndexOptInfo *index,
									const RestrictInfo *clause);
extern void rtree_recall_estimate(const IndexOptInfo *index,
								  RestrictInfo *clause);

#endif /* RTREE_ESTIMATE_GENERIC_H */
