/*
 * call.c
 *	  Recognizes any function or operator on two spatial values.
 */
#include "postgres.h"

#include "access/htup_details.h"
#include "advise/call.h"
#include "catalog/pg_opclass.h"
#include "catalog/pg_type.h"
#include "commands/defrem.h"
#include "migrate/catalog.h"
#include "nodes/nodeFuncs.h"
#include "postgis/catalog.h"
#include "utils/catcache.h"
#include "utils/lsyscache.h"
#include "utils/syscache.h"

static const struct
{
	const char *type;
	const char *extension;
} companions[] = {
	{"geometry", "rtree_ext_postgis"},
	{"geography", "rtree_ext_postgis"},
	{"cube", "rtree_ext_cube"},
};

/* It takes a superuser to make a base type, so its name can be trusted. */
const char *
rtree_extension_for_type(Oid type)
{
	const char *extension = NULL;
	HeapTuple tuple;
	Form_pg_type form;

	type = getBaseType(type);
	if (rtree_is_geometric_type(type))
		return "rtree_ext";

	tuple = SearchSysCache1(TYPEOID, ObjectIdGetDatum(type));
	if (!HeapTupleIsValid(tuple))
		elog(ERROR, "cache lookup failed for type %u", type);
	form = (Form_pg_type) GETSTRUCT(tuple);
	for (size_t i = 0; i < lengthof(companions); i++)
	{
		if (form->typtype == TYPTYPE_BASE &&
			strcmp(NameStr(form->typname), companions[i].type) == 0)
			extension = companions[i].extension;
	}
	ReleaseSysCache(tuple);
	return extension;
}

bool
rtree_has_opclass_for_type(Oid type)
{
	return OidIsValid(GetDefaultOpClass(type, rtree_get_am_oid()));
}

/* The second operand of "op ANY" is an array. */
static bool
is_spatial(const Expr *operand)
{
	Oid type = exprType((const Node *) operand);
	Oid element = get_element_type(type);

	return rtree_extension_for_type(type) != NULL ||
		   (OidIsValid(element) && rtree_extension_for_type(element) != NULL);
}

static bool
parse_plain_call(Expr *expr, SpatialCall *call)
{
	Oid result = exprType((Node *) expr);
	SpatialClause clause;
	List *args;

	*call = (SpatialCall){.is_distance = result == FLOAT8OID};
	if (IsA(expr, FuncExpr))
	{
		call->function = ((FuncExpr *) expr)->funcid;
		args = ((FuncExpr *) expr)->args;
	}
	else if (IsA(expr, OpExpr))
	{
		call->opno = ((OpExpr *) expr)->opno;
		args = ((OpExpr *) expr)->args;
	}
	else if (IsA(expr, ScalarArrayOpExpr) &&
			 ((ScalarArrayOpExpr *) expr)->useOr)
	{
		call->opno = ((ScalarArrayOpExpr *) expr)->opno;
		args = ((ScalarArrayOpExpr *) expr)->args;
	}
	else
		return false;

	if ((result != BOOLOID && result != FLOAT8OID) || list_length(args) < 2 ||
		!is_spatial(linitial(args)) || !is_spatial(lsecond(args)))
		return false;
	call->operand[0] = linitial(args);
	call->operand[1] = lsecond(args);
	call->others = list_copy_tail(args, 2);
	call->is_understood = rtree_parse_clause(expr, &clause) ||
						  rtree_parse_distance(expr, &clause) ||
						  rtree_parse_disjoint(expr, &clause);
	if (call->is_understood && clause.op == SPATIAL_DWITHIN)
		call->limit = clause.limit;
	return true;
}

bool
rtree_parse_spatial_call(Expr *expr, SpatialCall *call)
{
	const OpExpr *comparison = (const OpExpr *) expr;
	SpatialClause clause;

	if (parse_plain_call(expr, call))
		return true;
	if (!IsA(expr, OpExpr) || comparison->opresulttype != BOOLOID ||
		list_length(comparison->args) != 2)
		return false;

	for (int side = 0; side < 2; side++)
	{
		if (!parse_plain_call(list_nth(comparison->args, side), call) ||
			!call->is_distance)
			continue;
		call->limit = list_nth(comparison->args, !side);
		call->others = lappend(call->others, call->limit);
		call->is_distance = false;
		call->is_compared = !rtree_parse_clause(expr, &clause);
		return true;
	}
	return false;
}

static bool
has_operator(Oid opfamily, Oid opno)
{
	return op_in_opfamily(opno, opfamily) ||
		   OidIsValid(get_op_opfamily_sortfamily(opno, opfamily));
}

/* Of the functions that PostGIS supports, those in 3-D need the n-D opclass. */
static bool
serves(const FormData_pg_opclass *opclass, const SpatialCall *call, int side)
{
	if (call->is_compared)
		return false;
	if (call->is_understood)
		return opclass->opcdefault;
	if (OidIsValid(call->opno))
		return has_operator(opclass->opcfamily,
							side == 0 ? call->opno
									  : get_commutator(call->opno));
	if (call->is_distance || !OidIsValid(get_func_support(call->function)))
		return false;
	return opclass->opcdefault !=
		   (strncmp(get_func_name(call->function), "st_3d", 5) == 0);
}

Oid
rtree_opclass_for_call(const SpatialCall *call, int side)
{
	Oid type = getBaseType(exprType((Node *) call->operand[side]));
	CatCList *opclasses =
		SearchSysCacheList1(CLAAMNAMENSP, ObjectIdGetDatum(rtree_get_am_oid()));
	Oid found = InvalidOid;

	for (int i = 0; i < opclasses->n_members; i++)
	{
		Form_pg_opclass opclass =
			(Form_pg_opclass) GETSTRUCT(&opclasses->members[i]->tuple);

		if (opclass->opcintype == type && serves(opclass, call, side) &&
			(!OidIsValid(found) || opclass->opcdefault))
			found = opclass->oid;
	}
	ReleaseCatCacheList(opclasses);
	return found;
}
