/*
 * order.c
 *	  Offers an Rtree Scan that returns its rows in order of distance.
 *
 * Where the index only bounds a distance, an Index Scan fetches and measures
 * each row twice, and before its Filter.  So the node takes its place.  It also
 * serves ST_Distance, which is no operator, and the first few of a query's sort
 * keys.
 */
#include "postgres.h"

#include "catalog/pg_type.h"
#include "compat/pathkeys.h"
#include "executor/scan/plan.h"
#include "nodes/makefuncs.h"
#include "nodes/nodeFuncs.h"
#include "opclass/postgis/postgis.h"
#include "optimizer/clauses.h"
#include "optimizer/optimizer.h"
#include "optimizer/pathnode.h"
#include "planner/derive/wrapper.h"
#include "planner/scan/scan.h"
#include "utils/lsyscache.h"

/* The leading sort keys that an index can serve, with a member for each. */
typedef struct Orderings
{
	List *pathkeys;
	List *distances; /* as written */
	List *keys;		 /* as rtree_order_key makes them */
	List *operators; /* as an IndexPath has them */
	List *columns;
	bool is_derived; /* GiST could not serve it */
} Orderings;

/* An opclass that can return its values can also measure them. */
static inline bool
only_bounds(const IndexOptInfo *index, const List *columns)
{
	ListCell *cell;

	foreach (cell, columns)
	{
		if (!index->canreturn[lfirst_int(cell)])
			return true;
	}
	return false;
}

/* <-> stands for ST_Distance, which on a spheroid it only approximates. */
static Oid
operator_for_distance(const RtreeKeyColumn *column, Expr *call, int side)
{
	SpatialClause clause;

	if (IsA(call, OpExpr))
		return side == 0 ? ((OpExpr *) call)->opno
						 : get_commutator(((OpExpr *) call)->opno);
	if (!rtree_derived_enabled ||
		(column->opclass != RTREE_OPCLASS_GEOMETRY &&
		 column->opclass != RTREE_OPCLASS_GEOGRAPHY) ||
		!rtree_parse_distance(call, &clause) ||
		(clause.space == SPATIAL_GEODETIC) !=
			(column->opclass == RTREE_OPCLASS_GEOGRAPHY))
		return InvalidOid;
	return get_opfamily_member(column->opfamily, column->type, column->type,
							   POSTGIS_DISTANCE_STRATEGY);
}

/* Which operand varies, if the others hold still for a scan; or -1. */
static int
find_varying(const List *operands)
{
	int side = -1;
	ListCell *cell;

	foreach (cell, operands)
	{
		if (!contain_var_clause(lfirst(cell)))
			continue;
		if (side >= 0 || foreach_current_index(cell) > 1)
			return -1;
		side = foreach_current_index(cell);
	}
	return side;
}

static bool
add_ordering(Orderings *orderings, IndexOptInfo *index, int column,
			 PathKey *pathkey, Expr *distance)
{
	List *operands = rtree_distance_operands(distance);
	const RtreeKeyColumn *key = rtree_key_column(index, column);
	int side = find_varying(operands);
	bool is_wrapped;
	Oid opno = InvalidOid;

	if (side < 0 || list_length(operands) < 2)
		return false;
	if (rtree_derived_enabled)
		opno = rtree_wrapped_ordering(key, distance, side);
	is_wrapped = OidIsValid(opno);
	if (!is_wrapped &&
		match_index_to_operand(list_nth(operands, side), column, index))
		opno = operator_for_distance(key, distance, side);
	if (!OidIsValid(opno) ||
		get_op_opfamily_sortfamily(
			opno, is_wrapped ? key->opfamily : index->opfamily[column]) !=
			pathkey->pk_opfamily)
		return false;

	orderings->is_derived |= is_wrapped || IsA(distance, FuncExpr);
	orderings->pathkeys = lappend(orderings->pathkeys, pathkey);
	orderings->distances = lappend(orderings->distances, distance);
	orderings->keys =
		lappend(orderings->keys, rtree_order_key(column, side, opno));
	orderings->operators = lappend(
		orderings->operators,
		make_opclause(opno, FLOAT8OID, false, list_nth(operands, side),
					  list_nth(operands, !side), InvalidOid, InvalidOid));
	orderings->columns = lappend_int(orderings->columns, column);
	return true;
}

/* A sort key may have parts that only a later node can evaluate. */
static bool
is_known_to_scan(Node *distance)
{
	return !expression_returns_set(distance) &&
		   !contain_window_function(distance) && !contain_agg_clause(distance);
}

static bool
match_pathkey(Orderings *orderings, IndexOptInfo *index, PathKey *pathkey)
{
	Relids relids = index->rel->relids;
	ListCell *cell;

	if (!compat_pathkey_ascends(pathkey) || pathkey->pk_nulls_first ||
		pathkey->pk_eclass->ec_has_volatile)
		return false;

	foreach (cell, compat_class_members(pathkey->pk_eclass, relids))
	{
		EquivalenceMember *member = lfirst(cell);
		Expr *distance = member->em_expr;

		if (!bms_equal(member->em_relids, relids) ||
			!(is_opclause(distance) || is_funcclause(distance)) ||
			exprType((Node *) distance) != FLOAT8OID ||
			!is_known_to_scan((Node *) distance))
			continue;
		for (int column = 0; column < index->nkeycolumns; column++)
		{
			if (add_ordering(orderings, index, column, pathkey, distance))
				return true;
		}
	}
	return false;
}

static Orderings
match_pathkeys(IndexOptInfo *index, const List *pathkeys)
{
	Orderings orderings = {0};
	ListCell *cell;

	foreach (cell, pathkeys)
	{
		if (!match_pathkey(&orderings, index, lfirst(cell)))
			break;
	}
	return orderings;
}

