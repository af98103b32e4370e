/*
 * hooks.c
 *	  Installs the planner's hooks, and runs our stages in order.
 *
 * The planner opens a table's indexes, which loads this library, before it
 * calls any hook.  That is why a connection's first query needs no
 * preloading.
 */
#include "postgres.h"

#include "compat/planner.h"
#include "executor/scan/plan.h"
#include "optimizer/cost.h"
#include "optimizer/pathnode.h"
#include "optimizer/paths.h"
#include "optimizer/plancat.h"
#include "optimizer/planner.h"
#include "planner/derive/derive.h"
#include "planner/estimate/estimate.h"
#include "planner/materialize/materialize.h"
#include "planner/price.h"
#include "planner/scan/scan.h"
#include "postgis/hooks.h"
#include "utils/guc.h"

bool rtree_shapes_enabled = true;
bool rtree_derived_enabled = true;
bool rtree_materialize_enabled = true;
bool rtree_estimate_enabled = true;

static CompatRelHook previous_info_hook;
static set_rel_pathlist_hook_type previous_pathlist_hook;
static set_join_pathlist_hook_type previous_join_hook;
static get_relation_stats_hook_type previous_column_stats_hook;
static get_index_stats_hook_type previous_index_stats_hook;

static void
on_relation_info(COMPAT_REL_HOOK_PARAMS)
{
	if (previous_info_hook != NULL)
		previous_info_hook(COMPAT_REL_HOOK_ARGS);
	rtree_build_relinfo(rel);
}

/* To return true and no tuple is to say that there are no statistics. */
static bool
on_column_stats(PlannerInfo *root, RangeTblEntry *rte, AttrNumber column,
				VariableStatData *variable)
{
	return rtree_defer_estimate(root, variable) ||
		   (previous_column_stats_hook != NULL &&
			previous_column_stats_hook(root, rte, column, variable));
}

static bool
on_index_stats(PlannerInfo *root, Oid index, AttrNumber column,
			   VariableStatData *variable)
{
	return rtree_defer_estimate(root, variable) ||
		   (previous_index_stats_hook != NULL &&
			previous_index_stats_hook(root, index, column, variable));
}

/*
 * Another extension may give a table other rows than its heap has, by expanding
 * it or by putting its own paths in place of the server's.  A path of ours
 * would then be a cheap way to a wrong answer.  So we add paths only beside the
 * server's own scans of the heap.
 */
static bool
is_plain_scan(const RelOptInfo *rel, const RangeTblEntry *rte)
{
	ListCell *cell;

	foreach (cell, rel->pathlist)
	{
		switch (((const Path *) lfirst(cell))->pathtype)
		{
			case T_SeqScan:
			case T_IndexScan:
			case T_IndexOnlyScan:
			case T_BitmapHeapScan:
			case T_TidScan:
			case T_TidRangeScan:
				break;
			default:
				return false;
		}
	}

	/* Nothing may compete with the one plan of WHERE CURRENT OF. */
	foreach (cell, rel->baserestrictinfo)
	{
		if (IsA(lfirst_node(RestrictInfo, cell)->clause, CurrentOfExpr))
			return false;
	}
	return rel->pathlist != NIL && !rte->inh;
}

static void on_paths_made(PlannerInfo *root, RelOptInfo *rel, Index rti,
						  RangeTblEntry *rte);

/*
 * An extension that makes paths may take over UPDATE and DELETE, and find their
 * scans by the server's node types, as TimescaleDB does to decompress rows.
 */
static bool
others_may_look_for_scan(const PlannerInfo *root, const RelOptInfo *rel)
{
	return bms_overlap(rel->relids, root->all_result_relids) &&
		   (previous_pathlist_hook != NULL ||
			set_rel_pathlist_hook != on_paths_made ||
			create_upper_paths_hook != NULL);
}

