/*
 * distance.c
 *	  The index condition that "distance < d" implies.
 *
 * For the built-in types it is rtree_dwithin's.  For PostGIS's it is overlap
 * with the box that rtree_reach gives.
 *
 * Without the index, PostGIS would refuse an argument with the wrong SRID at
 * the first row.  So rtree_reach is told the column's, and then skips no row.
 */
#include "postgres.h"

#include "catalog/pg_type.h"
#include "nodes/makefuncs.h"
#include "nodes/nodeFuncs.h"
#include "opclass/postgis/postgis.h"
#include "optimizer/optimizer.h"
#include "optimizer/paths.h"
#include "planner/derive/derive.h"
#include "utils/lsyscache.h"

/* Returns which argument of a distance limit is the column, or -1. */
static int
match_limit(const RtreeKeyColumn *column, Expr *expr, SpatialClause *clause)
{
	if (!is_opclause(expr) || !rtree_parse_clause(expr, clause))
		return -1;
	Assert(clause->op == SPATIAL_DISTANCE_LIMIT);
	for (int side = 0; side < 2; side++)
	{
		if (match_index_to_operand((Node *) clause->arg[side], column->number,
								   column->index))
			return side;
	}
	return -1;
}

static Expr *
make_call(Oid function, Oid result_type, List *args)
{
	return (Expr *) makeFuncExpr(function, result_type, args, InvalidOid,
								 InvalidOid, COERCE_EXPLICIT_CALL);
}

/* A generic plan's estimate knows a condition by its place in the text. */
static RtreeDerivedQual
if_permitted(PlannerInfo *root, RtreeDerivedQual qual, const Expr *clause)
{
	if (qual.matched == NULL ||
		!rtree_may_call(root, get_opcode(qual.matched->opno)) ||
		(qual.final != NULL &&
		 !rtree_may_call(root, get_opcode(qual.final->opno))))
		return (RtreeDerivedQual){0};
	qual.matched->location = ((const OpExpr *) clause)->location;
	return qual;
}

/* rtree_dwithin calls the same function as <->, with the same operands. */
RtreeDerivedQual
rtree_derive_built_in_distance(PlannerInfo *root, const RtreeKeyColumn *column,
							   Expr *expr)
{
	const Oid vicinity[] = {ANYELEMENTOID, FLOAT8OID, BOOLOID};
	Oid types[] = {InvalidOid, InvalidOid, FLOAT8OID};
	SpatialClause clause;
	Oid dwithin;
	Expr *call;

	if (match_limit(column, expr, &clause) < 0 ||
		clause.space != SPATIAL_BUILT_IN)
		return (RtreeDerivedQual){0};
	for (int i = 0; i < 2; i++)
		types[i] = getBaseType(exprType((Node *) clause.arg[i]));
	dwithin =
		rtree_opclass_function(column, "rtree_dwithin", types, lengthof(types));
	if (!OidIsValid(dwithin) ||
		!rtree_may_call(root,
						rtree_opclass_function(column, "rtree_vicinity",
											   vicinity, lengthof(vicinity))))
		return (RtreeDerivedQual){0};

	call = make_call(dwithin, BOOLOID,
					 list_make3(clause.arg[0], clause.arg[1], clause.limit));
	return if_permitted(root, rtree_derive_from_support(root, column, call),
						expr);
}

static Expr *
make_int32(Oid type, Datum value)
{
	return (Expr *) makeConst(type, -1, InvalidOid, sizeof(int32), value, false,
							  true);
}

/*
 * A plan outlives the rows, so an SRID that isn't declared is read as it runs.
 * Version 1.1 declares no function for either case.  But the executor passes a
 * C function whatever arguments a call has, so its rtree_reach gets the rest.
 * Returns NULL if the user may not call what it takes.
 */
static Expr *
reach_with_srid(PlannerInfo *root, const RtreeKeyColumn *column, List *args,
				int32 declared)
{
	const Oid types[] = {column->type, FLOAT8OID, INT4OID};
	Oid index_srid =
		rtree_opclass_function(column, "rtree_index_srid",
							   (Oid[]){REGCLASSOID, INT4OID, INTERNALOID}, 3);
	bool is_updated = OidIsValid(index_srid);
	Oid reach =
		rtree_opclass_function(column, "rtree_reach", types, 2 + is_updated);
	List *source = list_make2(
		make_int32(REGCLASSOID, ObjectIdGetDatum(column->index->indexoid)),
		make_int32(INT4OID, Int32GetDatum(column->number + 1)));

	if (!rtree_may_call(root, reach) ||
		(is_updated && !rtree_may_call(root, index_srid)))
		return NULL;
	if (declared != 0)
		source = list_make1(make_int32(INT4OID, Int32GetDatum(declared)));
	else if (is_updated)
		source = list_make1(make_call(
			index_srid, INT4OID,
			lappend(source, makeNullConst(INTERNALOID, -1, InvalidOid))));
	return make_call(reach, column->type, list_concat_copy(args, source));
}

static bool
has_srid(const Expr *argument, Oid type, int32 srid)
{
	const Const *constant = (const Const *) argument;

	return srid != 0 && IsA(argument, Const) && !constant->constisnull &&
		   rtree_postgis_srid(type, constant->constvalue) == srid;
}

RtreeDerivedQual
rtree_derive_postgis_distance(PlannerInfo *root, const RtreeKeyColumn *column,
							  Expr *expr)
{
	SpatialClause clause;
	int side = match_limit(column, expr, &clause);
	RtreeDerivedQual qual = {0};
	Oid function;
	int32 declared;
	List *args;
	Expr *reach;

	if (side < 0 || clause.space != (column->opclass == RTREE_OPCLASS_GEOGRAPHY
										 ? SPATIAL_GEODETIC
										 : SPATIAL_PLANAR))
		return qual;
	function = rtree_opclass_function(column, "rtree_reach",
									  (Oid[]){column->type, FLOAT8OID}, 2);
	args = list_make2(clause.arg[!side], clause.limit);
	reach = make_call(function, column->type, args);
	if (!rtree_may_call(root, function) ||
		!is_pseudo_constant_for_index(root, (Node *) reach, column->index))
		return qual;

	/* The operands have been simplified already, and may hold subplans. */
	if (IsA(clause.arg[!side], Const) && IsA(clause.limit, Const))
		reach = (Expr *) eval_const_expressions(root, (Node *) reach);
	qual.matched = (OpExpr *) make_opclause(
		get_opfamily_member(column->opfamily, column->type, column->type,
							RTOverlapStrategyNumber),
		BOOLOID, false, clause.arg[side], reach, InvalidOid, InvalidOid);

	/* && would lose a row whose box says nothing of its distance. */
	qual.final =
		rtree_with_strategy(column, qual.matched, POSTGIS_MAY_REACH_STRATEGY);
	declared = rtree_column_typmod(clause.arg[side]).srid;
	if (!has_srid(clause.arg[!side], column->type, declared))
	{
		reach = reach_with_srid(root, column, args, declared);
		if (reach == NULL)
			return (RtreeDerivedQual){0};
		lsecond(qual.final->args) = reach;
	}
	else if (column->opclass == RTREE_OPCLASS_GEOGRAPHY)
		qual.final = NULL;
	return if_permitted(root, qual, expr);
}
