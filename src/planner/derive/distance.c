/*
 * distance.c
 *	  The index condition that "distance < d" implies.
 *
 * For the built-in types it is rtree_dwithin's.  For PostGIS's it is overlap
 * with the box that rtree_reach gives, which derived.c then loosens.
 *
 * Without the index, PostGIS would refuse an argument with the wrong SRID at
 * the first row.  So rtree_reach is told the column's, and then skips no row.
 */
#include "postgres.h"

#include "access/stratnum.h"
#include "catalog/pg_type.h"
#include "nodes/makefuncs.h"
#include "nodes/nodeFuncs.h"
#include "opclass/postgis/postgis.h"
#include "spatial/predicate.h"
#include "spatial/clause.h"
#include "optimizer/optimizer.h"
#include "optimizer/paths.h"
#include "planner/relinfo.h"
#include "planner/derive/relax.h"
#include "planner/derive/distance.h"
#include "planner/planner.h"
#include "utils/fmgroids.h"
#include "utils/lsyscache.h"

typedef struct Cutoff
{
	Oid function; /* the distance's */
	bool is_operator;
	List *operands; /* two or more */
	Expr *limit;	/* a float4 or a float8 */
	int location;
} Cutoff;

static bool
read_cutoff(Expr *clause, Cutoff *cutoff)
{
	OpExpr *comparison = (OpExpr *) clause;
	Expr *distance;

	if (!is_opclause(clause))
		return false;
	set_opfuncid(comparison);
	switch (comparison->opfuncid)
	{
		case F_FLOAT8LT:
		case F_FLOAT8LE:
		case F_FLOAT84LT:
		case F_FLOAT84LE:
			distance = linitial(comparison->args);
			cutoff->limit = lsecond(comparison->args);
			break;
		case F_FLOAT8GT:
		case F_FLOAT8GE:
		case F_FLOAT48GT:
		case F_FLOAT48GE:
			distance = lsecond(comparison->args);
			cutoff->limit = linitial(comparison->args);
			break;
		default:
			return false;
	}

	cutoff->location = comparison->location;
	cutoff->is_operator = is_opclause(distance);
	if (cutoff->is_operator)
	{
		set_opfuncid((OpExpr *) distance);
		cutoff->function = ((OpExpr *) distance)->opfuncid;
		cutoff->operands = ((OpExpr *) distance)->args;
	}
	else if (is_funcclause(distance))
	{
		cutoff->function = ((FuncExpr *) distance)->funcid;
		cutoff->operands = ((FuncExpr *) distance)->args;
	}
	else
		return false;
	return list_length(cutoff->operands) >= 2;
}

/* A quick test, which needs no index. */
bool
rtree_looks_like_cutoff(Expr *clause)
{
	Cutoff cutoff;

	return read_cutoff(clause, &cutoff);
}

static Expr *
make_call(Oid function, Oid result_type, List *args)
{
	return (Expr *) makeFuncExpr(function, result_type, args, InvalidOid,
								 InvalidOid, COERCE_EXPLICIT_CALL);
}

/*
 * Between two geometric values, the server's only operator with a float8 result
 * is <->.  rtree_dwithin calls the same function with the same operands.
 */
static Expr *
geometric_condition(PlannerInfo *root, IndexOptInfo *index, int column,
					const Cutoff *cutoff)
{
	Oid types[] = {InvalidOid, InvalidOid, FLOAT8OID};
	const Oid vicinity[] = {ANYELEMENTOID, FLOAT8OID, BOOLOID};
	Oid dwithin;
	List *conditions;

	if (!cutoff->is_operator || cutoff->function >= FirstGenbkiObjectId)
		return NULL;
	for (int i = 0; i < 2; i++)
		types[i] = getBaseType(exprType(list_nth(cutoff->operands, i)));
	dwithin = rtree_class_function(index, column, "rtree_dwithin", types,
								   lengthof(types));
	if (!OidIsValid(dwithin) ||
		!rtree_may_call(root,
						rtree_class_function(index, column, "rtree_vicinity",
											 vicinity, lengthof(vicinity))))
		return NULL;

	conditions = rtree_quals_of_call(
		root, index, column,
		(FuncExpr *) make_call(
			dwithin, BOOLOID,
			lappend(list_copy(cutoff->operands), cutoff->limit)));
	return conditions != NIL ? linitial(conditions) : NULL;
}

