/*
 * geography.c
 *	  The operator class for PostGIS's geography.
 *
 * The key is the box around the value on a unit sphere, in three dimensions,
 * where neither the poles nor the antimeridian are special.
 *
 * A NaN or an infinity leaves a value without such a box.  In encoding 1 it is
 * of kind NAN, which every search must fetch.  In encoding 2 only a point is,
 * which is near to nothing.  A larger value gets a box around the whole sphere.
 */
#include "postgres.h"

#include "core/prepared/prepared.h"
#include "opclass/postgis/postgis.h"
#include "opclass/postgis/window.h"
#include "opclass/interval_limits.h"
#include "utils/builtins.h"

#define NDIMS 3
#define Z 2

/*
 * PostGIS's tests on an edge are blind to an angle whose cosine rounds to 1,
 * about 3e-8.  This is 64 cm on the Earth.
 */
#define ANGLE_SLACK 1e-7

/* No box of a value on the sphere goes this far from its centre. */
#define OFF_SPHERE 2

PG_FUNCTION_INFO_V1(rtree_geography_describe);
PG_FUNCTION_INFO_V1(rtree_geography_may_meet);
PG_FUNCTION_INFO_V1(rtree_geography_may_reach);

const PostgisOpclass rtree_postgis_geography = {
	.opclass = RTREE_OPCLASS_GEOGRAPHY,
	.has_varlena_key = true,
	.sample = "LINESTRING(0 0, 60 0)",
	.sample_ndims = NDIMS,
	.sample_box = {{0.5, 1}, {0, 0.8660254}, {0, 0}},
};

typedef struct Geography
{
	Postgis postgis;
	int32 srid;	   /* of the last ordering's argument */
	double radius; /* of that system's sphere; zero until known */
} Geography;

static Geography *
connect_geography(Oid type)
{
	Geography *state = palloc0(sizeof(Geography));

	rtree_postgis_connect(&state->postgis, type, &rtree_postgis_geography);
	return state;
}

/*
 * PostGIS moves the third side of some values with M but no Z into a fourth,
 * which && compares only between two such values.  Their keys span all of Z.
 */
static RtKind
read_box(Geography *state, Datum value, RtInterval *box, bool *has_fourth_side)
{
	RtInterval sides[POSTGIS_MAX_DIMS];
	int ndims = rtree_postgis_box(&state->postgis, value, sides);

	*has_fourth_side = ndims > NDIMS;
	if (ndims < NDIMS)
		return rtree_postgis_kind_without_box(&state->postgis, value);

	/* A box that is off the sphere comes from a NaN or an infinity. */
	for (int d = 0; d < Z; d++)
	{
		if (sides[d].lo > OFF_SPHERE || sides[d].hi < -OFF_SPHERE)
			return RT_KIND_NAN;
	}
	if (*has_fourth_side)
		sides[Z] = (RtInterval){-1, 1};
	memcpy(box, sides, NDIMS * sizeof(RtInterval));
	return RT_KIND_PLAIN;
}

static bool
is_point(Geography *state, Datum value)
{
	char *type = TextDatumGetCString(rtree_postgis_call1(
		&state->postgis.functions, POSTGIS_TYPE_NAME, value));

	return strncmp(type, "POINT", strlen("POINT")) == 0;
}

/* No function finds a point with a NaN near to anything, though && may. */
static bool
is_nowhere(Geography *state, Datum value)
{
	RtInterval box[NDIMS];
	bool has_fourth_side;

	return read_box(state, value, box, &has_fourth_side) == RT_KIND_NAN &&
		   is_point(state, value);
}

/* An argument may have lost its box to an infinite radius instead. */
static bool
is_nan_point(Geography *state, Datum argument)
{
	const bytea *wkb;

	if (!is_nowhere(state, argument))
		return false;
	wkb = SendFunctionCall(
		rtree_postgis_fmgr(&state->postgis.functions, POSTGIS_SEND), argument);
	return rt_wkb_flaws((const uint8 *) VARDATA(wkb), VARSIZE(wkb) - VARHDRSZ,
						(RtRect){{0, 0}, {0, 0}})
		.has_nan;
}

