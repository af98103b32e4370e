/*
 * functions.c
 *		The SQL-callable functions of rtree_ext_voronoi.
 */
#include "postgres.h"

#include <math.h>

#include "access/htup_details.h"
#include "funcapi.h"
#include "libpq/pqformat.h"
#include "utils/tuplestore.h"

#include "cache.h"
#include "codec.h"
#include "compat.h"
#include "search.h"

PG_MODULE_MAGIC;

PGDLLEXPORT void _PG_init(void);

PG_FUNCTION_INFO_V1(voronoi_diagram_in);
PG_FUNCTION_INFO_V1(voronoi_diagram_out);
PG_FUNCTION_INFO_V1(voronoi_diagram_recv);
PG_FUNCTION_INFO_V1(voronoi_diagram_send);
PG_FUNCTION_INFO_V1(voronoi_agg_transfn);
PG_FUNCTION_INFO_V1(voronoi_agg_finalfn);
PG_FUNCTION_INFO_V1(voronoi_range);
PG_FUNCTION_INFO_V1(voronoi_nearest);
PG_FUNCTION_INFO_V1(voronoi_within);
PG_FUNCTION_INFO_V1(voronoi_any_within);
PG_FUNCTION_INFO_V1(voronoi_stats);

/* The state of voronoi_agg. */
typedef struct SiteList
{
	uint32 count;
	uint32 capacity;
	Site sites[FLEXIBLE_ARRAY_MEMBER];
} SiteList;

#define SITE_LIST_SIZE(capacity)                                               \
	(offsetof(SiteList, sites) + sizeof(Site) * (capacity))
#define INITIAL_CAPACITY 16

void
_PG_init(void)
{
	cache_define_settings();
}

Datum
voronoi_diagram_in(PG_FUNCTION_ARGS)
{
	const char *fault;
	DiagramHeader *value = diagram_from_text(PG_GETARG_CSTRING(0), &fault);

	if (!value)
		ereturn(fcinfo->context, (Datum) 0,
				errcode(ERRCODE_INVALID_TEXT_REPRESENTATION),
				errmsg("invalid input syntax for type %s", "voronoi_diagram"),
				errdetail_internal("%s", fault));
	PG_RETURN_POINTER(value);
}

Datum
voronoi_diagram_out(PG_FUNCTION_ARGS)
{
	Diagram diagram = diagram_from_datum(PG_GETARG_DATUM(0));

	PG_RETURN_CSTRING(diagram_to_text(&diagram));
}

Datum
voronoi_diagram_recv(PG_FUNCTION_ARGS)
{
	StringInfo message = (StringInfo) PG_GETARG_POINTER(0);
	int length = message->len - message->cursor;
	const char *fault;
	DiagramHeader *value =
		diagram_from_binary(pq_getmsgbytes(message, length), length, &fault);

	if (!value)
		ereport(ERROR, errcode(ERRCODE_INVALID_BINARY_REPRESENTATION),
				errmsg("invalid external \"%s\" value", "voronoi_diagram"),
				errdetail_internal("%s", fault));
	PG_RETURN_POINTER(value);
}

Datum
voronoi_diagram_send(PG_FUNCTION_ARGS)
{
	Diagram diagram = diagram_from_datum(PG_GETARG_DATUM(0));

	PG_RETURN_BYTEA_P(diagram_to_binary(&diagram));
}

static bool
point_is_finite(Point p)
{
	return isfinite(p.x) && isfinite(p.y);
}

Datum
voronoi_agg_transfn(PG_FUNCTION_ARGS)
{
	MemoryContext context;
	SiteList *list;
	Site site;

	if (!AggCheckCallContext(fcinfo, &context))
		elog(ERROR, "voronoi_agg_transfn called in non-aggregate context");

	if (PG_ARGISNULL(0))
	{
		list =
			MemoryContextAllocZero(context, SITE_LIST_SIZE(INITIAL_CAPACITY));
		list->capacity = INITIAL_CAPACITY;
	}
	else
		list = (SiteList *) PG_GETARG_POINTER(0);
	if (PG_ARGISNULL(1) || PG_ARGISNULL(2))
		PG_RETURN_POINTER(list);

	site = (Site){PG_GETARG_INT64(1), *PG_GETARG_POINT_P(2)};
	if (!point_is_finite(site.p))
		ereport(
			ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
			errmsg("sites of a Voronoi diagram must have finite coordinates"),
			errdetail("The point with id %lld is (%g,%g).", (long long) site.id,
					  site.p.x, site.p.y));
	if (list->count == MAX_SITES)
		ereport(ERROR, errcode(ERRCODE_PROGRAM_LIMIT_EXCEEDED),
				errmsg("a Voronoi diagram cannot have more than %d sites",
					   MAX_SITES),
				errhint("Make a diagram for each region, or use an index."));

	if (list->count == list->capacity)
	{
		list = repalloc(list, SITE_LIST_SIZE((Size) 2 * list->capacity));
		list->capacity *= 2;
	}
	list->sites[list->count++] = site;
	PG_RETURN_POINTER(list);
}

