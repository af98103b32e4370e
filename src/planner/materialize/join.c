/*
 * join.c
 *	  Offers the server's Nested Loop with an Rtree Materialize as its inner
 *side.
 *
 * The join's own clauses move into the node, as they would into a parameterized
 * scan.  That path is never in the inner relation's list, and the join has no
 * parameters, so the server has no cause to reparameterize either.
 */
#include "postgres.h"

#include "compat/planner.h"
#include "miscadmin.h"
#include "optimizer/cost.h"
#include "optimizer/optimizer.h"
#include "optimizer/pathnode.h"
#include "optimizer/paths.h"
#include "planner/materialize/materialize.h"
#include "planner/price.h"

/* In operator calls, on the scale of price.c. */
#define PACK_ROW 60
#define SEARCH 50
#define FETCH_ROW 6
#define READ_PAGE 300

/* Beside a row's own bytes: its header, and its entry in the tree. */
#define ROW_OVERHEAD 48

/*
 * Little is known of how many pairs a spatial condition leaves.  So an equality
 * that leaves less than this share keeps its hash join, or its B-tree.
 */
#define GOOD_EQUALITY 0.05

/* Until a tree pays, the node is a plain scan.  This lets it win that tie. */
#define SHARE_OF_PLAIN 0.98

typedef struct SpatialJoin
{
	PlannerInfo *root;
	RelOptInfo *rel;
	JoinType type;
	JoinPathExtraData *extra;
	List *moved; /* the clauses for the node, in order */
	List *kept;
	RtreeMaterializePlan plan;
	RestrictInfo *condition;
} SpatialJoin;

static Selectivity
selectivity_of(const SpatialJoin *join, List *clauses)
{
	SpecialJoinInfo inner = *join->extra->sjinfo;

	/* For a semi join the server would count outer rows, and not pairs. */
	inner.jointype = JOIN_INNER;
	return clauselist_selectivity(join->root, clauses, 0, JOIN_INNER, &inner);
}

static bool
is_equality(const RestrictInfo *clause)
{
	return clause->can_join && (OidIsValid(clause->hashjoinoperator) ||
								clause->mergeopfamilies != NIL);
}

static bool
has_good_equality(const SpatialJoin *join)
{
	List *equalities = NIL;
	ListCell *cell;

	foreach (cell, join->moved)
	{
		if (is_equality(lfirst(cell)))
			equalities = lappend(equalities, lfirst(cell));
	}
	return equalities != NIL &&
		   selectivity_of(join, equalities) < GOOD_EQUALITY;
}

/*
 * No statistics show how few rows lie between two bounds.  One bound alone, as
 * in "a.id < b.id", leaves about half of the pairs.
 */
static bool
may_probe_range(const SpatialJoin *join, const Path *path)
{
	int nbounds = 0;
	ListCell *cell;

	foreach (cell, path->param_info->ppi_clauses)
	{
		const RestrictInfo *clause = lfirst_node(RestrictInfo, cell);

		nbounds += clause != join->condition && clause->can_join &&
				   !is_equality(clause) && list_member_ptr(join->moved, clause);
	}
	return nbounds >= 2;
}

/* Whether the operand's table can be searched by the clause's other tables. */
static bool
is_indexed(const SpatialJoin *join, Expr *operand)
{
	PlannerInfo *root = join->root;
	Relids own =
		bms_intersect(pull_varnos(root, (Node *) operand), root->all_baserels);
	RtreeSides sides = {.inner = own};
	Relids others = bms_difference(join->condition->clause_relids, own);
	ListCell *cell;
	int relid;

	if (!bms_get_singleton_member(own, &relid))
		return false;
	foreach (cell, find_base_rel(root, relid)->pathlist)
	{
		Path *path = lfirst(cell);

		if (bms_overlap(PATH_REQ_OUTER(path), others) &&
			(rtree_path_probes_index(root, &sides, path) ||
			 may_probe_range(join, path)))
			return true;
	}
	return false;
}

/* An inner join may be turned round, to probe the argument's index. */
static bool
has_real_index(const SpatialJoin *join)
{
	return is_indexed(join, join->plan.key) ||
		   (join->type == JOIN_INNER && is_indexed(join, join->plan.argument));
}

static Cost
cost_of(PlannerInfo *root, void *expr)
{
	QualCost cost;

	cost_qual_eval_node(&cost, expr, root);
	return cost.per_tuple;
}

/*
 * The server resolves these in an Append's children, and in no scan's own list
 * of columns.  They identify the rows of an inherited table that is changed.
 */
static bool
has_row_identity(const RelOptInfo *rel)
{
	ListCell *cell;

	foreach (cell, rel->reltarget->exprs)
	{
		const Var *column = lfirst(cell);

		if (IsA(column, Var) && column->varno == ROWID_VAR)
			return true;
	}
	return false;
}

/* For one pair that the tree has found. */
static Cost
cost_of_candidate(const SpatialJoin *join, const Path *child)
{
	PlannerInfo *root = join->root;
	const RtreeMaterializePlan *plan = &join->plan;
	double bytes = child->rows * (child->pathtarget->width + ROW_OVERHEAD);
	double spilled = Max(1 - work_mem * 1024.0 * 3 / 4 / bytes, 0);
	Cost cost = (FETCH_ROW + spilled * READ_PAGE) * cpu_operator_cost;
	SpatialClause parsed;
	ListCell *cell;

	foreach (cell, join->moved)
	{
		if (lfirst(cell) != join->condition)
			cost += cost_of(root, lfirst(cell));
	}
	if (!rtree_parse_clause(plan->clause, &parsed) ||
		parsed.space == SPATIAL_BUILT_IN)
		return cost +
			   Max(cost_of(root, join->condition) - cost_of(root, plan->key) -
					   cost_of(root, plan->argument),
				   0);
	return cost + rtree_price(root, &parsed,
							  rtree_clause_is_refinable(&parsed)
								  ? !plan->side
								  : RTREE_NOT_PREPARED);
}

