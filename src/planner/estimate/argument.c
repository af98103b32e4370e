/*
 * argument.c
 *	  Traces the argument of a join's probe back to the table that it comes
 *from.
 *
 * The result is an expression on that table's rows that is safe to evaluate on
 * any of them: it only computes, and says nothing.  What isn't safe is replaced
 * by something with about the same box, or else given up.
 */
#include "postgres.h"

#include <math.h>

#include "access/sysattr.h"
#include "access/transam.h"
#include "catalog/pg_class.h"
#include "catalog/pg_inherits.h"
#include "catalog/pg_type.h"
#include "compat.h"
#include "miscadmin.h"
#include "nodes/makefuncs.h"
#include "nodes/nodeFuncs.h"
#include "optimizer/optimizer.h"
#include "parser/parsetree.h"
#include "planner/estimate/estimate.h"
#include "utils/acl.h"
#include "utils/fmgroids.h"
#include "utils/lsyscache.h"
#include "utils/rls.h"

/* A distance keeps this many bits, so that similar ones share an estimate. */
#define DISTANCE_BITS 3

/* A stored point takes this many bytes, with or without Z and M. */
#define LEAST_POINT_WIDTH 29
#define MOST_POINT_WIDTH 48

/* Where the variables of an expression belong. */
typedef struct Scope
{
	PlannerInfo *root; /* NULL for a subquery that isn't being planned */
	const Query *query;
	const RangeTblEntry **source; /* the first table that was met */
} Scope;

static Node *trace(Node *node, Scope *scope);

/* Stands for what can't be traced. */
static Node *
unknown(const Node *node)
{
	Param *param = makeNode(Param);

	param->paramtype = exprType(node);
	param->paramtypmod = exprTypmod(node);
	return (Node *) param;
}

static Node *
trace_output(const Node *use, const Node *subquery, AttrNumber column,
			 const Scope *outer)
{
	const Query *query = (const Query *) subquery;
	Scope scope = {NULL, query, outer->source};
	const TargetEntry *target;

	if (query == NULL || !IsA(query, Query) ||
		query->commandType != CMD_SELECT || query->setOperations != NULL)
		return unknown(use);
	target = get_tle_by_resno(query->targetList, column);
	return target != NULL ? trace((Node *) target->expr, &scope) : unknown(use);
}

static const Node *
find_cte(const Scope *scope, const RangeTblEntry *rte)
{
	const PlannerInfo *root = scope->root;
	const Query *query = scope->query;
	ListCell *cell;

	for (Index up = rte->ctelevelsup; up > 0; up--)
	{
		if (root == NULL || root->parent_root == NULL)
			return NULL;
		root = root->parent_root;
		query = root->parse;
	}
	foreach (cell, query->cteList)
	{
		const CommonTableExpr *cte = lfirst_node(CommonTableExpr, cell);

		if (strcmp(cte->ctename, rte->ctename) == 0)
			return cte->ctequery;
	}
	return NULL;
}

static Node *
trace_var(const Var *var, Scope *scope)
{
	const RangeTblEntry *rte;

	if (var->varlevelsup > 0 || var->varattno <= 0)
		return unknown((Node *) var);
	rte = rt_fetch(var->varno, scope->query->rtable);
	if (rte->rtekind == RTE_SUBQUERY)
		return trace_output((Node *) var, (Node *) rte->subquery, var->varattno,
							scope);
	if (rte->rtekind == RTE_CTE)
		return trace_output((Node *) var, find_cte(scope, rte), var->varattno,
							scope);

	if (rte->rtekind == RTE_RELATION && *scope->source == NULL)
		*scope->source = rte;
	if (rte != *scope->source)
		return unknown((Node *) var);
	return (Node *) makeVar(RTREE_SAMPLE_VARNO, var->varattno, var->vartype,
							var->vartypmod, var->varcollid, 0);
}

/* It is an outer query's variable, or the result of an InitPlan. */
static Node *
trace_param(const Param *param, const Scope *inner)
{
	ListCell *cell;

	for (PlannerInfo *root = param->paramkind == PARAM_EXEC ? inner->root
															: NULL;
		 root != NULL; root = root->parent_root)
	{
		Scope scope = {root, root->parse, inner->source};

		foreach (cell, root->plan_params)
		{
			const PlannerParamItem *item = lfirst_node(PlannerParamItem, cell);

			if (item->paramId == param->paramid)
				return trace(item->item, &scope);
		}
		foreach (cell, root->init_plans)
		{
			const SubPlan *plan = lfirst_node(SubPlan, cell);

			if (plan->subLinkType == EXPR_SUBLINK &&
				linitial_int(plan->setParam) == param->paramid)
				return trace_output((Node *) param,
									(Node *) list_nth_node(PlannerInfo,
														   root->glob->subroots,
														   plan->plan_id - 1)
										->parse,
									1, &scope);
		}
	}
	return unknown((Node *) param);
}

