/*
 * distance.h
 *	  The index condition that "distance < d" implies.
 */
#ifndef RTREE_CUTOFF_H
#define RTREE_CUTOFF_H

#include "nodes/pathnodes.h"

extern bool rtree_looks_like_cutoff(Expr *clause);
extern Expr *rtree_cutoff_condition(PlannerInfo *root, IndexOptInfo *index,
									int column, Expr *clause);
extern void rtree_finish_cutoff(IndexOptInfo *index, int column, Expr *clause,
								Expr *condition);

#endif /* RTREE_CUTOFF_H */
