/*
 * child.c
 *	  Gives an Rtree Scan one of the server's scans of the same table as a
 *child.
 *
 * An ordered scan races its child, and so gives up when the rows that pass its
 * Filter are far away.  An unordered one that is repeated tries its child
 *first, in case a B-tree was misjudged.  Or it takes all of its rows from its
 *child, and adds only the prepared geometries.
 */
#include "postgres.h"

#include "access/sysattr.h"
#include "catalog/pg_am.h"
#include "catalog/pg_type.h"
#include "compat/planner.h"
#include "nodes/makefuncs.h"
#include "nodes/nodeFuncs.h"
#include "optimizer/cost.h"
#include "optimizer/optimizer.h"
#include "optimizer/pathnode.h"
#include "optimizer/paths.h"
#include "optimizer/restrictinfo.h"
#include "parser/parsetree.h"
#include "planner/price.h"
#include "planner/scan/scan.h"

/* How many rows a scan fetches in the time that a KNN search takes for one. */
#define SEQUENTIAL_SPEED 8
#define INDEX_SPEED 2

/* An Index Scan has no start-up cost, so an estimate needn't delay it. */
#define MOST_ROWS_OF_INDEX_SCAN 512

/* No other scan could be much quicker than a search that finds fewer. */
#define LEAST_ROWS_TO_TRY 3

/* A child that is known to have no more is as good as any. */
#define FEW_ROWS 100

/* Enough for add_path to take a path in place of its child. */
#define PREPARED_DISCOUNT 0.98

/* add_path frees a path that it displaces. */
static Path *
copy_path(const Path *path)
{
	Size size = IsA(path, IndexPath)		? sizeof(IndexPath)
				: IsA(path, BitmapHeapPath) ? sizeof(BitmapHeapPath)
											: sizeof(Path);

	return memcpy(palloc(size), path, size);
}

static double
rows_fetched(Path *path)
{
	Selectivity share = 1;
	Cost unused;

	if (IsA(path, BitmapHeapPath))
		path = ((BitmapHeapPath *) path)->bitmapqual;
	if (path->pathtype != T_SeqScan)
		cost_bitmap_tree_node(path, &unused, &share);
	return clamp_row_est(share * path->parent->tuples);
}

static void
adopt(CustomPath *custom, Path *child)
{
	custom->custom_paths = list_make1(child);
	custom->path.parallel_safe &= child->parallel_safe;
}

/* Whether the search leaves any of its scan's clauses wholly to the Filter. */
bool
rtree_has_filter(const IndexPath *search)
{
	const RtreeRelInfo *table = rtree_index_info(search->indexinfo)->table;
	const ParamPathInfo *params = search->path.param_info;
	List *filter = list_concat_copy(search->indexinfo->indrestrictinfo,
									params != NULL ? params->ppi_clauses : NIL);
	ListCell *cell;

	foreach (cell, search->indexclauses)
	{
		RestrictInfo *clause = lfirst_node(IndexClause, cell)->rinfo;

		filter = list_delete_ptr(list_delete_ptr(filter, clause),
								 rtree_clause_info(table, clause).written);
	}
	return extract_actual_clauses(filter, false) != NIL;
}

/* The server's test for volatility doesn't look into a planned subquery. */
static bool
has_volatile_subquery(Node *node, PlannerGlobal *glob)
{
	if (node == NULL)
		return false;
	if (IsA(node, Query))
		return ((Query *) node)->rowMarks != NIL ||
			   query_tree_walker((Query *) node, has_volatile_subquery, glob,
								 0);
	if (IsA(node, TableSampleClause))
		return true;
	if (IsA(node, SubPlan))
	{
		const PlannerInfo *subroot = list_nth_node(
			PlannerInfo, glob->subroots, ((SubPlan *) node)->plan_id - 1);

		if (contain_volatile_functions((Node *) subroot->parse) ||
			has_volatile_subquery((Node *) subroot->parse, glob) ||
			has_volatile_subquery((Node *) subroot->init_plans, glob))
			return true;
	}
	return expression_tree_walker(node, has_volatile_subquery, glob);
}

/* Whether a second test of a row has the same answer, and no other effect. */
bool
rtree_may_test_twice(const PlannerInfo *root, List *clauses)
{
	return !contain_volatile_functions((Node *) clauses) &&
		   !has_volatile_subquery(
			   (Node *) extract_actual_clauses(clauses, false), root->glob);
}

/* Both sides may test a row. */
static bool
may_have_child(const PlannerInfo *root, const IndexPath *search)
{
	const ParamPathInfo *params = search->path.param_info;

	return rtree_has_filter(search) &&
		   rtree_may_test_twice(root, search->path.parent->baserestrictinfo) &&
		   (params == NULL || rtree_may_test_twice(root, params->ppi_clauses));
}

