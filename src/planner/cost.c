/*
 * cost.c
 *	  What the planner should expect a scan to cost.
 *
 * The server adds the cost of the table's pages and rows.  docs/planner.md has
 * the reasons for the figures, and the benchmark's planner suite checks them.
 */
#include "postgres.h"

#include <math.h>

#include "compat.h"
#include "compat/collation.h"
#include "core/query.h"
#include "optimizer/cost.h"
#include "optimizer/optimizer.h"
#include "planner/derive/derive.h"
#include "planner/estimate/estimate.h"
#include "utils/lsyscache.h"
#include "utils/selfuncs.h"
#include "utils/spccache.h"

/* Pinning, locking and searching a node, in operator calls.  GiST's is 50. */
#define NODE_OPERATIONS 20

/* Preparing one more element of an array, likewise. */
#define ELEMENT_OPERATIONS 10

/* A guess that needs no page read: the costs barely depend on it. */
#define TYPICAL_FANOUT 150

/* Returning an entry, as a share of cpu_index_tuple_cost. */
#define ENTRY_SHARE 0.5

/*
 * A leaf's rows come in heap order, so a small plain scan gains much of what a
 * bitmap's sort would.  With this, the bitmap wins from about 7% of the pages.
 */
#define HEAP_CORRELATION 0.45

/* For one of loop_count scans, among which pages read earlier stay cached. */
static Cost
leaf_io_cost(PlannerInfo *root, const IndexOptInfo *index, double leaves,
			 double loop_count)
{
	double random_cost;
	double sequential_cost;
	double fetched = leaves;
	double seek_share;

	if (loop_count > 1)
		fetched = index_pages_fetched(leaves * loop_count, index->pages,
									  index->pages, root);

	/*
	 * A build writes neighbouring leaves side by side, so a window needs a seek
	 * only where its border cuts a run of them.
	 */
	get_tablespace_page_costs(index->reltablespace, &random_cost,
							  &sequential_cost);
	seek_share = Min(2 / sqrt(leaves), 1);
	return fetched / Max(loop_count, 1) *
		   (random_cost -
			Max(random_cost - sequential_cost, 0) * (1 - seek_share));
}

/* A string's key keeps its order only under a collation that goes by bytes. */
static bool
narrows_search(const IndexOptInfo *index, int column, const Expr *qual)
{
	Oid collation = index->indexcollations[column];
	Oid opno;

	if (!OidIsValid(collation) || IsA(qual, NullTest))
		return true;
	opno = IsA(qual, OpExpr) ? ((const OpExpr *) qual)->opno
							 : ((const ScalarArrayOpExpr *) qual)->opno;
	return get_op_opfamily_strategy(opno, index->opfamily[column]) ==
			   BTEqualStrategyNumber ||
		   compat_collates_by_bytes(collation);
}

static Selectivity
index_selectivity(PlannerInfo *root, const IndexPath *path)
{
	IndexOptInfo *index = path->indexinfo;
	List *quals = NIL;
	ListCell *cell;

	foreach (cell, path->indexclauses)
	{
		const IndexClause *clause = lfirst_node(IndexClause, cell);
		ListCell *each;

		if (rtree_has_index_info(index) &&
			rtree_clause_info(rtree_index_info(index)->table, clause->rinfo)
					.estimate == RTREE_ESTIMATE_PROBES)
		{
			quals = lappend(quals, clause->rinfo);
			continue;
		}
		foreach (each, clause->indexquals)
		{
			RestrictInfo *qual = lfirst_node(RestrictInfo, each);

			if (!narrows_search(index, clause->indexcol, qual->clause))
				continue;
			if (rtree_has_index_info(index))
				qual = rtree_qual_to_estimate(
					root, rtree_key_column(index, clause->indexcol), qual);
			quals = lappend(quals, qual);
		}
	}
	return rtree_scan_selectivity(root, index->rel,
								  add_predicate_to_index_quals(index, quals));
}

/*
 * Leaves are cut along every dimension of the key.  A search that leaves some
 * of them open meets a whole row of leaves, however few entries it finds.
 */
