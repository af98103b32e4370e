/*
 * points_inside.c
 *	  Points inside a polygon or a circle.
 *
 * A node outside the shape is skipped, one inside it is returned untested, and
 * only the points along the border are looked at.
 */
#include "postgres.h"

#include "catalog/pg_type.h"
#include "core/pg_geom/tolerance.h"
#include "core/pg_geom/outline.h"
#include "opclass/geometric/shape_search.h"

/* Smaller squares may have underflowed. */
#define LEAST_SQUARE 1e-290

static uint32
classify_by_outline(const RtFilter *filter, const RtLanes *boxes, uint32 lanes,
					uint32 *inside)
{
	const RtreeShapeSearch *search = filter->state;

	return rt_outline_classify(&search->shape.target.chain, search->focus,
							   boxes, lanes, inside);
}

static uint32
refine_by_outline(const RtFilter *filter, const RtLanes *keys, uint32 lanes,
				  uint32 *recheck)
{
	const RtreeShapeSearch *search = filter->state;
	uint32 undecided = 0;

	lanes = rt_outline_points_inside(&search->shape.target.chain, search->focus,
									 keys, lanes, &undecided);
	*recheck |= undecided;
	return lanes | undecided;
}

/* By a quirk, a NaN can be inside an outline, but only with a Y that may be. */
static bool
nan_may_be_inside(const RtFilter *filter, RtKind kind, const double *coords)
{
	return !(coords[RT_Y] < filter->reach[RT_Y].lo ||
			 coords[RT_Y] > filter->reach[RT_Y].hi);
}

static inline double
farthest(RtInterval side, double from)
{
	return rt_max(side.hi - from, from - side.lo);
}

static uint32
classify_by_disc(const RtFilter *filter, const RtLanes *boxes, uint32 lanes,
				 uint32 *inside)
{
	const RtreeShapeSearch *search = filter->state;
	RtRect centre = search->shape.target.rect;
	uint32 kept = 0;

	while (lanes != 0)
	{
		int lane = rt_next_lane(&lanes);
		RtRect rect = rt_lane_rect(boxes, lane);
		double x = farthest(rect.x, centre.x.lo);
		double y = farthest(rect.y, centre.y.lo);

		kept |= (uint32) (rt_rect_gap_squared(rect, centre) <=
						  search->outer_squared)
				<< lane;
		*inside |= (uint32) (x * x + y * y < search->inner_squared) << lane;
	}
	return kept;
}

static uint32
refine_by_disc(const RtFilter *filter, const RtLanes *keys, uint32 lanes,
			   uint32 *recheck)
{
	const RtreeShapeSearch *search = filter->state;
	RtRect centre = search->shape.target.rect;
	uint32 inside = 0;
	uint32 near = 0;

	while (lanes != 0)
	{
		int lane = rt_next_lane(&lanes);
		double x = keys->lo[RT_X][lane] - centre.x.lo;
		double y = keys->lo[RT_Y][lane] - centre.y.lo;
		double squared = x * x + y * y;

		inside |= (uint32) (squared < search->inner_squared) << lane;
		near |= (uint32) (squared <= search->outer_squared) << lane;
	}
	return inside | rtree_refine_exactly(filter, keys, near & ~inside, recheck);
}

void
rtree_confine_to_disc(RtFilter *filter, double radius)
{
	RtreeShapeSearch *search = filter->state;
	const RtTarget *target = &search->shape.target;

	/* These operators have no fuzz, only rounding. */
	search->inner_squared = radius * radius * (1 - RT_ROUNDING) - LEAST_SQUARE;
	search->outer_squared = radius * radius * (1 + RT_ROUNDING) + LEAST_SQUARE;
	rtree_limit_to_meet(
		filter,
		rt_rect_grown(target->rect,
					  radius * (1 + RT_ROUNDING) +
						  RT_ROUNDING * rt_rect_magnitude(target->rect)));
	rtree_skip_kind(filter, RT_KIND_NAN);
	filter->classify = classify_by_disc;
	filter->refine = refine_by_disc;
}

void
rtree_filter_points_inside(const RtreeColumn *column, ScanKey key,
						   RtFilter *filter)
{
	RtreeShapeSearch *search = rtree_filter_meeting(column, key, filter);
	const RtTarget *target = &search->shape.target;

	if (target->form == RT_TARGET_AREA)
	{
		rtree_limit_to_meet(filter,
							rt_rect_grown(target->rect, 2 * RT_TOLERANCE));
		search->focus = palloc0(sizeof(RtFocus));
		filter->classify = classify_by_outline;
		filter->refine = refine_by_outline;
		filter->match_odd = nan_may_be_inside;
		filter->recheck = false;
	}
	else if (target->form == RT_TARGET_RECT && key->sk_subtype == CIRCLEOID)
		rtree_confine_to_disc(filter, target->radius);
}