/* ST_Distance, with or without a spheroid, or the function behind <->. */
static bool
is_postgis_distance(const IndexOptInfo *index, int column, const Cutoff *cutoff)
{
	Oid type = index->opcintype[column];
	Oid operator= get_opfamily_member(index->opfamily[column], type, type,
									  POSTGIS_DISTANCE_STRATEGY);
	const Oid types[] = {type, type, BOOLOID};
	int nargs =
		rtree_column_class(index, column) == RTREE_OPCLASS_GEOGRAPHY ? 3 : 2;

	return cutoff->function == get_opcode(operator) ||
		   cutoff->function ==
			   rtree_postgis_function("st_distance", types, nargs);
}

static bool
is_sure_of_srid(const Cutoff *cutoff, int side, Oid type)
{
	const Const *other = list_nth(cutoff->operands, !side);
	int32 declared;

	if (!IsA(other, Const) || other->constisnull)
		return false;
	declared = rtree_column_typmod(
				   rtree_strip_relabel(list_nth(cutoff->operands, side)))
				   .srid;
	return declared != 0 &&
		   declared == DatumGetInt32(OidFunctionCall1(
						   rtree_postgis_function("st_srid", &type, 1),
						   other->constvalue));
}

/* These three return InvalidOid until the extension has been updated. */

static Oid
reach_function(const IndexOptInfo *index, int column, bool takes_srid)
{
	const Oid types[] = {index->opcintype[column], FLOAT8OID, INT4OID};

	return rtree_class_function(index, column, "rtree_reach", types,
								takes_srid ? 3 : 2);
}

static Oid
may_reach_function(const IndexOptInfo *index, int column)
{
	const Oid types[] = {index->opcintype[column], index->opcintype[column]};

	return rtree_class_function(index, column, "rtree_may_reach", types,
								lengthof(types));
}

static Oid
index_srid_function(const IndexOptInfo *index, int column)
{
	const Oid types[] = {REGCLASSOID, INT4OID, INTERNALOID};

	return rtree_class_function(index, column, "rtree_index_srid", types,
								lengthof(types));
}

/* Whether the extension is at version 1.2 or later. */
static bool
is_updated(const IndexOptInfo *index, int column)
{
	return OidIsValid(index_srid_function(index, column));
}

static Expr *
postgis_condition(PlannerInfo *root, IndexOptInfo *index, int column,
				  const Cutoff *cutoff, int side)
{
	Oid type = index->opcintype[column];
	Expr *other = list_nth(cutoff->operands, !side);
	Oid function;
	Expr *reach;

	if (!is_postgis_distance(index, column, cutoff))
		return NULL;
	function = reach_function(index, column, false);
	if (!rtree_may_call(root, function))
		return NULL;

	/* rtree_finish_cutoff will need these. */
	if (!is_sure_of_srid(cutoff, side, type) && is_updated(index, column) &&
		!(rtree_may_call(root, reach_function(index, column, true)) &&
		  rtree_may_call(root, index_srid_function(index, column)) &&
		  rtree_may_call(root, may_reach_function(index, column))))
		return NULL;
	if (rtree_column_class(index, column) == RTREE_OPCLASS_GEOMETRY &&
		!rtree_may_call(root, may_reach_function(index, column)))
		return NULL;

	reach = make_call(function, type, list_make2(other, cutoff->limit));
	if (!is_pseudo_constant_for_index(root, (Node *) reach, index))
		return NULL;

	/* The operands have been simplified already, and may hold subplans. */
	if (IsA(other, Const) && IsA(cutoff->limit, Const))
		reach = (Expr *) eval_const_expressions(root, (Node *) reach);
	return make_opclause(get_opfamily_member(index->opfamily[column], type,
											 type, RTOverlapStrategyNumber),
						 BOOLOID, false, list_nth(cutoff->operands, side),
						 reach, InvalidOid, InvalidOid);
}

