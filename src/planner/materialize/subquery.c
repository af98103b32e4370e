/*
 * subquery.c
 *	  Offers an Rtree Materialize for a scan in a correlated or LATERAL
 *subquery.
 *
 * Its child is the relation's best scan, without the clauses that the outer row
 * changes.  Little says how often a subquery will run.  But the node starts as
 * that same scan, so it can take its place on any guess.
 */
#include "postgres.h"

#include "nodes/nodeFuncs.h"
#include "optimizer/clauses.h"
#include "optimizer/optimizer.h"
#include "optimizer/pathnode.h"
#include "optimizer/restrictinfo.h"
#include "optimizer/tlist.h"
#include "planner/materialize/materialize.h"
#include "spatial/clause.h"

/*
 * The node's cost, as a share of the plain scan's.  In a join it must not look
 * so cheap as to displace an order of joins that reads fewer rows.
 */
#define SHARE_ALONE 0.001
#define SHARE_IN_JOIN 0.9

/* While a subquery is planned, its parents list what they will pass to it. */
static Bitmapset *
outer_parameters(const PlannerInfo *root)
{
	Bitmapset *ids = NULL;
	ListCell *cell;

	for (root = root->parent_root; root != NULL; root = root->parent_root)
	{
		foreach (cell, root->plan_params)
			ids = bms_add_member(ids,
								 lfirst_node(PlannerParamItem, cell)->paramId);
	}
	return ids;
}

/* A LATERAL subquery's outer tables have been sized, but a sublink's haven't.
 */
static bool
expects_many_scans(const PlannerInfo *root)
{
	const PlannerInfo *parent = root->parent_root;
	ListCell *cell;

	foreach (cell, parent->plan_params)
	{
		const Var *var = (Var *) lfirst_node(PlannerParamItem, cell)->item;

		if (IsA(var, Var) && var->varno < parent->simple_rel_array_size &&
			parent->simple_rel_array[var->varno] != NULL &&
			parent->simple_rel_array[var->varno]->rows >= RTREE_MANY_SCANS)
			return true;
	}
	return false;
}

static void *
copy_struct(const void *source, Size size)
{
	return memcpy(palloc(size), source, size);
}

/* Returns NULL for a scan that may not be able to give other columns. */
static Path *
copy_scan(const Path *path)
{
	switch (nodeTag(path))
	{
		case T_Path:
			return path->pathtype == T_SampleScan || path->pathtype == T_Result
					   ? NULL
					   : copy_struct(path, sizeof(Path));
		case T_IndexPath:
			return path->pathtype == T_IndexOnlyScan
					   ? NULL
					   : copy_struct(path, sizeof(IndexPath));
		case T_BitmapHeapPath:
			return copy_struct(path, sizeof(BitmapHeapPath));
		case T_SubqueryScanPath:
			return copy_struct(path, sizeof(SubqueryScanPath));
		default:
			return NULL;
	}
}

/* The server tests a pseudoconstant clause once a scan, above the node. */
static List *
clauses_for_child(const List *clauses, const List *moved)
{
	List *kept = NIL;
	ListCell *cell;

	foreach (cell, clauses)
	{
		RestrictInfo *clause = lfirst_node(RestrictInfo, cell);

		if (!clause->pseudoconstant && !list_member_ptr(moved, clause))
			kept = lappend(kept, clause);
	}
	return kept;
}

/*
 * The server takes a scan's clauses from its relation, or from its index.  So
 * the child has copies of those, which lack the clauses that have moved.
 */
static Path *
make_child(PlannerInfo *root, const Path *scan, List *moved)
{
	Path *child = copy_scan(scan);
	RelOptInfo *rel;

	if (child == NULL)
		return NULL;
	rel = child->parent = copy_struct(scan->parent, sizeof(RelOptInfo));
	rel->baserestrictinfo = clauses_for_child(rel->baserestrictinfo, moved);
	if (IsA(child, IndexPath))
	{
		IndexPath *path = (IndexPath *) child;

		path->indexinfo = copy_struct(path->indexinfo, sizeof(IndexOptInfo));
		path->indexinfo->indrestrictinfo =
			clauses_for_child(path->indexinfo->indrestrictinfo, moved);
	}

	/* The node computes the output, and only for the rows that pass. */
	child->pathtarget = create_empty_pathtarget();
	child->pathtarget->width = rel->reltarget->width;
	add_new_columns_to_pathtarget(
		child->pathtarget, pull_var_clause((Node *) rel->reltarget->exprs,
										   PVC_RECURSE_PLACEHOLDERS));
	add_new_columns_to_pathtarget(
		child->pathtarget,
		pull_var_clause((Node *) extract_actual_clauses(moved, false),
						PVC_INCLUDE_PLACEHOLDERS));
	child->rows = clamp_row_est(
		rel->tuples * clauselist_selectivity(root, rel->baserestrictinfo, 0,
											 JOIN_INNER, NULL));
	return child;
}

static bool is_volatile(PlannerInfo *root, Node *expr);

static bool
has_volatile_subplan(Node *expr, PlannerInfo *root)
{
	if (expr == NULL)
		return false;
	if (IsA(expr, Query))
		return query_tree_walker((Query *) expr, has_volatile_subplan, root, 0);
	if (IsA(expr, SubPlan))
	{
		const PlannerInfo *subroot =
			list_nth(root->glob->subroots, ((SubPlan *) expr)->plan_id - 1);

		if (is_volatile(root, (Node *) subroot->parse) ||
			is_volatile(root, (Node *) subroot->init_plans))
			return true;
	}
	return expression_tree_walker(expr, has_volatile_subplan, root);
}

