/*
 * price.c
 *	  What it costs to evaluate a spatial clause, in any plan.
 *
 * PostGIS declares one cost for a function.  That is a hundred times too high
 * for two points, and too low for a polygon that must be detoasted.  An Rtree
 * Scan seldom calls the function, so it would displace a B-tree or a hash join
 * that calls it a few times.  So where an rtree could serve a clause, we write
 * a true price into the clause's cost cache, which every kind of plan reads.
 */
#include "postgres.h"

#include <math.h>

#include "access/detoast.h"
#include "access/htup_details.h"
#include "access/relation.h"
#include "access/xlog.h"
#include "catalog/pg_am.h"
#include "catalog/pg_class.h"
#include "nodes/nodeFuncs.h"
#include "optimizer/cost.h"
#include "optimizer/optimizer.h"
#include "optimizer/paths.h"
#include "optimizer/plancat.h"
#include "parser/parsetree.h"
#include "planner/derive/wrapper.h"
#include "planner/estimate/estimate.h"
#include "planner/materialize/materialize.h"
#include "planner/price.h"
#include "storage/bufmgr.h"
#include "utils/lsyscache.h"
#include "utils/rel.h"
#include "utils/syscache.h"

/*
 * The figures are in operator calls, of about 10 ns.  They are twice what was
 * measured, because the server overprices the cached pages that they are
 * weighed against.  These are by how many of the arguments are points.
 */
static const double planar_call[] = {600, 100, 40};
static const double geodetic_call[] = {1200, 600, 200};
#define PREPARED_CALL 20

/* The functions round a column whose declared costs are far off, likewise. */
static const struct
{
	const char *name;
	double operations;
	double per_byte;
} wrapper_calls[] = {
	{"st_transform", 150, 1.5},		 {"st_buffer", 3000, 10},
	{"st_pointonsurface", 300, 1},	 {"st_distancespheroid", 200, 1.5},
	{"st_distancesphere", 100, 1.5},
};

/* The share of the pairs that a prepared geometry leaves to PostGIS, likewise.
 */
static const double undecided_share[] = {0.02, 0.001, 0};

/* To fetch, decompress and walk a value; or to see that it is the last again.
 */
#define STORED_BYTE 0.5
#define MEASURED_BYTE 0.2
#define REPEATED_BYTE 0.01

/*
 * A predicate returns at once if the boxes are apart.  Under a negation no
 * index has removed such pairs, so only this share is taken to cost more.
 */
#define BOX_TEST_CALL 16
#define NEGATED_OVERLAP_SHARE 0.05

/* For an argument of which nothing is known. */
#define DEFAULT_BYTES 200

/* A price keeps this share of the declared cost, which then settles ties. */
#define TIE_BREAK 1e-6

static FormData_pg_class
read_class(Oid relation)
{
	HeapTuple tuple = SearchSysCache1(RELOID, ObjectIdGetDatum(relation));
	FormData_pg_class form = {0};

	if (HeapTupleIsValid(tuple))
	{
		memcpy(&form, GETSTRUCT(tuple), CLASS_TUPLE_SIZE);
		ReleaseSysCache(tuple);
	}
	return form;
}

/* Only VACUUM records a TOAST table's size, so this asks the file. */
double
rtree_toasted_bytes(Oid table)
{
	FormData_pg_class form = read_class(table);
	Relation toast =
		OidIsValid(form.reltoastrelid)
			? try_relation_open(form.reltoastrelid, AccessShareLock)
			: NULL;
	double bytes = 0;

	if (toast != NULL)
	{
		if (RelationIsPermanent(toast) || !RecoveryInProgress())
			bytes = (double) RelationGetNumberOfBlocks(toast) * BLCKSZ;
		relation_close(toast, AccessShareLock);
	}
	return bytes / Max(form.reltuples, 1);
}

typedef struct Argument
{
	bool is_point;
	bool is_constant;
	double bytes;
} Argument;

static Argument
describe_argument(PlannerInfo *root, const Expr *expr)
{
	Argument argument = {.bytes = DEFAULT_BYTES};
	Oid table;
	const Expr *origin =
		rtree_trace_origin(root, expr, &table, &argument.is_point);

	argument.is_constant = !contain_var_clause((Node *) expr);
	if (argument.is_point)
		argument.bytes = 0;
	else if (IsA(origin, Const) && !((Const *) origin)->constisnull)
		argument.bytes =
			(double) toast_raw_datum_size(((Const *) origin)->constvalue);
	else if (IsA(origin, Var))
		argument.bytes = get_attavgwidth(table, ((Var *) origin)->varattno) +
						 rtree_toasted_bytes(table);
	return argument;
}