/* Returns which operand is the column, or -1.  The limit becomes a float8. */
static int
match_cutoff(IndexOptInfo *index, int column, Expr *clause, Cutoff *cutoff)
{
	int side;

	if (!read_cutoff(clause, cutoff))
		return -1;
	side = !match_index_to_operand(linitial(cutoff->operands), column, index);
	if (!match_index_to_operand(list_nth(cutoff->operands, side), column,
								index))
		return -1;

	if (exprType((Node *) cutoff->limit) == FLOAT4OID)
		cutoff->limit =
			make_call(F_FLOAT8_FLOAT4, FLOAT8OID, list_make1(cutoff->limit));
	return side;
}

/* Returns an OpExpr with the column to its left, or NULL. */
Expr *
rtree_cutoff_condition(PlannerInfo *root, IndexOptInfo *index, int column,
					   Expr *clause)
{
	Cutoff cutoff;
	RtreeOpclass class;
	Expr *condition = NULL;
	int side = match_cutoff(index, column, clause, &cutoff);

	if (side < 0)
		return NULL;

	class = rtree_column_class(index, column);
	if (class == RTREE_OPCLASS_GEOMETRIC)
		condition = geometric_condition(root, index, column, &cutoff);
	else if (rtree_shapes_enabled && (class == RTREE_OPCLASS_GEOMETRY ||
									  class == RTREE_OPCLASS_GEOGRAPHY))
		condition = postgis_condition(root, index, column, &cutoff, side);

	if (condition == NULL ||
		!rtree_may_call(root, get_opcode(castNode(OpExpr, condition)->opno)))
		return NULL;

	/* A generic plan's estimate knows a condition by its place in the text. */
	castNode(OpExpr, condition)->location = cutoff.location;
	return condition;
}

static Expr *
make_constant(Oid type, Datum value)
{
	return (Expr *) makeConst(type, -1, InvalidOid, sizeof(int32), value, false,
							  true);
}

/*
 * A plan outlives the rows, so an SRID that isn't declared is read as it runs.
 * Version 1.1 declares no function for either case.  But the executor passes a
 * C function whatever arguments a call has, so its rtree_reach gets the rest.
 */
static Expr *
reach_with_srid(const IndexOptInfo *index, int column, const Cutoff *cutoff,
				int side)
{
	const Expr *operand = rtree_strip_relabel(list_nth(cutoff->operands, side));
	int32 declared = rtree_column_typmod(operand).srid;
	bool has_functions = is_updated(index, column);
	List *args = list_make2(list_nth(cutoff->operands, !side), cutoff->limit);
	List *source = list_make2(
		make_constant(REGCLASSOID, ObjectIdGetDatum(index->indexoid)),
		make_constant(INT4OID, Int32GetDatum(column + 1)));

	if (declared != 0)
		args = lappend(args, make_constant(INT4OID, Int32GetDatum(declared)));
	else if (has_functions)
		args = lappend(args,
					   make_call(index_srid_function(index, column), INT4OID,
								 lappend(source, makeNullConst(INTERNALOID, -1,
															   InvalidOid))));
	else
		args = list_concat(args, source);
	return make_call(reach_function(index, column, has_functions),
					 index->opcintype[column], args);
}

/*
 * Completes a condition on one of PostGIS's types, in place.  Its paths must
 * have been made, since the server could neither match nor estimate the result.
 */
void
rtree_finish_cutoff(IndexOptInfo *index, int column, Expr *clause,
					Expr *condition)
{
	Oid type = index->opcintype[column];
	Cutoff cutoff;
	int side = match_cutoff(index, column, clause, &cutoff);
	bool is_sure;

	if (side < 0)
		elog(ERROR, "could not recognize a cutoff on a distance");
	is_sure = is_sure_of_srid(&cutoff, side, type);
	if (!is_sure)
		lsecond(castNode(OpExpr, condition)->args) =
			reach_with_srid(index, column, &cutoff, side);
	if (!is_sure || rtree_column_class(index, column) == RTREE_OPCLASS_GEOMETRY)
		rtree_mend_cutoff(index, column, condition);
}
