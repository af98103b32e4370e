/*
 * cost.c
 *	  What the planner should expect an Rtree Scan to cost.
 *
 * The index's part is as for any scan, and the table's much as for a bitmap's.
 * What differs is that a clause which the index stands for costs next to
 * nothing.  A join then costs mostly its probes, so the side with fewer rows
 * goes outside: polygons, usually, with their points settled inside.
 */
#include "postgres.h"

#include <math.h>

#include "access/sysattr.h"
#include "compat/planner.h"
#include "executor/scan/item.h"
#include "miscadmin.h"
#include "optimizer/cost.h"
#include "optimizer/optimizer.h"
#include "optimizer/paths.h"
#include "parser/parsetree.h"
#include "planner/estimate/estimate.h"
#include "planner/price.h"
#include "planner/scan/scan.h"
#include "utils/lsyscache.h"
#include "utils/spccache.h"

/* Of the points that a shape lets through, the share that is on its border. */
#define BORDER_SHARE 0.02

/* A worker loads PostGIS and prepares the shape for itself. */
#define WORKER_SHAPE_OPERATIONS 1000000

/* Neighbouring rows often share a page, which sorting them finds out. */
#define SEEK_SHARE 0.8

/* Returning a row that isn't read, as a share of cpu_tuple_cost. */
#define SKIPPED_ROW_SHARE 0.25

/* Binding one predicate of a Boolean combination, in operator calls. */
#define BIND_OPERATIONS 50

/* A Boolean combination that finds more is wide, and must win by this factor.
 */
#define WIDE_SHARE 0.25
#define WIDE_PENALTY 3

/* What the node does about the clauses that its index conditions stand for. */
typedef struct Absorbed
{
	Bitmapset *attributes; /* that the other clauses need */
	Cost filter_cost;	   /* of the others, for each row */
	Cost filter_startup;
	int nshapes;
	Cost bind_cost; /* for each search */
	Cost test_cost; /* of their clauses, for a row that its key leaves open */
	double tested_share;
	bool needs_srid;
} Absorbed;

static void
absorb_shape(PlannerInfo *root, const SpatialClause *clause, int side,
			 Oid table, Absorbed *absorbed)
{
	const Expr *column = rtree_strip_relabel(clause->arg[side]);
	RtreeTypmod typmod = rtree_column_typmod(column);
	SpatialOp column_contains = side == 0 ? SPATIAL_CONTAINS : SPATIAL_WITHIN;
	bool is_settled = rtree_holds_points(table, column) &&
					  clause->op != SPATIAL_TOUCHES &&
					  clause->op != column_contains;

	absorbed->nshapes++;
	absorbed->test_cost += rtree_price(root, clause, !side);
	absorbed->needs_srid |= typmod.srid == 0;
	absorbed->tested_share =
		Max(absorbed->tested_share, is_settled ? BORDER_SHARE : 1);
}

/* A search may find rows outside the shapes, and still prepares them all. */
static void
absorb_bool_condition(PlannerInfo *root, const RtreeBoolCondition *condition,
					  Oid table, Absorbed *absorbed)
{
	RtreeBoolEstimate estimate = condition->estimate;
	Absorbed own = {0};
	ListCell *cell;

	foreach (cell, rtree_bool_clause_predicates(condition->node))
	{
		const BoolClause *leaf = lfirst(cell);
		Expr *argument = leaf->clause.arg[!leaf->side];
		Cost call = rtree_price(root, &leaf->clause, RTREE_NOT_PREPARED);
		QualCost cost;
		Oid unused;
		bool is_point;

		absorb_shape(root, &leaf->clause, leaf->side, table, &own);
		cost_qual_eval_node(&cost, (Node *) argument, root);
		absorbed->bind_cost += cost.startup + cost.per_tuple +
							   BIND_OPERATIONS * cpu_operator_cost +
							   (leaf->is_negated ? call : 0);

		/* A radius is measured from the argument's box. */
		(void) rtree_trace_origin(root, argument, &unused, &is_point);
		if (leaf->radius != NULL)
			own.test_cost += call;
		if (leaf->radius != NULL && !is_point)
			own.tested_share = 1;
	}
	if (estimate.box_share < estimate.selectivity)
		own.tested_share *=
			Max(estimate.box_share / estimate.selectivity, BORDER_SHARE);
	absorbed->nshapes += own.nshapes;
	absorbed->test_cost += own.test_cost;
	absorbed->needs_srid |= own.needs_srid;
	absorbed->tested_share = Max(absorbed->tested_share, own.tested_share);
}

