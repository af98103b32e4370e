/*
 * may_meet.c
 *	  The &&~ operator on geometry: PostGIS's &&&, without M.
 *
 * The planner hook puts it where PostGIS's own condition would lose rows.  It
 * is not written in SQL, which would have to name PostGIS's schema.
 */
#include "postgres.h"

#include "opclass/postgis/postgis.h"

/* The bit of ST_Zmflag's result. */
#define HAS_Z 2

PG_FUNCTION_INFO_V1(rtree_geometry_may_meet);

/* &&&, whatever the second argument's M is. */
Datum
rtree_geometry_may_meet(PG_FUNCTION_ARGS)
{
	FmgrInfo *caller = fcinfo->flinfo;
	PostgisFunctions *postgis = caller->fn_extra;
	Datum other = PG_GETARG_DATUM(1);

	if (postgis == NULL)
	{
		postgis = MemoryContextAlloc(caller->fn_mcxt, sizeof(PostgisFunctions));
		*postgis = rtree_postgis_functions_of(caller);
		caller->fn_extra = postgis;
	}
	if (DatumGetInt16(rtree_postgis_call1(postgis, POSTGIS_ZM_FLAG, other)) &
		HAS_Z)
		other = rtree_postgis_call2(postgis, POSTGIS_FORCE_3DZ, other,
									Float8GetDatum(0));
	else
		other = rtree_postgis_call1(postgis, POSTGIS_FORCE_2D, other);
	return rtree_postgis_call2(postgis, POSTGIS_OVERLAPS_ND, PG_GETARG_DATUM(0),
							   other);
}
