/*
 * relinfo.h
 *	  What the planner's stages ask about the columns of rtree indexes.
 */
#ifndef RTREE_PLANNER_COLUMNS_H
#define RTREE_PLANNER_COLUMNS_H

#include "nodes/pathnodes.h"
#include "postgis/catalog.h"

extern RtreeOpclass rtree_column_class(const IndexOptInfo *index, int column);
extern Oid rtree_class_function(const IndexOptInfo *index, int column,
								const char *name, const Oid *types, int nargs);
extern List *rtree_quals_of_call(PlannerInfo *root, IndexOptInfo *index,
								 int column, FuncExpr *call);
extern List *rtree_rival_indexes(const RelOptInfo *rel);

#endif /* RTREE_PLANNER_COLUMNS_H */
