/*
 * window.c
 *	  The index condition that a condition on a wrapped column implies.
 *
 * It is "column &&# window": see core/window.h.  The server matches a stand-in
 * with PostGIS's &&, which is never run.  That has the same tables, and about
 * the right box for a join's estimate.
 */
#include "postgres.h"

#include "catalog/pg_type.h"
#include "nodes/makefuncs.h"
#include "nodes/nodeFuncs.h"
#include "opclass/postgis/window.h"
#include "optimizer/optimizer.h"
#include "optimizer/paths.h"
#include "planner/derive/derive.h"
#include "planner/derive/wrapper.h"
#include "planner/estimate/estimate.h"
#include "utils/fmgroids.h"
#include "utils/lsyscache.h"

/* Midway between a metre's longitude and its latitude, at 50 degrees north. */
#define DEGREES_PER_METRE 1.15e-5

/* A window's parts.  Its function takes the arguments, and perhaps an SRID. */
typedef struct Window
{
	RtreeWrapped wrapped;
	const char *function;
	List *args;
	bool checks_srid;
	Expr *stand_in;
	Selectivity unknown_share;
} Window;

/* The position of the SRID among rtree_window's arguments. */
#define SRID_ARG 2

static Expr *
make_float8(double value)
{
	return (Expr *) makeConst(FLOAT8OID, -1, InvalidOid, sizeof(float8),
							  Float8GetDatum(value), false, FLOAT8PASSBYVAL);
}

static Expr *
make_int32(Oid type, Datum value)
{
	return (Expr *) makeConst(type, -1, InvalidOid, sizeof(int32), value, false,
							  true);
}

static Expr *
make_call(Oid function, List *args)
{
	return (Expr *) makeFuncExpr(function, get_func_rettype(function), args,
								 InvalidOid, InvalidOid, COERCE_EXPLICIT_CALL);
}

/* Returns NULL if an argument is, or if the user can't call the function. */
static Expr *
call_ours(PlannerInfo *root, const RtreeKeyColumn *column, const char *name,
		  List *args)
{
	Oid types[SRID_ARG + 2];
	Oid function;

	Assert(list_length(args) <= (int) lengthof(types));
	for (int i = 0; i < list_length(args); i++)
	{
		if (list_nth(args, i) == NULL)
			return NULL;
		types[i] = getBaseType(exprType(list_nth(args, i)));
	}
	function = rtree_opclass_function(column, name, types, list_length(args));
	return rtree_may_call(root, function) ? make_call(function, args) : NULL;
}

/* A value that depends on some expressions, and that no estimate can compute.
 */
static Expr *
make_unknown(Oid type, List *inputs)
{
	CaseExpr *choice = makeNode(CaseExpr);
	Param *unknown = makeNode(Param);
	ListCell *cell;

	unknown->paramkind = PARAM_EXEC;
	unknown->paramid = -1;
	unknown->paramtype = choice->casetype = type;
	unknown->paramtypmod = -1;
	choice->defresult = (Expr *) unknown;
	foreach (cell, inputs)
	{
		CaseWhen *when = makeNode(CaseWhen);
		NullTest *test = makeNode(NullTest);

		test->arg = lfirst(cell);
		test->nulltesttype = IS_NULL;
		when->expr = (Expr *) test;
		when->result = (Expr *) unknown;
		choice->args = lappend(choice->args, when);
	}
	return (Expr *) choice;
}

/* A plan outlives the rows, so an SRID that isn't declared is read as it runs.
 */
static Expr *
make_srid(PlannerInfo *root, const RtreeKeyColumn *column, const Window *window,
		  bool may_read_rows)
{
	if (window->checks_srid && window->wrapped.has_srid)
		return make_int32(INT4OID, Int32GetDatum(window->wrapped.srid));
	if (!window->checks_srid || !may_read_rows)
		return (Expr *) makeNullConst(INT4OID, -1, InvalidOid);
	return call_ours(
		root, column, "rtree_index_srid",
		list_make3(
			make_int32(REGCLASSOID, ObjectIdGetDatum(column->index->indexoid)),
			make_int32(INT4OID, Int32GetDatum(column->number + 1)),
			makeNullConst(INTERNALOID, -1, InvalidOid)));
}

static OpExpr *
make_window_qual(PlannerInfo *root, const RtreeKeyColumn *column,
				 const Window *window, bool may_read_rows)
{
	const RtreeWrapped *wrapped = &window->wrapped;
	Oid opno = get_opfamily_member(column->opfamily, column->type, BYTEAOID,
								   POSTGIS_WINDOW_STRATEGY);
	List *args = list_copy(window->args);
	Expr *call;
	OpExpr *qual;

	if (!OidIsValid(opno) || !rtree_may_call(root, get_opcode(opno)))
		return NULL;
	if (strcmp(window->function, "rtree_window") == 0)
		args = list_insert_nth(args, SRID_ARG,
							   make_srid(root, column, window, may_read_rows));
	call = call_ours(root, column, window->function, args);
	for (int i = wrapped->nsteps - 1; i >= 0; i--)
	{
		RtreeStepExpr step = wrapped->step[i];

		call = call_ours(
			root, column, "rtree_window_through",
			list_make3(call, make_int32(INT4OID, Int32GetDatum(step.kind)),
					   step.amount != NULL ? step.amount : make_float8(0)));
	}
	if (call == NULL)
		return NULL;
	qual = (OpExpr *) make_opclause(opno, BOOLOID, false, wrapped->column, call,
									InvalidOid, InvalidOid);
	set_opfuncid(qual);
	return qual;
}

