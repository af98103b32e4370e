/*
 * plan.c
 *	  Turns the chosen path into an Rtree Scan, sorting out its clauses.
 */
#include "postgres.h"

#include "compat/planner.h"
#include "executor/scan/plan.h"
#include "nodes/nodeFuncs.h"
#include "optimizer/cost.h"
#include "optimizer/pathnode.h"
#include "optimizer/paths.h"
#include "optimizer/restrictinfo.h"
#include "planner/scan/scan.h"

/*
 * A clause that must wait for a policy's stays in the Filter.  What the index
 * concluded from a shape would show what the policy hides.
 */
int
rtree_match_shape_clause(const IndexPath *path, const IndexClause *indexed,
						 SpatialClause *clause)
{
	RtreeOpclass opclass =
		rtree_key_column(path->indexinfo, indexed->indexcol)->opclass;
	const OpExpr *key;

	if ((opclass != RTREE_OPCLASS_GEOMETRY &&
		 opclass != RTREE_OPCLASS_GEOGRAPHY) ||
		!indexed->lossy || list_length(indexed->indexquals) != 1 ||
		!restriction_is_securely_promotable(indexed->rinfo, path->path.parent))
		return -1;
	key = (OpExpr *) linitial_node(RestrictInfo, indexed->indexquals)->clause;
	if (!IsA(key, OpExpr) ||
		!rtree_parse_clause(indexed->rinfo->clause, clause) ||
		!rtree_clause_is_refinable(clause))
		return -1;
	return rtree_clause_side(clause, linitial(key->args));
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

/* Takes the clause over, if an index condition stands for it. */
static bool
absorb_clause(const IndexPath *search, RestrictInfo *clause,
			  int filter_position, RtreeScanPlan *plan)
{
	int position = 0;
	ListCell *cell;

	if (!restriction_is_securely_promotable(clause, search->path.parent))
		return false;

	foreach (cell, search->indexclauses)
	{
		const IndexClause *indexed = lfirst_node(IndexClause, cell);
		bool is_same = is_same_clause(indexed->rinfo, clause);
		SpatialClause parsed;

		if (!indexed->lossy &&
			(is_same || (clause->parent_ec != NULL &&
						 clause->parent_ec == indexed->rinfo->parent_ec)))
		{
			plan->rechecks =
				list_append_unique_ptr(plan->rechecks, indexed->rinfo->clause);
			return true;
		}
		if (is_same && !list_member_int(plan->shape_keys, position) &&
			rtree_match_shape_clause(search, indexed, &parsed) >= 0)
		{
			plan->shapes = lappend(plan->shapes, indexed->rinfo->clause);
			plan->shape_keys = lappend_int(plan->shape_keys, position);
			plan->shape_places =
				lappend_int(plan->shape_places, filter_position);
			return true;
		}
		position += list_length(indexed->indexquals);
	}
	return false;
}

/* The clause is matched again, since a partitionwise join translates it. */
static bool
absorb_bool_clause(PlannerInfo *root, const RtreeSearchPath *search,
				   RestrictInfo *clause, int filter_position,
				   RtreeScanPlan *plan)
{
	const RtreeBoolCondition *condition =
		search->bool_conditions != NIL
			? rtree_match_bool_clause(root, search->path.indexinfo, clause)
			: NULL;

	if (condition == NULL)
		return false;
	plan->shapes = lappend(plan->shapes, clause->clause);
	plan->shape_keys = lappend_int(plan->shape_keys, list_length(plan->keys));
	plan->shape_places = lappend_int(plan->shape_places, filter_position);
	plan->keys = lappend(plan->keys, condition->key);
	plan->key_columns =
		lappend_int(plan->key_columns, condition->column->number);
	return true;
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

/* Whether the server has made the query, with a LIMIT of 1, for a min(). */
static bool
stands_for_min(const PlannerInfo *root)
{
	List *rels = root->parent_root != NULL
					 ? root->parent_root->upper_rels[UPPERREL_GROUP_AGG]
					 : NIL;
	ListCell *cell;
	ListCell *each;

	foreach (cell,
			 rels != NIL ? linitial_node(RelOptInfo, rels)->pathlist : NIL)
	{
		const MinMaxAggPath *path = lfirst(cell);

		foreach (each, IsA(path, MinMaxAggPath) ? path->mmaggregates : NIL)
		{
			if (lfirst_node(MinMaxAggInfo, each)->subroot == root)
				return true;
		}
	}
	return false;
}

/*
 * Such a query's "distance IS NOT NULL" would measure each row twice.  NULLs
 * come last, and to min() a NULL is as good as no row.
 */
static bool
is_idle_null_test(const PlannerInfo *root, const List *distances,
				  const Expr *clause)
{
	const NullTest *test = (const NullTest *) clause;

	return distances != NIL && IsA(clause, NullTest) &&
		   test->nulltesttype == IS_NOT_NULL &&
		   equal(test->arg, linitial(distances)) && stands_for_min(root);
}

/* The clauses are in the order in which they must be evaluated. */
static Plan *
make_plan(PlannerInfo *root, RelOptInfo *rel, CustomPath *path, List *tlist,
		  List *clauses, List *children)
{
	const RtreeSearchPath *chosen = rtree_search_of(path);
	const IndexPath *search = &chosen->path;
	CustomScan *node = makeNode(CustomScan);
	List *filter = NIL;
	ListCell *cell;
	RtreeScanPlan plan = {
		.index = search->indexinfo->indexoid,
		.may_skip_table = compat_allows_index_only_scan(rel),
		.may_end_early = root->tuple_fraction > 0 || root->query_level > 1 ||
						 root->join_info_list != NIL,
		.is_parameterized = path->path.param_info != NULL,
		.may_position_cursor = may_position_cursor(root),
		.distances = chosen->distances,
		.child_rows = chosen->child_rows,
		.child_speed = chosen->child_speed,
		.order_keys = chosen->order_keys,
	};

	if (root->limit_tuples > 0 && root->limit_tuples < PG_INT32_MAX)
		plan.rows_wanted = (int) root->limit_tuples;
	if (children != NIL)
	{
		node->custom_plans = list_make1(rtree_strip_child(linitial(children)));

		/* An index's expressions may fail on a row that it leaves out. */
		plan.rechecks = list_copy(search->indexinfo->indpred);
	}
	list_keys(search, &plan);
	foreach (cell, clauses)
	{
		RestrictInfo *clause = lfirst_node(RestrictInfo, cell);

		if (!clause->pseudoconstant &&
			!is_idle_null_test(root, plan.distances, clause->clause) &&
			!follows_from_predicate(search->indexinfo, clause) &&
			!absorb_clause(search, clause, list_length(filter), &plan) &&
			!absorb_bool_clause(root, chosen, clause, list_length(filter),
								&plan))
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

/* The distances mention no other table. */
static List *
translate_for_partition(PlannerInfo *root, List *custom_private,
						RelOptInfo *outer_partition)
{
	RtreeSearchPath *search = palloc(sizeof(RtreeSearchPath));
	Path *translated;

	*search = *(RtreeSearchPath *) linitial(custom_private);
	translated =
		reparameterize_path_by_child(root, &search->path.path, outer_partition);
	if (translated == NULL)
		elog(ERROR, "could not translate an rtree scan for a partition");
	search->path = *castNode(IndexPath, translated);
	return list_make1(search);
}

const CustomPathMethods rtree_path_methods = {
	.CustomName = RTREE_SCAN_NAME,
	.PlanCustomPath = make_plan,
	.ReparameterizeCustomPathByChild = translate_for_partition,
};
