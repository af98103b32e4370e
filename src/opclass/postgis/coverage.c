/*
 * coverage.c
 *	  Finds the geometries that their keys don't cover.
 *
 * Every value that is indexed comes here, so the cheapest questions go first.
 */
#include "postgres.h"

#include <math.h>

#include "access/detoast.h"
#include "access/table.h"
#include "compat/scan.h"
#include "core/prepared/prepared.h"
#include "opclass/postgis/postgis.h"
#include "opclass/postgis/coverage.h"
#include "utils/snapmgr.h"

/* An arc's three points, and a header.  A point takes less. */
#define LEAST_ARC_BYTES (sizeof(RtPoint) * 4)

/* The coordinates of four vertices. */
#define LEAST_RING_BYTES (sizeof(RtPoint) * 4)

/* The coordinates of two rings, without which GEOS accepts no hole. */
#define LEAST_HOLED_BYTES (sizeof(RtPoint) * 2 * 4)

/*
 * Whether any of a value's 8-byte words is a NaN.  That takes no knowledge of
 * the format, but that its doubles are aligned, and spares most values the WKB.
 */
static bool
may_hold_nan(const struct varlena *whole)
{
	const char *bytes = VARDATA_ANY(whole);
	Size length = VARSIZE_ANY_EXHDR(whole);
	bool found = false;

	for (Size at = length % sizeof(double); at < length; at += sizeof(double))
	{
		double word;

		memcpy(&word, bytes + at, sizeof(word));
		found |= isnan(word);
	}
	return found;
}

bool
rtree_may_have_ring(Datum value)
{
	return toast_raw_datum_size(value) >= LEAST_RING_BYTES;
}

static bool
may_exceed_bbox(PostgisFunctions *postgis, Datum whole)
{
	Size size = toast_raw_datum_size(whole);
	const text *type;

	if (size < LEAST_ARC_BYTES)
		return false;
	type =
		DatumGetTextPP(rtree_postgis_call1(postgis, POSTGIS_TYPE_NAME, whole));
	if (rtree_postgis_is_named(type, "ST_Polygon") ||
		rtree_postgis_is_named(type, "ST_MultiPolygon"))
		return size >= LEAST_HOLED_BYTES &&
			   DatumGetInt32(
				   rtree_postgis_call1(postgis, POSTGIS_NRINGS, whole)) > 1;
	return !rtree_postgis_is_named(type, "ST_LineString") &&
		   !rtree_postgis_is_named(type, "ST_MultiLineString") &&
		   !rtree_postgis_is_named(type, "ST_MultiPoint");
}

static RtWkbFlaws
find_flaws(PostgisFunctions *postgis, Datum whole, RtRect box)
{
	RtWkbFlaws found;
	bytea *wkb =
		SendFunctionCall(rtree_postgis_fmgr(postgis, POSTGIS_SEND), whole);

	found = rt_wkb_flaws((const uint8 *) VARDATA(wkb), VARSIZE(wkb) - VARHDRSZ,
						 box);
	pfree(wkb);
	return found;
}

/* The box is the value's key, or NULL if only NaNs are of interest. */
RtreeCoverage
rtree_key_coverage(PostgisFunctions *postgis, Datum value,
				   const RtInterval *box)
{
	struct varlena *bytes = PG_DETOAST_DATUM_PACKED(value);
	Datum whole = PointerGetDatum(bytes);
	bool is_suspect = may_hold_nan(bytes);
	RtWkbFlaws found = {0};

	if (unlikely(is_suspect) ||
		(box != NULL && may_exceed_bbox(postgis, whole)))
		found = find_flaws(postgis, whole,
						   box != NULL ? (RtRect){box[RT_X], box[RT_Y]}
									   : (RtRect){{0, 0}, {0, 0}});
	if (whole != value)
		pfree(bytes);

	/* An empty point has NaNs too, but only in WKB. */
	if (is_suspect && found.has_nan)
		return RTREE_NAN_VERTEX;
	return found.exceeds_bbox ? RTREE_EXCEEDS_BBOX : RTREE_COVERED;
}

bool
rtree_has_nan_vertex(PostgisFunctions *postgis, Datum value)
{
	return rtree_key_coverage(postgis, value, NULL) == RTREE_NAN_VERTEX;
}

static bool
key_lacks_x(const RtFilter *filter, RtKind kind, const double *coords)
{
	return isnan(coords[0]);
}

static void
filter_nan_points(RtreeFilterSource *source, RtFilter *filter)
{
	filter->kinds = RT_KIND_BIT(RT_KIND_EMPTY);
	filter->match_odd = key_lacks_x;
}

/* An answer of "no" holds for as long as the active snapshot is used. */
bool
rtree_index_has_nan_point(Oid index_oid, AttrNumber column)
{
	Relation index = index_open(index_oid, AccessShareLock);
	Relation table = table_open(index->rd_index->indrelid, AccessShareLock);
	IndexScanDesc scan =
		compat_index_beginscan(table, index, GetActiveSnapshot(), 1);
	RtreeFilterSource source = {filter_nan_points};
	ScanKeyData key = {.sk_flags = SK_RTREE_SOURCE,
					   .sk_attno = column,
					   .sk_argument = PointerGetDatum(&source)};
	bool found;

	index_rescan(scan, &key, 1, NULL, 0);
	found = index_getnext_tid(scan, ForwardScanDirection) != NULL;
	index_endscan(scan);
	table_close(table, NoLock);
	index_close(index, NoLock);
	return found;
}
