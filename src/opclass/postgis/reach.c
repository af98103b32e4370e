/*
 * reach.c
 *	  rtree_reach(x, d): a value whose box meets that of everything within a
 *	  distance of x.
 *
 * The planner searches by it for "distance < d", where no row may be lost.
 * PostGIS's own expansions allow nothing for rounding, take NaN for no distance
 * at all though it compares above every number, and assume the Earth.  On
 * geometry the operator is &&^: &&, or else the row's box bounds no distance.
 *
 * rtree_reach(x, d, srid) is given the column's SRID as well.  If x has
 *another, the value is one that &&^ lets every row meet.  PostGIS then sees the
 *rows that it would in a sequential scan, and raises its error if there are
 *any.
 */
#include "postgres.h"

#include <float.h>
#include <math.h>

#include "access/gist.h"
#include "catalog/pg_type.h"
#include "opclass/postgis/postgis.h"
#include "opclass/postgis/spheroid.h"
#include "opclass/postgis/srid.h"
#include "opclass/postgis/coverage.h"
#include "utils/lsyscache.h"

PG_FUNCTION_INFO_V1(rtree_geometry_reach);
PG_FUNCTION_INFO_V1(rtree_geometry_may_reach);
PG_FUNCTION_INFO_V1(rtree_geography_reach);

#define WGS84_SRID 4326

/* _ST_Expand's metres are on a sphere of this radius, with 1% to spare. */
#define EARTH_RADIUS 6371008.8

/* More than the chord between antipodes. */
#define ACROSS_THE_EARTH (3 * EARTH_RADIUS)

/* What a call site keeps. */
typedef struct Site
{
	Oid type;
	FmgrInfo expand;
	FmgrInfo get_srid;
	bool has_sample;
	NullableDatum sample; /* of the column's SRID */

	Postgis postgis; /* geometry: enough of it to read boxes */
	RtreeStrayFinder strays;
	FmgrInfo is_empty;
	FmgrInfo diagonal;

	int32 srid;	  /* geography */
	double scale; /* the Earth's radius over the least of srid's globe */
} Site;

static void
find_function(FmgrInfo *caller, const char *name, const Oid *types, int nargs,
			  FmgrInfo *found)
{
	fmgr_info_cxt(rtree_postgis_function(name, types, nargs), found,
				  caller->fn_mcxt);
}

static Site *
new_site(FmgrInfo *caller, const char *expand)
{
	Site *site = MemoryContextAllocZero(caller->fn_mcxt, sizeof(Site));
	Oid *types;
	int nargs;

	get_func_signature(caller->fn_oid, &types, &nargs);
	site->type = types[0];
	find_function(caller, expand, (Oid[]){site->type, FLOAT8OID}, 2,
				  &site->expand);
	find_function(caller, "st_srid", &site->type, 1, &site->get_srid);
	return site;
}

/* Before version 1.2, a call has the arguments of rtree_index_srid instead. */
static NullableDatum
column_srid(Site *site, FunctionCallInfo fcinfo)
{
	if (PG_NARGS() < 4)
		return PG_NARGS() == 3 ? fcinfo->args[2] : (NullableDatum){0, true};
	if (!site->has_sample)
		site->sample = rtree_sample_srid(PG_GETARG_OID(2),
										 (AttrNumber) PG_GETARG_INT32(3));
	site->has_sample = true;
	return site->sample;
}

/* PostGIS compares SRIDs first, even of empty values and for a NULL limit. */
static bool
has_wrong_srid(Site *site, FunctionCallInfo fcinfo)
{
	NullableDatum wanted = column_srid(site, fcinfo);

	return !wanted.isnull && !PG_ARGISNULL(0) &&
		   DatumGetInt32(FunctionCall1(&site->get_srid, PG_GETARG_DATUM(0))) !=
			   DatumGetInt32(wanted.value);
}

static Datum
everywhere(Site *site, double distance)
{
	return FunctionCall2(&site->expand,
						 rtree_postgis_parse(site->type, "POINT(0 0)"),
						 Float8GetDatum(distance));
}

