/*
 * geography.c
 *	  The operator class for PostGIS's geography.
 *
 * The key is the box around the value on a unit sphere, in three dimensions,
 * where neither the poles nor the antimeridian are special.
 */
#include "postgres.h"

#include "catalog/pg_type.h"
#include "opclass/postgis/postgis.h"
#include "opclass/interval_limits.h"

#define NDIMS 3
#define Z 2

/*
 * PostGIS's tests on an edge are blind to an angle whose cosine rounds to 1,
 * about 3e-8.  This is 64 cm on the Earth.
 */
#define ANGLE_SLACK 1e-7

PG_FUNCTION_INFO_V1(rtree_geography_describe);

const PostgisClass rtree_postgis_geography = {
	.gist_family = "gist_geography_ops",
	.has_varlena_key = true,
	.sample = "LINESTRING(0 0, 60 0)",
	.sample_ndims = NDIMS,
	.sample_box = {{0.5, 1}, {0, 0.8660254}, {0, 0}},
};

typedef struct Geography
{
	Postgis postgis;
	FmgrInfo expand;
	FmgrInfo get_srid;
	int32 srid;	   /* of the last ordering's argument */
	double radius; /* of that system's sphere; zero until known */
} Geography;

/*
 * PostGIS moves the third side of some values with M but no Z into a fourth,
 * which && compares only between two such values.  Their keys span all of Z.
 */
static RtKind
read_box(const RtreeColumn *column, Datum value, RtInterval *box,
		 bool *has_fourth_side)
{
	Geography *state = column->state;
	RtInterval sides[POSTGIS_MAX_DIMS];
	int ndims = rtree_postgis_box(&state->postgis, value, sides);

	*has_fourth_side = ndims > NDIMS;
	if (ndims < NDIMS)
		return rtree_postgis_kind_without_box(&state->postgis, value);

	/* A box that is off the sphere comes from a NaN or an infinity. */
	for (int d = 0; d < Z; d++)
	{
		if (sides[d].lo > 2 || sides[d].hi < -2)
			return RT_KIND_NAN;
	}
	if (*has_fourth_side)
		sides[Z] = (RtInterval){-1, 1};
	memcpy(box, sides, NDIMS * sizeof(RtInterval));
	return RT_KIND_PLAIN;
}

static RtKind
geography_encode(const RtreeColumn *column, Datum value, double *coords)
{
	RtInterval box[NDIMS];
	bool has_fourth_side;
	RtKind kind = read_box(column, value, box, &has_fourth_side);

	if (kind == RT_KIND_PLAIN)
		memcpy(coords, box, sizeof(box));
	return kind;
}

static void
geography_prepare_filter(const RtreeColumn *column, ScanKey key,
						 RtFilter *filter)
{
	Geography *state = column->state;
	RtInterval query[NDIMS] = {0};
	bool has_fourth_side;
	Datum argument = key->sk_argument;
	RtKind kind;

	if (key->sk_strategy == POSTGIS_MAY_MEET_STRATEGY)
		argument = FunctionCall2(&state->expand, argument,
								 Float8GetDatum(POSTGIS_MAY_MEET_METRES));
	else if (key->sk_strategy != RTOverlapStrategyNumber)
		rtree_unknown_operator(key);

	kind = read_box(column, argument, query, &has_fourth_side);
	if (!rtree_postgis_filter_odd(&state->postgis, key, kind, filter))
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
	int32 srid =
		DatumGetInt32(FunctionCall1(&state->get_srid, key->sk_argument));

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

/* The arc over the shortest chord between each box and the target. */
static void
arc_bounds(const RtOrder *order, const RtLanes *boxes, uint32 lanes,
		   double *bounds)
{
	double radius = *(const double *) order->state;

	while (lanes != 0)
	{
		int lane = rt_next_lane(&lanes);
		double sum = 0;
		double half_chord;

		for (int d = 0; d < NDIMS; d++)
		{
			double gap = rt_gap(boxes->lo[d][lane], boxes->hi[d][lane],
								order->target[d]);

			sum += gap * gap;
		}
		half_chord = rt_max(sqrt(sum) - ANGLE_SLACK, 0) / 2;

		/* The sine of a small angle is just below it, and is cheaper. */
		bounds[lane] =
			2 * radius *
			(half_chord < 1e-3 ? half_chord : asin(rt_min(half_chord, 1)));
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
	if (read_box(column, key->sk_argument, order->target, &has_fourth_side) !=
		RT_KIND_PLAIN)
		return;

	radius = palloc(sizeof(double));
	*radius = sphere_radius(column, key);
	order->state = radius;
	order->bounds = arc_bounds;
}

Datum
rtree_geography_describe(PG_FUNCTION_ARGS)
{
	RtreeColumn *column = (RtreeColumn *) PG_GETARG_POINTER(0);
	Geography *state = palloc0(sizeof(Geography));
	const Oid types[] = {column->type, FLOAT8OID};

	rtree_postgis_connect(&state->postgis, column, &rtree_postgis_geography);
	fmgr_info(rtree_postgis_function("_st_expand", types, 2), &state->expand);
	fmgr_info(rtree_postgis_function("st_srid", types, 1), &state->get_srid);

	column->ndims = NDIMS;
	column->is_float4 = true;
	column->encoding = 1;
	column->encode = geography_encode;
	column->prepare_filter = geography_prepare_filter;
	column->prepare_order = geography_prepare_order;
	column->state = state;
	PG_RETURN_VOID();
}
