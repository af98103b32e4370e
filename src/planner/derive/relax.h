/*
 * relax.h
 *	  Mends the index conditions that PostGIS derives from its functions.
 */
#ifndef RTREE_DERIVED_H
#define RTREE_DERIVED_H

#include "nodes/pathnodes.h"

/* For an rtree index, in place.  A second call changes nothing. */
extern void rtree_mend_call(PlannerInfo *root, const IndexOptInfo *index,
							int column, const FuncExpr *call, Expr *condition);
extern void rtree_mend_cutoff(const IndexOptInfo *index, int column,
							  Expr *condition);
extern void rtree_mend_index_path(PlannerInfo *root, IndexPath *path);

extern bool rtree_may_call(PlannerInfo *root, Oid function);

extern RestrictInfo *rtree_unmended(PlannerInfo *root,
									const IndexOptInfo *index, int column,
									RestrictInfo *qual);

#endif /* RTREE_DERIVED_H */
