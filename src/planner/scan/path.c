/*
 * path.c
 *	  Offers an Rtree Scan in place of each plain scan of an rtree index.
 */
#include "postgres.h"

#include "access/table.h"
#include "access/tableam.h"
#include "executor/scan/plan.h"
#include "optimizer/cost.h"
#include "optimizer/pathnode.h"
#include "planner/scan/scan.h"
#include "planner/planner.h"
#include "utils/guc.h"
#include "utils/selfuncs.h"

bool rtree_shapes_enabled = true;

void
rtree_define_scan_node(void)
{
	DefineCustomBoolVariable(
		"rtree.shapes",
		"Lets the planner use Rtree Scans, which search by shape.", NULL,
		&rtree_shapes_enabled, true, PGC_USERSET, GUC_EXPLAIN, NULL, NULL,
		NULL);
	rtree_define_shape_cache();
	RegisterCustomScanMethods(&rtree_scan_methods);
}

/* The node reads heap pages itself. */
bool
rtree_may_use_node(PlannerInfo *root, const RelOptInfo *rel)
{
	Relation table;
	bool is_heap;

	if (!rtree_shapes_enabled || !enable_indexscan)
		return false;
	table = table_open(root->simple_rte_array[rel->relid]->relid, NoLock);
	is_heap = table->rd_tableam == GetHeapamTableAmRoutine();
	table_close(table, NoLock);
	return is_heap;
}

/* Puts the query's own clauses in place of those that were implied by them. */
static List *
clauses_as_written(const IndexPath *search)
{
	List *clauses = list_copy(search->indexclauses);
	ListCell *cell;

	foreach (cell, clauses)
	{
		const IndexClause *implied = lfirst_node(IndexClause, cell);
		RestrictInfo *written =
			rtree_written_clause(search->path.parent, implied->rinfo);

		if (written != NULL)
		{
			IndexClause *clause = makeNode(IndexClause);

			*clause = *implied;
			clause->rinfo = written;
			clause->lossy = true;
			lfirst(cell) = clause;
		}
	}
	return clauses;
}

/* It has neither costs nor an order yet. */
CustomPath *
rtree_new_node_path(PlannerInfo *root, const RtreeCandidate *candidate)
{
	RelOptInfo *rel = candidate->path.path.parent;
	CustomPath *custom = makeNode(CustomPath);
	IndexPath *search = makeNode(IndexPath);
	Path *path = &custom->path;

	path->pathtype = T_CustomScan;
	path->parent = rel;
	path->pathtarget = rel->reltarget;
	path->param_info = get_baserel_parampathinfo(
		root, rel, PATH_REQ_OUTER(&candidate->path.path));
	path->parallel_safe = rel->consider_parallel;
	path->rows = path->param_info ? path->param_info->ppi_rows : rel->rows;

	*search = candidate->path;
	search->path.param_info = path->param_info;
	search->indexclauses = clauses_as_written(search);
	search->indexorderbys = search->indexorderbycols = NIL;
	custom->flags = CUSTOMPATH_SUPPORT_PROJECTION;
	custom->custom_private =
		list_make2(search, rtree_unused_columns(root, path));
	custom->methods = &rtree_path_methods;
	return custom;
}

static bool
has_shape(const IndexPath *path)
{
	ListCell *cell;

	foreach (cell, path->indexclauses)
	{
		RtreePredicate predicate;

		if (rtree_is_shape_clause(path, lfirst(cell), &predicate))
			return true;
	}
	return false;
}

/* The node makes one search, so the index must take an array as a whole. */
static bool
needs_many_searches(const IndexPath *path)
{
	ListCell *cell;

	if (path->indexinfo->amsearcharray)
		return false;
	foreach (cell, get_quals_from_indexclauses(path->indexclauses))
	{
		if (IsA(lfirst_node(RestrictInfo, cell)->clause, ScalarArrayOpExpr))
			return true;
	}
	return false;
}

/* Without a shape, the server's index-only scan does all that the node would.
 */
static bool
suits_node(const IndexPath *path)
{
	if (path->indexclauses == NIL && path->indexinfo->indpred == NIL)
		return false;
	return !path->indexinfo->hypothetical && !needs_many_searches(path) &&
		   (path->path.pathtype != T_IndexOnlyScan || has_shape(path));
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
add_paths_for(PlannerInfo *root, const RtreeCandidate *candidate)
{
	RelOptInfo *rel = candidate->path.path.parent;
	CustomPath *path = rtree_new_node_path(root, candidate);

	rtree_cost_node(root, candidate, false, path);
	if (rtree_node_is_outdone(root, candidate, path) &&
		has_shape(linitial(path->custom_private)))
		return;

	rel->pathlist = without_plain_scan(rel->pathlist, &candidate->path);
	rel->partial_pathlist =
		without_plain_scan(rel->partial_pathlist, &candidate->path);
	if (rel->consider_parallel && path->path.param_info == NULL)
	{
		CustomPath *partial = rtree_new_node_path(root, candidate);

		if (rtree_cost_node(root, candidate, true, partial))
			add_partial_path(rel, &partial->path);
	}
	add_path(rel, &path->path);
}

/*
 * The members of an Append must all take the same parameters.  The server adds
 * those that one lacks, but only to its own kinds of path, and ours may have
 * displaced them all.  So each Rtree Scan gets a plain scan as its understudy.
 * That is the dearest path until it is given parameters, and costed anew.
 */
static void
add_understudies(RelOptInfo *rel)
{
	const Path *dearest = llast(rel->pathlist);
	List *understudies = NIL;
	ListCell *cell;

	foreach (cell, rel->pathlist)
	{
		const CustomPath *custom = lfirst(cell);
		IndexPath *plain;

		if (!IsA(custom, CustomPath) ||
			strcmp(custom->methods->CustomName, RTREE_SCAN_NAME) != 0)
			continue;
		plain = makeNode(IndexPath);
		*plain = *linitial_node(IndexPath, custom->custom_private);
		plain->path.pathkeys = NIL;
		plain->path.rows = custom->path.rows;
		plain->path.startup_cost = plain->path.total_cost =
			2 * Max(dearest->total_cost, custom->path.total_cost);
		understudies = lappend(understudies, plain);
	}
	rel->pathlist = list_concat(rel->pathlist, understudies);
}

void
rtree_add_node_paths(PlannerInfo *root, RelOptInfo *rel)
{
	List *candidates = rtree_candidates(rel);
	ListCell *cell;

	if (candidates == NIL)
		return;

	foreach (cell, candidates)
	{
		const RtreeCandidate *candidate = lfirst(cell);

		if (suits_node(&candidate->path))
			add_paths_for(root, candidate);
	}
	if (IS_OTHER_REL(rel) && (rel->joininfo != NIL || rel->has_eclass_joins))
		add_understudies(rel);
}
