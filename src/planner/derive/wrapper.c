/*
 * wrapper.c
 *	  The table of functions round a column.
 *
 * A row's function says what the call does to a box, and to what is known of
 * the values.  It declines if no bound is certain, or if the call may be one
 * that PostGIS refuses for every row.  ST_Centroid has no row, since a bow
 * tie's centroid can lie far outside its box.
 */
#include "postgres.h"

#include "catalog/pg_type.h"
#include "miscadmin.h"
#include "nodes/nodeFuncs.h"
#include "opclass/postgis/window.h"
#include "optimizer/paths.h"
#include "planner/derive/wrapper.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"

#define WGS84_SRID 4326
#define MERCATOR_SRID 3857

/* PostGIS replaces a greater one. */
#define MAX_SRID 999999

typedef bool Wrapper(const FuncExpr *call, RtreeWrapped *wrapped);

static bool
is_one_of(const char *type, const char *const *names)
{
	while (*names != NULL && strcmp(type, *names) != 0)
		names++;
	return *names != NULL;
}

static const char *const single_types[] = {"Point", "LineString", "Polygon",
										   NULL};
static const char *const multi_types[] = {"MultiPoint", "MultiLineString",
										  "MultiPolygon", NULL};
static const char *const mixed_types[] = {"", "Geometry", "GeometryCollection",
										  NULL};

static bool
is_linear(const char *type)
{
	return is_one_of(type, single_types) || is_one_of(type, multi_types);
}

/* Not one that only curves and surfaces have, which many functions refuse. */
static bool
has_common_type(const RtreeWrapped *wrapped)
{
	return is_linear(wrapped->type) || is_one_of(wrapped->type, mixed_types);
}

static void
read_typmod(const Expr *expr, RtreeWrapped *wrapped)
{
	RtreeTypmod typmod = rtree_column_typmod(expr);
	size_t length = strlen(typmod.name);

	while (length > 0 && strchr("ZM", typmod.name[length - 1]) != NULL)
		length--;
	wrapped->type = pnstrdup(typmod.name, length);
	wrapped->dims = length > 0 ? pstrdup(typmod.name + length) : NULL;
	wrapped->has_srid = typmod.srid != 0;
	wrapped->srid = typmod.srid;
}

static bool
add_step(RtreeWrapped *wrapped, RtStepKind kind, Expr *amount)
{
	if (wrapped->nsteps == RT_WINDOW_MAX_STEPS)
		return false;
	wrapped->step[wrapped->nsteps++] = (RtreeStepExpr){kind, amount};
	return true;
}

static bool
read_constant(const Node *expr, Datum *value)
{
	if (!IsA(expr, Const) || ((const Const *) expr)->constisnull)
		return false;
	*value = ((const Const *) expr)->constvalue;
	return true;
}

static bool
set_srid(const FuncExpr *call, RtreeWrapped *wrapped)
{
	Datum srid;

	if (!read_constant(lsecond(call->args), &srid))
		return false;
	wrapped->has_srid = true;
	wrapped->srid = DatumGetInt32(srid);
	return wrapped->srid >= 0 && wrapped->srid <= MAX_SRID;
}

static bool
force_2d(const FuncExpr *call, RtreeWrapped *wrapped)
{
	wrapped->dims = "";
	return true;
}

/* Only a cast that no value can fail. */
static bool
apply_typmod(const FuncExpr *call, RtreeWrapped *wrapped)
{
	RtreeWrapped wanted;

	read_typmod((const Expr *) call, &wanted);
	return wanted.dims != NULL && wrapped->dims != NULL &&
		   strcmp(wanted.dims, wrapped->dims) == 0 &&
		   (strcmp(wanted.type, "Geometry") == 0 ||
			strcmp(wanted.type, wrapped->type) == 0) &&
		   (!wanted.has_srid ||
			(wrapped->has_srid && wanted.srid == wrapped->srid));
}

/* Anyone who may write to spatial_ref_sys can give an SRID another meaning. */
static bool
transforms_as_expected(const FuncExpr *call, int32 from, int32 to, RtStep step)
{
	Oid type = call->funcresulttype;
	double unit = from == WGS84_SRID ? 1 : 100000;
	RtInterval box[RT_WINDOW_DIMS] = {{-100 * unit, -100 * unit},
									  {60 * unit, 60 * unit}};
	Datum found = OidFunctionCall2(
		call->funcid,
		rtree_postgis_parse(type, psprintf("SRID=%d;POINT(%.0f %.0f)", from,
										   box[0].lo, box[1].lo)),
		Int32GetDatum(to));

	(void) rt_take_step(step, box);
	for (int d = 0; d < 2; d++)
	{
		double coordinate = DatumGetFloat8(OidFunctionCall1(
			rtree_postgis_oid(type, d == 0 ? POSTGIS_X : POSTGIS_Y), found));

		if (!(coordinate >= box[d].lo && coordinate <= box[d].hi))
			return false;
	}
	return true;
}

