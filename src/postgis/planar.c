/*
 * planar.c
 *	  Predicates on geometry.
 *
 * Most probes of a join find nothing, so an argument is read only once there is
 * a candidate.  A point is seldom read at all: its box says all but the last
 * digits.
 */
#include "postgres.h"

#include <float.h>

#include "opclass/postgis/coverage.h"
#include "opclass/postgis/postgis.h"
#include "spatial/argument.h"
#include "spatial/ball.h"

/* A point's box is rounded outward to the next float4s. */
#define POINT_SIDE (4 * FLT_EPSILON)

/* Times the size of the numbers, far exceeds a distance's error. */
#define DISTANCE_MARGIN 0x1p-40

/* A box says less of a line or a polygon than of a point. */
#define FEW_CANDIDATES 6

/* How we expect a 2-D point to be stored.  See is_point. */
typedef struct StoredPoint
{
	char header[16];
	RtPoint coords;
} StoredPoint;

typedef struct Planar
{
	SpatialPredicate base;
	SpatialArgument argument;

	/* For the argument that is bound. */
	bool is_point;
	RtreeBall ball; /* around its box */

	/* The last 2-D point. */
	StoredPoint last_point;
	int32 last_point_srid;
} Planar;

/*
 * A tiny box proves nothing, since a hole or an arc may lie far outside it.
 * But once a point is seen to end with its coordinates, any value with the same
 * bytes before them is a point with the same SRID.  That spares each probe of a
 * join two calls of PostGIS.
 */
static bool
is_point(Planar *planar, const RtInterval *box)
{
	SpatialPredicate *base = &planar->base;
	const char *bytes = DatumGetPointer(base->argument);
	StoredPoint point = {0};
	bool is_plain = VARATT_IS_4B_U(bytes) && VARSIZE(bytes) == sizeof(point);

	if (is_plain &&
		memcmp(bytes, planar->last_point.header, sizeof(point.header)) == 0)
	{
		base->has_srid = true;
		base->srid = planar->last_point_srid;
		return true;
	}

	for (int d = RT_X; d <= RT_Y; d++)
	{
		if (box[d].hi - box[d].lo > rt_max(-box[d].lo, box[d].hi) * POINT_SIDE)
			return false;
	}
	if (!rtree_postgis_is_named(
			DatumGetTextPP(rtree_postgis_call1(
				&base->postgis, POSTGIS_TYPE_NAME, base->argument)),
			"ST_Point"))
		return false;

	if (is_plain)
		memcpy(&point, bytes, sizeof(point));
	if (is_plain && point.coords.x >= box[RT_X].lo &&
		point.coords.x <= box[RT_X].hi && point.coords.y >= box[RT_Y].lo &&
		point.coords.y <= box[RT_Y].hi)
	{
		planar->last_point_srid = rtree_predicate_srid(base);
		planar->last_point = point;
	}
	return true;
}

/* A value that could be prepared has no NaN, so it needn't be read again. */
static bool
has_nan_vertex(Planar *planar)
{
	SpatialPredicate *base = &planar->base;

	if (planar->is_point ||
		(base->has_constant_argument &&
		 planar->argument.last_prepared != NULL) ||
		rtree_is_cached_as_prepared(&planar->argument.reader, base->argument))
		return false;
	return rtree_has_nan_vertex(&base->postgis, base->argument);
}

