/*
 * number.c
 *	  Distances that are written in any of the server's numeric types.
 */
#include "postgres.h"

#include <math.h>

#include "catalog/pg_type.h"
#include "nodes/nodeFuncs.h"
#include "spatial/clause.h"
#include "spatial/number.h"
#include "utils/builtins.h"
#include "utils/fmgroids.h"

/* Factors stay well within a float4's range. */
#define GREATEST_SCALE 1e12
#define GREATEST_PRODUCT 1e20

double
rtree_number_as_double(Datum value, Oid type)
{
	switch (type)
	{
		case INT2OID:
			return DatumGetInt16(value);
		case INT4OID:
			return DatumGetInt32(value);
		case INT8OID:
			return (double) DatumGetInt64(value);
		case FLOAT4OID:
			return DatumGetFloat4(value);
		case FLOAT8OID:
			return DatumGetFloat8(value);
		case NUMERICOID:
			return DatumGetFloat8(
				DirectFunctionCall1(numeric_float8_no_overflow, value));
		default:
			return NAN;
	}
}

static bool
is_widening_cast(Oid function)
{
	return function == F_FLOAT8_INT2 || function == F_FLOAT8_INT4 ||
		   function == F_FLOAT8_INT8 || function == F_FLOAT8_FLOAT4 ||
		   function == F_FLOAT8_NUMERIC || function == F_NUMERIC_INT2 ||
		   function == F_NUMERIC_INT4 || function == F_NUMERIC_INT8;
}

/* The greatest result of a multiplication; zero for any other function. */
static double
greatest_product(Oid function)
{
	switch (function)
	{
		case F_INT4MUL:
		case F_INT24MUL:
		case F_INT42MUL:
			return PG_INT32_MAX;
		case F_INT8MUL:
		case F_INT48MUL:
		case F_INT84MUL:
			return (double) PG_INT64_MAX;
		case F_FLOAT8MUL:
		case F_FLOAT48MUL:
		case F_FLOAT84MUL:
		case F_NUMERIC_MUL:
			return GREATEST_PRODUCT;
		default:
			return 0;
	}
}

static const Expr *
strip_casts(const Expr *expr)
{
	expr = rtree_strip_relabel(expr);
	while (is_funcclause(expr) &&
		   is_widening_cast(((const FuncExpr *) expr)->funcid))
		expr = rtree_strip_relabel(linitial(((const FuncExpr *) expr)->args));
	return expr;
}

const Var *
rtree_scaled_column(const Expr *expr, Index relid, double *scale,
					double *greatest)
{
	*scale = 1;
	*greatest = GREATEST_PRODUCT;
	expr = strip_casts(expr);
	if (is_opclause(expr))
	{
		const OpExpr *product = (const OpExpr *) expr;
		const Const *factor;
		int side;

		*greatest = greatest_product(product->opfuncid);
		if (*greatest == 0)
			return NULL;
		side = IsA(linitial(product->args), Const);
		factor = list_nth(product->args, !side);
		if (!IsA(factor, Const) || factor->constisnull)
			return NULL;
		*scale = rtree_number_as_double(factor->constvalue, factor->consttype);
		expr = strip_casts(list_nth(product->args, side));
	}
	return *scale > 1 / GREATEST_SCALE && *scale < GREATEST_SCALE &&
				   IsA(expr, Var) &&
				   (Index) ((const Var *) expr)->varno == relid
			   ? (const Var *) expr
			   : NULL;
}