static Absorbed
absorb_clauses(PlannerInfo *root, const RtreeSearchPath *candidate,
			   const ParamPathInfo *params)
{
	const IndexPath *search = &candidate->path;
	Oid table = planner_rt_fetch(search->path.parent->relid, root)->relid;
	List *filter = list_concat_copy(search->indexinfo->indrestrictinfo,
									params ? params->ppi_clauses : NIL);
	Absorbed absorbed = {0};
	QualCost cost;
	ListCell *cell;

	foreach (cell, search->indexclauses)
	{
		const IndexClause *clause = lfirst_node(IndexClause, cell);
		SpatialClause parsed;
		int side = rtree_match_shape_clause(search, clause, &parsed);

		if (side < 0)
			continue;
		absorb_shape(root, &parsed, side, table, &absorbed);
		if (parsed.op != SPATIAL_TOUCHES)
			filter = list_delete_ptr(filter, clause->rinfo);
	}
	foreach (cell, candidate->bool_conditions)
	{
		const RtreeBoolCondition *condition = lfirst(cell);

		absorb_bool_condition(root, condition, table, &absorbed);
		filter = list_delete_ptr(filter, condition->rinfo);
	}
	foreach (cell, filter)
	{
		RestrictInfo *clause = lfirst_node(RestrictInfo, cell);

		if (is_redundant_with_indexclauses(clause, search->indexclauses))
			filter = foreach_delete_current(filter, cell);
		else
			pull_varattnos((Node *) clause->clause, search->path.parent->relid,
						   &absorbed.attributes);
	}
	cost_qual_eval(&cost, filter, root);
	absorbed.filter_cost = cost.per_tuple;
	absorbed.filter_startup = cost.startup;
	return absorbed;
}

/* The share of the rows that can be returned from the index alone. */
static double
skipped_share(const IndexOptInfo *index, const Absorbed *absorbed,
			  const List *unused)
{
	const RelOptInfo *rel = index->rel;
	Bitmapset *needed = NULL;
	ListCell *cell;

	if (!compat_allows_index_only_scan(rel) || absorbed->needs_srid)
		return 0;
	pull_varattnos((Node *) rel->reltarget->exprs, rel->relid, &needed);
	foreach (cell, unused)
		needed = bms_del_member(needed, lfirst_int(cell) -
											FirstLowInvalidHeapAttributeNumber);
	needed = bms_add_members(needed, absorbed->attributes);
	for (int c = 0; c < index->ncolumns; c++)
	{
		if (index->indexkeys[c] != 0 && index->canreturn[c])
			needed =
				bms_del_member(needed, index->indexkeys[c] -
										   FirstLowInvalidHeapAttributeNumber);
	}
	return bms_is_empty(needed) ? rel->allvisfrac * (1 - absorbed->tested_share)
								: 0;
}

/* For one of the loops, among which pages read earlier stay cached. */
static double
table_pages(PlannerInfo *root, const RtreeSearchPath *candidate, double rows)
{
	const RelOptInfo *rel = candidate->path.path.parent;
	double all = Max(rel->pages, 1);
	double batches = Max(rows * sizeof(RtreeItem) / (work_mem * 1024.0), 1);

	/* A negation may fetch most of the table, and each batch from all over. */
	if (candidate->bool_conditions != NIL && batches > 1)
		return batches * Min(2 * all * rows / (2 * all * batches + rows), all);
	if (candidate->loop_count > 1)
		return index_pages_fetched(rows * candidate->loop_count, rel->pages,
								   candidate->path.indexinfo->pages, root) /
			   candidate->loop_count;
	return Min(2 * all * rows / (2 * all + rows), all);
}

/* The more of the table is read, the more nearly it is read in sequence. */
static Cost
table_page_cost(const RelOptInfo *rel, double pages)
{
	double random_cost;
	double sequential_cost;
	double seek_cost;

	get_tablespace_page_costs(rel->reltablespace, &random_cost,
							  &sequential_cost);
	seek_cost = Max(SEEK_SHARE * random_cost - sequential_cost, 0);
	return Min(random_cost, sequential_cost) +
		   seek_cost * (1 - sqrt(Min(pages / Max(rel->pages, 1), 1)));
}

/*
 * Such a search spares only calls of PostGIS, and the Filter may be what finds
 * the rows.  GiST's plan would then be a B-tree's, of a size that is uncertain.
 */
static bool
is_wide_with_filter(const RtreeSearchPath *search, const Absorbed *absorbed)
{
	return search->bool_conditions != NIL &&
		   search->path.indexselectivity > WIDE_SHARE &&
		   absorbed->filter_cost > 0;
}

/* Whether each probe of a join would fetch much the same rows again. */
static bool
repeats_fetches(const RtreeSearchPath *search)
{
	Selectivity share = 1;
	ListCell *cell;

	foreach (cell, search->path.indexclauses)
	{
		if (bms_membership(
				lfirst_node(IndexClause, cell)->rinfo->clause_relids) ==
			BMS_MULTIPLE)
			return false;
	}
	foreach (cell, search->bool_conditions)
	{
		const RtreeBoolCondition *condition = lfirst(cell);

		if (bms_membership(condition->rinfo->clause_relids) == BMS_MULTIPLE)
			share *= condition->estimate.selectivity;
	}
	return search->bool_conditions != NIL && search->loop_count > 1 &&
		   share > WIDE_SHARE;
}

