/*
 * may_meet.c
 *	  The &&~ operator on geometry: PostGIS's &&&, without M.
 *
 * The planner hook puts it where PostGIS's own condition would lose rows.  It
 * is not written in SQL, which would have to name PostGIS's schema.
 */
#include "postgres.h"

#include "catalog/pg_type.h"
#include "opclass/postgis/postgis.h"
#include "utils/lsyscache.h"

/* The bit of ST_Zmflag's result. */
#define HAS_Z 2

PG_FUNCTION_INFO_V1(rtree_geometry_may_meet);

/* One of PostGIS's functions, whose first argument has the operator's type. */
typedef struct Callee
{
	const char *name;
	int nargs;
	bool takes_number; /* as its second argument, and not another value */
} Callee;

/* Looks the functions up at an operator's first call. */
static FmgrInfo *
find_callees(FmgrInfo *caller, const Callee *callees, int count)
{
	FmgrInfo *found = caller->fn_extra;
	Oid *own_types;
	int nargs;

	if (found != NULL)
		return found;

	get_func_signature(caller->fn_oid, &own_types, &nargs);
	found = MemoryContextAlloc(caller->fn_mcxt, count * sizeof(FmgrInfo));
	for (int i = 0; i < count; i++)
	{
		const Callee *callee = &callees[i];
		const Oid types[] = {own_types[0],
							 callee->takes_number ? FLOAT8OID : own_types[0]};

		fmgr_info_cxt(
			rtree_postgis_function(callee->name, types, callee->nargs),
			&found[i], caller->fn_mcxt);
	}
	caller->fn_extra = found;
	return found;
}

/* &&&, whatever the second argument's M is. */
Datum
rtree_geometry_may_meet(PG_FUNCTION_ARGS)
{
	enum
	{
		OVERLAPS,
		ZM_FLAG,
		FORCE_2D,
		FORCE_3DZ
	};
	static const Callee callees[] = {
		[OVERLAPS] = {"geometry_overlaps_nd", 2, false},
		[ZM_FLAG] = {"st_zmflag", 1, false},
		[FORCE_2D] = {"st_force2d", 1, false},
		[FORCE_3DZ] = {"st_force3dz", 2, true},
	};
	FmgrInfo *call = find_callees(fcinfo->flinfo, callees, lengthof(callees));
	Datum other = PG_GETARG_DATUM(1);

	if (DatumGetInt16(FunctionCall1(&call[ZM_FLAG], other)) & HAS_Z)
		other = FunctionCall2(&call[FORCE_3DZ], other, Float8GetDatum(0));
	else
		other = FunctionCall1(&call[FORCE_2D], other);
	return FunctionCall2(&call[OVERLAPS], PG_GETARG_DATUM(0), other);
}