static double
leaves_met(const IndexPath *path, Selectivity selectivity, double all_leaves)
{
	IndexOptInfo *index = path->indexinfo;
	Bitmapset *searched = NULL;
	double all_dims = 0;
	double dims = 0;
	ListCell *cell;

	foreach (cell, path->indexclauses)
		searched =
			bms_add_member(searched, lfirst_node(IndexClause, cell)->indexcol);
	if (!rtree_has_index_info(index) || searched == NULL ||
		bms_num_members(searched) == index->nkeycolumns)
		return 0;

	for (int c = 0; c < index->nkeycolumns; c++)
	{
		int own =
			rtree_key_column(index, c)->opclass == RTREE_OPCLASS_OTHER ? 1 : 2;

		all_dims += own;
		dims += bms_is_member(c, searched) ? own : 0;
	}
	return all_leaves *
		   Min(pow(pow(selectivity, 1 / dims) + pow(all_leaves, -1 / all_dims),
				   dims),
			   1);
}

void
rtree_cost_estimate(PlannerInfo *root, IndexPath *path, double loop_count,
					Cost *startup_cost, Cost *total_cost,
					Selectivity *selectivity, double *correlation,
					double *pages)
{
	IndexOptInfo *index = path->indexinfo;
	List *quals = get_quals_from_indexclauses(path->indexclauses);
	double all_entries = Max(index->tuples, 1);
	double all_nodes = Max((double) index->pages - 1, 1);
	double inner_levels = ceil(log(all_nodes) / log(TYPICAL_FANOUT));
	double elements = 1;
	double prepared = 0;
	double all_leaves;
	double entries;
	double operations;
	ListCell *cell;

	*selectivity = index_selectivity(root, path);
	*correlation = HEAP_CORRELATION;

	/* One search serves a whole array, but each element may lead to a leaf. */
	foreach (cell, quals)
	{
		Expr *qual = lfirst_node(RestrictInfo, cell)->clause;
		Node *array;
		double length;

		if (!IsA(qual, ScalarArrayOpExpr))
			continue;
		array = lsecond(((ScalarArrayOpExpr *) qual)->args);
		length = Max(compat_array_length(root, array), 1);
		elements *= length;

		/* A constant is prepared once for all the probes. */
		prepared += (length - 1) / (IsA(array, Const) ? Max(loop_count, 1) : 1);
	}
	entries =
		Min(clamp_row_est(*selectivity * index->rel->tuples), all_entries);
	all_leaves = Max(all_nodes - inner_levels, 1);
	*pages = Max(ceil(entries / all_entries * all_leaves),
				 Min(elements, all_leaves));
	*pages = Max(*pages, floor(leaves_met(path, *selectivity, all_leaves)));

	/* A condition tests a group at once, but each row needs its distance. */
	operations = (double) list_length(quals) / RT_LANES +
				 list_length(path->indexorderbys);

	*startup_cost =
		index_other_operands_eval_cost(root, quals) +
		index_other_operands_eval_cost(root, path->indexorderbys) +
		((inner_levels + 1) * NODE_OPERATIONS + prepared * ELEMENT_OPERATIONS) *
			cpu_operator_cost;
	*total_cost = *startup_cost +
				  leaf_io_cost(root, index, *pages, loop_count) +
				  entries * (ENTRY_SHARE * cpu_index_tuple_cost +
							 operations * cpu_operator_cost);
}

/* The server has matched the path's clauses, so we can use them now. */
void
rtree_cost_and_note(PlannerInfo *root, IndexPath *path, double loop_count,
					Cost *startup_cost, Cost *total_cost,
					Selectivity *selectivity, double *correlation,
					double *pages)
{
	RtreeSearchPath search;

	rtree_relax_index_path(root, path);
	rtree_estimate_clauses(root, path);
	rtree_cost_estimate(root, path, loop_count, startup_cost, total_cost,
						selectivity, correlation, pages);

	search = (RtreeSearchPath){.path = *path,
							   .index_startup_cost = *startup_cost,
							   .index_pages = *pages,
							   .loop_count = loop_count};
	search.path.indextotalcost = *total_cost;
	search.path.indexselectivity = *selectivity;
	rtree_note_search(&search);
}
