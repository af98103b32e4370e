/*
 * planner.h
 *	  The differences between server versions in steering the planner.
 */
#ifndef RTREE_COMPAT_PLANNER_H
#define RTREE_COMPAT_PLANNER_H

#include "optimizer/cost.h"
#include "optimizer/pathnode.h"
#include "optimizer/plancat.h"
#include "tcop/tcopprot.h"

/* The hook that is called once a relation's indexes are known. */
#if PG_VERSION_NUM >= 190000
#define compat_rel_hook build_simple_rel_hook
#define CompatRelHook build_simple_rel_hook_type
#define COMPAT_REL_HOOK_PARAMS                                                 \
	PlannerInfo *root, RelOptInfo *rel, RangeTblEntry *rte
#define COMPAT_REL_HOOK_ARGS root, rel, rte
#else
#define compat_rel_hook get_relation_info_hook
#define CompatRelHook get_relation_info_hook_type
#define COMPAT_REL_HOOK_PARAMS                                                 \
	PlannerInfo *root, Oid relid, bool inhparent, RelOptInfo *rel
#define COMPAT_REL_HOOK_ARGS root, relid, inhparent, rel
#endif

/* From 19 on, an extension can overrule the settings for one relation. */
#if PG_VERSION_NUM >= 190000
#define compat_allows(rel, mask, setting) (((rel)->pgs_mask & (mask)) == (mask))
#else
#define compat_allows(rel, mask, setting) (setting)
#endif

#define compat_allows_index_scan(rel)                                          \
	compat_allows(rel, PGS_INDEXSCAN, enable_indexscan)
#define compat_allows_index_only_scan(rel)                                     \
	compat_allows(rel, PGS_INDEXONLYSCAN | PGS_CONSIDER_INDEXONLY,             \
				  enable_indexonlyscan)
#define compat_allows_bitmap_scan(rel)                                         \
	compat_allows(rel, PGS_BITMAPSCAN, enable_bitmapscan)

static inline void
compat_initial_cost_nestloop(PlannerInfo *root, JoinCostWorkspace *workspace,
							 JoinType type, Path *outer, Path *inner,
							 JoinPathExtraData *extra)
{
#if PG_VERSION_NUM >= 190000
	uint64 mask = PGS_NESTLOOP_PLAIN;

	if (outer->parallel_workers == 0)
		mask |= PGS_CONSIDER_NONPARTIAL;
	initial_cost_nestloop(root, workspace, type, mask, outer, inner, extra);
#else
	initial_cost_nestloop(root, workspace, type, outer, inner, extra);
#endif
}

/* As a client's query is planned, without parameters. */
static inline PlannedStmt *
compat_plan_query(Query *query, const char *source)
{
#if PG_VERSION_NUM >= 190000
	return pg_plan_query(query, source, CURSOR_OPT_PARALLEL_OK, NULL, NULL);
#else
	return pg_plan_query(query, source, CURSOR_OPT_PARALLEL_OK, NULL);
#endif
}

#endif /* RTREE_COMPAT_PLANNER_H */
