/*
 * path.c
 *	  An Rtree Materialize as a path, and its plan.
 */
#include "postgres.h"

#include "catalog/pg_am.h"
#include "compat/paths.h"
#include "nodes/extensible.h"
#include "nodes/makefuncs.h"
#include "nodes/nodeFuncs.h"
#include "optimizer/cost.h"
#include "optimizer/optimizer.h"
#include "optimizer/restrictinfo.h"
#include "planner/materialize/materialize.h"
#include "spatial/clause.h"

/* As in order_qual_clauses, which the server keeps to itself. */
#define CHEAP_CLAUSE (10 * cpu_operator_cost)

/* A path's custom_private is a list of one of these. */
typedef struct MaterializePath
{
	RtreeMaterializePlan plan;
	List *filter;
} MaterializePath;

static bool
is_tested_before(PlannerInfo *root, RestrictInfo *a, RestrictInfo *b)
{
	RestrictInfo *clauses[] = {a, b};
	QualCost costs[2];
	Index levels[2];

	for (int i = 0; i < 2; i++)
	{
		cost_qual_eval_node(&costs[i], (Node *) clauses[i], root);
		levels[i] = clauses[i]->leakproof && costs[i].per_tuple < CHEAP_CLAUSE
						? 0
						: clauses[i]->security_level;
	}
	return levels[0] != levels[1] ? levels[0] < levels[1]
								  : costs[0].per_tuple < costs[1].per_tuple;
}

/* Clauses that tie must keep their order, which list_sort doesn't promise. */
List *
rtree_order_clauses(PlannerInfo *root, const List *clauses)
{
	List *ordered = NIL;
	ListCell *cell;

	foreach (cell, clauses)
	{
		int place = list_length(ordered);

		while (place > 0 && is_tested_before(root, lfirst(cell),
											 list_nth(ordered, place - 1)))
			place--;
		ordered = list_insert_nth(ordered, place, lfirst(cell));
	}
	return ordered;
}

static bool
any_probes_index(PlannerInfo *root, const RtreeSides *sides, const List *paths)
{
	ListCell *cell;

	foreach (cell, paths)
	{
		if (rtree_path_probes_index(root, sides, lfirst(cell)))
			return true;
	}
	return false;
}

/* A B-tree serves a join's other clauses, and competes on its cost. */
static bool
search_depends_on_outer(PlannerInfo *root, const RtreeSides *sides,
						const IndexPath *path)
{
	RtreeSides own = {path->path.parent->relids, sides->parameters};
	ListCell *cell;

	if (sides->parameters == NULL && (path->indexinfo->relam == BTREE_AM_OID ||
									  path->indexinfo->relam == HASH_AM_OID))
		return false;
	foreach (cell, path->indexclauses)
	{
		Node *clause = (Node *) lfirst_node(IndexClause, cell)->rinfo->clause;

		if (rtree_depends_on_outer(root, &own, clause))
			return true;
	}
	return rtree_depends_on_outer(root, &own, (Node *) path->indexorderbys);
}

bool
rtree_path_probes_index(PlannerInfo *root, const RtreeSides *sides, Path *path)
{
	switch (nodeTag(path))
	{
		case T_IndexPath:
			return search_depends_on_outer(root, sides, (IndexPath *) path);
		case T_BitmapHeapPath:
			return rtree_path_probes_index(
				root, sides, ((BitmapHeapPath *) path)->bitmapqual);
		case T_BitmapAndPath:
			return any_probes_index(root, sides,
									((BitmapAndPath *) path)->bitmapquals);
		case T_BitmapOrPath:
			return any_probes_index(root, sides,
									((BitmapOrPath *) path)->bitmapquals);
		case T_AppendPath:
			return any_probes_index(root, sides,
									((AppendPath *) path)->subpaths);

		/* An Rtree Scan, or another extension's that may hide an index. */
		case T_CustomPath:
			return path->param_info != NULL || sides->parameters != NULL;
		default:
			return false;
	}
}

/* The server's clauses are the child's to test, or among ours already. */
static Plan *
make_plan(PlannerInfo *root, RelOptInfo *rel, CustomPath *best, List *tlist,
		  List *clauses, List *children)
{
	const MaterializePath *path = linitial(best->custom_private);
	List *columns = copyObjectImpl(((Plan *) linitial(children))->targetlist);
	const Node *key = (Node *) path->plan.key;
	CustomScan *node = makeNode(CustomScan);

	/* A constant holds the key's place, since the server matches none. */
	node->custom_scan_tlist = lappend(
		columns,
		makeTargetEntry((Expr *) makeNullConst(exprType(key), exprTypmod(key),
											   exprCollation(key)),
						(AttrNumber) (list_length(columns) + 1), NULL, false));
	node->scan.plan.targetlist = tlist;
	node->scan.plan.qual = path->filter;
	node->custom_plans = children;
	node->flags = best->flags;
	node->methods = &rtree_materialize_methods;
	rtree_store_materialize_plan(&path->plan, node);
	return &node->scan.plan;
}

static const CustomPathMethods path_methods = {
	.CustomName = "Rtree Materialize",
	.PlanCustomPath = make_plan,
};

static bool
is_cheap_to_repeat(const Path *child)
{
	return (child->pathtype == T_SeqScan || child->pathtype == T_CteScan ||
			child->pathtype == T_FunctionScan) &&
		   child->parent->baserestrictinfo == NIL &&
		   child->pathtarget->cost.per_tuple == 0;
}

static RtreeStoring
choose_storing(const RtreeMaterializePlan *plan, const Path *child)
{
	bool is_computed = !IsA(rtree_strip_relabel(plan->key), Var);

	/* With no clause before it, the plain plan computes every row's key too. */
	if (plan->is_ordered || (is_computed && plan->position == 0))
		return RTREE_STORE_AT_ONCE;
	if (!is_cheap_to_repeat(child))
		return plan->storing;

	/* An operator is so cheap that a scan would lose to the server's
	 * Materialize. */
	return plan->storing == RTREE_STORE_AT_ONCE && is_opclause(plan->clause)
			   ? RTREE_STORE_ON_RESCAN
			   : RTREE_STORE_TO_BUILD;
}

CustomPath *
rtree_new_materialize_path(PlannerInfo *root, RelOptInfo *rel, Path *child,
						   const RtreeMaterializePlan *plan, List *clauses)
{
	MaterializePath *ours = palloc0(sizeof(MaterializePath));
	CustomPath *custom = makeNode(CustomPath);
	Path *path = &custom->path;
	ListCell *cell;

	ours->plan = *plan;
	foreach (cell, clauses)
	{
		Expr *clause = lfirst_node(RestrictInfo, cell)->clause;

		if (clause == plan->clause)
			ours->plan.position = list_length(ours->filter);
		else
			ours->filter = lappend(ours->filter, clause);
	}
	ours->plan.storing = choose_storing(&ours->plan, child);

	path->pathtype = T_CustomScan;
	path->parent = rel;
	path->pathtarget = rel->reltarget;
	path->parallel_safe = rel->consider_parallel && child->parallel_safe;
	path->rows = rel->rows;
	compat_inherit_disabled_nodes(path, child);
	custom->flags = CUSTOMPATH_SUPPORT_PROJECTION;
	custom->custom_paths = list_make1(child);
	custom->custom_private = list_make1(ours);
	custom->methods = &path_methods;
	return custom;
}