Cost
rtree_price(PlannerInfo *root, const SpatialClause *clause, int prepared_side)
{
	bool is_geodetic = clause->space == SPATIAL_GEODETIC;
	bool measures =
		is_geodetic || clause->limit != NULL || clause->op == SPATIAL_DISTANCE;
	double operations = 0;
	int npoints = 0;

	Assert(clause->space != SPATIAL_BUILT_IN);
	for (int side = 0; side < 2; side++)
	{
		Argument argument = describe_argument(root, clause->arg[side]);
		bool changes = !argument.is_constant && side != prepared_side;

		npoints += argument.is_point;
		operations += argument.bytes * (changes	   ? STORED_BYTE
										: measures ? MEASURED_BYTE
												   : REPEATED_BYTE);
	}
	operations += (is_geodetic ? geodetic_call : planar_call)[npoints];
	if (prepared_side != RTREE_NOT_PREPARED)
		operations = PREPARED_CALL + operations * undecided_share[npoints];
	return operations * cpu_operator_cost;
}

/* A partitioned table's indexes are its partitions'. */
static bool
has_rtree_on(PlannerInfo *root, const Expr *argument)
{
	Relids relids = pull_varnos(root, (Node *) argument);
	ListCell *cell;

	for (int relid = 1; relid < root->simple_rel_array_size; relid++)
	{
		const RelOptInfo *rel = root->simple_rel_array[relid];
		bool is_member =
			rel != NULL && bms_overlap(rel->top_parent_relids, relids);
		const RtreeRelInfo *table =
			is_member || (rel != NULL && bms_is_member(relid, relids))
				? rtree_relinfo(rel)
				: NULL;

		foreach (cell, table != NULL ? table->columns : NIL)
		{
			const RtreeKeyColumn *column = lfirst(cell);

			if (rtree_opclass_is_postgis(column->opclass) &&
				(is_member
					 ? IsA(rtree_strip_relabel(argument), Var)
					 : match_index_to_operand((Node *) argument, column->number,
											  column->index)))
				return true;
		}
	}
	return false;
}

static bool
may_be_served(PlannerInfo *root, const Expr *argument)
{
	const Expr *column =
		rtree_derived_enabled ? rtree_strip_wrappers(argument) : argument;

	return has_rtree_on(root, argument) ||
		   (column != argument && has_rtree_on(root, column));
}

/* What a call costs that a derived qual would spare, or else a negative. */
static Cost
price_of_wrapper(PlannerInfo *root, const FuncExpr *call)
{
	RtreePostgisCall found;

	if (!rtree_derived_enabled || !rtree_identify_call(call->funcid, &found))
		return -1;
	for (size_t i = 0; i < lengthof(wrapper_calls); i++)
	{
		if (strcmp(wrapper_calls[i].name, NameStr(found.name)) != 0)
			continue;
		for (int side = 0; side < Min(list_length(call->args), 2); side++)
		{
			const Expr *argument = list_nth(call->args, side);

			if (may_be_served(root, argument))
				return cpu_operator_cost *
					   (wrapper_calls[i].operations +
						wrapper_calls[i].per_byte *
							describe_argument(root, argument).bytes);
		}
	}
	return -1;
}

/* A join whose tables have no index but B-trees may get a tree of its own. */
static bool
may_be_materialized(PlannerInfo *root, const SpatialClause *clause)
{
	Relids left = pull_varnos(root, (Node *) clause->arg[0]);
	Relids right = pull_varnos(root, (Node *) clause->arg[1]);
	Relids both = bms_union(left, right);
	ListCell *cell;

	if (bms_is_empty(left) || bms_is_empty(right) || bms_overlap(left, right))
		return false;
	for (int relid = 1; relid < root->simple_rel_array_size; relid++)
	{
		const RelOptInfo *rel = root->simple_rel_array[relid];

		if (rel == NULL || !(bms_is_member(relid, both) ||
							 bms_overlap(rel->top_parent_relids, both)))
			continue;
		foreach (cell, rel->indexlist)
		{
			if (lfirst_node(IndexOptInfo, cell)->relam != BTREE_AM_OID)
				return false;
		}
	}
	return rtree_can_materialize_type(exprType((Node *) clause->arg[0]));
}

typedef struct Correction
{
	PlannerInfo *root;
	Cost change;
	bool is_negated;
} Correction;

static bool
is_negation(Node *node)
{
	SpatialClause unused;

	return is_notclause(node) ||
		   (IsA(node, BooleanTest) &&
			((BooleanTest *) node)->booltesttype != IS_TRUE) ||
		   rtree_parse_disjoint((Expr *) node, &unused);
}

Cost
rtree_price_of_any_pair(PlannerInfo *root, const SpatialClause *clause,
						Selectivity overlap_share)
{
	Cost price = rtree_price(root, clause, RTREE_NOT_PREPARED);

	if (clause->space != SPATIAL_PLANAR || clause->op >= SPATIAL_DWITHIN)
		return price;
	return BOX_TEST_CALL * cpu_operator_cost + price * overlap_share;
}

