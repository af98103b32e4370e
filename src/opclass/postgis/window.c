/*
 * window.c
 *	  The SQL functions by which a plan makes a window: see core/window.h.
 *
 * Those that make a target are told the SRID of the condition's other operand.
 * If PostGIS would refuse the pair, or if no bound is sure, the window admits
 * every value.  PostGIS then sees the rows that it would in a sequential scan.
 */
#include "postgres.h"

#include <float.h>

#include "opclass/postgis/window.h"
#include "opclass/postgis/coverage.h"
#include "utils/builtins.h"

PG_FUNCTION_INFO_V1(rtree_planar_window);
PG_FUNCTION_INFO_V1(rtree_geography_window);
PG_FUNCTION_INFO_V1(rtree_spheroid_window);
PG_FUNCTION_INFO_V1(rtree_strip_window);
PG_FUNCTION_INFO_V1(rtree_window_through);

#define X 0
#define Y 1
#define Z 2

#define WGS84_SRID 4326
#define WHOLE_SIDE ((RtInterval){-INFINITY, INFINITY})

/* A geography's box goes this far from the centre only if it has a NaN. */
#define OFF_SPHERE 2

/* The arc by which a globe is measured, in degrees, and what that is off by. */
#define SAMPLE_ARC 0.01
#define RADIUS_MARGIN 1e-6

/* The arguments of the functions that make a target from a value. */
enum
{
	VALUE_ARG,
	DISTANCE_ARG,
	SRID_ARG,
	RADIUS_ARG
};

/* What a call site keeps. */
typedef struct Site
{
	Postgis postgis;
	bool has_tried_cast;
} Site;

static const RtWindow everywhere = {.target = {{-INFINITY, INFINITY},
											   {-INFINITY, INFINITY},
											   {-INFINITY, INFINITY}},
									.admits_empty = true};

/* A value that has no bound still gets through, and may raise its error. */
static const RtWindow nowhere = {
	.target = {{INFINITY, INFINITY}, {INFINITY, INFINITY}}};

static Datum
window_datum(const RtWindow *window)
{
	bytea *result = palloc0(VARHDRSZ + sizeof(RtWindow));

	SET_VARSIZE(result, VARHDRSZ + sizeof(RtWindow));
	memcpy(VARDATA(result), window, sizeof(RtWindow));
	return PointerGetDatum(result);
}

RtWindow
rtree_read_window(Datum value)
{
	const bytea *bytes = DatumGetByteaPP(value);
	RtWindow window = {.nsteps = -1};

	if (VARSIZE_ANY_EXHDR(bytes) == sizeof(RtWindow))
		memcpy(&window, VARDATA_ANY(bytes), sizeof(RtWindow));
	if (window.nsteps < 0 || window.nsteps > RT_WINDOW_MAX_STEPS)
		ereport(ERROR, (errcode(ERRCODE_INVALID_PARAMETER_VALUE),
						errmsg("value is not a result of rtree_window")));
	return window;
}

static Postgis *
connect_caller(FmgrInfo *caller, const PostgisOpclass *opclass)
{
	if (caller->fn_extra == NULL)
	{
		MemoryContext previous = MemoryContextSwitchTo(caller->fn_mcxt);
		Site *site = palloc0(sizeof(Site));

		rtree_postgis_connect(&site->postgis,
							  rtree_postgis_functions_of(caller).type, opclass);
		caller->fn_extra = site;
		MemoryContextSwitchTo(previous);
	}
	return &((Site *) caller->fn_extra)->postgis;
}

static int32
srid_of(Postgis *postgis, Datum value)
{
	return DatumGetInt32(
		rtree_postgis_call1(&postgis->functions, POSTGIS_SRID, value));
}

/* The cast to geography takes a value without an SRID to be in WGS 84. */
static bool
has_wrong_srid(Postgis *postgis, FunctionCallInfo fcinfo)
{
	int32 wanted;

	if (PG_ARGISNULL(VALUE_ARG) || PG_ARGISNULL(SRID_ARG))
		return false;
	wanted = PG_GETARG_INT32(SRID_ARG);
	if (wanted == 0 && postgis->gist_opclass == &rtree_postgis_geography)
		wanted = WGS84_SRID;
	return srid_of(postgis, PG_GETARG_DATUM(VALUE_ARG)) != wanted;
}

/* Reads a geometry's box, and returns whether its distances go by that. */
static bool
planar_target(Postgis *postgis, Datum value, RtInterval *target)
{
	if (rtree_postgis_box(postgis, value, target) == 0)
		return false;
	for (int d = X; d <= Y; d++)
	{
		if (!(target[d].lo > -FLT_MAX && target[d].hi < FLT_MAX))
			return false;
	}
	target[Z] = WHOLE_SIDE;
	return !rtree_has_nan_vertex(&postgis->functions, value);
}

