/*
 * clause.c
 *	  The only parser of spatial conditions and distances.
 */
#include "postgres.h"

#include "access/transam.h"
#include "catalog/pg_type.h"
#include "nodes/makefuncs.h"
#include "nodes/nodeFuncs.h"
#include "postgis/catalog.h"
#include "spatial/clause.h"
#include "utils/fmgroids.h"
#include "utils/lsyscache.h"

/* Between two of these, the server's only float8 operator is <->. */
static bool
is_geometric(const Node *expr)
{
	return rtree_is_geometric_type(getBaseType(exprType(expr))) ||
		   exprType(expr) == LINEOID;
}

static bool
parse_call(Expr *expr, SpatialClause *clause)
{
	Oid function;
	List *args;

	if (is_funcclause(expr))
	{
		function = ((FuncExpr *) expr)->funcid;
		args = ((FuncExpr *) expr)->args;
	}
	else if (is_opclause(expr))
	{
		set_opfuncid((OpExpr *) expr);
		function = ((OpExpr *) expr)->opfuncid;
		args = ((OpExpr *) expr)->args;
	}
	else
		return false;
	if (list_length(args) < 2)
		return false;

	*clause = (SpatialClause){.arg = {linitial(args), lsecond(args)}};
	if (function < FirstGenbkiObjectId)
	{
		clause->op = SPATIAL_DISTANCE;
		clause->space = SPATIAL_BUILT_IN;
		return is_opclause(expr) && exprType((Node *) expr) == FLOAT8OID &&
			   is_geometric(linitial(args)) && is_geometric(lsecond(args));
	}

	if (!rtree_postgis_meaning(function, &clause->op, &clause->space))
		return false;
	if (clause->op == SPATIAL_DWITHIN)
		clause->limit = lthird(args);
	if (clause->space == SPATIAL_GEODETIC && list_length(args) > 2)
		clause->use_spheroid = llast(args);
	return true;
}

bool
rtree_parse_distance(Expr *expr, SpatialClause *clause)
{
	return parse_call(expr, clause) && clause->op == SPATIAL_DISTANCE;
}

/* The comparison widens a real in the same way. */
static Expr *
as_float8(Expr *limit)
{
	const Const *constant = (const Const *) limit;

	if (exprType((Node *) limit) != FLOAT4OID)
		return limit;
	if (IsA(limit, Const))
		return (Expr *) makeConst(
			FLOAT8OID, -1, InvalidOid, sizeof(float8),
			Float8GetDatum(DatumGetFloat4(constant->constvalue)),
			constant->constisnull, FLOAT8PASSBYVAL);
	return (Expr *) makeFuncExpr(F_FLOAT8_FLOAT4, FLOAT8OID, list_make1(limit),
								 InvalidOid, InvalidOid, COERCE_EXPLICIT_CALL);
}

static bool
parse_distance_limit(OpExpr *comparison, SpatialClause *clause)
{
	int lesser;

	set_opfuncid(comparison);
	switch (comparison->opfuncid)
	{
		case F_FLOAT8LT:
		case F_FLOAT8LE:
		case F_FLOAT84LT:
		case F_FLOAT84LE:
			lesser = 0;
			break;
		case F_FLOAT8GT:
		case F_FLOAT8GE:
		case F_FLOAT48GT:
		case F_FLOAT48GE:
			lesser = 1;
			break;
		default:
			return false;
	}
	if (!rtree_parse_distance(list_nth(comparison->args, lesser), clause))
		return false;
	clause->op = SPATIAL_DISTANCE_LIMIT;
	clause->limit = as_float8(list_nth(comparison->args, !lesser));
	return true;
}

bool
rtree_parse_clause(Expr *expr, SpatialClause *clause)
{
	if (is_opclause(expr))
		return parse_distance_limit((OpExpr *) expr, clause);
	return parse_call(expr, clause) && clause->op != SPATIAL_DISTANCE;
}

bool
rtree_parse_disjoint(Expr *expr, SpatialClause *clause)
{
	const FuncExpr *call = (const FuncExpr *) expr;

	if (!is_funcclause(expr) || !rtree_is_disjoint(call->funcid))
		return false;
	*clause =
		(SpatialClause){.op = SPATIAL_INTERSECTS,
						.space = SPATIAL_PLANAR,
						.arg = {linitial(call->args), lsecond(call->args)}};
	return true;
}

int
rtree_clause_side(const SpatialClause *clause, const Expr *expr)
{
	for (int side = 0; side < 2; side++)
	{
		if (equal(rtree_strip_relabel(clause->arg[side]),
				  rtree_strip_relabel(expr)))
			return side;
	}
	return -1;
}

/* Our bounds hold on the sphere and the spheroid alike, but not for NULL. */
bool
rtree_clause_is_refinable(const SpatialClause *clause)
{
	const Const *use_spheroid = (const Const *) clause->use_spheroid;

	if (clause->space != SPATIAL_GEODETIC)
		return clause->space == SPATIAL_PLANAR;
	return use_spheroid == NULL ||
		   (IsA(use_spheroid, Const) && !use_spheroid->constisnull);
}