static bool
correct_calls(Node *node, Correction *correction)
{
	PlannerInfo *root = correction->root;
	SpatialClause clause;
	Cost price;

	if (node == NULL)
		return false;
	if (!correction->is_negated && is_negation(node))
	{
		correction->is_negated = true;
		(void) correct_calls(node, correction);
		correction->is_negated = false;
		return false;
	}
	if ((rtree_parse_distance((Expr *) node, &clause) ||
		 rtree_parse_disjoint((Expr *) node, &clause) ||
		 (IsA(node, FuncExpr) && rtree_parse_clause((Expr *) node, &clause))) &&
		clause.space != SPATIAL_BUILT_IN &&
		(may_be_served(root, clause.arg[0]) ||
		 may_be_served(root, clause.arg[1]) ||
		 may_be_materialized(root, &clause)))
	{
		QualCost declared = {0};

		add_function_cost(root,
						  IsA(node, FuncExpr) ? ((FuncExpr *) node)->funcid
											  : ((OpExpr *) node)->opfuncid,
						  node, &declared);
		correction->change +=
			(correction->is_negated
				 ? rtree_price_of_any_pair(root, &clause, NEGATED_OVERLAP_SHARE)
				 : rtree_price(root, &clause, RTREE_NOT_PREPARED)) -
			declared.per_tuple;
	}
	else if (IsA(node, FuncExpr) &&
			 (price = price_of_wrapper(root, (FuncExpr *) node)) >= 0)
	{
		QualCost declared = {0};

		add_function_cost(root, ((FuncExpr *) node)->funcid, node, &declared);
		correction->change += price - declared.per_tuple;
	}
	return expression_tree_walker(node, correct_calls, correction);
}

static Cost
correction_of(PlannerInfo *root, const RestrictInfo *clause)
{
	Correction correction = {.root = root};

	if (!clause->pseudoconstant)
		(void) correct_calls((Node *) clause->clause, &correction);
	return correction.change;
}

/*
 * A node tests its clauses in the order of their costs, and a query may count
 * on that, as in "ST_IsValid(g) AND ST_Intersects(g, x)".  So a price stays on
 * the same side of the cost of every other clause that could share its node.
 * Of two that both get a price, the later is raised to the earlier.
 */
static Cost
keep_order(PlannerInfo *root, const RestrictInfo *clause, Cost declared,
		   Cost price)
{
	Cost most = INFINITY;
	ListCell *cell;

	for (int i = -1; (i = bms_next_member(clause->clause_relids, i)) >= 0;)
	{
		const RelOptInfo *rel = root->simple_rel_array[i];
		bool is_earlier = true;

		/* An outer join has a number too, but no entry. */
		foreach (cell, rel != NULL ? list_concat_copy(rel->baserestrictinfo,
													  rel->joininfo)
								   : NIL)
		{
			RestrictInfo *other = lfirst_node(RestrictInfo, cell);
			QualCost cost;
			Cost change;

			if (other == clause)
			{
				is_earlier = false;
				continue;
			}
			change = correction_of(root, other);
			cost_qual_eval_node(
				&cost, change == 0 ? (Node *) other : (Node *) other->clause,
				root);
			if (cost.per_tuple < declared ||
				(cost.per_tuple == declared && (is_earlier || change == 0)))
				price = Max(price, cost.per_tuple + change);
			if (cost.per_tuple >= declared && change == 0)
				most = Min(most, cost.per_tuple);
		}
	}
	price = Min(price, most);
	return price + (declared - price) * TIE_BREAK;
}

/* A join clause is met again at its other table, and comes out the same. */
static bool
price_clause(PlannerInfo *root, RestrictInfo *clause)
{
	Cost change = correction_of(root, clause);
	Cost before = clause->eval_cost.per_tuple;
	bool was_used = clause->eval_cost.startup >= 0;
	QualCost cost;

	if (change == 0)
		return false;
	cost_qual_eval_node(&cost, (Node *) clause->clause, root);
	cost.per_tuple =
		keep_order(root, clause, cost.per_tuple, cost.per_tuple + change);
	clause->eval_cost = cost;
	return was_used && cost.per_tuple != before;
}

static bool
has_wrapper(Node *node, void *context)
{
	return node != NULL &&
		   (rtree_strip_wrappers((Expr *) node) != (Expr *) node ||
			expression_tree_walker(node, has_wrapper, NULL));
}

/*
 * Only a sequential scan competes for it, and loses, unless it is a negation.
 * One on a wrapped column stays a filter, whose cost would call in workers.
 */
static bool
has_lone_search(const PlannerInfo *root, const RelOptInfo *rel)
{
	SpatialClause parsed;
	Expr *clause;

	if (bms_membership(root->all_baserels) != BMS_SINGLETON ||
		list_length(rel->baserestrictinfo) != 1)
		return false;
	clause = linitial_node(RestrictInfo, rel->baserestrictinfo)->clause;
	return (is_orclause(clause) || rtree_parse_clause(clause, &parsed)) &&
		   !has_wrapper((Node *) clause, NULL);
}

bool
rtree_price_clauses(PlannerInfo *root, RelOptInfo *rel)
{
	bool is_stale = false;
	ListCell *cell;

	if (!rtree_shapes_enabled || has_lone_search(root, rel))
		return false;
	foreach (cell, list_concat_copy(rel->baserestrictinfo, rel->joininfo))
		is_stale |= price_clause(root, lfirst(cell));
	if (is_stale)
		cost_qual_eval(&rel->baserestrictcost, rel->baserestrictinfo, root);
	return is_stale;
}
