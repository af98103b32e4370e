/*
 * ball.c
 *	  Which boxes are within a distance of something, judged by its box alone.
 */
#include "postgres.h"

#include "postgis/ball.h"
#include "opclass/postgis/spheroid.h"

/* Times the size of the numbers, far exceeds a planar distance's error. */
#define PLANE_MARGIN 0x1p-40

/* PostGIS is blind to an angle whose cosine rounds to 1, about 3e-8. */
#define CHORD_MARGIN 1e-7

void
rtree_ball_in_plane(RtreeBall *ball, double distance)
{
	double size = distance;

	for (int d = 0; d < ball->ndims; d++)
		size += rt_max(-ball->centre[d].lo, ball->centre[d].hi);
	ball->inner = rt_max(distance - size * PLANE_MARGIN, 0);
	ball->outer = distance + size * PLANE_MARGIN;
}

static double
chord_of(double angle)
{
	return 2 * sin(rt_min(angle, M_PI) / 2);
}

/* A geography's box is around its place on the unit sphere. */
void
rtree_ball_on_globe(RtreeBall *ball, double metres, Oid type, int32 srid)
{
	RtreeRadii radii = rtree_globe_radii(type, srid);

	ball->inner = rt_max(chord_of(metres / radii.greatest) - CHORD_MARGIN, 0);
	ball->outer = chord_of(metres / radii.least) + CHORD_MARGIN;
}

static pg_attribute_always_inline uint32
classify(const RtreeBall *ball, int ndims, const RtLanes *boxes, uint32 lanes,
		 uint32 *inside)
{
	double inner = ball->inner * ball->inner;
	double outer = ball->outer * ball->outer;
	uint32 near = 0;
	uint32 within = 0;

	while (lanes != 0)
	{
		int lane = rt_next_lane(&lanes);
		double nearest = 0;
		double furthest = 0;

		for (int d = 0; d < ndims; d++)
		{
			double above = boxes->lo[d][lane] - ball->centre[d].hi;
			double below = ball->centre[d].lo - boxes->hi[d][lane];
			double gap = rt_max(above, below);
			double span = rt_min(above, below);

			/* Halving the sum clamps at zero without a branch. */
			gap = (gap + fabs(gap)) / 2;
			nearest += gap * gap;
			furthest += span * span;
		}
		near |= (uint32) !(nearest > outer) << lane;
		within |= (uint32) (furthest < inner) << lane;
	}
	*inside |= within;
	return near;
}

uint32
rtree_ball_classify(const RtreeBall *ball, const RtLanes *boxes, uint32 lanes,
					uint32 *inside)
{
	return ball->ndims == 2
			   ? classify(ball, 2, boxes, lanes, inside)
			   : classify(ball, RTREE_BALL_MAX_DIMS, boxes, lanes, inside);
}
