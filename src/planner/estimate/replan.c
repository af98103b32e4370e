/*
 * replan.c
 *	  Plans a table's scan again once its conditions have been estimated.
 *
 * The planner sizes a table before it considers the indexes, so by the time
 * that estimate.c has its say, the row count and the first paths are made
 * from the old guess.  Joins come later, and see only the new figures.
 */
#include "postgres.h"

#include "miscadmin.h"
#include "planner/estimate/estimate.h"
#include "nodes/nodeFuncs.h"
#include "optimizer/cost.h"
#include "optimizer/optimizer.h"
#include "optimizer/pathnode.h"
#include "optimizer/paths.h"
#include "planner/planner.h"

/* Whether any part is estimated.  An OR over such a part forgets its cache. */
static bool
refresh_clauses(List *clauses)
{
	bool found = false;
	ListCell *cell;

	check_stack_depth();
	foreach (cell, clauses)
	{
		RestrictInfo *clause = lfirst(cell);

		if (is_andclause(clause))
			found |= refresh_clauses(((BoolExpr *) clause)->args);
		else if (clause->orclause == NULL)
			found |= rtree_clause_is_estimated(clause);
		else if (refresh_clauses(((BoolExpr *) clause->orclause)->args))
		{
			clause->norm_selec = -1;
			found = true;
		}
	}
	return found;
}

/* A parent's row count is the sum of its partitions' or members'. */
static void
set_rows(PlannerInfo *root, RelOptInfo *rel, double rows)
{
	double change = rows - rel->rows;

	rel->rows = rows;
	while (rel->reloptkind == RELOPT_OTHER_MEMBER_REL)
	{
		rel = find_base_rel(
			root, (int) root->append_rel_array[rel->relid]->parent_relid);
		rel->rows = clamp_row_est(rel->rows + change);
	}
}

static List *
other_extensions_paths(List *paths)
{
	List *kept = NIL;
	ListCell *cell;

	foreach (cell, paths)
	{
		if (IsA(lfirst(cell), CustomPath))
			kept = lappend(kept, lfirst(cell));
	}
	return kept;
}

/* The paths that the server makes for a plain table. */
static void
remake_paths(PlannerInfo *root, RelOptInfo *rel)
{
	rel->pathlist = other_extensions_paths(rel->pathlist);
	rel->partial_pathlist = other_extensions_paths(rel->partial_pathlist);
	rel->ppilist = NIL;

	create_tidscan_paths(root, rel);
	add_path(rel, create_seqscan_path(root, rel, rel->lateral_relids, 0));
	if (rel->consider_parallel && rel->lateral_relids == NULL)
	{
		int workers = compute_parallel_worker(rel, rel->pages, -1,
											  max_parallel_workers_per_gather);

		if (workers > 0)
			add_partial_path(rel,
							 create_seqscan_path(root, rel, NULL, workers));
	}
	create_index_paths(root, rel);
}

/* WHERE CURRENT OF has one possible plan, which nothing may compete with. */
static bool
follows_cursor(const RelOptInfo *rel)
{
	ListCell *cell;

	foreach (cell, rel->baserestrictinfo)
	{
		if (IsA(lfirst_node(RestrictInfo, cell)->clause, CurrentOfExpr))
			return true;
	}
	return false;
}

void
rtree_apply_estimates(PlannerInfo *root, RelOptInfo *rel, RangeTblEntry *rte)
{
	if (!rte->inh && rte->tablesample == NULL &&
		refresh_clauses(rel->baserestrictinfo) && !follows_cursor(rel))
	{
		Selectivity selectivity = clauselist_selectivity(
			root, rel->baserestrictinfo, 0, JOIN_INNER, NULL);

		set_rows(root, rel, clamp_row_est(rel->tuples * selectivity));
		remake_paths(root, rel);
	}
}
