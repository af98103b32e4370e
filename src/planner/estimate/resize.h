/*
 * resize.h
 *	  Corrects a table's row count once its conditions are estimated.
 */
#ifndef RTREE_ESTIMATE_RESIZE_H
#define RTREE_ESTIMATE_RESIZE_H

#include "nodes/pathnodes.h"

extern bool rtree_forget_stale_ors(List *clauses);
extern void rtree_resize(PlannerInfo *root, RelOptInfo *rel);
extern double rtree_count_processes(int workers);
extern void rtree_resize_path(Path *path);

#endif /* RTREE_ESTIMATE_RESIZE_H */
