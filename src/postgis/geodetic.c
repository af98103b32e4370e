/*
 * geodetic.c
 *	  Predicates on geography.
 *
 * A limit on the distance from the argument's box says nearly all there is to
 * say of a point, and something of an argument that can't be prepared.
 */
#include "postgres.h"

#include <float.h>

#include "access/detoast.h"
#include "core/sphere/sphere.h"
#include "opclass/postgis/postgis.h"
#include "spatial/argument.h"
#include "spatial/ball.h"

#define NDIMS 3

/* A point's box is rounded outward to the next float4s. */
#define POINT_SIDE (4 * FLT_EPSILON)

/* PostGIS's tree stops at any pair this far within the limit, on the sphere. */
#define EARLY_STOP_SHARE 0.95

typedef struct Geodetic
{
	SpatialPredicate base;
	SpatialArgument argument;

	/* For the argument that is bound. */
	bool is_tiny; /* its box is as small as a point's */
	bool uses_shapes;
	RtAngleLimit angles;
	bool has_ball;
	RtreeBall ball;	   /* boxes are around parts of the unit sphere */
	RtSphereInput wkb; /* once it is wanted */
} Geodetic;

static double
chord_of(double angle)
{
	return 2 * sin(rt_min(angle, M_PI) / 2);
}

static bool
is_tiny(const RtInterval *box)
{
	for (int d = 0; d < NDIMS; d++)
	{
		if (box[d].hi - box[d].lo > POINT_SIDE)
			return false;
	}
	return true;
}

static void
bind_limit(Geodetic *geodetic, const RtInterval *box)
{
	SpatialPredicate *base = &geodetic->base;
	RtreeRadii radii =
		rtree_globe_radii(base->postgis.type, rtree_predicate_srid(base));
	double inner = base->limit / radii.greatest;
	double outer = base->limit / radii.least;

	/* On a very flat globe, that pair may be too far when a nearer one isn't.
	 */
	geodetic->uses_shapes = EARLY_STOP_SHARE * radii.greatest < radii.sphere;
	geodetic->angles = rt_angle_limit(inner, outer);
	base->margin += chord_of(outer);
	if (box != NULL)
		geodetic->ball = (RtreeBall){
			.ndims = NDIMS,
			.centre = {box[0], box[1], box[2]},
			.inner = rt_max(chord_of(inner) - RT_ANGLE_MARGIN, 0),
			.outer = base->margin,
		};
}

static bool
geodetic_bind(SpatialPredicate *base, const RtInterval *box)
{
	Geodetic *geodetic = (Geodetic *) base;

	rtree_argument_bind(&geodetic->argument, base, rt_sphere_read);
	geodetic->wkb.wkb = NULL;
	geodetic->is_tiny = box != NULL && is_tiny(box);
	geodetic->uses_shapes = true;
	geodetic->has_ball = box != NULL && base->has_limit;
	base->margin = RT_ANGLE_MARGIN;
	if (base->has_limit)
		bind_limit(geodetic, box);

	if (geodetic->uses_shapes && !geodetic->is_tiny &&
		base->op != SPATIAL_CONTAINS)
		base->box_test = SPATIAL_BOXES_UNPREPARED;
	else if (geodetic->has_ball)
		base->box_test = SPATIAL_BOXES_READY;
	return true;
}

static void
geodetic_prepare(SpatialPredicate *base)
{
	Geodetic *geodetic = (Geodetic *) base;

	base->box_test =
		rtree_argument_read(&geodetic->argument, base) || geodetic->has_ball
			? SPATIAL_BOXES_READY
			: SPATIAL_BOXES_UNDECIDED;
}

static uint32
geodetic_test_boxes(const SpatialPredicate *base, const RtLanes *boxes,
					uint32 lanes, uint32 *inside)
{
	const Geodetic *geodetic = (const Geodetic *) base;
	const SpatialArgument *argument = &geodetic->argument;
	bool of_points = base->typmod.is_point;
	uint32 within = 0;

	if (geodetic->has_ball)
		lanes = rtree_ball_classify(&geodetic->ball, boxes, lanes, &within);
	if (!geodetic->is_tiny && argument->is_read && argument->prepared != NULL)
		lanes = (lanes & within) |
				rt_sphere_classify(argument->prepared, &geodetic->angles,
								   of_points, boxes, lanes & ~within, &within);

	/* ST_Covers denies some lines and polygons that are well inside. */
	if (of_points || base->op != SPATIAL_WITHIN)
		*inside |= within;
	return lanes;
}

static RtSphereInput
wkb_of(SpatialPredicate *base, Datum value)
{
	const bytea *wkb = SendFunctionCall(
		rtree_postgis_fmgr(&base->postgis, POSTGIS_SEND), value);

	return (RtSphereInput){(const uint8 *) VARDATA(wkb),
						   VARSIZE(wkb) - VARHDRSZ, rtree_prepared_budget()};
}

static RtSphereInput
argument_wkb(Geodetic *geodetic)
{
	if (geodetic->wkb.wkb == NULL)
	{
		MemoryContext caller =
			MemoryContextSwitchTo(geodetic->argument.bind_context);

		geodetic->wkb = wkb_of(&geodetic->base, geodetic->base.argument);
		MemoryContextSwitchTo(caller);
	}
	return geodetic->wkb;
}

static RtVerdict
relate(const Geodetic *geodetic, const RtPrepared *larger,
	   RtSphereInput smaller, bool value_is_larger)
{
	SpatialOp op = geodetic->base.op;

	if (op != SPATIAL_CONTAINS && op != SPATIAL_WITHIN)
		return rt_sphere_intersects(larger, smaller, &geodetic->angles);
	return (op == SPATIAL_CONTAINS) == value_is_larger
			   ? rt_sphere_covers(larger, smaller)
			   : rt_sphere_covered_by(larger, smaller);
}

/* The larger of the two is prepared, and the other projected beside it. */
static RtVerdict
geodetic_test_value(SpatialPredicate *base, Datum value,
					const RtreeOrigin *origin)
{
	Geodetic *geodetic = (Geodetic *) base;
	SpatialArgument *argument = &geodetic->argument;
	const RtPrepared *geog;

	if (!geodetic->uses_shapes || (geodetic->is_tiny && base->typmod.is_point))
		return RT_MAYBE;

	if (toast_raw_datum_size(value) <= toast_raw_datum_size(base->argument))
	{
		if (geodetic->is_tiny || !rtree_argument_read(argument, base))
			return RT_MAYBE;
		return relate(geodetic, argument->prepared, wkb_of(base, value), false);
	}

	/* PostGIS at least remembers the last large value, should it come again. */
	if (!rtree_cached_value(&argument->reader, value, origin, &geog))
		geog = VARATT_IS_EXTERNAL(DatumGetPointer(value))
				   ? NULL
				   : rtree_read_geometry(&argument->reader, value);
	if (geog == NULL)
		return RT_MAYBE;
	return relate(geodetic, geog, argument_wkb(geodetic), true);
}

const SpatialOps rtree_geodetic_ops = {
	.size = sizeof(Geodetic),
	.bind = geodetic_bind,
	.prepare = geodetic_prepare,
	.test_boxes = geodetic_test_boxes,
	.test_value = geodetic_test_value,
};
