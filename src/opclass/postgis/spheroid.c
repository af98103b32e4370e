/*
 * spheroid.c
 *	  The size of a reference system's globe, which need not be the Earth.
 *
 * A spheroid is at its most and least curved along a meridian, at the equator
 * and at a pole.  So we have PostGIS measure a short arc at each.
 */
#include "postgres.h"

#include "opclass/postgis/postgis.h"

/* The arc, in degrees, and what a radius from it can be off by. */
#define SAMPLE_ARC 0.01
#define RADIUS_MARGIN 1e-6

/* The radius of a meridian's curvature, just north of a latitude. */
static double
measure_meridian(Oid type, int32 srid, double latitude, double arc,
				 bool on_spheroid)
{
	Datum ends[2];

	for (int i = 0; i < 2; i++)
		ends[i] = rtree_postgis_parse(
			type, psprintf("SRID=%d;POINT(0 %.6f)", srid, latitude + i * arc));
	return DatumGetFloat8(
			   OidFunctionCall3(rtree_postgis_oid(type, POSTGIS_DISTANCE),
								ends[0], ends[1], BoolGetDatum(on_spheroid))) /
		   (arc * M_PI / 180);
}

/* Like PostGIS, we take a system's definition not to change under a backend. */
RtreeRadii
rtree_globe_radii(Oid type, int32 srid)
{
	static int32 known_srid;
	static RtreeRadii known;

	if (known.least == 0 || known_srid != srid)
	{
		double equator = measure_meridian(type, srid, 0, SAMPLE_ARC, true);
		double pole =
			measure_meridian(type, srid, 90 - SAMPLE_ARC, SAMPLE_ARC, true);
		double sphere = measure_meridian(type, srid, 0, 90, false);

		known =
			(RtreeRadii){rt_min(equator, pole) * (1 - RADIUS_MARGIN),
						 rt_max(equator, pole) * (1 + RADIUS_MARGIN), sphere};
		known_srid = srid;
	}
	return known;
}

double
rtree_spheroid_scale(PostgisFunctions *postgis, Datum value)
{
	int32 srid =
		DatumGetInt32(rtree_postgis_call1(postgis, POSTGIS_SRID, value));
	RtreeRadii radii = rtree_globe_radii(postgis->type, srid);

	return radii.least / radii.sphere;
}
