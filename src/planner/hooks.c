/*
 * hooks.c
 *	  Installs the planner's hooks, and runs our stages in order.
 *
 * The planner opens a table's indexes, which loads this library, before it
 * calls either hook.  That is why a connection's first query needs no
 * preloading.
 */
#include "postgres.h"

#include "optimizer/paths.h"
#include "optimizer/plancat.h"
#include "planner/cost.h"
#include "planner/estimate/estimate.h"
#include "planner/planner.h"
#include "utils/guc.h"

static get_relation_info_hook_type previous_info_hook;
static set_rel_pathlist_hook_type previous_pathlist_hook;

static bool
has_rtree(const RelOptInfo *rel)
{
	ListCell *cell;

	foreach (cell, rel->indexlist)
	{
		if (rtree_plans_rtree(lfirst_node(IndexOptInfo, cell)))
			return true;
	}
	return false;
}

static void
on_relation_info(PlannerInfo *root, Oid relid, bool inhparent, RelOptInfo *rel)
{
	if (previous_info_hook != NULL)
		previous_info_hook(root, relid, inhparent, rel);
	if (has_rtree(rel))
		rtree_show_gist_families(rel);
}

/* One process does all of an ordered scan, so workers would only add cost. */
static void
drop_parallel_ordered_paths(RelOptInfo *rel)
{
	ListCell *cell;

	foreach (cell, rel->partial_pathlist)
	{
		IndexPath *path = lfirst(cell);

		if (IsA(path, IndexPath) && path->indexorderbys != NIL &&
			rtree_plans_rtree(path->indexinfo))
			rel->partial_pathlist =
				foreach_delete_current(rel->partial_pathlist, cell);
	}
}

static void
on_paths_made(PlannerInfo *root, RelOptInfo *rel, Index rti, RangeTblEntry *rte)
{
	if (has_rtree(rel))
	{
		rtree_apply_estimates(root, rel, rte);
		drop_parallel_ordered_paths(rel);
		rtree_mend_derived_conditions(rel);
	}

	/* Last, since other hooks may wrap the paths in their own. */
	if (previous_pathlist_hook != NULL)
		previous_pathlist_hook(root, rel, rti, rte);
}

void
rtree_install_planner_hooks(void)
{
	DefineCustomBoolVariable(
		"rtree.estimate", "Lets the planner estimate rows from rtree indexes.",
		NULL, &rtree_estimate_enabled, true, PGC_USERSET, GUC_EXPLAIN, NULL,
		NULL, NULL);
	rtree_watch_families();

	previous_info_hook = get_relation_info_hook;
	get_relation_info_hook = on_relation_info;
	previous_pathlist_hook = set_rel_pathlist_hook;
	set_rel_pathlist_hook = on_paths_made;
}