/* The rtree's paths may have displaced them, so they are made again alone. */
static List *
paths_by_other_indexes(PlannerInfo *root, RtreeRelInfo *table)
{
	RelOptInfo *rel = table->rel;
	List *indexes = rel->indexlist;
	List *paths = rel->pathlist;
	List *partial_paths = rel->partial_pathlist;

	if (table->has_other_paths)
		return table->other_paths;
	rel->indexlist = list_difference_ptr(
		list_difference_ptr(indexes, table->indexes), table->competing_indexes);
	rel->pathlist = rel->partial_pathlist = NIL;
	create_index_paths(root, rel);
	table->other_paths = rel->pathlist;
	table->has_other_paths = true;
	rel->indexlist = indexes;
	rel->pathlist = paths;
	rel->partial_pathlist = partial_paths;
	return table->other_paths;
}

static bool
has_outer_value(Node *node, void *relid)
{
	if (node == NULL)
		return false;
	if (IsA(node, Var))
		return (Index) ((Var *) node)->varno != *(Index *) relid;
	return (IsA(node, Param) && ((Param *) node)->paramkind == PARAM_EXEC) ||
		   expression_tree_walker(node, has_outer_value, relid);
}

/*
 * If the path's size is only a guess, returns it as an Index Scan, which can be
 * stopped at any row.  Otherwise returns NULL.
 */
static Path *
as_guessed_index_scan(const Path *path)
{
	const IndexPath *scan =
		(const IndexPath *) (IsA(path, BitmapHeapPath)
								 ? ((const BitmapHeapPath *) path)->bitmapqual
								 : path);
	ListCell *cell;

	if (!IsA(scan, IndexPath) || scan->indexinfo->relam != BTREE_AM_OID)
		return NULL;
	foreach (cell, scan->indexclauses)
	{
		if (has_outer_value(
				(Node *) lfirst_node(IndexClause, cell)->rinfo->clause,
				&path->parent->relid))
		{
			Path *copy = copy_path(&scan->path);

			copy->pathtype = T_IndexScan;
			return copy;
		}
	}
	return NULL;
}

/* Whether a B-tree could find the rows of a probe, however many they are. */
bool
rtree_has_guessed_path(PlannerInfo *root, RtreeRelInfo *table)
{
	ListCell *cell;

	foreach (cell, paths_by_other_indexes(root, table))
	{
		if (as_guessed_index_scan(lfirst(cell)) != NULL)
			return true;
	}
	return false;
}

/* The cheapest that needs no more parameters, and best of all a guessed one. */
static Path *
choose_other_path(PlannerInfo *root, const IndexPath *search,
				  bool must_be_guess)
{
	Path *cheapest = NULL;
	ListCell *cell;

	foreach (cell, paths_by_other_indexes(
					   root, rtree_index_info(search->indexinfo)->table))
	{
		Path *path = lfirst(cell);
		Path *guessed = as_guessed_index_scan(path);

		if (!bms_is_subset(PATH_REQ_OUTER(path), PATH_REQ_OUTER(&search->path)))
			continue;
		if (guessed != NULL &&
			(cheapest == NULL || rows_fetched(cheapest) > FEW_ROWS))
			return guessed;
		if (cheapest == NULL && !must_be_guess &&
			(IsA(path, BitmapHeapPath) ||
			 (((IndexPath *) path)->indexclauses != NIL &&
			  ((IndexPath *) path)->indexorderbys == NIL)))
			cheapest = copy_path(path);
	}
	if (cheapest != NULL && IsA(cheapest, IndexPath))
		cheapest->pathtype = T_IndexScan;
	return cheapest;
}

void
rtree_add_child_to_race(PlannerInfo *root, CustomPath *custom)
{
	RtreeSearchPath *search = rtree_search_of(custom);
	RelOptInfo *rel = custom->path.parent;
	Path *child;
	double rows;

	if (!may_have_child(root, &search->path))
		return;
	child = choose_other_path(root, &search->path, false);
	if (enable_seqscan &&
		(child == NULL ||
		 (child->pathtype != T_IndexScan &&
		  rows_fetched(child) / INDEX_SPEED > rel->tuples / SEQUENTIAL_SPEED)))
		child = create_seqscan_path(root, rel, rel->lateral_relids, 0);
	if (child == NULL)
		return;

	search->child_speed =
		child->pathtype == T_SeqScan ? SEQUENTIAL_SPEED : INDEX_SPEED;
	rows = Min(rows_fetched(child), child->pathtype == T_IndexScan
										? MOST_ROWS_OF_INDEX_SCAN
										: PG_INT32_MAX);
	search->child_rows = (int) rows;

	/* The search's own conditions may be sure to end it sooner. */
	if (child->pathtype != T_SeqScan ||
		rows / SEQUENTIAL_SPEED < search->path.indexselectivity * rel->tuples)
		adopt(custom, child);
}

