/*
 * resize.c
 *	  Corrects a table's row count once its conditions are estimated.
 *
 * The planner sizes a table before it considers the indexes, so the row count
 * and the first paths are made from the old guess.  What a scan costs depends
 * on the rows that it reads and not on those that it returns, so those paths
 * need only the new count.  Joins come later, and see nothing else.
 */
#include "postgres.h"

#include "miscadmin.h"
#include "nodes/nodeFuncs.h"
#include "optimizer/cost.h"
#include "optimizer/optimizer.h"
#include "optimizer/pathnode.h"
#include "planner/estimate/estimate.h"

/* The share of its time that the server has a leader give each worker. */
#define LEADER_SHARE_PER_WORKER 0.3

static bool
has_estimated_part(const RtreeRelInfo *table, RestrictInfo *clause)
{
	List *parts;
	bool found = false;
	ListCell *cell;

	check_stack_depth();
	if (is_andclause(clause))
		parts = ((BoolExpr *) clause)->args;
	else if (clause->orclause != NULL)
		parts = ((BoolExpr *) clause->orclause)->args;
	else
		return rtree_is_estimated(table, clause);

	foreach (cell, parts)
		found |= has_estimated_part(table, lfirst(cell));
	if (found && IsA(clause, RestrictInfo))
		clause->norm_selec = RTREE_SELECTIVITY_UNKNOWN;
	return found;
}

/* Clears the cache of each OR over an estimated clause; returns whether any. */
bool
rtree_forget_stale_ors(const RtreeRelInfo *table, List *clauses)
{
	bool found = false;
	ListCell *cell;

	foreach (cell, clauses)
	{
		RestrictInfo *clause = lfirst_node(RestrictInfo, cell);

		if (clause->orclause != NULL)
			found |= has_estimated_part(table, clause);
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

/* How many processes' work a parallel plan gets done, as the server reckons. */
double
rtree_count_processes(int workers)
{
	double leader = Max(1 - LEADER_SHARE_PER_WORKER * workers, 0);

	return workers + (parallel_leader_participation ? leader : 0);
}

/* A partial path counts the rows of one process. */
void
rtree_resize_path(Path *path)
{
	path->rows = path->param_info != NULL ? path->param_info->ppi_rows
										  : path->parent->rows;
	if (path->parallel_workers > 0)
		path->rows = clamp_row_est(
			path->rows / rtree_count_processes(path->parallel_workers));
}

/*
 * The share of the table that passes these, in one probe.  The server ignores
 * a join clause's cache here.  A derived clause counts only in place of its
 * written one.
 */
Selectivity
rtree_scan_selectivity(PlannerInfo *root, const RelOptInfo *rel, List *clauses)
{
	const RtreeRelInfo *table = rtree_relinfo(rel);
	Selectivity share = 1;
	List *others = NIL;
	ListCell *cell;

	foreach (cell, clauses)
	{
		RtreeClauseInfo info = {0};

		if (table != NULL)
			info = rtree_clause_info(table, lfirst(cell));
		if (info.written != NULL && list_member_ptr(clauses, info.written))
			continue;
		if (info.estimate == RTREE_ESTIMATE_PROBES)
			share *= info.selectivity;
		else
			others = lappend(others, lfirst(cell));
	}
	return share * clauselist_selectivity(root, others, (int) rel->relid,
										  JOIN_INNER, NULL);
}

void
rtree_resize(PlannerInfo *root, RelOptInfo *rel)
{
	Selectivity selectivity = clauselist_selectivity(
		root, rel->baserestrictinfo, 0, JOIN_INNER, NULL);
	ListCell *cell;

	set_rows(root, rel, clamp_row_est(rel->tuples * selectivity));
	foreach (cell, rel->ppilist)
	{
		ParamPathInfo *parameters = lfirst(cell);
		List *clauses =
			list_concat_copy(parameters->ppi_clauses, rel->baserestrictinfo);

		/*
		 * add_path would drop a probe that returns every row, though it spares
		 * the join its clauses.
		 */
		parameters->ppi_rows =
			Min(clamp_row_est(rel->rows - (parameters->ppi_clauses != NIL)),
				clamp_row_est(rel->tuples *
							  rtree_scan_selectivity(root, rel, clauses)));
	}
	foreach (cell, rel->pathlist)
		rtree_resize_path(lfirst(cell));
	foreach (cell, rel->partial_pathlist)
		rtree_resize_path(lfirst(cell));
}