/* All of the node's own work, over all of its scans. */
static Cost
cost_of_scans(const SpatialJoin *join, const Path *outer, const Path *child)
{
	PlannerInfo *root = join->root;
	double pairs = outer->rows * child->rows;
	double found = pairs * selectivity_of(join, list_make1(join->condition));
	Cost plain = pairs * (cpu_tuple_cost + cost_of(root, join->moved));
	Cost with_tree =
		child->rows *
			(PACK_ROW * cpu_operator_cost + cost_of(root, join->plan.key)) +
		outer->rows *
			(SEARCH * cpu_operator_cost + cost_of(root, join->plan.argument)) +
		found * cost_of_candidate(join, child);

	return Min(with_tree, plain * SHARE_OF_PLAIN);
}

static Path *
make_join(SpatialJoin *join, Path *outer, Path *child)
{
	PlannerInfo *root = join->root;
	Cost work = cost_of_scans(join, outer, child);
	double charged;
	JoinCostWorkspace workspace;
	NestPath *loop;
	Path *inner;

	/* The server would run the child once, below a Materialize. */
	join->plan.storing = RTREE_STORE_AT_ONCE;
	join->plan.expects_many_scans = outer->rows >= RTREE_MANY_SCANS;
	inner = &rtree_new_materialize_path(root, child->parent, child, &join->plan,
										join->moved)
				 ->path;
	inner->rows =
		clamp_row_est(child->rows * selectivity_of(join, join->moved));
	inner->param_info = makeNode(ParamPathInfo);
	inner->param_info->ppi_req_outer = outer->parent->relids;
	inner->param_info->ppi_rows = inner->rows;

	/*
	 * The server would charge every scan with the first one's cost.  So it sees
	 * a free inner side, and we add the rest.
	 */
	compat_initial_cost_nestloop(root, &workspace, join->type, outer, inner,
								 join->extra);
	loop = create_nestloop_path(
		root, join->rel, join->type, &workspace, join->extra, outer, inner,
		join->kept,
		build_join_pathkeys(root, join->rel, join->type, outer->pathkeys),
		NULL);
	loop->jpath.joinrestrictinfo = join->kept;
	charged = outer->rows * inner->rows * cpu_tuple_cost;
	loop->jpath.path.startup_cost += child->startup_cost;
	loop->jpath.path.total_cost += child->total_cost + Max(work - charged, 0);
	inner->total_cost = (child->total_cost + work) / outer->rows;
	return &loop->jpath.path;
}

static void
add_joins(SpatialJoin *join, RelOptInfo *outerrel, RelOptInfo *innerrel)
{
	Path *child = innerrel->cheapest_total_path;
	ListCell *cell;

	foreach (cell, outerrel->pathlist)
	{
		Path *outer = lfirst(cell);

		if (outer->param_info == NULL)
			add_path(join->rel, make_join(join, outer, child));
	}

	/* Each process packs a tree of its own. */
	child = get_cheapest_parallel_safe_total_inner(innerrel->pathlist);
	if (!join->rel->consider_parallel || child == NULL)
		return;
	foreach (cell, outerrel->partial_pathlist)
		add_partial_path(join->rel, make_join(join, lfirst(cell), child));
}

void
rtree_add_materialize_joins(PlannerInfo *root, RelOptInfo *joinrel,
							RelOptInfo *outerrel, RelOptInfo *innerrel,
							JoinType jointype, JoinPathExtraData *extra)
{
	SpatialJoin join = {
		.root = root, .rel = joinrel, .type = jointype, .extra = extra};
	RtreeSides sides = {.inner = innerrel->relids};
	List *conditions = NIL;
	ListCell *cell;

	/* A join of two partitions can't always name the outer one's values. */
	if ((jointype != JOIN_INNER && jointype != JOIN_LEFT &&
		 jointype != JOIN_SEMI && jointype != JOIN_ANTI) ||
		joinrel->reloptkind != RELOPT_JOINREL ||
		joinrel->lateral_relids != NULL ||
		innerrel->cheapest_total_path->param_info != NULL ||
		IS_DUMMY_REL(innerrel) || IS_DUMMY_REL(outerrel) ||
		has_row_identity(innerrel))
		return;

	/* An outer join tests the WHERE clause on the rows that it has padded. */
	foreach (cell, extra->restrictlist)
	{
		RestrictInfo *clause = lfirst_node(RestrictInfo, cell);

		if (clause->pseudoconstant ||
			(IS_OUTER_JOIN(jointype) &&
			 RINFO_IS_PUSHED_DOWN(clause, joinrel->relids)))
			join.kept = lappend(join.kept, clause);
		else
		{
			join.moved = lappend(join.moved, clause);
			if (!is_equality(clause))
				conditions = lappend(conditions, clause);
		}
	}

	foreach (cell, conditions)
	{
		join.condition = lfirst(cell);
		if (!rtree_match_condition(root, &sides, join.condition->clause,
								   &join.plan) ||
			has_real_index(&join) || has_good_equality(&join))
			continue;
		join.moved = rtree_order_clauses(root, join.moved);
		add_joins(&join, outerrel, innerrel);
	}
}