static RtreeDerivedQual
derive(PlannerInfo *root, const RtreeKeyColumn *column, const Window *window,
	   const Expr *clause)
{
	RtreeDerivedQual qual = {.unknown_share = window->unknown_share,
							 .has_box = window->stand_in != NULL};

	qual.counted = make_window_qual(root, column, window, false);
	qual.final = make_window_qual(root, column, window, true);
	if (qual.counted == NULL || qual.final == NULL ||
		!is_pseudo_constant_for_index(root, lsecond(qual.counted->args),
									  column->index))
		return (RtreeDerivedQual){0};
	qual.matched = (OpExpr *) make_opclause(
		get_opfamily_member(column->opfamily, column->type, column->type,
							RTOverlapStrategyNumber),
		BOOLOID, false, window->wrapped.column,
		window->stand_in != NULL
			? window->stand_in
			: make_unknown(column->type,
						   list_make1(lsecond(qual.counted->args))),
		InvalidOid, InvalidOid);
	qual.matched->location = exprLocation((const Node *) clause);
	return qual;
}

/* Unlike the server's arithmetic, this raises no error for a constant. */
static Expr *
multiply(Expr *distance, double factor)
{
	const Const *constant = (const Const *) distance;

	if (IsA(distance, Const) && !constant->constisnull)
		return make_float8(DatumGetFloat8(constant->constvalue) * factor);
	return make_call(F_FLOAT8MUL, list_make2(distance, make_float8(factor)));
}

/* How much of a step's input makes a unit of its result. */
static const double step_scales[] = {
	[RT_STEP_GROW] = 1,
	[RT_STEP_TO_MERCATOR] = DEGREES_PER_METRE,
	[RT_STEP_FROM_MERCATOR] = 2 / DEGREES_PER_METRE,
	[RT_STEP_TO_SPHERE] = DEGREES_PER_METRE,
	[RT_STEP_FROM_SPHERE] = 1 / DEGREES_PER_METRE,
};

/*
 * The value and the distance in the column's own coordinates, more or less.  A
 * point that can't be brought there is taken to be where the column's rows are.
 */
static Expr *
make_stand_in(PlannerInfo *root, const RtreeKeyColumn *column,
			  const RtreeWrapped *wrapped, Expr *value, Expr *distance)
{
	List *distances = distance != NULL ? list_make1(distance) : NIL;
	bool is_moved = false;
	bool is_point;
	Oid table;
	Expr *result;
	ListCell *cell;

	for (int i = wrapped->nsteps - 1; i >= 0; i--)
	{
		RtreeStepExpr step = wrapped->step[i];
		List *inner = rtree_postgis_call_args(value, "geography");

		if (step.amount != NULL)
			distances = lappend(distances, step.amount);
		if (step.kind == RT_STEP_GROW)
			continue;
		foreach (cell, distances)
			lfirst(cell) = multiply(lfirst(cell), step_scales[step.kind]);
		if (step.kind == RT_STEP_TO_SPHERE && inner != NIL)
			value = linitial(inner);
		is_moved |= step.kind != RT_STEP_TO_SPHERE;
	}

	(void) rtree_trace_origin(root, value, &table, &is_point);
	result = value;
	if (is_moved || getBaseType(exprType((Node *) value)) != column->type)
	{
		if (!is_point)
			return NULL;
		result = make_unknown(column->type, list_make1(value));
		distances = lappend(distances, make_float8(0));
	}
	foreach (cell, distances)
		result = call_ours(root, column, "rtree_reach",
						   list_make2(result, lfirst(cell)));
	return result;
}

/* The column is within a distance of a value, or else meets it. */
static RtreeDerivedQual
derive_near(PlannerInfo *root, const RtreeKeyColumn *column, Window *window,
			Expr *value, Expr *distance, const Expr *clause)
{
	window->function = "rtree_window";
	window->args = list_concat(
		list_make2(value, distance != NULL ? distance : make_float8(0)),
		window->args);
	window->unknown_share = RTREE_UNKNOWN_DERIVED_SHARE;
	if (!is_pseudo_constant_for_index(root, (Node *) window->args,
									  column->index))
		return (RtreeDerivedQual){0};
	window->stand_in =
		make_stand_in(root, column, &window->wrapped, value, distance);
	return derive(root, column, window, clause);
}

