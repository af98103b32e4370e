/*
 * ball.c
 *	  Which boxes are within a distance of something, going by its box alone.
 */
#include "postgres.h"

#include "spatial/ball.h"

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