/* It reads the table as an Index Scan would, and so costs the same. */
static CustomPath *
make_ordered_path(PlannerInfo *root, IndexOptInfo *index, List *clauses,
				  const Orderings *orderings)
{
	RelOptInfo *rel = index->rel;
	RtreeSearchPath search = {
		.path = *create_index_path(root, index, clauses, orderings->operators,
								   orderings->columns, orderings->pathkeys,
								   ForwardScanDirection, false,
								   rel->lateral_relids, 1, false),
		.distances = orderings->distances,
		.order_keys = orderings->keys};
	CustomPath *custom = rtree_new_scan_path(root, &search);

	custom->path.pathkeys = orderings->pathkeys;
	custom->path.parallel_safe &=
		is_parallel_safe(root, (Node *) orderings->distances);
	custom->path.startup_cost = search.path.path.startup_cost;
	custom->path.total_cost = search.path.path.total_cost;
	rtree_add_child_to_race(root, custom);
	return custom;
}

/* No join makes use of the order of a scan that it runs again and again. */
static List *
make_ordered_paths(PlannerInfo *root, IndexOptInfo *index,
				   const Orderings *orderings)
{
	bool is_exact = !only_bounds(index, orderings->columns);
	bool found = false;
	List *paths = NIL;
	ListCell *cell;

	foreach (cell, rtree_complete_searches(rtree_index_info(index)->table))
	{
		const IndexPath *search = lfirst(cell);

		if (search->indexinfo != index ||
			!bms_equal(PATH_REQ_OUTER(&search->path),
					   index->rel->lateral_relids))
			continue;
		found = true;

		/* The server's own scan does as well, unless it may have to give up. */
		if (!is_exact || search->indexorderbys == NIL ||
			(search->path.pathtype == T_IndexScan && rtree_has_filter(search)))
			paths = lappend(paths,
							make_ordered_path(root, index, search->indexclauses,
											  orderings));
	}
	return found ? paths
				 : list_make1(make_ordered_path(root, index, NIL, orderings));
}

/* By a left join, or by a foreign key to a table that has no conditions. */
static bool
keeps_every_row(const PlannerInfo *root, const RelOptInfo *other, Relids ours)
{
	ListCell *cell;

	foreach (cell, root->join_info_list)
	{
		const SpecialJoinInfo *join = lfirst_node(SpecialJoinInfo, cell);

		if (join->jointype == JOIN_LEFT &&
			bms_is_subset(other->relids, join->syn_righthand))
			return true;
	}
	foreach (cell, root->fkey_list)
	{
		const ForeignKeyOptInfo *key = lfirst_node(ForeignKeyOptInfo, cell);

		if (key->ref_relid == other->relid &&
			bms_is_member((int) key->con_relid, ours))
			return other->baserestrictinfo == NIL;
	}
	return false;
}

/*
 * An ordered scan can give up only over the rows that it rejects itself, and
 * may test them twice.  Otherwise it risks reading the whole table in random
 * order, which it may do only where GiST's would.
 */
static bool
can_give_up(const PlannerInfo *root, const RelOptInfo *rel)
{
	Relids ours = IS_OTHER_REL(rel) ? rel->top_parent_relids : rel->relids;

	for (int i = -1; (i = bms_next_member(root->all_baserels, i)) >= 0;)
	{
		if (!bms_is_member(i, ours) &&
			!keeps_every_row(root, root->simple_rel_array[i], ours))
			return false;
	}
	return rtree_may_test_twice(root, rel->baserestrictinfo);
}

/*
 * Withdraws the server's orders that can't run, and those that the node serves
 * better, with its nkeys.  The paths remain, as scans that have no order.
 */
static void
withdraw_orders(const IndexOptInfo *index, int nkeys)
{
	ListCell *cell;

	foreach (cell, index->rel->pathlist)
	{
		IndexPath *path = lfirst(cell);

		if (!IsA(path, IndexPath) || path->indexinfo != index)
			continue;
		if (!is_known_to_scan((Node *) path->indexorderbys) ||
			(list_length(path->indexorderbys) <= nkeys &&
			 (only_bounds(index, path->indexorderbycols) ||
			  (path->path.pathtype == T_IndexScan && rtree_has_filter(path)))))
			path->indexorderbys = path->indexorderbycols = path->path.pathkeys =
				NIL;
	}
}

/* One process does all of an ordered scan, so workers would only add cost. */
static void
drop_parallel_ordered_paths(RelOptInfo *rel)
{
	ListCell *cell;

	foreach (cell, rel->partial_pathlist)
	{
		IndexPath *path = lfirst(cell);

		if (IsA(path, IndexPath) && path->indexorderbys != NIL &&
			rtree_has_index_info(path->indexinfo))
			rel->partial_pathlist =
				foreach_delete_current(rel->partial_pathlist, cell);
	}
}

void
rtree_add_ordered_paths(PlannerInfo *root, RtreeRelInfo *table,
						bool may_use_node)
{
	ListCell *cell;

	if (root->query_pathkeys == NIL)
		return;

	drop_parallel_ordered_paths(table->rel);
	foreach (cell, table->indexes)
	{
		IndexOptInfo *index = lfirst_node(IndexOptInfo, cell);
		Orderings orderings;
		ListCell *each;

		if (index->indpred != NIL && !index->predOK)
			continue;
		orderings = match_pathkeys(index, root->query_pathkeys);
		if (orderings.pathkeys == NIL || !may_use_node ||
			(orderings.is_derived && !can_give_up(root, table->rel)))
		{
			withdraw_orders(index, 0);
			continue;
		}
		withdraw_orders(index, list_length(orderings.pathkeys));
		foreach (each, make_ordered_paths(root, index, &orderings))
			add_path(table->rel, lfirst(each));
	}
}
