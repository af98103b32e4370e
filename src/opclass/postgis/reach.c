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
 * rtree_reach(x, d, srid) is given the column's SRID as well.  If that is not
 * x's, the value is one that &&^ lets every row meet.  PostGIS then sees the
 * rows that it would in a sequential scan, and raises its error on the first.
 */
#include "postgres.h"

#include <float.h>
#include <math.h>

#include "access/gist.h"
#include "opclass/postgis/postgis.h"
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
	Postgis postgis; /* its functions, and for geometry enough to read boxes */
	bool has_sample;
	NullableDatum sample; /* of the column's SRID */

	int32 srid;	  /* geography */
	double scale; /* the Earth's radius over the least of srid's globe */
} Site;

#define call1(site, which, a)                                                  \
	rtree_postgis_call1(&(site)->postgis.functions, which, a)
#define call2(site, which, a, b)                                               \
	rtree_postgis_call2(&(site)->postgis.functions, which, a, b)

static Site *
new_site(FmgrInfo *caller)
{
	Site *site = MemoryContextAllocZero(caller->fn_mcxt, sizeof(Site));

	site->postgis.functions = rtree_postgis_functions_of(caller);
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
		   DatumGetInt32(call1(site, POSTGIS_SRID, PG_GETARG_DATUM(0))) !=
			   DatumGetInt32(wanted.value);
}

static Datum
everywhere(Site *site, double distance)
{
	return call2(
		site, POSTGIS_EXPAND,
		rtree_postgis_parse(site->postgis.functions.type, "POINT(0 0)"),
		Float8GetDatum(distance));
}

static Site *
geometry_site(FmgrInfo *caller)
{
	if (caller->fn_extra == NULL)
	{
		Site *site = new_site(caller);
		Oid type = site->postgis.functions.type;
		Oid family = rtree_postgis_gist_family(type, RTREE_OPCLASS_GEOMETRY);

		site->postgis.gist_opclass = &rtree_postgis_2d;
		fmgr_info_cxt(get_opfamily_proc(family, type, type, GIST_COMPRESS_PROC),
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
	return !rtree_has_nan_vertex(&site->postgis.functions, value);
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
	if (!is_bounded && DatumGetBool(call1(site, POSTGIS_IS_EMPTY, value)))
		PG_RETURN_NULL();
	rtree_postgis_order_slack(&rounding);
	distance += distance * rounding.relative_slack + rounding.slack;

	if (!is_bounded || isnan(distance))
		return everywhere(site, INFINITY);
	box = call2(site, POSTGIS_EXPAND, value, Float8GetDatum(distance));

	/* For a ring, a search must look at all the empty keys as well. */
	return rtree_may_have_ring(value) ? box
									  : call2(site, POSTGIS_BOUNDING_DIAGONAL,
											  box, BoolGetDatum(true));
}

Datum
rtree_geometry_may_reach(PG_FUNCTION_ARGS)
{
	Site *site = geometry_site(fcinfo->flinfo);
	Datum value = PG_GETARG_DATUM(0);
	RtInterval box[2];

	PG_RETURN_BOOL(DatumGetBool(call2(site, POSTGIS_OVERLAPS, value,
									  PG_GETARG_DATUM(1))) ||
				   !read_bounds(site, value, box));
}

static Site *
geography_site(FmgrInfo *caller)
{
	if (caller->fn_extra == NULL)
	{
		Site *site = new_site(caller);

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
	srid = DatumGetInt32(call1(site, POSTGIS_SRID, value));
	if (srid != site->srid)
	{
		site->scale =
			EARTH_RADIUS /
			rtree_globe_radii(site->postgis.functions.type, srid).least;
		site->srid = srid;
	}

	/* The margin also covers PostGIS's blindness to angles below 3e-8. */
	distance = distance * site->scale + POSTGIS_MAY_MEET_METRES;
	if (!(distance < ACROSS_THE_EARTH))
		distance = ACROSS_THE_EARTH;
	return call2(site, POSTGIS_EXPAND, value, Float8GetDatum(distance));
}
