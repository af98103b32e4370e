/*
 * materialize.h
 *	  Offers an Rtree Materialize where no index serves a spatial join.
 */
#ifndef RTREE_PLANNER_MATERIALIZE_H
#define RTREE_PLANNER_MATERIALIZE_H

#include "executor/materialize/plan.h"
#include "planner/planner.h"

/* An estimate of this many is unlikely to mean a handful. */
#define RTREE_MANY_SCANS 100

/* What tells a key from an argument. */
typedef struct RtreeSides
{
	Relids inner;		   /* the relations whose rows are stored */
	Bitmapset *parameters; /* in a subquery, those that its parents set */
} RtreeSides;

static inline bool
rtree_may_materialize(void)
{
	return rtree_shapes_enabled && rtree_materialize_enabled;
}

/* match.c */

extern bool rtree_can_materialize_type(Oid type);

/* Whether the expression changes from one scan to the next. */
extern bool rtree_depends_on_outer(PlannerInfo *root, const RtreeSides *sides,
								   Node *expr);

/* If a tree could serve the expression, these fill in what the plan says of it.
 */
extern bool rtree_match_condition(PlannerInfo *root, const RtreeSides *sides,
								  Expr *clause, RtreeMaterializePlan *plan);
extern bool rtree_match_ordering(PlannerInfo *root, const RtreeSides *sides,
								 PathKey *pathkey, RtreeMaterializePlan *plan);

/* path.c */

/* Sorts RestrictInfos into the order in which the server would test them. */
extern List *rtree_order_clauses(PlannerInfo *root, const List *clauses);

/* Whether the path searches an index, other than a B-tree, by the outer row. */
extern bool rtree_path_probes_index(PlannerInfo *root, const RtreeSides *sides,
									Path *path);

/*
 * The clauses are in order, and include the plan's if that is a condition.  The
 * plan's storing is for a child that is costly to repeat.  The caller sets the
 * costs.
 */
extern CustomPath *rtree_new_materialize_path(PlannerInfo *root,
											  RelOptInfo *rel, Path *child,
											  const RtreeMaterializePlan *plan,
											  List *clauses);

/* join.c */
extern void rtree_add_materialize_joins(PlannerInfo *root, RelOptInfo *joinrel,
										RelOptInfo *outerrel,
										RelOptInfo *innerrel, JoinType jointype,
										JoinPathExtraData *extra);

/* subquery.c */
extern void rtree_add_materialize_scan(PlannerInfo *root, RelOptInfo *rel);

#endif /* RTREE_PLANNER_MATERIALIZE_H */
