/*
 * match.c
 *	  Finds the key in a clause, and an opclass whose tree could search by it.
 *
 * The opclasses come from the catalog, so a database without the extension has
 * none.  The rules of derive/ are shown an index that would have the key for
 *its column, and so give the same safe conditions as for a real one.
 */
#include "postgres.h"

#include "access/amapi.h"
#include "access/htup_details.h"
#include "catalog/pg_opclass.h"
#include "catalog/pg_type.h"
#include "commands/defrem.h"
#include "compat/pathkeys.h"
#include "executor/scan/plan.h"
#include "nodes/makefuncs.h"
#include "nodes/nodeFuncs.h"
#include "opclass/postgis/postgis.h"
#include "optimizer/clauses.h"
#include "optimizer/optimizer.h"
#include "planner/derive/derive.h"
#include "planner/materialize/materialize.h"
#include "postgis/hooks.h"
#include "utils/catcache.h"
#include "utils/lsyscache.h"
#include "utils/syscache.h"

static bool
has_parameter(Node *expr, Bitmapset *ids)
{
	if (expr == NULL)
		return false;
	if (IsA(expr, Param))
		return ((Param *) expr)->paramkind == PARAM_EXEC &&
			   bms_is_member(((Param *) expr)->paramid, ids);
	return expression_tree_walker(expr, has_parameter, ids);
}

bool
rtree_depends_on_outer(PlannerInfo *root, const RtreeSides *sides, Node *expr)
{
	return has_parameter(expr, sides->parameters) ||
		   !bms_is_subset(pull_varnos(root, expr), sides->inner);
}

/* One of the first two operands must be the row's alone, and no other be. */
static bool
find_key(PlannerInfo *root, const RtreeSides *sides, Expr *clause,
		 const List *operands, RtreeMaterializePlan *plan)
{
	int side = -1;
	ListCell *cell;

	foreach (cell, list_length(operands) >= 2 ? operands : NIL)
	{
		if (!bms_overlap(pull_varnos(root, lfirst(cell)), sides->inner))
			continue;
		if (side >= 0 || foreach_current_index(cell) > 1 ||
			rtree_depends_on_outer(root, sides, lfirst(cell)))
			return false;
		side = foreach_current_index(cell);
	}
	if (side < 0)
		return false;

	*plan = (RtreeMaterializePlan){.clause = clause,
								   .key = list_nth(operands, side),
								   .argument = list_nth(operands, !side),
								   .side = side};
	return rtree_depends_on_outer(root, sides, (Node *) clause) &&
		   !contain_volatile_functions((Node *) clause) &&
		   !contain_subplans((Node *) clause);
}

static bool
takes_type(Oid input_type, Oid type)
{
	return input_type == type ||
		   (input_type == ANYRANGEOID && type_is_range(type)) ||
		   (input_type == ANYMULTIRANGEOID && type_is_multirange(type));
}

/* The default comes first.  Scalars are left to the server's own joins. */
static List *
list_opclasses(Oid type)
{
	Oid method = get_index_am_oid("rtree", true);
	List *opclasses = NIL;
	CatCList *all;

	if (!OidIsValid(method) ||
		GetIndexAmRoutineByAmId(method, false)->amcostestimate !=
			rtree_cost_estimate)
		return NIL;
	all = SearchSysCacheList1(CLAAMNAMENSP, ObjectIdGetDatum(method));
	for (int i = 0; i < all->n_members; i++)
	{
		Form_pg_opclass form =
			(Form_pg_opclass) GETSTRUCT(&all->members[i]->tuple);

		if (takes_type(form->opcintype, type) &&
			(IsPolymorphicType(form->opcintype) ||
			 rtree_opclass_by_oid(form->oid) != RTREE_OPCLASS_OTHER))
			opclasses = form->opcdefault ? lcons_oid(form->oid, opclasses)
										 : lappend_oid(opclasses, form->oid);
	}
	ReleaseSysCacheList(all);
	return opclasses;
}

bool
rtree_can_materialize_type(Oid type)
{
	return rtree_may_materialize() && list_opclasses(getBaseType(type)) != NIL;
}

/* Its table is no relation of the query: find_key has told the sides apart. */
static RtreeKeyColumn *
imagine_column(Oid opclass, Expr *key)
{
	RtreeKeyColumn *column = palloc0(sizeof(RtreeKeyColumn));
	IndexOptInfo *index = makeNode(IndexOptInfo);

	column->index = index;
	column->type = get_opclass_input_type(opclass);
	column->opfamily = get_opclass_family(opclass);
	column->opclass = rtree_opclass_by_oid(opclass);
	column->describe_function = get_opfamily_proc(
		column->opfamily, column->type, column->type, RTREE_DESCRIBE_PROC);

	index->rel = makeNode(RelOptInfo);
	index->ncolumns = index->nkeycolumns = 1;
	index->indexkeys = palloc0(sizeof(int));
	index->indexcollations = palloc0(sizeof(Oid));
	index->indexprs = list_make1(rtree_strip_relabel(key));
	index->opcintype = &column->type;
	index->opfamily = palloc(sizeof(Oid));
	index->opfamily[0] =
		rtree_opclass_is_postgis(column->opclass)
			? rtree_opfamily_to_show(column->opfamily, column->type,
									 column->opclass)
			: column->opfamily;
	return column;
}

static Oid
operator_with_key_first(const RtreeMaterializePlan *plan)
{
	Oid opno = castNode(OpExpr, plan->clause)->opno;

	return plan->side == 0 ? opno : get_commutator(opno);
}

