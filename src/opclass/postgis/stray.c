/*
 * stray.c
 *	  Finds the geometries that their keys don't cover.
 *
 * Every value that is indexed comes here, so the cheapest questions go first.
 */
#include "postgres.h"

#include "access/detoast.h"
#include "compat.h"
#include "core/figure/figure.h"
#include "opclass/postgis/postgis.h"
#include "opclass/postgis/stray.h"
#include "utils/lsyscache.h"

/* An arc's three points, and a header.  A point takes less. */
#define LEAST_ARC_BYTES (sizeof(RtPoint) * 4)

/* The coordinates of two rings, without which GEOS accepts no hole. */
#define LEAST_HOLED_BYTES (sizeof(RtPoint) * 2 * 4)

void
rtree_stray_finder_init(RtreeStrayFinder *finder, Oid type)
{
	finder->type = type;
	finder->context = CurrentMemoryContext;
	finder->send.fn_oid = InvalidOid;
}

static void
find_functions(RtreeStrayFinder *finder)
{
	Oid send;
	bool is_varlena;

	fmgr_info_cxt(rtree_postgis_function("st_geometrytype", &finder->type, 1),
				  &finder->type_name, finder->context);
	fmgr_info_cxt(rtree_postgis_function("st_nrings", &finder->type, 1),
				  &finder->nrings, finder->context);
	getTypeBinaryOutputInfo(finder->type, &send, &is_varlena);
	fmgr_info_cxt(send, &finder->send, finder->context);
}

static inline bool
is_named(const text *name, const char *wanted)
{
	return VARSIZE_ANY_EXHDR(name) == strlen(wanted) &&
		   memcmp(VARDATA_ANY(name), wanted, strlen(wanted)) == 0;
}

/* The box is the value's key.  Leaks a little in the current memory context. */
bool
rtree_strays_from_key(RtreeStrayFinder *finder, Datum value,
					  const RtInterval *box)
{
	Size size = toast_raw_datum_size(value);
	const text *type;
	bool is_polygon;
	Datum whole;
	bool strays = false;

	if (size < LEAST_ARC_BYTES)
		return false;
	if (unlikely(!OidIsValid(finder->send.fn_oid)))
		find_functions(finder);

	/* PostGIS detoasts only the header for this. */
	type = DatumGetTextPP(FunctionCall1(&finder->type_name, value));
	is_polygon =
		is_named(type, "ST_Polygon") || is_named(type, "ST_MultiPolygon");
	if ((is_polygon && size < LEAST_HOLED_BYTES) ||
		is_named(type, "ST_LineString") ||
		is_named(type, "ST_MultiLineString") || is_named(type, "ST_MultiPoint"))
		return false;

	whole = PointerGetDatum(PG_DETOAST_DATUM(value));
	if (!is_polygon || DatumGetInt32(FunctionCall1(&finder->nrings, whole)) > 1)
	{
		bytea *wkb = SendFunctionCall(&finder->send, whole);

		strays =
			rt_wkb_strays((const uint8 *) VARDATA(wkb), VARSIZE(wkb) - VARHDRSZ,
						  (RtRect){box[RT_X], box[RT_Y]});
		pfree(wkb);
	}
	if (whole != value)
		pfree(DatumGetPointer(whole));
	return strays;
}