/* No value has such a box of itself, but rtree_reach can give it one. */
static bool
holds_globe(RtKind kind, const RtInterval *box)
{
	return kind == RT_KIND_PLAIN && box[0].lo < -OFF_SPHERE &&
		   box[0].hi > OFF_SPHERE;
}

static Datum
with_margin(Geography *state, Datum value)
{
	return rtree_postgis_call2(&state->postgis.functions, POSTGIS_EXPAND, value,
							   Float8GetDatum(POSTGIS_MAY_MEET_METRES));
}

static Geography *
operator_state(FmgrInfo *function)
{
	if (function->fn_extra == NULL)
	{
		MemoryContext caller = MemoryContextSwitchTo(function->fn_mcxt);

		function->fn_extra =
			connect_geography(rtree_postgis_functions_of(function).type);
		MemoryContextSwitchTo(caller);
	}
	return function->fn_extra;
}

/* &&~ is &&, with a margin around the second argument. */
Datum
rtree_geography_may_meet(PG_FUNCTION_ARGS)
{
	Geography *state = operator_state(fcinfo->flinfo);
	Datum value = PG_GETARG_DATUM(0);
	Datum other = PG_GETARG_DATUM(1);

	PG_RETURN_BOOL(DatumGetBool(FunctionCall2(&state->postgis.overlaps, value,
											  with_margin(state, other))) &&
				   !is_nowhere(state, value) && !is_nan_point(state, other));
}

/* &&^ is &&, but even an empty value meets the whole globe: see reach.c. */
Datum
rtree_geography_may_reach(PG_FUNCTION_ARGS)
{
	Geography *state = operator_state(fcinfo->flinfo);
	Datum other = PG_GETARG_DATUM(1);
	RtInterval box[NDIMS] = {0};
	bool has_fourth_side;

	PG_RETURN_BOOL(
		DatumGetBool(FunctionCall2(&state->postgis.overlaps, PG_GETARG_DATUM(0),
								   other)) ||
		holds_globe(read_box(state, other, box, &has_fourth_side), box));
}

static RtKind
geography_encode(const RtreeColumn *column, Datum value, double *coords)
{
	RtInterval box[NDIMS];
	bool has_fourth_side;
	RtKind kind = read_box(column->state, value, box, &has_fourth_side);

	if (kind == RT_KIND_NAN && column->encoding > 1 &&
		!is_point(column->state, value))
	{
		for (int d = 0; d < NDIMS; d++)
			box[d] = (RtInterval){-OFF_SPHERE, OFF_SPHERE};
		kind = RT_KIND_PLAIN;
	}
	if (kind == RT_KIND_PLAIN)
		memcpy(coords, box, sizeof(box));
	return kind;
}

static uint32
recheck_whole_spheres(const RtFilter *filter, const RtLanes *keys, uint32 lanes,
					  uint32 *recheck)
{
	for (uint32 rest = lanes; rest != 0;)
	{
		int lane = rt_next_lane(&rest);

		*recheck |= (uint32) (keys->lo[0][lane] <= -OFF_SPHERE) << lane;
	}
	return lanes;
}