static bool
planar_bind(SpatialPredicate *base, const RtInterval *box)
{
	Planar *planar = (Planar *) base;
	RtreeBall *ball = &planar->ball;
	double size = base->limit;

	rtree_argument_bind(&planar->argument, base, rt_prepared_read);
	planar->is_point = box != NULL && is_point(planar, box);
	if (!planar->is_point && base->op != SPATIAL_CONTAINS)
	{
		base->box_test = SPATIAL_BOXES_UNPREPARED;
		base->prepare_threshold =
			!base->typmod.is_point && rtree_is_small_value(base->argument)
				? FEW_CANDIDATES
				: 0;
	}
	if (box == NULL)
		return true;

	*ball = (RtreeBall){.ndims = 2, .centre = {box[RT_X], box[RT_Y]}};
	if (!base->has_limit)
		return true;
	for (int d = RT_X; d <= RT_Y; d++)
		size += rt_max(-box[d].lo, box[d].hi);
	ball->inner = rt_max(base->limit - size * DISTANCE_MARGIN, 0);
	base->margin = ball->outer = base->limit + size * DISTANCE_MARGIN;
	if (planar->is_point)
		base->box_test = SPATIAL_BOXES_READY;
	return !has_nan_vertex(planar);
}

static void
planar_prepare(SpatialPredicate *base)
{
	base->box_test = rtree_argument_read(&((Planar *) base)->argument, base)
						 ? SPATIAL_BOXES_READY
						 : SPATIAL_BOXES_UNDECIDED;
}

static uint32
planar_test_boxes(const SpatialPredicate *base, const RtLanes *boxes,
				  uint32 lanes, uint32 *inside)
{
	const Planar *planar = (const Planar *) base;
	uint32 ignored = 0;

	if (planar->is_point)
		return rtree_ball_classify(&planar->ball, boxes, lanes, inside);
	return rt_prepared_classify(
		planar->argument.prepared, base->limit, boxes, lanes,
		base->op == SPATIAL_TOUCHES ? &ignored : inside);
}

/*
 * From 3.7 on, ST_DWithin asks GEOS about large values, and GEOS may measure a
 * rounding error between edges with a common vertex.
 */
static bool
may_deny_contact(const Planar *planar)
{
	return planar->base.op == SPATIAL_DWITHIN && planar->ball.inner == 0 &&
		   rtree_postgis_version(planar->base.postgis.type) >= 307;
}

static RtVerdict
planar_test_value(SpatialPredicate *base, Datum value,
				  const RtreeOrigin *origin)
{
	Planar *planar = (Planar *) base;
	const RtInterval *box = planar->ball.centre;
	const RtPrepared *geom;
	RtVerdict verdict;

	/* To cache a large argument later could evict the value's geometry. */
	if (!(planar->is_point && rtree_is_small_value(base->argument)) &&
		!rtree_argument_read(&planar->argument, base))
		return RT_MAYBE;

	/* PostGIS at least remembers the last large value, should it come again. */
	if (!rtree_cached_value(&planar->argument.reader, value, origin, &geom))
		geom = VARATT_IS_EXTERNAL(DatumGetPointer(value))
				   ? NULL
				   : rtree_read_geometry(&planar->argument.reader, value);
	if (geom == NULL || rt_prepared_srid(geom) != rtree_predicate_srid(base))
		return RT_MAYBE;

	if (!planar->argument.is_read)
	{
		verdict = rt_prepared_locate(geom, base->limit,
									 (RtRect){box[RT_X], box[RT_Y]});
		if (verdict == RT_NO ||
			(verdict == RT_YES && base->op != SPATIAL_WITHIN &&
			 base->op != SPATIAL_TOUCHES))
			return verdict;
	}
	if (!rtree_argument_read(&planar->argument, base))
		return RT_MAYBE;
	if (base->op == SPATIAL_WITHIN)
		return rt_prepared_contains(planar->argument.prepared, geom);
	if (base->op == SPATIAL_CONTAINS)
		return rt_prepared_contains(geom, planar->argument.prepared);
	verdict =
		rt_prepared_intersects(planar->argument.prepared, geom, base->limit);
	if (verdict == RT_YES &&
		(base->op == SPATIAL_TOUCHES || may_deny_contact(planar)))
		return RT_MAYBE;
	return verdict;
}

const SpatialOps rtree_planar_ops = {
	.size = sizeof(Planar),
	.bind = planar_bind,
	.prepare = planar_prepare,
	.test_boxes = planar_test_boxes,
	.test_value = planar_test_value,
};