/* rtree_window(geometry, distance, srid) */
Datum
rtree_planar_window(PG_FUNCTION_ARGS)
{
	Postgis *postgis = connect_caller(fcinfo->flinfo, &rtree_postgis_2d);
	Datum value = PG_GETARG_DATUM(VALUE_ARG);
	RtWindow window = {0};
	RtOrder rounding = {.ndims = 2};
	double distance;

	if (has_wrong_srid(postgis, fcinfo))
		return window_datum(&everywhere);
	if (PG_ARGISNULL(VALUE_ARG) || PG_ARGISNULL(DISTANCE_ARG))
		return window_datum(&nowhere);

	/* ST_DWithin refuses a negative distance, if it is shown a row. */
	distance = PG_GETARG_FLOAT8(DISTANCE_ARG);
	if (!(distance >= 0))
		return window_datum(&everywhere);
	if (!planar_target(postgis, value, rounding.target))
		return window_datum(DatumGetBool(rtree_postgis_call1(
								&postgis->functions, POSTGIS_IS_EMPTY, value))
								? &nowhere
								: &everywhere);

	/* && also rounds the box of the function's result outward, to float4s. */
	rtree_postgis_order_slack(&rounding);
	distance += distance * rounding.relative_slack + rounding.slack;
	for (int d = X; d <= Y; d++)
	{
		RtInterval side = rounding.target[d];

		window.target[d] = (RtInterval){
			rt_min(side.lo - fabs(side.lo) * FLT_EPSILON - distance, FLT_MAX),
			rt_max(side.hi + fabs(side.hi) * FLT_EPSILON + distance, -FLT_MAX)};
	}
	window.target[Z] = WHOLE_SIDE;
	return window_datum(&window);
}

/* Reads a geography's box on the sphere.  An empty value has none. */
bool
rtree_geography_target(Postgis *postgis, Datum value, RtInterval *target)
{
	RtInterval sides[POSTGIS_MAX_DIMS];
	int ndims = rtree_postgis_box(postgis, value, sides);

	if (ndims < RT_WINDOW_DIMS)
		return false;

	/* With a fourth side, the third isn't Z: see geography.c. */
	if (ndims > RT_WINDOW_DIMS)
		sides[Z] = (RtInterval){-1, 1};
	for (int d = 0; d < RT_WINDOW_DIMS; d++)
	{
		if (!(fabs(sides[d].lo) < OFF_SPHERE && fabs(sides[d].hi) < OFF_SPHERE))
			return false;
		target[d] = sides[d];
	}
	return !rtree_has_nan_vertex(&postgis->functions, value);
}

/*
 * A geography's SRID is one that the cast accepts.  For NULL, only a row can
 * show whether the column's is, and one search is enough for that.
 */
static bool
must_try_cast(FunctionCallInfo fcinfo)
{
	Site *site = fcinfo->flinfo->fn_extra;
	bool is_first = !site->has_tried_cast;

	site->has_tried_cast = true;
	return is_first && !PG_ARGISNULL(SRID_ARG) &&
		   PG_GETARG_INT32(SRID_ARG) != 0 &&
		   PG_GETARG_INT32(SRID_ARG) != WGS84_SRID;
}

/* rtree_window(geography, metres, srid) */
Datum
rtree_geography_window(PG_FUNCTION_ARGS)
{
	Postgis *postgis = connect_caller(fcinfo->flinfo, &rtree_postgis_geography);
	Datum value = PG_GETARG_DATUM(VALUE_ARG);
	RtWindow window = {0};
	RtreeRadii radii;

	if (has_wrong_srid(postgis, fcinfo))
		return window_datum(&everywhere);
	if (PG_ARGISNULL(VALUE_ARG))
		return window_datum(must_try_cast(fcinfo) ? &everywhere : &nowhere);
	if (PG_ARGISNULL(DISTANCE_ARG))
		return window_datum(&nowhere);

	/* Only an empty value has no box and doesn't even overlap itself. */
	if (!rtree_geography_target(postgis, value, window.target))
		return window_datum(rtree_postgis_kind_without_box(postgis, value) ==
									RT_KIND_EMPTY
								? &nowhere
								: &everywhere);

	/* A NaN compares above every distance, even an infinite one. */
	if (!(PG_GETARG_FLOAT8(DISTANCE_ARG) < FLT_MAX))
		return window_datum(&everywhere);
	radii = rtree_globe_radii(postgis->functions.type, srid_of(postgis, value));
	window.reach =
		rt_chord_within(PG_GETARG_FLOAT8(DISTANCE_ARG) / radii.least);
	return window_datum(&window);
}

/* ST_DistanceSpheroid gives -1 for every row if a part of the value is empty.
 */
