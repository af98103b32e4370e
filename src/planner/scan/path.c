/*
 * path.c
 *	  Offers an Rtree Scan in place of each plain scan of an rtree index.
 */
#include "postgres.h"

#include "access/table.h"
#include "access/tableam.h"
#include "compat/planner.h"
#include "optimizer/cost.h"
#include "optimizer/pathnode.h"
#include "planner/scan/scan.h"
#include "utils/selfuncs.h"

/* The node reads heap pages itself. */
bool
rtree_may_use_node(PlannerInfo *root, const RelOptInfo *rel)
{
	Relation table;
	bool is_heap;

	if (!rtree_shapes_enabled || !compat_allows_index_scan(rel))
		return false;
	table = table_open(root->simple_rte_array[rel->relid]->relid, NoLock);
	is_heap = table->rd_tableam == GetHeapamTableAmRoutine();
	table_close(table, NoLock);
	return is_heap;
}

/* Puts the query's own clauses in place of those that were derived from them.
 */
static List *
clauses_as_written(const IndexPath *search)
{
	List *clauses = list_copy(search->indexclauses);
	ListCell *cell;

	foreach (cell, clauses)
	{
		const IndexClause *derived = lfirst_node(IndexClause, cell);
		RestrictInfo *written =
			rtree_clause_info(rtree_index_info(search->indexinfo)->table,
							  derived->rinfo)
				.written;

		if (written != NULL)
		{
			IndexClause *clause = makeNode(IndexClause);

			*clause = *derived;
			clause->rinfo = written;
			clause->lossy = true;
			lfirst(cell) = clause;
		}
	}
	return clauses;
}

/* It has neither costs nor an order yet. */
CustomPath *
rtree_new_scan_path(PlannerInfo *root, const RtreeSearchPath *search)
{
	RelOptInfo *rel = search->path.path.parent;
	CustomPath *custom = makeNode(CustomPath);
	RtreeSearchPath *own = palloc(sizeof(RtreeSearchPath));
	Path *path = &custom->path;

	path->pathtype = T_CustomScan;
	path->parent = rel;
	path->pathtarget = rel->reltarget;
	path->param_info = get_baserel_parampathinfo(
		root, rel, PATH_REQ_OUTER(&search->path.path));
	path->parallel_safe = rel->consider_parallel;
	path->rows = path->param_info ? path->param_info->ppi_rows : rel->rows;

	*own = *search;
	own->path.path.param_info = path->param_info;
	own->path.indexclauses = clauses_as_written(&search->path);
	own->path.indexorderbys = own->path.indexorderbycols = NIL;
	custom->flags = CUSTOMPATH_SUPPORT_PROJECTION;
	custom->custom_private = list_make1(own);
	custom->methods = &rtree_path_methods;
	return custom;
}

static bool
has_shape(const IndexPath *path)
{
	ListCell *cell;

	foreach (cell, path->indexclauses)
	{
		SpatialClause clause;

		if (rtree_match_shape_clause(path, lfirst(cell), &clause) >= 0)
			return true;
	}
	return false;
}

/* Without a shape, the server's index-only scan does as well as the node. */
static bool
suits_node(const IndexPath *path)
{
	if (path->indexclauses == NIL && path->indexinfo->indpred == NIL)
		return false;
	return path->path.pathtype != T_IndexOnlyScan || has_shape(path);
}

static List *
without_plain_scan(List *paths, const IndexPath *search)
{
	ListCell *cell;

	foreach (cell, paths)
	{
		IndexPath *path = lfirst(cell);

		if (IsA(path, IndexPath) && path->indexorderbys == NIL &&
			rtree_is_same_search(path, search))
			paths = foreach_delete_current(paths, cell);
	}
	return paths;
}

static void
add_paths_for(PlannerInfo *root, const RtreeSearchPath *search)
{
	RelOptInfo *rel = search->path.path.parent;
	CustomPath *path = rtree_new_scan_path(root, search);

	rtree_cost_scan(root, path, false);
	if (search->bool_conditions != NIL &&
		!rtree_may_offer_bool_scan(root, path))
		return;
	rtree_add_child_to_try(root, path);
	rel->pathlist = without_plain_scan(rel->pathlist, &search->path);
	rel->partial_pathlist =
		without_plain_scan(rel->partial_pathlist, &search->path);
	if (rel->consider_parallel && path->path.param_info == NULL)
	{
		CustomPath *partial = rtree_new_scan_path(root, search);

		if (rtree_cost_scan(root, partial, true))
			add_partial_path(rel, &partial->path);
	}
	add_path(rel, &path->path);
}

/*
 * The members of an Append must all take the same parameters.  The server adds
 * those that one lacks, but only to its own kinds of path, and ours may have
 * displaced them all.  So each Rtree Scan gets a plain scan as a fallback path.
 * That is the most expensive until it is given parameters, and costed anew.
 */
static void
add_fallback_paths(RelOptInfo *rel)
{
	const Path *most_expensive = llast(rel->pathlist);
	List *fallbacks = NIL;
	ListCell *cell;

	foreach (cell, rel->pathlist)
	{
		const CustomPath *custom = lfirst(cell);
		IndexPath *plain;

		if (!IsA(custom, CustomPath))
			continue;
		plain = makeNode(IndexPath);
		*plain = rtree_search_of(custom)->path;
		plain->path.pathkeys = NIL;
		plain->path.rows = custom->path.rows;
		plain->path.startup_cost = plain->path.total_cost =
			2 * Max(most_expensive->total_cost, custom->path.total_cost);
		fallbacks = lappend(fallbacks, plain);
	}
	rel->pathlist = list_concat(rel->pathlist, fallbacks);
}

void
rtree_add_scan_paths(PlannerInfo *root, RtreeRelInfo *table)
{
	RelOptInfo *rel = table->rel;
	List *bool_searches = rtree_bool_searches(root, table);
	ListCell *cell;

	foreach (cell, bool_searches)
		add_paths_for(root, lfirst(cell));
	foreach (cell, rtree_complete_searches(table))
	{
		const RtreeSearchPath *search = lfirst(cell);

		if (suits_node(&search->path))
			add_paths_for(root, search);
	}

	/* The first to take a child keeps it, so those that decide most go first.
	 */
	foreach (cell, list_concat(bool_searches, rtree_complete_searches(table)))
		rtree_add_paths_over_children(root, lfirst(cell));
	if (IS_OTHER_REL(rel) && (rel->joininfo != NIL || rel->has_eclass_joins))
		add_fallback_paths(rel);
}
