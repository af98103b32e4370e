/*
 * distance.c
 *	  Spares ST_Distance the far parts of a large geometry.
 *
 * One side must be a point: core/prepared/nearest.c says why.  The other is
 * prepared only if that can be used again, since it costs more than a distance.
 */
#include "postgres.h"

#include "access/detoast.h"
#include "compat.h"
#include "core/prepared/nearest.h"
#include "nodes/nodeFuncs.h"
#include "postgis/distance.h"
#include "utils/lsyscache.h"

/* In bytes.  PostGIS measures a smaller value as quickly as we reduce it. */
#define LEAST_LARGE_SIZE 2048

/* In bytes: a point with Z, M and a box. */
#define MOST_POINT_SIZE 80

/* An argument is prepared once it has been measured this many times. */
#define FEW_DISTANCES 2

struct PlanarDistance
{
	PostgisFunctions postgis;
	RtreeReader reader;

	/* For the argument that is bound. */
	MemoryContext bind_context;
	Datum argument;
	Size argument_size;
	int ndistances; /* up to FEW_DISTANCES */
	bool is_read;
	const RtPrepared *prepared; /* or NULL */
};

PlanarDistance *
rtree_planar_distance_create(Expr *expr)
{
	SpatialClause clause;
	PlanarDistance *distance;

	if (!rtree_parse_distance(expr, &clause) || clause.space != SPATIAL_PLANAR)
		return NULL;
	distance = palloc0(sizeof(PlanarDistance));
	distance->postgis.type = getBaseType(exprType((Node *) clause.arg[0]));
	distance->postgis.context = CurrentMemoryContext;
	rtree_reader_init(&distance->reader, &distance->postgis);
	return distance;
}

void
rtree_planar_distance_bind(PlanarDistance *distance, Datum argument)
{
	distance->bind_context = CurrentMemoryContext;
	distance->argument = argument;
	distance->argument_size = toast_raw_datum_size(argument);
	distance->ndistances = 0;
	distance->is_read = false;
}

static const RtPrepared *
read_argument(PlanarDistance *distance)
{
	if (!distance->is_read &&
		!rtree_cached_argument(&distance->reader, distance->argument,
							   &distance->prepared))
	{
		MemoryContext caller = MemoryContextSwitchTo(distance->bind_context);
		RtPrepared *prepared =
			rtree_read_geometry(&distance->reader, distance->argument);

		if (prepared != NULL)
			rt_prepared_index(prepared);
		distance->prepared = prepared;
		MemoryContextSwitchTo(caller);
	}
	distance->is_read = true;
	return distance->prepared;
}

static inline bool
is_point(const RtPrepared *geom)
{
	return geom != NULL && rt_prepared_vertices(geom) == 1;
}

/* PostGIS names both types when it refuses a mixture of SRIDs. */
static void
reduce(PlanarDistance *distance, const RtPrepared *large,
	   const RtPrepared *point, Datum *datum)
{
	union
	{
		bytea header;
		int32 alignment;
		uint8 bytes[VARHDRSZ + RT_NEAREST_WKB_SIZE];
	} wkb;
	size_t length;

	if (large == NULL || rt_prepared_srid(large) != rt_prepared_srid(point))
		return;
	length = rt_prepared_nearest(large, point, wkb.bytes + VARHDRSZ);
	if (length == 0)
		return;
	SET_VARSIZE(&wkb, VARHDRSZ + length);
	*datum = rtree_postgis_call1(&distance->postgis, POSTGIS_FROM_EWKB,
								 PointerGetDatum(&wkb));
}

void
rtree_planar_distance_reduce(PlanarDistance *distance,
							 const RtreeOrigin *origin, Datum *value,
							 Datum *argument)
{
	const RtPrepared *geom;

	if (distance->argument_size <= MOST_POINT_SIZE)
	{
		if (toast_raw_datum_size(*value) >= LEAST_LARGE_SIZE &&
			is_point(read_argument(distance)) &&
			rtree_cached_value(&distance->reader, *value, origin, &geom))
			reduce(distance, geom, distance->prepared, value);
	}
	else if (distance->argument_size >= LEAST_LARGE_SIZE &&
			 toast_raw_datum_size(*value) <= MOST_POINT_SIZE)
	{
		if (distance->ndistances < FEW_DISTANCES)
			distance->ndistances++;
		else if (is_point(geom =
							  rtree_read_geometry(&distance->reader, *value)))
			reduce(distance, read_argument(distance), geom, argument);
	}
}
