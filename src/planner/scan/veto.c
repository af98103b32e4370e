/*
 * veto.c
 *	  Keeps an Rtree Scan from winning by PostGIS's overstated costs alone.
 *
 * PostGIS declares a predicate to cost thousands of operators, and the node is
 * spared that.  So a scan of many rows by shape would look cheaper than a plan
 * that finds a few by other means and calls PostGIS for those.
 */
#include "postgres.h"

#include "optimizer/cost.h"
#include "optimizer/optimizer.h"
#include "planner/scan/scan.h"

/* What a call really costs, in operators. */
#define CALL_OPERATIONS 400

/* The share of a table that PostGIS expects a join's probe to find. */
#define PROBED_SHARE 0.0001

/* By how much the clauses that the node decides are overpriced, for a row. */
static Cost
overcharge(PlannerInfo *root, const IndexPath *search)
{
	Cost excess = 0;
	ListCell *cell;

	foreach (cell, search->indexclauses)
	{
		const IndexClause *clause = lfirst_node(IndexClause, cell);
		SpatialClause parsed;
		QualCost cost;

		if (rtree_match_shape_clause(search, clause, &parsed) < 0 ||
			parsed.op == SPATIAL_TOUCHES)
			continue;
		cost_qual_eval_node(&cost, (Node *) clause->rinfo, root);
		excess += Max(cost.per_tuple - CALL_OPERATIONS * cpu_operator_cost, 0);
	}
	return excess;
}

/* The list is in order of total cost. */
static Path *
cheapest_path(const RelOptInfo *rel, const ParamPathInfo *parameters)
{
	ListCell *cell;

	foreach (cell, rel->pathlist)
	{
		Path *path = lfirst(cell);

		if (path->param_info == parameters)
			return path;
	}
	return NULL;
}

/* How the path finds its rows, if that takes some other index than this. */
static Path *
other_search(Path *path, const IndexOptInfo *index)
{
	if (path != NULL && IsA(path, BitmapHeapPath))
		path = ((BitmapHeapPath *) path)->bitmapqual;
	if (path == NULL || IsA(path, BitmapAndPath) || IsA(path, BitmapOrPath))
		return path;
	return IsA(path, IndexPath) && ((IndexPath *) path)->indexinfo != index
			   ? path
			   : NULL;
}

/* Whether the table's own conditions find so few that a join may test all. */
static bool
needs_no_probes(const RtreeSearchPath *candidate, const Path *probe)
{
	const RelOptInfo *rel = probe->parent;
	const Path *scan = cheapest_path(rel, NULL);

	return rel->rows < PROBED_SHARE * rel->tuples && scan != NULL &&
		   scan->total_cost < candidate->loop_count * probe->total_cost;
}

/* For a path that has its costs, and before the plain scans are withdrawn. */
bool
rtree_is_vetoed(PlannerInfo *root, const CustomPath *node)
{
	const RtreeSearchPath *candidate = rtree_search_of(node);
	const IndexPath *search = &candidate->path;
	const RelOptInfo *rel = node->path.parent;
	Path *competing = cheapest_path(rel, node->path.param_info);
	Path *its_search = other_search(competing, search->indexinfo);
	Selectivity fetched;
	Cost unused;

	if (node->path.param_info != NULL &&
		needs_no_probes(candidate, &node->path))
		return overcharge(root, search) > 0;

	if (its_search == NULL)
		return false;
	cost_bitmap_tree_node(its_search, &unused, &fetched);
	return competing->total_cost -
			   clamp_row_est(fetched * rel->tuples) * overcharge(root, search) <
		   node->path.total_cost;
}