/* Returns false if the path is to be partial, but is too small for workers. */
bool
rtree_cost_scan(PlannerInfo *root, CustomPath *custom, bool is_partial)
{
	Path *path = &custom->path;
	const RtreeSearchPath *candidate = rtree_search_of(custom);
	const IndexPath *search = &candidate->path;
	RelOptInfo *rel = path->parent;
	double rows = clamp_row_est(search->indexselectivity * rel->tuples);
	double processes = 1;
	Absorbed absorbed;
	double skipped;
	double pages;
	Cost row_cost;

	if (is_partial)
	{
		path->parallel_workers = compute_parallel_worker(
			rel, -1, candidate->index_pages, max_parallel_workers_per_gather);
		if (path->parallel_workers <= 0)
			return false;
		path->parallel_aware = true;
		processes = rtree_count_processes(path->parallel_workers);
		path->rows = clamp_row_est(path->rows / processes);
	}

	absorbed = absorb_clauses(root, candidate, path->param_info);
	skipped = skipped_share(search->indexinfo, &absorbed,
							rtree_unused_columns(root, path));
	pages = table_pages(root, candidate, rows * (1 - skipped));
	row_cost = cpu_tuple_cost * (1 - skipped * (1 - SKIPPED_ROW_SHARE)) +
			   absorbed.filter_cost +
			   absorbed.tested_share * absorbed.test_cost;

	path->startup_cost = candidate->index_startup_cost +
						 absorbed.filter_startup + absorbed.bind_cost +
						 path->pathtarget->cost.startup;
	path->total_cost = path->startup_cost +
					   pages * table_page_cost(rel, pages) +
					   (search->indextotalcost - candidate->index_startup_cost +
						rows * row_cost) /
						   processes +
					   path->rows * path->pathtarget->cost.per_tuple;

	if (is_wide_with_filter(candidate, &absorbed) ||
		(repeats_fetches(candidate) && skipped < 1 - WIDE_SHARE))
		path->total_cost +=
			(WIDE_PENALTY - 1) * (path->total_cost - path->startup_cost);

	/* Cap by parallel_setup_cost, so that 0 still forces a parallel plan. */
	if (is_partial && absorbed.nshapes > 0)
		path->total_cost += Min(WORKER_SHAPE_OPERATIONS * cpu_operator_cost,
								parallel_setup_cost * path->parallel_workers);
	return true;
}

static bool
may_stop_early(const PlannerInfo *root, const Path *path)
{
	ListCell *cell;

	foreach (cell, path->param_info != NULL ? root->join_info_list : NIL)
	{
		JoinType type = lfirst_node(SpecialJoinInfo, cell)->jointype;

		if (type == JOIN_SEMI || type == JOIN_ANTI)
			return true;
	}
	return root->tuple_fraction > 0;
}

/*
 * The server charges a sequential scan for a whole call of PostGIS on every
 * row, though most predicates return at once if the boxes are apart.  A search
 * that may find most of the table must be cheaper than that is in truth.
 *
 * The server also takes a scan's first rows to come at an even rate.  But those
 * that pass a Filter may all lie in the place that a search reaches last.
 */
bool
rtree_may_offer_bool_scan(PlannerInfo *root, const CustomPath *custom)
{
	const RelOptInfo *rel = custom->path.parent;
	List *conditions = rtree_search_of(custom)->bool_conditions;
	Absorbed absorbed =
		absorb_clauses(root, rtree_search_of(custom), custom->path.param_info);
	Cost row_cost = cpu_tuple_cost + absorbed.filter_cost;
	double sequential_cost;
	ListCell *cell;
	ListCell *each;

	if (!enable_seqscan)
		return true;
	if (is_wide_with_filter(rtree_search_of(custom), &absorbed) &&
		may_stop_early(root, &custom->path))
		return false;

	foreach (cell, conditions)
	{
		const RtreeBoolCondition *condition = lfirst(cell);

		foreach (each, rtree_bool_clause_predicates(condition->node))
			row_cost += rtree_price_of_any_pair(
				root, &((BoolClause *) lfirst(each))->clause,
				condition->estimate.box_share);
	}
	get_tablespace_page_costs(rel->reltablespace, NULL, &sequential_cost);
	return custom->path.total_cost - absorbed.filter_startup -
			   custom->path.rows * rel->reltarget->cost.per_tuple <
		   rel->pages * sequential_cost + rel->tuples * row_cost;
}
