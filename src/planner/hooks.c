/*
 * hooks.c
 *	  Installs the planner's hooks, and runs our stages in order.
 *
 * The planner opens a table's indexes, which loads this library, before it
 * calls any hook.  That is why a connection's first query needs no
 * preloading.
 */
#include "postgres.h"

#include "optimizer/paths.h"
#include "optimizer/plancat.h"
#include "optimizer/planner.h"
#include "planner/relinfo.h"
#include "planner/method.h"
#include "planner/estimate/estimate.h"
#include "planner/derive/paths.h"
#include "planner/derive/secure.h"
#include "planner/scan/scan.h"
#include "planner/scan/order.h"
#include "planner/planner.h"
#include "postgis/opfamily.h"
#include "tree/index.h"
#include "utils/guc.h"

static get_relation_info_hook_type previous_info_hook;
static set_rel_pathlist_hook_type previous_pathlist_hook;
static get_relation_stats_hook_type previous_column_stats_hook;
static get_index_stats_hook_type previous_index_stats_hook;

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

/*
 * An index's expression may query its own table during the build, when the
 * catalog already calls the index valid.  Rivals go last, so that they are
 * costed with what our indexes have estimated.
 */
static void
arrange_indexes(RelOptInfo *rel)
{
	List *rivals;
	ListCell *cell;

	foreach (cell, rel->indexlist)
	{
		if (rtree_is_being_built(lfirst_node(IndexOptInfo, cell)->indexoid))
			rel->indexlist = foreach_delete_current(rel->indexlist, cell);
	}
	rivals = rtree_rival_indexes(rel);
	if (rivals != NIL)
		rel->indexlist =
			list_concat(list_difference_ptr(rel->indexlist, rivals), rivals);
}

static void
show_gist_families(RelOptInfo *rel)
{
	ListCell *cell;

	foreach (cell, rel->indexlist)
	{
		IndexOptInfo *index = lfirst_node(IndexOptInfo, cell);

		for (int c = 0; rtree_plans_rtree(index) && c < index->nkeycolumns; c++)
		{
			RtreeOpclass opclass = rtree_column_class(index, c);

			if (rtree_opclass_is_postgis(opclass))
				index->opfamily[c] = rtree_opfamily_to_show(
					index->opfamily[c], index->opcintype[c], opclass);
		}
	}
}

static void
on_relation_info(PlannerInfo *root, Oid relid, bool inhparent, RelOptInfo *rel)
{
	if (previous_info_hook != NULL)
		previous_info_hook(root, relid, inhparent, rel);
	if (has_rtree(rel))
	{
		arrange_indexes(rel);
		show_gist_families(rel);
	}
}

/* To return true and no tuple is to say that there are no statistics. */
static bool
on_column_stats(PlannerInfo *root, RangeTblEntry *rte, AttrNumber column,
				VariableStatData *variable)
{
	return rtree_awaits_estimate(root, variable) ||
		   (previous_column_stats_hook != NULL &&
			previous_column_stats_hook(root, rte, column, variable));
}

static bool
on_index_stats(PlannerInfo *root, Oid index, AttrNumber column,
			   VariableStatData *variable)
{
	return rtree_awaits_estimate(root, variable) ||
		   (previous_index_stats_hook != NULL &&
			previous_index_stats_hook(root, index, column, variable));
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

	/* WHERE CURRENT OF has one possible plan, which nothing may compete with.
	 */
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
	return bms_is_member((int) rel->relid, root->all_result_relids) &&
		   (previous_pathlist_hook != NULL ||
			set_rel_pathlist_hook != on_paths_made ||
			create_upper_paths_hook != NULL);
}

static void
add_paths(PlannerInfo *root, RelOptInfo *rel)
{
	bool may_use_node =
		rtree_may_use_node(root, rel) && !others_may_look_for_scan(root, rel);

	rtree_add_implied_paths(root, rel);
	drop_parallel_ordered_paths(rel);
	rtree_add_ordered_paths(root, rel, may_use_node);
	if (may_use_node)
		rtree_add_node_paths(root, rel);
}

static void
on_paths_made(PlannerInfo *root, RelOptInfo *rel, Index rti, RangeTblEntry *rte)
{
	if (has_rtree(rel))
	{
		rtree_finish_estimates(root, rel);
		if (is_plain_scan(rel, rte))
			add_paths(root, rel);
		rtree_forget_candidates(rel);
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
	rtree_define_security_setting();
	rtree_define_scan_node();
	rtree_watch_opfamilies();

	previous_info_hook = get_relation_info_hook;
	get_relation_info_hook = on_relation_info;
	previous_pathlist_hook = set_rel_pathlist_hook;
	set_rel_pathlist_hook = on_paths_made;
	previous_column_stats_hook = get_relation_stats_hook;
	get_relation_stats_hook = on_column_stats;
	previous_index_stats_hook = get_index_stats_hook;
	get_index_stats_hook = on_index_stats;
}
