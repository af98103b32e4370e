/*
 * plan.c
 *	  Turns the chosen path into an Rtree Scan, sorting out its clauses.
 */
#include "postgres.h"

#include "executor/scan/plan.h"
#include "nodes/nodeFuncs.h"
#include "optimizer/cost.h"
#include "optimizer/pathnode.h"
#include "optimizer/paths.h"
#include "optimizer/restrictinfo.h"
#include "planner/relinfo.h"
#include "planner/scan/scan.h"

/*
 * A clause that must wait for a policy's stays in the Filter.  What the index
 * concluded from a shape would show what the policy hides.
 */
bool
rtree_is_shape_clause(const IndexPath *path, const IndexClause *clause,
					  RtreePredicate *predicate)
{
	const OpExpr *key;
	RtreeOpclass class;

	if (!clause->lossy || list_length(clause->indexquals) != 1 ||
		!restriction_is_securely_promotable(clause->rinfo, path->path.parent))
		return false;
	key = (OpExpr *) linitial_node(RestrictInfo, clause->indexquals)->clause;
	if (!IsA(key, OpExpr) ||
		!rtree_parse_predicate(clause->rinfo->clause, linitial(key->args),
							   predicate))
		return false;

	class = rtree_column_class(path->indexinfo, clause->indexcol);
	return class == RTREE_OPCLASS_GEOMETRY || class == RTREE_OPCLASS_GEOGRAPHY;
}

/* After a partitionwise join's translation, a clause has several copies. */
static inline bool
is_same_clause(const RestrictInfo *a, const RestrictInfo *b)
{
	return a == b || equal(a->clause, b->clause);
}

static bool
has_clause(List *clauses, const RestrictInfo *clause)
{
	ListCell *cell;

	foreach (cell, clauses)
	{
		if (is_same_clause(lfirst(cell), clause))
			return true;
	}
	return false;
}

/* The server leaves out of an index's list what its predicate implies. */
static bool
follows_from_predicate(const IndexOptInfo *index, const RestrictInfo *clause)
{
	return index->indpred != NIL &&
		   has_clause(index->rel->baserestrictinfo, clause) &&
		   !has_clause(index->indrestrictinfo, clause);
}

/* Returns whether an index condition stands for the clause, and takes it over.
 */
static bool
absorb_clause(const IndexPath *search, RestrictInfo *clause, int place,
			  RtreeScanPlan *plan)
{
	int position = 0;
	ListCell *cell;

	if (!restriction_is_securely_promotable(clause, search->path.parent))
		return false;

	foreach (cell, search->indexclauses)
	{
		const IndexClause *indexed = lfirst_node(IndexClause, cell);
		bool is_same = is_same_clause(indexed->rinfo, clause);
		RtreePredicate predicate;

		if (!indexed->lossy &&
			(is_same || (clause->parent_ec != NULL &&
						 clause->parent_ec == indexed->rinfo->parent_ec)))
		{
			plan->rechecks =
				list_append_unique_ptr(plan->rechecks, indexed->rinfo->clause);
			return true;
		}
		if (is_same && !list_member_int(plan->shape_keys, position) &&
			rtree_is_shape_clause(search, indexed, &predicate))
		{
			plan->shapes = lappend(plan->shapes, indexed->rinfo->clause);
			plan->shape_keys = lappend_int(plan->shape_keys, position);
			plan->shape_places = lappend_int(plan->shape_places, place);
			return true;
		}
		position += list_length(indexed->indexquals);
	}
	return false;
}

static void
list_keys(const IndexPath *search, RtreeScanPlan *plan)
{
	ListCell *cell;

	foreach (cell, search->indexclauses)
	{
		const IndexClause *indexed = lfirst_node(IndexClause, cell);
		ListCell *qual;

		foreach (qual, indexed->indexquals)
		{
			plan->keys =
				lappend(plan->keys, lfirst_node(RestrictInfo, qual)->clause);
			plan->key_columns =
				lappend_int(plan->key_columns, indexed->indexcol);
		}

		/* The scan's own clauses may equate the column with something else. */
		if (indexed->rinfo->parent_ec != NULL)
			plan->rechecks = lappend(plan->rechecks, indexed->rinfo->clause);
	}
}

static bool
may_position_cursor(const PlannerInfo *root)
{
	const Query *query = root->parse;

	return !query->hasAggs && query->groupClause == NIL &&
		   bms_membership(root->all_baserels) == BMS_SINGLETON;
}

/* The clauses are in the order in which they must be evaluated. */
static Plan *
make_plan(PlannerInfo *root, RelOptInfo *rel, CustomPath *path, List *tlist,
		  List *clauses, List *children)
{
	const IndexPath *search = linitial_node(IndexPath, path->custom_private);
	CustomScan *node = makeNode(CustomScan);
	List *filter = NIL;
	ListCell *cell;
	RtreeScanPlan plan = {
		.index = search->indexinfo->indexoid,
		.may_skip_table = enable_indexonlyscan,
		.may_end_early = root->tuple_fraction > 0 || root->query_level > 1 ||
						 root->join_info_list != NIL,
		.is_parameterized = path->path.param_info != NULL,
		.may_position_cursor = may_position_cursor(root),
	};

	list_keys(search, &plan);
	foreach (cell, clauses)
	{
		RestrictInfo *clause = lfirst_node(RestrictInfo, cell);

		if (!clause->pseudoconstant &&
			!follows_from_predicate(search->indexinfo, clause) &&
			!absorb_clause(search, clause, list_length(filter), &plan))
			filter = lappend(filter, clause->clause);
	}

	node->scan.scanrelid = rel->relid;
	node->scan.plan.targetlist = tlist;
	node->scan.plan.qual = filter;
	node->flags = path->flags;
	node->methods = &rtree_scan_methods;
	rtree_store_plan(&plan, node);
	return &node->scan.plan;
}

static List *
translate_for_partition(PlannerInfo *root, List *custom_private,
						RelOptInfo *outer_partition)
{
	Path *search = reparameterize_path_by_child(root, linitial(custom_private),
												outer_partition);

	if (search == NULL)
		elog(ERROR, "could not translate an rtree scan for a partition");
	return lcons(search, list_copy_tail(custom_private, 1));
}

const CustomPathMethods rtree_path_methods = {
	.CustomName = RTREE_SCAN_NAME,
	.PlanCustomPath = make_plan,
	.ReparameterizeCustomPathByChild = translate_for_partition,
};