/* A column without a declared SRID may rightly hold several. */
static bool
transform(const FuncExpr *call, RtreeWrapped *wrapped)
{
	int32 from = wrapped->has_srid ? wrapped->srid : 0;
	RtStep step;

	if (from == 0 || !set_srid(call, wrapped))
		return false;
	if (wrapped->srid == from)
		return true;
	if (from == WGS84_SRID && wrapped->srid == MERCATOR_SRID)
		step = (RtStep){RT_STEP_TO_MERCATOR, 0};
	else if (from == MERCATOR_SRID && wrapped->srid == WGS84_SRID)
		step = (RtStep){RT_STEP_FROM_MERCATOR, 0};
	else
		return false;

	/* The circle through three points that have moved can go anywhere. */
	wrapped->bends_arcs |= wrapped->may_have_arcs;
	return transforms_as_expected(call, from, wrapped->srid, step) &&
		   add_step(wrapped, step.kind, NULL);
}

/* For a function whose result is made anew, of straight edges. */
static bool
reshape(RtreeWrapped *wrapped, const char *type)
{
	if (!has_common_type(wrapped) || wrapped->bends_arcs)
		return false;
	wrapped->is_reshaped = true;
	wrapped->type = type;
	wrapped->dims = NULL;
	wrapped->may_have_arcs = false;
	return true;
}

/* A mitre or a square end goes beyond the radius.  So may quad_segs=0. */
static bool
has_round_style(const Node *options)
{
	const char prefix[] = "quad_segs=";
	Datum value;
	const char *style;

	if (!read_constant(options, &value))
		return false;
	style = TextDatumGetCString(value);
	if (strncmp(style, prefix, strlen(prefix)) != 0)
		return style[0] == '\0';
	style += strlen(prefix);
	return style[0] >= '1' && strlen(style) <= 4 &&
		   strspn(style, "0123456789") == strlen(style);
}

static bool
buffer(const FuncExpr *call, RtreeWrapped *wrapped)
{
	return has_round_style(lthird(call->args)) && reshape(wrapped, "") &&
		   add_step(wrapped, RT_STEP_GROW, lsecond(call->args));
}

/* With an amount for each axis, it grows by no more than their sum. */
static bool
expand(const FuncExpr *call, RtreeWrapped *wrapped)
{
	return reshape(wrapped, "Polygon") &&
		   add_step(wrapped, RT_STEP_GROW, lsecond(call->args)) &&
		   (list_length(call->args) == 2 ||
			add_step(wrapped, RT_STEP_GROW, lthird(call->args)));
}

static bool
envelope(const FuncExpr *call, RtreeWrapped *wrapped)
{
	return reshape(wrapped, "");
}

/* Rounding may put the point just outside the box. */
static bool
point_on_surface(const FuncExpr *call, RtreeWrapped *wrapped)
{
	return reshape(wrapped, "Point") && add_step(wrapped, RT_STEP_GROW, NULL);
}

/* The cast refuses arcs.  A window finds out whether it refuses the SRID. */
static bool
to_geography(const FuncExpr *call, RtreeWrapped *wrapped)
{
	if (wrapped->has_srid && wrapped->srid == 0)
		wrapped->srid = WGS84_SRID;
	wrapped->may_have_arcs = wrapped->bends_arcs = false;
	return has_common_type(wrapped) &&
		   add_step(wrapped, RT_STEP_TO_SPHERE, NULL);
}

/* There and back, no window would see the SRID that the first cast refuses. */
static bool
to_geometry(const FuncExpr *call, RtreeWrapped *wrapped)
{
	wrapped->may_have_arcs = false;
	return wrapped->nsteps == 0 && add_step(wrapped, RT_STEP_FROM_SPHERE, NULL);
}

static const struct
{
	const char *name;
	const char *input; /* the type of its first argument */
	int nargs;
	Wrapper *apply;
} wrappers[] = {
	{"st_setsrid", "geometry", 2, set_srid},
	{"st_force2d", "geometry", 1, force_2d},
	{"geometry", "geometry", 3, apply_typmod},
	{"geography", "geography", 3, apply_typmod},
	{"st_transform", "geometry", 2, transform},
	{"st_buffer", "geometry", 3, buffer},
	{"st_expand", "geometry", 2, expand},
	{"st_expand", "geometry", 5, expand},
	{"st_envelope", "geometry", 1, envelope},
	{"st_pointonsurface", "geometry", 1, point_on_surface},
	{"geography", "geometry", 1, to_geography},
	{"geometry", "geography", 1, to_geometry},
};

static Wrapper *
find_wrapper(const Expr *expr)
{
	const FuncExpr *call = (const FuncExpr *) expr;
	RtreePostgisCall found;

	if (!IsA(expr, FuncExpr) || !rtree_identify_call(call->funcid, &found))
		return NULL;
	for (size_t i = 0; i < lengthof(wrappers); i++)
	{
		if (wrappers[i].nargs == list_length(call->args) &&
			strcmp(wrappers[i].name, NameStr(found.name)) == 0 &&
			strcmp(wrappers[i].input, NameStr(found.input)) == 0)
			return wrappers[i].apply;
	}
	return NULL;
}