/* The server's set_plain_rel_pathlist, for paths whose costs have changed. */
static void
remake_paths(PlannerInfo *root, RelOptInfo *rel)
{
	int workers = compute_parallel_worker(rel, rel->pages, -1,
										  max_parallel_workers_per_gather);

	rel->pathlist = rel->partial_pathlist = NIL;
	(void) create_tidscan_paths(root, rel);
	add_path(rel, create_seqscan_path(root, rel, rel->lateral_relids, 0));
	if (rel->consider_parallel && rel->lateral_relids == NULL && workers > 0)
		add_partial_path(rel, create_seqscan_path(root, rel, NULL, workers));
	create_index_paths(root, rel);
}

static void
add_paths(PlannerInfo *root, RtreeRelInfo *table)
{
	bool may_use_node = rtree_may_use_node(root, table->rel) &&
						!others_may_look_for_scan(root, table->rel);

	rtree_add_derived_paths(root, table);
	rtree_add_ordered_paths(root, table, may_use_node);
	if (may_use_node)
		rtree_add_scan_paths(root, table);
}

static void
on_paths_made(PlannerInfo *root, RelOptInfo *rel, Index rti, RangeTblEntry *rte)
{
	RtreeRelInfo *table = rtree_relinfo(rel);

	if (table != NULL)
		rtree_finish_estimates(root, table);
	if (rtree_price_clauses(root, rel) && is_plain_scan(rel, rte))
		remake_paths(root, rel);
	if (table != NULL && is_plain_scan(rel, rte))
		add_paths(root, table);
	else if (rte->inh)
		rtree_combine_partition_estimates(root, rel);

	/* This wraps one of the paths so far, so it has that path's rows. */
	if (rtree_may_materialize())
		rtree_add_materialize_scan(root, rel);

	/* Last, since other hooks may wrap the paths in their own. */
	if (previous_pathlist_hook != NULL)
		previous_pathlist_hook(root, rel, rti, rte);
}

static void
on_join_paths_made(PlannerInfo *root, RelOptInfo *joinrel, RelOptInfo *outerrel,
				   RelOptInfo *innerrel, JoinType jointype,
				   JoinPathExtraData *extra)
{
	if (rtree_may_materialize() && !others_may_look_for_scan(root, innerrel))
		rtree_add_materialize_joins(root, joinrel, outerrel, innerrel, jointype,
									extra);
	if (previous_join_hook != NULL)
		previous_join_hook(root, joinrel, outerrel, innerrel, jointype, extra);
}

void
rtree_install_planner_hooks(void)
{
	DefineCustomBoolVariable(
		"rtree.estimate", "Lets the planner estimate rows from rtree indexes.",
		NULL, &rtree_estimate_enabled, true, PGC_USERSET, GUC_EXPLAIN, NULL,
		NULL, NULL);
	DefineCustomBoolVariable(
		"rtree.shapes",
		"Lets the planner use Rtree Scans, which search by shape.", NULL,
		&rtree_shapes_enabled, true, PGC_USERSET, GUC_EXPLAIN, NULL, NULL,
		NULL);
	DefineCustomBoolVariable(
		"rtree.enable_derived",
		"Lets conditions and orderings that GiST cannot use reach rtree indexes.",
		NULL, &rtree_derived_enabled, true, PGC_USERSET, GUC_EXPLAIN, NULL,
		NULL, NULL);
	DefineCustomBoolVariable(
		"rtree.enable_materialize",
		"Lets the planner pack a temporary rtree for a join that no index serves.",
		NULL, &rtree_materialize_enabled, true, PGC_USERSET, GUC_EXPLAIN, NULL,
		NULL, NULL);
	rtree_define_security_setting();
	RegisterCustomScanMethods(&rtree_scan_methods);
	RegisterCustomScanMethods(&rtree_materialize_methods);
	rtree_watch_opfamilies();

	previous_info_hook = compat_rel_hook;
	compat_rel_hook = on_relation_info;
	previous_pathlist_hook = set_rel_pathlist_hook;
	set_rel_pathlist_hook = on_paths_made;
	previous_join_hook = set_join_pathlist_hook;
	set_join_pathlist_hook = on_join_paths_made;
	previous_column_stats_hook = get_relation_stats_hook;
	get_relation_stats_hook = on_column_stats;
	previous_index_stats_hook = get_index_stats_hook;
	get_index_stats_hook = on_index_stats;
}