/* No rows make an empty diagram, not NULL, so that searches find nothing. */
Datum
voronoi_agg_finalfn(PG_FUNCTION_ARGS)
{
	const SiteList *list;

	if (PG_ARGISNULL(0))
		PG_RETURN_POINTER(diagram_build(NULL, 0));
	list = (SiteList *) PG_GETARG_POINTER(0);
	PG_RETURN_POINTER(diagram_build(list->sites, list->count));
}

static void
require_finite(const Point *points, int count)
{
	for (int i = 0; i < count; i++)
		if (!point_is_finite(points[i]))
			ereport(
				ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
				errmsg(
					"a polygon or route searched in a Voronoi diagram must have finite coordinates"),
				errdetail("Vertex %d is (%g,%g).", i + 1, points[i].x,
						  points[i].y));
}

static const PATH *
route_argument(FunctionCallInfo fcinfo)
{
	const PATH *route = PG_GETARG_PATH_P(1);

	require_finite(route->p, route->npts);
	return route;
}

static double
radius_argument(FunctionCallInfo fcinfo)
{
	double radius = PG_GETARG_FLOAT8(2);

	if (isnan(radius))
		ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
				errmsg("radius must not be NaN"));
	return radius;
}

static ReturnSetInfo *
begin_rows(FunctionCallInfo fcinfo)
{
	/* Looking the row type up would take longer than a small search. */
	InitMaterializedSRF(fcinfo, MAT_SRF_USE_EXPECTED_DESC);
	return (ReturnSetInfo *) fcinfo->resultinfo;
}

/* Rows that have no distance column take the first two values. */
static void
add_row(const Site *site, double distance, void *arg)
{
	ReturnSetInfo *rows = arg;
	Datum values[] = {Int64GetDatum(site->id), PointerGetDatum(&site->p),
					  Float8GetDatum(distance)};
	bool nulls[lengthof(values)] = {false};

	tuplestore_putvalues(rows->setResult, rows->setDesc, values, nulls);
}

Datum
voronoi_range(PG_FUNCTION_ARGS)
{
	Diagram diagram = diagram_from_datum(PG_GETARG_DATUM(0));
	const POLYGON *polygon = PG_GETARG_POLYGON_P(1);

	require_finite(polygon->p, polygon->npts);
	search_range(&diagram, polygon, add_row, begin_rows(fcinfo));
	return (Datum) 0;
}

Datum
voronoi_nearest(PG_FUNCTION_ARGS)
{
	Diagram diagram = diagram_from_datum(PG_GETARG_DATUM(0));

	search_nearest(&diagram, route_argument(fcinfo), add_row,
				   begin_rows(fcinfo));
	return (Datum) 0;
}

Datum
voronoi_within(PG_FUNCTION_ARGS)
{
	Diagram diagram = diagram_from_datum(PG_GETARG_DATUM(0));

	search_within(&diagram, route_argument(fcinfo), radius_argument(fcinfo),
				  add_row, begin_rows(fcinfo));
	return (Datum) 0;
}

Datum
voronoi_any_within(PG_FUNCTION_ARGS)
{
	Diagram diagram = diagram_from_datum(PG_GETARG_DATUM(0));

	PG_RETURN_BOOL(search_any_within(&diagram, route_argument(fcinfo),
									 radius_argument(fcinfo)));
}

Datum
voronoi_stats(PG_FUNCTION_ARGS)
{
	const DiagramHeader *header = diagram_from_datum(PG_GETARG_DATUM(0)).header;
	Datum values[] = {UInt32GetDatum(header->site_count),
					  UInt32GetDatum(header->cell_count - FRAME_CORNERS),
					  Float8GetDatum((1 << header->grain_bits) / header->scale),
					  UInt32GetDatum(header->version)};
	bool nulls[lengthof(values)] = {false};
	TupleDesc columns;

	if (get_call_result_type(fcinfo, NULL, &columns) != TYPEFUNC_COMPOSITE)
		elog(ERROR, "return type must be a row type");
	return HeapTupleGetDatum(heap_form_tuple(columns, values, nulls));
}