Expr *
rtree_strip_wrappers(const Expr *expr)
{
	while (find_wrapper(rtree_strip_relabel(expr)) != NULL)
		expr = linitial(((FuncExpr *) rtree_strip_relabel(expr))->args);
	return unconstify(Expr *, expr);
}

static bool
unwrap(const RtreeKeyColumn *column, Expr *expr, RtreeWrapped *wrapped)
{
	const FuncExpr *call = (FuncExpr *) rtree_strip_relabel(expr);
	Wrapper *apply;

	check_stack_depth();
	if (match_index_to_operand((Node *) expr, column->number, column->index))
	{
		*wrapped = (RtreeWrapped){.column = expr};
		read_typmod(expr, wrapped);
		wrapped->may_have_arcs = !is_linear(wrapped->type);
		return true;
	}
	apply = find_wrapper((const Expr *) call);
	return apply != NULL && unwrap(column, linitial(call->args), wrapped) &&
		   apply(call, wrapped);
}

bool
rtree_unwrap(const RtreeKeyColumn *column, Expr *expr, RtreeWrapped *wrapped)
{
	return unwrap(column, expr, wrapped) && !wrapped->bends_arcs;
}

List *
rtree_postgis_call_args(const Expr *expr, const char *name)
{
	const FuncExpr *call = (const FuncExpr *) expr;
	RtreePostgisCall found;

	return IsA(expr, FuncExpr) && rtree_identify_call(call->funcid, &found) &&
				   strcmp(NameStr(found.input), "geometry") == 0 &&
				   strcmp(NameStr(found.name), name) == 0
			   ? call->args
			   : NIL;
}

/*
 * These give -1 for a value with an empty part, wherever its other parts are.
 * No key shows that, so the column must be declared to have only one.
 */
bool
rtree_match_spheroid_distance(const RtreeKeyColumn *column, Expr *expr,
							  RtreeSpheroidDistance *distance)
{
	List *args = rtree_postgis_call_args(expr, "st_distancespheroid");
	Datum globe = 0;

	if (args == NIL)
		args = rtree_postgis_call_args(expr, "st_distancesphere");

	/* PostGIS writes to a spheroid, whose Const must stay equal to its copies.
	 */
	if (list_length(args) < 2 ||
		(list_length(args) > 2 &&
		 !read_constant(copyObjectImpl(lthird(args)), &globe)))
		return false;
	for (distance->side = 0; distance->side < 2; distance->side++)
	{
		Expr *operand = list_nth(args, distance->side);

		if (!rtree_unwrap(column, operand, &distance->wrapped) ||
			!is_one_of(distance->wrapped.type, single_types))
			continue;
		distance->least_radius = rtree_least_radius(
			((FuncExpr *) expr)->funcid,
			getBaseType(exprType((Node *) operand)), list_length(args), globe);
		return distance->least_radius > 0 &&
			   add_step(&distance->wrapped, RT_STEP_TO_SPHERE, NULL);
	}
	return false;
}

/* The first row that such a scan measures raises any error that all would. */
Oid
rtree_wrapped_ordering(const RtreeKeyColumn *column, Expr *distance, int side)
{
	RtreeSpheroidDistance on_spheroid;
	RtreeWrapped wrapped;
	SpatialClause clause;
	Oid type = column->type;
	int16 strategy = POSTGIS_DISTANCE_STRATEGY;

	if (column->opclass != RTREE_OPCLASS_GEOMETRY)
		return InvalidOid;
	if (rtree_match_spheroid_distance(column, distance, &on_spheroid) &&
		on_spheroid.side == side)
	{
		wrapped = on_spheroid.wrapped;
		strategy = POSTGIS_ANGLE_STRATEGY;
	}
	else if (!rtree_parse_distance(distance, &clause) ||
			 !rtree_unwrap(column, clause.arg[side], &wrapped) ||
			 wrapped.column == clause.arg[side] ||
			 rtree_is_indexed(column->index->rel, clause.arg[side]))
		return InvalidOid;
	else if (clause.space == SPATIAL_GEODETIC)
	{
		type = getBaseType(exprType((Node *) clause.arg[side]));
		strategy = POSTGIS_METRES_STRATEGY;
	}
	else if (wrapped.is_reshaped)
		return InvalidOid;

	/* An ordering takes no step but the one to the sphere. */
	if (wrapped.nsteps != (strategy != POSTGIS_DISTANCE_STRATEGY))
		return InvalidOid;
	return get_opfamily_member(column->opfamily, column->type, type, strategy);
}

bool
rtree_is_indexed(const RelOptInfo *rel, Expr *expr)
{
	ListCell *cell;

	foreach (cell, rel->indexlist)
	{
		IndexOptInfo *index = lfirst(cell);

		/* A B-tree on a PostGIS value serves no spatial condition. */
		if ((index->indpred != NIL && !index->predOK) ||
			(!index->amcanorderbyop && exprType((Node *) expr) != FLOAT8OID))
			continue;
		for (int column = 0; column < index->nkeycolumns; column++)
		{
			if (match_index_to_operand((Node *) expr, column, index))
				return true;
		}
	}
	return false;
}
