/*
 * radius.c
 *	  Which boxes are within their own rows' radii of an argument's box.
 *
 * A node is left out if it is further away than its greatest radius.  A row
 * whose radius is negative, NaN or vast is left to PostGIS wherever it lies,
 * since that may raise an error or match.
 */
#include "postgres.h"

#include "core/sphere/sphere.h"
#include "executor/radius.h"
#include "opclass/postgis/postgis.h"

/* Far exceeds the rounding of a radius, by its key or by a product. */
#define RADIUS_SLACK 1e-6

/* Times the size of the coordinates, far exceeds a distance's error. */
#define PLANAR_MARGIN 0x1p-40

void
rtree_radius_bind(RtreeRadiusTest *test, const BoolClause *leaf,
				  SpatialPredicate *predicate, const RtInterval *box, int ndims)
{
	*test = (RtreeRadiusTest){
		.leaf = leaf,
		.ball = {.ndims = ndims},
		.is_on_globe = leaf->clause.space == SPATIAL_GEODETIC,
		.inner_scale = 1 - RADIUS_SLACK,
		.outer_scale = 1 + RADIUS_SLACK,
	};
	for (int d = 0; d < ndims; d++)
	{
		test->ball.centre[d] = box[d];
		test->margin += rt_max(-box[d].lo, box[d].hi) * PLANAR_MARGIN;
	}
	if (test->is_on_globe)
	{
		RtreeRadii radii = rtree_globe_radii(predicate->postgis.type,
											 rtree_predicate_srid(predicate));

		test->inner_scale /= radii.greatest;
		test->outer_scale /= radii.least;
		test->margin = RT_ANGLE_MARGIN;
	}
}

/* A chord is no longer than its arc, and no shorter than this. */
static inline double
least_chord(double angle)
{
	angle = rt_min(angle, 2);
	return angle - angle * angle * angle / 24;
}

uint32
rtree_radius_classify(const RtreeRadiusTest *test, const RtLanes *boxes,
					  uint32 lanes, uint32 *inside)
{
	const BoolClause *leaf = test->leaf;
	RtreeBall ball = test->ball;
	uint32 near = 0;

	while (lanes != 0)
	{
		int lane = rt_next_lane(&lanes);
		double least = boxes->second[lane].lo * leaf->radius_scale;
		double greatest = boxes->second[lane].hi * leaf->radius_scale;
		double inner = least * test->inner_scale;

		if (least > greatest)
			continue;
		if (!(least >= 0 && greatest < leaf->greatest_radius))
		{
			near |= 1U << lane;
			continue;
		}
		if (test->is_on_globe)
			inner = least_chord(inner);
		ball.inner = rt_max(inner - test->margin, 0);
		ball.outer = greatest * test->outer_scale + test->margin;
		near |= rtree_ball_classify(&ball, boxes, 1U << lane, inside);
	}
	return near;
}
