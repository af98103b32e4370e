/*
 * geodetic.c
 *	  Predicates on geography: a limit on the distance from the argument's box.
 */
#include "postgres.h"

#include "opclass/postgis/postgis.h"
#include "spatial/ball.h"
#include "spatial/predicate.h"

/* PostGIS is blind to an angle whose cosine rounds to 1, about 3e-8. */
#define CHORD_MARGIN 1e-7

typedef struct Geodetic
{
	SpatialPredicate base;
	RtreeBall ball; /* boxes are around parts of the unit sphere */
} Geodetic;

static double
chord_of(double angle)
{
	return 2 * sin(rt_min(angle, M_PI) / 2);
}

static bool
geodetic_bind(SpatialPredicate *base, const RtInterval *box)
{
	RtreeBall *ball = &((Geodetic *) base)->ball;
	RtreeRadii radii;

	Assert(base->has_limit);
	if (box == NULL)
		return true;
	radii = rtree_globe_radii(base->postgis.type, rtree_predicate_srid(base));
	*ball = (RtreeBall){
		.ndims = 3,
		.centre = {box[0], box[1], box[2]},
		.inner =
			rt_max(chord_of(base->limit / radii.greatest) - CHORD_MARGIN, 0),
		.outer = chord_of(base->limit / radii.least) + CHORD_MARGIN,
	};
	base->margin = ball->outer;
	base->box_test = SPATIAL_BOXES_READY;
	return true;
}

static uint32
geodetic_test_boxes(const SpatialPredicate *base, const RtLanes *boxes,
					uint32 lanes, uint32 *inside)
{
	return rtree_ball_classify(&((const Geodetic *) base)->ball, boxes, lanes,
							   inside);
}

const SpatialOps rtree_geodetic_ops = {
	.size = sizeof(Geodetic),
	.bind = geodetic_bind,
	.test_boxes = geodetic_test_boxes,
};
