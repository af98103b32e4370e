/*
 * dwithin_support.c
 *	  What the planner needs to know about rtree_dwithin.
 *
 * rtree_dwithin(column, shape, d) becomes the index condition
 * "column <@@ rtree_vicinity(shape, d, false)", which is exactly equivalent.
 */
#include "postgres.h"

#include "access/htup_details.h"
#include "catalog/pg_proc.h"
#include "catalog/pg_type.h"
#include "nodes/makefuncs.h"
#include "nodes/nodeFuncs.h"
#include "nodes/pathnodes.h"
#include "nodes/supportnodes.h"
#include "opclass/geometric/geometric.h"
#include "optimizer/optimizer.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"
#include "utils/syscache.h"

PG_FUNCTION_INFO_V1(rtree_dwithin_support);

/* What the server assumes for a containment, such as "point <@ circle". */
#define DEFAULT_SELECTIVITY 0.001

/*
 * The extension's objects share a schema, whichever it is and wherever moved.
 */
static Oid
find_constructor(Oid sibling)
{
	static const Oid types[] = {ANYELEMENTOID, FLOAT8OID, BOOLOID};

	return GetSysCacheOid3(
		PROCNAMEARGSNSP, Anum_pg_proc_oid, CStringGetDatum("rtree_vicinity"),
		PointerGetDatum(buildoidvector(types, lengthof(types))),
		ObjectIdGetDatum(get_func_namespace(sibling)));
}

static List *
index_conditions(SupportRequestIndexCondition *request)
{
	const List *args;
	Node *column;
	Oid constructor;
	Oid vicinity_type;
	Oid opno;
	Node *vicinity;

	if (!is_funcclause(request->node) || request->indexarg > 1)
		return NIL;
	constructor = find_constructor(request->funcid);
	if (!OidIsValid(constructor))
		return NIL;

	args = ((FuncExpr *) request->node)->args;
	column = list_nth(args, request->indexarg);
	vicinity_type = get_func_rettype(constructor);
	opno = get_opfamily_member(request->opfamily, getBaseType(exprType(column)),
							   vicinity_type, RTREE_VICINITY_STRATEGY);
	if (!OidIsValid(opno))
		return NIL;

	vicinity = (Node *) makeFuncExpr(
		constructor, vicinity_type,
		list_make3(list_nth(args, !request->indexarg), lthird(args),
				   makeBoolConst(request->indexarg == 1, false)),
		InvalidOid, InvalidOid, COERCE_EXPLICIT_CALL);
	if (!is_pseudo_constant_for_index(request->root, vicinity, request->index))
		return NIL;

	/* The arguments have been simplified already, and may hold subplans. */
	if (IsA(list_nth(args, !request->indexarg), Const) &&
		IsA(lthird(args), Const))
		vicinity = eval_const_expressions(request->root, vicinity);

	request->lossy = false;
	return list_make1(make_opclause(opno, BOOLOID, false, (Expr *) column,
									(Expr *) vicinity, InvalidOid, InvalidOid));
}

static Selectivity
selectivity(const SupportRequestSelectivity *request)
{
	const Const *limit = (Const *) estimate_expression_value(
		request->root, lthird(request->args));

	if (!IsA(limit, Const))
		return DEFAULT_SELECTIVITY;
	if (limit->constisnull || DatumGetFloat8(limit->constvalue) < 0)
		return 0;
	return isfinite(DatumGetFloat8(limit->constvalue)) ? DEFAULT_SELECTIVITY
													   : 1;
}

Datum
rtree_dwithin_support(PG_FUNCTION_ARGS)
{
	Node *request = (Node *) PG_GETARG_POINTER(0);

	if (IsA(request, SupportRequestIndexCondition))
		PG_RETURN_POINTER(
			index_conditions((SupportRequestIndexCondition *) request));
	if (IsA(request, SupportRequestSelectivity))
	{
		SupportRequestSelectivity *estimate =
			(SupportRequestSelectivity *) request;

		estimate->selectivity = selectivity(estimate);
		PG_RETURN_POINTER(estimate);
	}
	PG_RETURN_POINTER(NULL);
}
