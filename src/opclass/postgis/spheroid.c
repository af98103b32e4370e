/*
 * spheroid.c
 *	  How much shorter a way can be on a spheroid than on its sphere.
 *
 * A spheroid curves most along a meridian at the equator, so that is where a
 * degree is shortest.  It is measured, since the body need not be the Earth.
 */
#include "postgres.h"

#include "catalog/pg_type.h"
#include "opclass/postgis/postgis.h"
#include "opclass/postgis/spheroid.h"

/* Covers the change of curvature along the way that is measured. */
#define SCALE_MARGIN 1e-5

static double
measure_scale(Oid type, int32 srid)
{
	const Oid types[] = {type, type, BOOLOID};
	Oid distance = rtree_postgis_function("st_distance", types, 3);
	Datum from =
		rtree_postgis_parse(type, psprintf("SRID=%d;POINT(0 0)", srid));
	Datum to =
		rtree_postgis_parse(type, psprintf("SRID=%d;POINT(0 0.1)", srid));
	double on_spheroid = DatumGetFloat8(
		OidFunctionCall3(distance, from, to, BoolGetDatum(true)));
	double on_sphere = DatumGetFloat8(
		OidFunctionCall3(distance, from, to, BoolGetDatum(false)));

	return rt_min(on_spheroid / on_sphere, 1) * (1 - SCALE_MARGIN);
}

double
rtree_spheroid_scale(RtreeSpheroid *known, Oid type, Datum value)
{
	int32 srid;

	if (!OidIsValid(known->get_srid))
		known->get_srid = rtree_postgis_function("st_srid", &type, 1);
	srid = DatumGetInt32(OidFunctionCall1(known->get_srid, value));
	if (known->scale == 0 || srid != known->srid)
	{
		known->scale = measure_scale(type, srid);
		known->srid = srid;
	}
	return known->scale;
}