static bool
may_have_empty_part(Postgis *postgis, Datum value)
{
	Datum anywhere = rtree_postgis_parse(
		postgis->functions.type,
		psprintf("SRID=%d;POINT(-131.7 -47.3)", srid_of(postgis, value)));

	return !(DatumGetFloat8(rtree_postgis_call2(&postgis->functions,
												POSTGIS_DISTANCE_SPHEROID,
												value, anywhere)) > 0);
}

/* The box on the sphere of a geometry that ST_DistanceSpheroid is given. */
bool
rtree_degrees_target(Postgis *postgis, Datum value, RtInterval *target)
{
	const text *type = DatumGetTextPP(
		rtree_postgis_call1(&postgis->functions, POSTGIS_TYPE_NAME, value));

	if (!planar_target(postgis, value, target) ||
		rtree_key_coverage(&postgis->functions, value, target) !=
			RTREE_COVERED ||
		!rt_take_step((RtStep){RT_STEP_TO_SPHERE, 0}, target))
		return false;
	if (rtree_postgis_is_named(type, "ST_MultiPoint") ||
		rtree_postgis_is_named(type, "ST_MultiLineString") ||
		rtree_postgis_is_named(type, "ST_MultiPolygon"))
		return !may_have_empty_part(postgis, value);

	/* It refuses the other types. */
	return rtree_postgis_is_named(type, "ST_Point") ||
		   rtree_postgis_is_named(type, "ST_LineString") ||
		   rtree_postgis_is_named(type, "ST_Polygon");
}

/*
 * The result of ST_DistanceSpheroid, or of ST_DistanceSphere with a radius, is
 * at least an angle times this.  It is zero for a globe that makes no sense.
 */
double
rtree_least_radius(Oid function, Oid type, int nargs, Datum globe)
{
	double radius[2];

	for (int i = 0; i < 2; i++)
	{
		double latitude = i * (90 - SAMPLE_ARC);
		Datum from =
			rtree_postgis_parse(type, psprintf("POINT(0 %.6f)", latitude));
		Datum to = rtree_postgis_parse(
			type, psprintf("POINT(0 %.6f)", latitude + SAMPLE_ARC));

		radius[i] = DatumGetFloat8(
						nargs > 2 ? OidFunctionCall3(function, from, to, globe)
								  : OidFunctionCall2(function, from, to)) /
					(SAMPLE_ARC * M_PI / 180);
	}

	/* PostGIS's series hold only for a globe that is nearly round. */
	if (!(radius[0] > 0 && fabs(radius[1] / radius[0] - 1) < 0.1))
		return 0;
	return rt_min(radius[0], radius[1]) * (1 - RADIUS_MARGIN);
}

/* rtree_window(geometry, metres, srid, least radius) */
Datum
rtree_spheroid_window(PG_FUNCTION_ARGS)
{
	Postgis *postgis = connect_caller(fcinfo->flinfo, &rtree_postgis_2d);

	/* Its distance to an empty value is -1. */
	RtWindow window = {.admits_empty = true};

	if (PG_ARGISNULL(VALUE_ARG))
		return window_datum(&nowhere);
	if (has_wrong_srid(postgis, fcinfo) || PG_ARGISNULL(RADIUS_ARG) ||
		!rtree_degrees_target(postgis, PG_GETARG_DATUM(VALUE_ARG),
							  window.target))
		return window_datum(&everywhere);
	if (PG_ARGISNULL(DISTANCE_ARG))
		return window_datum(&nowhere);
	window.reach = rt_chord_within(PG_GETARG_FLOAT8(DISTANCE_ARG) /
								   PG_GETARG_FLOAT8(RADIUS_ARG));
	return window_datum(&window);
}

/* rtree_strip(axis, least, greatest).  A NaN compares above every number. */
Datum
rtree_strip_window(PG_FUNCTION_ARGS)
{
	RtWindow window = everywhere;
	RtInterval *side = &window.target[PG_GETARG_INT32(0) == X ? X : Y];

	/* Keys stop at FLT_MAX.  These also turn a NaN into that. */
	side->lo = rt_min(PG_GETARG_FLOAT8(1), FLT_MAX);
	side->hi = rt_max(rt_min(PG_GETARG_FLOAT8(2), INFINITY), -FLT_MAX);
	window.admits_empty = false;
	return window_datum(&window);
}

/* rtree_window_through(window, step, amount) puts a step before the others. */
Datum
rtree_window_through(PG_FUNCTION_ARGS)
{
	RtWindow window = rtree_read_window(PG_GETARG_DATUM(0));

	if (window.nsteps == RT_WINDOW_MAX_STEPS)
		return window_datum(&everywhere);
	window.step[window.nsteps].kind = PG_GETARG_INT32(1);
	window.step[window.nsteps++].amount = PG_GETARG_FLOAT8(2);
	return window_datum(&window);
}