/* && on geometry, which unlike the functions compares no SRIDs. */
static bool
parse_overlap(Expr *expr, SpatialClause *clause)
{
	OpExpr *call = (OpExpr *) expr;
	RtreePostgisCall found;

	if (!is_opclause(expr) || list_length(call->args) != 2)
		return false;
	set_opfuncid(call);
	*clause =
		(SpatialClause){.op = SPATIAL_INTERSECTS,
						.space = SPATIAL_PLANAR,
						.arg = {linitial(call->args), lsecond(call->args)}};
	return rtree_identify_call(call->opfuncid, &found) &&
		   strcmp(NameStr(found.name), "geometry_overlaps") == 0;
}

/* Every predicate that the parser knows needs its arguments to be near. */
RtreeDerivedQual
rtree_derive_wrapped_predicate(PlannerInfo *root, const RtreeKeyColumn *column,
							   Expr *expr)
{
	SpatialClause clause;
	Window window = {.checks_srid = rtree_parse_clause(expr, &clause)};

	if ((!window.checks_srid && !parse_overlap(expr, &clause)) ||
		clause.space == SPATIAL_BUILT_IN)
		return (RtreeDerivedQual){0};
	for (int side = 0; side < 2; side++)
	{
		Expr *operand = clause.arg[side];

		if (rtree_unwrap(column, operand, &window.wrapped) &&
			window.wrapped.column != operand &&
			!rtree_is_indexed(column->index->rel, operand))
			return derive_near(root, column, &window, clause.arg[!side],
							   clause.limit, expr);
	}
	return (RtreeDerivedQual){0};
}

/* A comparison of float8s, as "lesser <= greater" or a little more. */
typedef struct Comparison
{
	Expr *lesser;
	Expr *greater;
	bool is_equality;
} Comparison;

static bool
parse_comparison(Expr *expr, Comparison *comparison)
{
	OpExpr *call = (OpExpr *) expr;
	int lesser;

	if (!is_opclause(expr))
		return false;
	set_opfuncid(call);
	if (call->opfuncid == F_FLOAT8LT || call->opfuncid == F_FLOAT8LE ||
		call->opfuncid == F_FLOAT8EQ)
		lesser = 0;
	else if (call->opfuncid == F_FLOAT8GT || call->opfuncid == F_FLOAT8GE)
		lesser = 1;
	else
		return false;
	*comparison = (Comparison){list_nth(call->args, lesser),
							   list_nth(call->args, !lesser),
							   call->opfuncid == F_FLOAT8EQ};
	return true;
}

RtreeDerivedQual
rtree_derive_spheroid_distance(PlannerInfo *root, const RtreeKeyColumn *column,
							   Expr *expr)
{
	Comparison comparison;
	RtreeSpheroidDistance distance;
	Window window = {.checks_srid = true};

	if (!parse_comparison(expr, &comparison) ||
		!rtree_match_spheroid_distance(column, comparison.lesser, &distance))
		return (RtreeDerivedQual){0};
	window.wrapped = distance.wrapped;
	window.args = list_make1(make_float8(distance.least_radius));
	return derive_near(
		root, column, &window,
		list_nth(((FuncExpr *) comparison.lesser)->args, !distance.side),
		comparison.greater, expr);
}

/* ST_X and ST_Y refuse all but points.  Returns the axis, or -1. */
static int
match_coordinate(const RtreeKeyColumn *column, Expr *expr,
				 RtreeWrapped *wrapped)
{
	static const char *const names[] = {"st_x", "st_y"};

	for (int axis = 0; axis < (int) lengthof(names); axis++)
	{
		List *args = rtree_postgis_call_args(expr, names[axis]);

		if (args != NIL && rtree_unwrap(column, linitial(args), wrapped) &&
			strcmp(wrapped->type, "Point") == 0 &&
			!rtree_is_indexed(column->index->rel, expr))
			return axis;
	}
	return -1;
}

RtreeDerivedQual
rtree_derive_coordinate(PlannerInfo *root, const RtreeKeyColumn *column,
						Expr *expr)
{
	Window window = {.function = "rtree_strip"};
	Comparison comparison;
	Expr *least = make_float8(-INFINITY);
	Expr *greatest = make_float8(INFINITY);
	Expr *limit;
	int axis;

	if (!parse_comparison(expr, &comparison))
		return (RtreeDerivedQual){0};
	axis = match_coordinate(column, comparison.lesser, &window.wrapped);
	if (axis >= 0)
		limit = greatest = comparison.greater;
	else
	{
		axis = match_coordinate(column, comparison.greater, &window.wrapped);
		limit = least = comparison.lesser;
	}
	if (axis < 0)
		return (RtreeDerivedQual){0};
	if (comparison.is_equality)
		least = greatest = limit;
	window.args =
		list_make3(make_int32(INT4OID, Int32GetDatum(axis)), least, greatest);
	window.unknown_share =
		comparison.is_equality ? RTREE_UNKNOWN_DERIVED_SHARE : DEFAULT_INEQ_SEL;
	return derive(root, column, &window, expr);
}