/* The server's test doesn't look into a subquery that has been planned. */
static bool
is_volatile(PlannerInfo *root, Node *expr)
{
	return contain_volatile_functions(expr) || has_volatile_subplan(expr, root);
}

static bool
varies_by_scan(PlannerInfo *root, const RtreeSides *sides, Node *expr)
{
	return is_volatile(root, expr) || rtree_depends_on_outer(root, sides, expr);
}

/*
 * The first clause that the outer row changes moves to the node, and so do all
 * that are tested after it, since it may guard them.
 */
static List *
clauses_to_move(PlannerInfo *root, const RtreeSides *sides,
				const RelOptInfo *rel)
{
	List *moved = NIL;
	ListCell *cell;

	foreach (cell, rtree_order_clauses(root, rel->baserestrictinfo))
	{
		RestrictInfo *clause = lfirst_node(RestrictInfo, cell);

		if (!clause->pseudoconstant &&
			(moved != NIL ||
			 varies_by_scan(root, sides, (Node *) clause->clause)))
			moved = lappend(moved, clause);
	}
	return moved;
}

static bool
is_policy(const PlannerInfo *root, const RestrictInfo *clause)
{
	return clause->security_level < root->qual_security_level;
}

/*
 * The node computes and packs the key of every row that it is given.  So the
 * child takes back the policies, and the clauses that may guard a computed key.
 * Returns false if it can't test a policy.
 */
static bool
return_guards(PlannerInfo *root, const RtreeSides *sides,
			  const RtreeMaterializePlan *plan, List **moved)
{
	bool guards_key = !IsA(rtree_strip_relabel(plan->key), Var);
	ListCell *cell;

	foreach (cell, *moved)
	{
		RestrictInfo *clause = lfirst_node(RestrictInfo, cell);

		if (clause->clause == plan->clause)
			guards_key = false;
		if (varies_by_scan(root, sides, (Node *) clause->clause))
		{
			if (is_policy(root, clause))
				return false;
		}
		else if (guards_key || is_policy(root, clause))
			*moved = foreach_delete_current(*moved, cell);
	}
	return true;
}

/*
 * The plain plan runs the scan anew each time, so it must not be volatile.  The
 * executor sees to changed parameters, but there is then nothing to gain.
 */
static bool
gives_same_rows(PlannerInfo *root, const RtreeSides *sides,
				const RelOptInfo *rel)
{
	const RangeTblEntry *rte = root->simple_rte_array[rel->relid];
	Node *sources = (Node *) list_make4(rel->reltarget->exprs, rte->functions,
										rte->values_lists, rte->tablefunc);

	return !varies_by_scan(root, sides, sources) &&
		   !contain_volatile_functions((Node *) rte->subquery);
}

static bool
match_scan(PlannerInfo *root, const RtreeSides *sides, const List *moved,
		   RtreeMaterializePlan *plan)
{
	ListCell *cell;

	foreach (cell, moved)
	{
		if (rtree_match_condition(
				root, sides, lfirst_node(RestrictInfo, cell)->clause, plan))
			return true;
	}

	/* Only a query that wants few rows gains from a KNN search. */
	return root->query_pathkeys != NIL && root->tuple_fraction > 0 &&
		   bms_membership(root->all_baserels) == BMS_SINGLETON &&
		   rtree_match_ordering(root, sides, linitial(root->query_pathkeys),
								plan);
}

void
rtree_add_materialize_scan(PlannerInfo *root, RelOptInfo *rel)
{
	RtreeSides sides = {rel->relids, outer_parameters(root)};
	RtreeMaterializePlan plan;
	const Path *scan = NULL;
	double share;
	ListCell *cell;
	List *moved;
	Path *child;
	Path *path;

	if (sides.parameters == NULL || rel->lateral_relids != NULL ||
		root->rowMarks != NIL)
		return;
	moved = clauses_to_move(root, &sides, rel);
	if (!match_scan(root, &sides, moved, &plan) ||
		!gives_same_rows(root, &sides, rel) ||
		!return_guards(root, &sides, &plan, &moved))
		return;

	/* The list is in order of cost. */
	foreach (cell, rel->pathlist)
	{
		Path *each = lfirst(cell);

		if (each->param_info != NULL)
			continue;
		if (rtree_path_probes_index(root, &sides, each))
			return;

		/* A scan in the query's order may stop early, which the node can't. */
		if (root->tuple_fraction > 0 && each->pathkeys != NIL &&
			root->query_pathkeys != NIL &&
			linitial(each->pathkeys) == linitial(root->query_pathkeys))
			return;
		if (scan == NULL)
			scan = each;
	}
	child = scan != NULL ? make_child(root, scan, moved) : NULL;
	if (child == NULL)
		return;

	plan.storing = RTREE_STORE_ON_RESCAN;
	plan.expects_many_scans = expects_many_scans(root);
	plan.rows_wanted = (int) Min(Max(root->limit_tuples, 0), PG_INT32_MAX);
	path = &rtree_new_materialize_path(root, rel, child, &plan, moved)->path;
	share = bms_membership(root->all_baserels) == BMS_SINGLETON ? SHARE_ALONE
																: SHARE_IN_JOIN;
	path->startup_cost = scan->startup_cost * share;
	path->total_cost = scan->total_cost * share;
	if (plan.is_ordered)
	{
		path->pathkeys = list_make1(linitial(root->query_pathkeys));
		path->parallel_safe &= is_parallel_safe(root, (Node *) plan.clause);
	}
	add_path(rel, path);
}