/* The executor compares the SRIDs itself, so rtree_reach needs none. */
static OpExpr *
derive_reach(PlannerInfo *root, const RtreeKeyColumn *column,
			 const SpatialClause *clause, int side)
{
	Oid reach = rtree_opclass_function(column, "rtree_reach",
									   (Oid[]){column->type, FLOAT8OID}, 2);
	bool is_geography = column->opclass == RTREE_OPCLASS_GEOGRAPHY;
	Oid opno = get_opfamily_member(column->opfamily, column->type, column->type,
								   is_geography ? RTOverlapStrategyNumber
												: POSTGIS_MAY_REACH_STRATEGY);

	if (!OidIsValid(opno) || !rtree_may_call(root, reach))
		return NULL;
	return (OpExpr *) make_opclause(
		opno, BOOLOID, false, clause->arg[side],
		(Expr *) makeFuncExpr(reach, column->type,
							  list_make2(clause->arg[!side], clause->limit),
							  InvalidOid, InvalidOid, COERCE_EXPLICIT_CALL),
		InvalidOid, InvalidOid);
}

/* Returns a condition of the opfamily that the clause implies, or NULL. */
static OpExpr *
derive_condition(PlannerInfo *root, const RtreeKeyColumn *column,
				 const RtreeMaterializePlan *plan)
{
	SpatialClause parsed;
	bool is_parsed = rtree_parse_clause(plan->clause, &parsed);
	RtreeDerivedQual qual;

	if (is_parsed && parsed.limit != NULL && parsed.space != SPATIAL_BUILT_IN)
		return derive_reach(root, column, &parsed, plan->side);
	if (!is_opclause(plan->clause))
		qual = rtree_derive_from_support(root, column, plan->clause);
	else if (is_parsed)
		qual = rtree_derive_built_in_distance(root, column, plan->clause);
	else
		return (OpExpr *) make_opclause(operator_with_key_first(plan), BOOLOID,
										false, plan->key, plan->argument,
										InvalidOid, InvalidOid);
	return qual.final != NULL ? qual.final : qual.matched;
}

static List *
operands_of(Expr *expr)
{
	return is_opclause(expr) || is_funcclause(expr)
			   ? rtree_distance_operands(expr)
			   : NIL;
}

bool
rtree_match_condition(PlannerInfo *root, const RtreeSides *sides, Expr *clause,
					  RtreeMaterializePlan *plan)
{
	List *operands = operands_of(clause);
	SpatialClause parsed;
	ListCell *cell;

	if (rtree_parse_clause(clause, &parsed))
		operands = list_make4(parsed.arg[0], parsed.arg[1], parsed.limit,
							  parsed.use_spheroid);
	if (!find_key(root, sides, clause, operands, plan))
		return false;

	foreach (cell, list_opclasses(getBaseType(exprType((Node *) plan->key))))
	{
		const RtreeKeyColumn *column =
			imagine_column(lfirst_oid(cell), plan->key);
		const OpExpr *qual = derive_condition(root, column, plan);

		if (qual == NULL ||
			get_op_opfamily_strategy(qual->opno, column->opfamily) == 0 ||
			!equal(rtree_strip_relabel(linitial(qual->args)),
				   rtree_strip_relabel(plan->key)))
			continue;
		plan->opclass = lfirst_oid(cell);
		plan->opno = qual->opno;
		plan->operand = lsecond(qual->args);
		return true;
	}
	return false;
}

static bool
match_distance(PlannerInfo *root, const RtreeSides *sides, Expr *distance,
			   Oid sort_family, RtreeMaterializePlan *plan)
{
	SpatialClause parsed;
	ListCell *cell;

	/* A sort key may have parts that only a later node can evaluate. */
	if (exprType((Node *) distance) != FLOAT8OID ||
		expression_returns_set((Node *) distance) ||
		contain_window_function((Node *) distance) ||
		contain_agg_clause((Node *) distance) ||
		!find_key(root, sides, distance, operands_of(distance), plan))
		return false;

	foreach (cell, list_opclasses(getBaseType(exprType((Node *) plan->key))))
	{
		Oid opfamily = get_opclass_family(lfirst_oid(cell));
		Oid type = get_opclass_input_type(lfirst_oid(cell));
		RtreeOpclass opclass = rtree_opclass_by_oid(lfirst_oid(cell));

		/* <-> stands for ST_Distance, as in scan/order.c. */
		if (is_opclause(distance))
			plan->opno = operator_with_key_first(plan);
		else if ((opclass == RTREE_OPCLASS_GEOMETRY ||
				  opclass == RTREE_OPCLASS_GEOGRAPHY) &&
				 rtree_parse_distance(distance, &parsed))
			plan->opno = get_opfamily_member(opfamily, type, type,
											 POSTGIS_DISTANCE_STRATEGY);
		else
			continue;
		if (get_op_opfamily_sortfamily(plan->opno, opfamily) == sort_family)
		{
			plan->opclass = lfirst_oid(cell);
			plan->is_ordered = true;
			return true;
		}
	}
	return false;
}

bool
rtree_match_ordering(PlannerInfo *root, const RtreeSides *sides,
					 PathKey *pathkey, RtreeMaterializePlan *plan)
{
	ListCell *cell;

	if (!compat_pathkey_ascends(pathkey) || pathkey->pk_nulls_first ||
		pathkey->pk_eclass->ec_has_volatile)
		return false;
	foreach (cell, compat_class_members(pathkey->pk_eclass, sides->inner))
	{
		const EquivalenceMember *member = lfirst(cell);

		if (bms_equal(member->em_relids, sides->inner) &&
			match_distance(root, sides, member->em_expr, pathkey->pk_opfamily,
						   plan))
			return true;
	}
	return false;
}