static void
geography_prepare_filter(const RtreeColumn *column, ScanKey key,
						 RtFilter *filter)
{
	Geography *state = column->state;
	bool is_may_meet = key->sk_strategy == POSTGIS_MAY_MEET_STRATEGY;
	bool is_may_reach = key->sk_strategy == POSTGIS_MAY_REACH_STRATEGY;
	RtInterval query[NDIMS] = {0};
	bool has_fourth_side;
	Datum argument = key->sk_argument;
	RtKind kind;

	if (key->sk_strategy == POSTGIS_WINDOW_STRATEGY)
	{
		rtree_prepare_window(column, key, filter);
		return;
	}
	if (is_may_meet)
		argument = with_margin(state, argument);
	else if (!is_may_reach && key->sk_strategy != RTOverlapStrategyNumber)
		rtree_unknown_operator(key);

	kind = read_box(state, argument, query, &has_fourth_side);
	if (is_may_reach && holds_globe(kind, query))
	{
		filter->kinds |= RT_KIND_BIT(RT_KIND_EMPTY) | RT_KIND_BIT(RT_KIND_NAN);
		return;
	}
	if (is_may_meet && kind == RT_KIND_NAN &&
		is_nan_point(state, key->sk_argument))
	{
		filter->kinds = 0;
		return;
	}
	rtree_postgis_filter_odd(&state->postgis, key, kind, filter);
	if (column->encoding > 1)
	{
		filter->refine = recheck_whole_spheres;
		if (is_may_meet)
			filter->kinds &= ~RT_KIND_BIT(RT_KIND_NAN);
	}
	if (kind != RT_KIND_PLAIN)
		return;

	for (int d = 0; d < NDIMS; d++)
		rt_filter_overlap(filter, d, query[d]);
	filter->recheck = has_fourth_side;
}

/* Measures the argument's sphere, which need not be the Earth, with <->. */
static double
sphere_radius(const RtreeColumn *column, ScanKey key)
{
	Geography *state = column->state;
	int32 srid = DatumGetInt32(rtree_postgis_call1(
		&state->postgis.functions, POSTGIS_SRID, key->sk_argument));

	if (state->radius == 0 || srid != state->srid)
	{
		Datum equator = rtree_postgis_parse(
			column->type, psprintf("SRID=%d;POINT(0 0)", srid));
		Datum pole = rtree_postgis_parse(column->type,
										 psprintf("SRID=%d;POINT(0 90)", srid));

		state->radius = DatumGetFloat8(FunctionCall2Coll(
							&key->sk_func, key->sk_collation, equator, pole)) /
						(M_PI / 2);
		state->srid = srid;
	}
	return state->radius;
}

/*
 * Turns chords into the arcs over them.  The first terms of the arcsine's
 * series stay below it, and within 1,600 km by less than 4 mm.
 */
static void
chords_to_arcs(const RtOrder *order, uint32 lanes, double *bounds)
{
	double diameter = 2 * *(const double *) order->state;

	while (lanes != 0)
	{
		int lane = rt_next_lane(&lanes);
		double x = rt_max(bounds[lane] - ANGLE_SLACK, 0) / 2;
		double xx = x * x;

		bounds[lane] =
			diameter *
			(x < 0.125
				 ? x + x * xx * (1.0 / 6 + xx * (0.075 + xx * (15.0 / 336)))
				 : asin(rt_min(x, 1)));
	}
}

static void
geography_prepare_order(const RtreeColumn *column, ScanKey key, RtOrder *order)
{
	bool has_fourth_side;
	double *radius;

	if (key->sk_strategy != POSTGIS_DISTANCE_STRATEGY)
		rtree_unknown_operator(key);
	order->recheck = true;
	order->odd_bound[RT_KIND_EMPTY] = INFINITY; /* the distance is NULL */
	if (read_box(column->state, key->sk_argument, order->target,
				 &has_fourth_side) != RT_KIND_PLAIN)
		return;

	radius = palloc(sizeof(double));
	*radius = sphere_radius(column, key);
	order->state = radius;
	order->ndims = NDIMS;
	order->convert = chords_to_arcs;

	/* The distance to a point with a NaN is NaN, or far beyond any arc. */
	if (column->encoding > 1)
		order->odd_bound[RT_KIND_NAN] = 2 * M_PI * *radius;
}

Datum
rtree_geography_describe(PG_FUNCTION_ARGS)
{
	RtreeColumn *column = (RtreeColumn *) PG_GETARG_POINTER(0);

	column->ndims = NDIMS;
	column->is_float4 = true;
	column->encoding = Min(column->max_encoding, 2);
	column->encode = geography_encode;
	column->prepare_filter = geography_prepare_filter;
	column->prepare_order = geography_prepare_order;
	column->state = connect_geography(column->type);
	PG_RETURN_VOID();
}