static Node *
trace(Node *node, Scope *scope)
{
	if (node == NULL)
		return NULL;
	check_stack_depth();
	CHECK_FOR_INTERRUPTS();
	switch (nodeTag(node))
	{
		case T_Var:
			return trace_var((Var *) node, scope);
		case T_Param:
			return trace_param((Param *) node, scope);
		case T_PlaceHolderVar:
			return ((PlaceHolderVar *) node)->phlevelsup == 0
					   ? trace((Node *) ((PlaceHolderVar *) node)->phexpr,
							   scope)
					   : unknown(node);
		case T_RelabelType:
			return trace((Node *) ((RelabelType *) node)->arg, scope);
		case T_Const:
		case T_FuncExpr:
		case T_OpExpr:
		case T_CoalesceExpr:
		case T_List:
			return expression_tree_mutator(node, trace, scope);
		default:
			return unknown(node);
	}
}

/* Arithmetic on a timestamptz is stable only because of the time zone. */
static bool
is_unsafe_function(Oid function, void *context)
{
	if (function < FirstGenbkiObjectId)
		return get_func_retset(function) ||
			   (func_volatile(function) != PROVOLATILE_IMMUTABLE &&
				function != F_TIMESTAMPTZ_PL_INTERVAL &&
				function != F_TIMESTAMPTZ_MI_INTERVAL);
	return rtree_box_effect(function) != RTREE_BOX_CONSTRUCTED &&
		   rtree_box_effect(function) != RTREE_BOX_CONSTRUCTED_POINT;
}

static bool
is_unsafe(Node *node, void *context)
{
	if (node == NULL)
		return false;

	/* A subquery that hasn't been planned may lack its default arguments. */
	if (IsA(node, FuncExpr) && list_length(((FuncExpr *) node)->args) !=
								   get_func_nargs(((FuncExpr *) node)->funcid))
		return true;
	return IsA(node, Param) ||
		   check_functions_in_node(node, is_unsafe_function, NULL) ||
		   expression_tree_walker(node, is_unsafe, NULL);
}

static Expr *
add_distance(Expr *sum, Expr *distance)
{
	const Const *constant = (Const *) distance;

	if (IsA(distance, Const) && !constant->constisnull)
	{
		int exponent;
		double digits = frexp(DatumGetFloat8(constant->constvalue), &exponent);

		distance = (Expr *) makeConst(
			FLOAT8OID, -1, InvalidOid, sizeof(float8),
			Float8GetDatum(ldexp(rint(ldexp(digits, DISTANCE_BITS)),
								 exponent - DISTANCE_BITS)),
			false, FLOAT8PASSBYVAL);
	}
	if (sum == NULL)
		return distance;
	return (Expr *) makeFuncExpr(F_FLOAT8PL, FLOAT8OID,
								 list_make2(sum, distance), InvalidOid,
								 InvalidOid, COERCE_EXPLICIT_CALL);
}

/* Takes off the functions that keep the value's box, widen it or shrink it. */
static void
peel(RtreeProbe *probe)
{
	while (IsA(probe->value, FuncExpr))
	{
		const FuncExpr *call = (FuncExpr *) probe->value;
		RtreeBoxEffect effect = rtree_box_effect(call->funcid);

		if (effect == RTREE_BOX_WIDENED && !probe->is_point)
			probe->distance =
				add_distance(probe->distance, lsecond(call->args));
		probe->is_point |=
			effect == RTREE_BOX_CENTRE || effect == RTREE_BOX_CONSTRUCTED_POINT;
		if (effect != RTREE_BOX_WIDENED && effect != RTREE_BOX_KEPT &&
			effect != RTREE_BOX_CENTRE)
			break;
		probe->value = linitial(call->args);
	}
}

/* By its type's modifier, or else by its size.  A Var is one of the table's. */
bool
rtree_holds_points(Oid table, const Expr *value)
{
	const Const *constant = (const Const *) value;
	Size width = 0;

	if (exprType((const Node *) value) < FirstNormalObjectId)
		return exprType((const Node *) value) == POINTOID;
	if (IsA(value, Var))
		width = get_attavgwidth(table, ((const Var *) value)->varattno);
	else if (IsA(value, Const) && constant->constlen == -1 &&
			 !constant->constisnull)
		width = VARSIZE_ANY(DatumGetPointer(constant->constvalue));
	return (width >= LEAST_POINT_WIDTH && width <= MOST_POINT_WIDTH) ||
		   rtree_column_typmod(value).is_point;
}