void
rtree_add_child_to_try(PlannerInfo *root, CustomPath *custom)
{
	RtreeSearchPath *search = rtree_search_of(custom);
	RelOptInfo *rel = custom->path.parent;
	double rows = search->path.indexselectivity * rel->tuples;
	Path *child;

	if ((custom->path.param_info == NULL && root->parent_root == NULL) ||
		rows < LEAST_ROWS_TO_TRY || !may_have_child(root, &search->path))
		return;
	child = choose_other_path(root, &search->path, true);
	if (child == NULL)
		return;
	search->child_rows = (int) Min(rows, PG_INT32_MAX);
	adopt(custom, child);
}

/* Whether the search tests large stored values, against argument after
 * argument. */
static bool
repeats_large_tests(PlannerInfo *root, const RtreeSearchPath *candidate)
{
	const IndexPath *search = &candidate->path;
	Oid table = planner_rt_fetch(search->path.parent->relid, root)->relid;
	ListCell *cell;

	foreach (cell, candidate->bool_conditions)
	{
		const RtreeBoolCondition *condition = lfirst(cell);

		if (has_outer_value((Node *) condition->rinfo->clause,
							&search->path.parent->relid) &&
			!rtree_column_typmod(castNode(NullTest, condition->key)->arg)
				 .is_point)
			return rtree_toasted_bytes(table) > 0;
	}
	foreach (cell, search->indexclauses)
	{
		SpatialClause clause;
		int side = rtree_match_shape_clause(search, lfirst(cell), &clause);

		if (side >= 0 &&
			has_outer_value((Node *) clause.arg[!side],
							&search->path.parent->relid) &&
			!rtree_column_typmod(clause.arg[side]).is_point)
			return rtree_toasted_bytes(table) > 0;
	}
	return false;
}

/* Whether it is a scan of the server's that takes more than this one index. */
static bool
uses_other_index(const Path *path, const IndexPath *search)
{
	const Path *scan = IsA(path, BitmapHeapPath)
						   ? ((const BitmapHeapPath *) path)->bitmapqual
						   : path;

	if (!bms_equal(PATH_REQ_OUTER(path), PATH_REQ_OUTER(&search->path)) ||
		(path->pathtype != T_IndexScan &&
		 !(path->pathtype == T_BitmapHeapScan &&
		   compat_allows_bitmap_scan(path->parent))))
		return false;
	return !IsA(scan, IndexPath) ||
		   (((const IndexPath *) scan)->indexinfo != search->indexinfo &&
			((const IndexPath *) scan)->indexorderbys == NIL);
}

/*
 * The rows that another index finds may be just the large ones, which no
 * statistics show.  So each such path gets an Rtree Scan on top, which costs
 * next to nothing until a large row comes again.
 */
void
rtree_add_paths_over_children(PlannerInfo *root, const RtreeSearchPath *search)
{
	RelOptInfo *rel = search->path.path.parent;
	List *children = NIL;
	ListCell *cell;

	foreach (cell, rel->pathlist)
	{
		if (uses_other_index(lfirst(cell), &search->path))
			children = lappend(children, copy_path(lfirst(cell)));
	}
	if (children == NIL ||
		!repeats_large_tests(
			root, rtree_search_of(rtree_new_scan_path(root, search))))
		return;

	foreach (cell, children)
	{
		Path *child = lfirst(cell);
		CustomPath *custom = rtree_new_scan_path(root, search);

		adopt(custom, child);
		custom->path.pathkeys = child->pathkeys;
		custom->path.startup_cost = child->startup_cost * PREPARED_DISCOUNT;
		custom->path.total_cost = child->total_cost * PREPARED_DISCOUNT;
		add_path(rel, &custom->path);
	}
}

/* The parent has the clauses and the target list, and any gating Result. */
Plan *
rtree_strip_child(Plan *child)
{
	Var *ctid;

	if (IsA(child, Result))
		child = child->lefttree;

	/* A Bitmap Heap Scan that returns no column may skip the table. */
	ctid = makeVar((int) ((Scan *) child)->scanrelid,
				   SelfItemPointerAttributeNumber, TIDOID, -1, InvalidOid, 0);
	child->targetlist =
		list_make1(makeTargetEntry((Expr *) ctid, 1, NULL, false));
	child->qual = NIL;
	return child;
}