static Site *
geometry_site(FmgrInfo *caller)
{
	if (caller->fn_extra == NULL)
	{
		Site *site = new_site(caller, "st_expand");
		Oid family =
			rtree_postgis_gist_family(site->type, RTREE_OPCLASS_GEOMETRY);

		find_function(caller, "st_isempty", &site->type, 1, &site->is_empty);
		find_function(caller, "st_boundingdiagonal",
					  (Oid[]){site->type, BOOLOID}, 2, &site->diagonal);
		find_function(caller, "geometry_overlaps",
					  (Oid[]){site->type, site->type}, 2,
					  &site->postgis.overlaps);
		rtree_stray_finder_init(&site->strays, site->type, caller->fn_mcxt);
		site->postgis.gist_class = &rtree_postgis_2d;
		fmgr_info_cxt(get_opfamily_proc(family, site->type, site->type,
										GIST_COMPRESS_PROC),
					  &site->postgis.compress, caller->fn_mcxt);
		caller->fn_extra = site;
	}
	return caller->fn_extra;
}

/* Reads a value's box, and returns whether its distances go by that. */
static bool
read_bounds(Site *site, Datum value, RtInterval *box)
{
	if (rtree_postgis_box(&site->postgis, value, box) == 0)
		return false;

	/* PostGIS keys a NaN as FLT_MAX, or as it does an empty value. */
	for (int d = 0; d < 2; d++)
	{
		if (!(box[d].lo > -FLT_MAX && box[d].hi < FLT_MAX))
			return false;
	}
	return !rtree_has_nan_vertex(&site->strays, value);
}

Datum
rtree_geometry_reach(PG_FUNCTION_ARGS)
{
	Site *site = geometry_site(fcinfo->flinfo);
	Datum value = PG_GETARG_DATUM(0);
	RtOrder rounding = {.ndims = 2};
	double distance;
	bool is_bounded;
	Datum box;

	if (has_wrong_srid(site, fcinfo))
		return everywhere(site, INFINITY);
	if (PG_ARGISNULL(0) || PG_ARGISNULL(1))
		PG_RETURN_NULL();

	/* ST_DWithin refuses a negative distance, if it is shown a row. */
	distance = fabs(PG_GETARG_FLOAT8(1));
	is_bounded = read_bounds(site, value, rounding.target);
	if (!is_bounded && DatumGetBool(FunctionCall1(&site->is_empty, value)))
		PG_RETURN_NULL();
	rtree_postgis_order_slack(&rounding);
	distance += distance * rounding.relative_slack + rounding.slack;

	if (!is_bounded || isnan(distance))
		return everywhere(site, INFINITY);
	box = FunctionCall2(&site->expand, value, Float8GetDatum(distance));

	/* For a ring, a search must look at all the empty keys as well. */
	return rtree_may_have_ring(value)
			   ? box
			   : FunctionCall2(&site->diagonal, box, BoolGetDatum(true));
}

Datum
rtree_geometry_may_reach(PG_FUNCTION_ARGS)
{
	Site *site = geometry_site(fcinfo->flinfo);
	Datum value = PG_GETARG_DATUM(0);
	RtInterval box[2];

	PG_RETURN_BOOL(DatumGetBool(FunctionCall2(&site->postgis.overlaps, value,
											  PG_GETARG_DATUM(1))) ||
				   !read_bounds(site, value, box));
}

static Site *
geography_site(FmgrInfo *caller)
{
	if (caller->fn_extra == NULL)
	{
		Site *site = new_site(caller, "_st_expand");

		site->srid = WGS84_SRID;
		site->scale = 1;
		caller->fn_extra = site;
	}
	return caller->fn_extra;
}

Datum
rtree_geography_reach(PG_FUNCTION_ARGS)
{
	Site *site = geography_site(fcinfo->flinfo);
	Datum value = PG_GETARG_DATUM(0);
	double distance;
	int32 srid;

	if (has_wrong_srid(site, fcinfo))
		return everywhere(site, 2 * ACROSS_THE_EARTH);
	if (PG_ARGISNULL(0) || PG_ARGISNULL(1))
		PG_RETURN_NULL();

	distance = PG_GETARG_FLOAT8(1);
	if (distance < 0)
		distance = 0;
	srid = DatumGetInt32(FunctionCall1(&site->get_srid, value));
	if (srid != site->srid)
	{
		site->scale = EARTH_RADIUS / rtree_globe_radii(site->type, srid).least;
		site->srid = srid;
	}

	/* The margin also covers PostGIS's blindness to angles below 3e-8. */
	distance = distance * site->scale + POSTGIS_MAY_MEET_METRES;
	if (!(distance < ACROSS_THE_EARTH))
		distance = ACROSS_THE_EARTH;
	return FunctionCall2(&site->expand, value, Float8GetDatum(distance));
}