/* Whether a value is a point, even after a cast or a reprojection. */
static bool
looks_like_point(const Expr *value, const RangeTblEntry *source)
{
	while (IsA(value, FuncExpr))
	{
		RtreeBoxEffect effect = rtree_box_effect(((FuncExpr *) value)->funcid);

		if (effect != RTREE_BOX_MOVED && effect != RTREE_BOX_KEPT)
			return effect == RTREE_BOX_CENTRE ||
				   effect == RTREE_BOX_CONSTRUCTED_POINT;
		value = linitial(((FuncExpr *) value)->args);
	}
	return rtree_holds_points(source != NULL ? source->relid : InvalidOid,
							  value);
}

/* Returns a column of *table, a constant, or else something that says little.
 */
const Expr *
rtree_trace_origin(PlannerInfo *root, const Expr *argument, Oid *table,
				   bool *is_point)
{
	const RangeTblEntry *source = NULL;
	Scope scope = {root, root->parse, &source};
	RtreeProbe probe = {.value = (Expr *) trace((Node *) argument, &scope)};

	*table = source != NULL ? source->relid : InvalidOid;
	*is_point = looks_like_point(probe.value, source);
	peel(&probe);
	return probe.value;
}

/* The estimate shows something of these rows, so the user must be able to. */
static bool
may_sample(const RangeTblEntry *rte, const RtreeProbe *probe)
{
	Bitmapset *columns = NULL;

	if (rte == NULL ||
		(rte->relkind != RELKIND_RELATION && rte->relkind != RELKIND_MATVIEW) ||
		(rte->inh && has_subclass(rte->relid)) || rte->securityQuals != NIL ||
		check_enable_rls(rte->relid, InvalidOid, true) == RLS_ENABLED)
		return false;
	if (pg_class_aclcheck(rte->relid, GetUserId(), ACL_SELECT) == ACLCHECK_OK)
		return true;

	pull_varattnos((Node *) list_make2(probe->value, probe->distance),
				   RTREE_SAMPLE_VARNO, &columns);
	for (int i = -1; (i = bms_next_member(columns, i)) >= 0;)
	{
		if (pg_attribute_aclcheck(rte->relid,
								  i + FirstLowInvalidHeapAttributeNumber,
								  GetUserId(), ACL_SELECT) != ACLCHECK_OK)
			return false;
	}
	return true;
}

/* The column's own values, or their centres, stand for the argument's. */
bool
rtree_probe_own_values(PlannerInfo *root, const RtreeKeyColumn *column,
					   RtreeProbe *probe)
{
	const IndexOptInfo *index = column->index;
	const Var *key = (Var *) rtree_strip_relabel(
		list_nth_node(TargetEntry, index->indextlist, column->number)->expr);

	if (!IsA(key, Var) || contain_var_clause((Node *) probe->distance))
		return false;
	probe->table = planner_rt_fetch(index->rel->relid, root)->relid;
	probe->value =
		(Expr *) makeVar(RTREE_SAMPLE_VARNO, key->varattno, key->vartype,
						 key->vartypmod, key->varcollid, 0);
	probe->opno = InvalidOid;
	return true;
}

/* Returns false if nothing is known of the argument's size. */
bool
rtree_trace_probe(PlannerInfo *root, const RtreeKeyColumn *column,
				  const OpExpr *qual, RtreeProbe *probe)
{
	const RangeTblEntry *source = NULL;
	Scope scope = {root, root->parse, &source};
	bool is_postgis = rtree_opclass_is_postgis(column->opclass);

	*probe = (RtreeProbe){.value = (Expr *) trace(lsecond(qual->args), &scope),
						  .opno = qual->opno};
	if (is_postgis)
		peel(probe);
	if (is_unsafe((Node *) probe->distance, NULL))
		return false;
	if (!is_unsafe((Node *) probe->value, NULL) &&
		contain_var_clause(
			(Node *) list_make2(probe->value, probe->distance)) &&
		may_sample(source, probe))
	{
		probe->table = source->relid;
		return true;
	}

	/* A join's other side is mostly where this one's rows are, and like them.
	 */
	probe->is_point |= is_postgis && looks_like_point(probe->value, source);
	if (probe->distance == NULL && source == NULL &&
		!contain_var_clause(lsecond(qual->args)))
		return false;
	return rtree_is_overlap(column, qual->opno) &&
		   rtree_probe_own_values(root, column, probe) &&
		   (probe->is_point || probe->distance != NULL ||
			!rtree_holds_points(probe->table, probe->value));
}
