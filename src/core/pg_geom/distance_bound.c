/*
 * distance_bound.c
 *	  Geometric distances, less what PostgreSQL's fuzz and rounding can take
 *	  off.
 *
 * The operators take a point for being on an edge if its distances to the ends
 * add up to the edge's length, within the fuzz.  That is an ellipse, which
 * overshoots the ends by half the fuzz, but is as wide as the square root of
 * fuzz times length: 0.0007 each side of an edge of length 1.
 *
 * The foot of a perpendicular is computed on the edge's line (made upright or
 * level if it is so within the fuzz), so only the overshoot applies to it.  A
 * crossing is ill-conditioned, and can be anywhere in the ellipse.
 */
#include "core/pg_geom/distance_bound.h"
#include "core/pg_geom/tolerance.h"
#include "core/pg_geom/outline.h"

#define FOOT_SLACK (2 * RT_TOLERANCE)

/* Squares of smaller numbers lose precision. */
#define UNDERFLOW_SLACK 1e-100

static double
ellipse_width(double length)
{
	double excess = RT_TOLERANCE + RT_ROUNDING * length;

	return sqrt(excess * (length + excess));
}

/* Zero, and not NaN, for a side that lies at infinity. */
static inline double
side_length(RtInterval side)
{
	return side.hi > side.lo ? side.hi - side.lo : 0;
}

static double
half_perimeter(RtRect rect)
{
	return side_length(rect.x) + side_length(rect.y);
}

static void
set_slack(RtTarget *target, double magnitude, double longest_edge)
{
	target->slack = UNDERFLOW_SLACK + target->rounding * magnitude;
	if (target->measure != RT_MEASURE_POINTS)
		target->slack += FOOT_SLACK;
	if (target->measure == RT_MEASURE_CROSSINGS)
		target->slack += ellipse_width(longest_edge);
}

void
rt_target_init(RtTarget *target, RtMeasure measure, bool to_points)
{
	*target = (RtTarget){.form = RT_TARGET_ANYWHERE,
						 .measure = measure,
						 .to_points = to_points,
						 .rounding = RT_ROUNDING};
}

void
rt_target_set_rect(RtTarget *target, RtPoint a, RtPoint b, double radius)
{
	if (!rt_point_is_tame(a) || !rt_point_is_tame(b) ||
		!(radius >= 0 && radius <= RT_TAME))
		return;
	target->form = RT_TARGET_RECT;
	target->rect = rt_rect_spanning(a, b);
	target->radius = radius;
	set_slack(target, rt_rect_magnitude(target->rect) + radius,
			  half_perimeter(target->rect));
}

void
rt_target_set_chain(RtTarget *target, RtTargetForm form,
					const RtPoint *vertices, int nvertices, bool closed)
{
	if (!rt_chain_init(&target->chain, vertices, nvertices, closed))
		return;
	target->form = form;
	target->rect = target->chain.nodes[RT_CHAIN_ROOT];
	set_slack(target, rt_rect_magnitude(target->rect), target->chain.longest);
}

void
rt_target_set_line(RtTarget *target, double a, double b, double c)
{
	double norm = sqrt(a * a + b * b);

	if (!(norm > RT_TOLERANCE && norm <= RT_TAME && fabs(c) <= RT_TAME * norm))
		return;
	target->form = RT_TARGET_LINE;
	target->normal = (RtPoint){a / norm, b / norm};
	target->offset = c / norm;

	/* The foot's y comes from the perpendicular's slope, which may be steep. */
	if (fabs(a) > RT_TOLERANCE)
		target->rounding *= 1 + fabs(b / a);
	set_slack(target, fabs(target->offset), 0);
}

double
rt_target_slack(const RtTarget *target, RtRect rect)
{
	double magnitude = rt_rect_magnitude(rect);
	double slack;

	/*
	 * A far point is simply far, and so is a far shape of tame size.  But any
	 * foot passes for being on an infinite edge, and a line goes beyond where
	 * we clamp.
	 */
	if (magnitude > RT_TAME)
	{
		if (target->form == RT_TARGET_LINE ||
			(!target->to_points && half_perimeter(rect) > RT_TAME))
			return INFINITY;
		magnitude = 2 * RT_TAME;
	}

	slack = target->slack + target->rounding * magnitude;
	if (target->measure == RT_MEASURE_CROSSINGS && !target->to_points)
	{
		double length = half_perimeter(rect);

		slack += ellipse_width(length);

		/*
		 * A line has no ellipse to catch the error from a steep edge's slope.
		 */
		if (target->form == RT_TARGET_LINE)
			slack += RT_ROUNDING * magnitude * length / RT_TOLERANCE;
	}
	return slack;
}

static void
keep_nearest(RtChainSearch *search, int edge, double gap_squared)
{
	search->reach_squared = gap_squared > 0 ? gap_squared : -1;
}

static void
stop_at_first(RtChainSearch *search, int edge, double gap_squared)
{
	search->reach_squared = -1;
}

static bool
may_be_in_area(const RtTarget *target, RtRect rect)
{
	return target->form == RT_TARGET_AREA &&
		   rt_outline_side_of_rect(&target->chain, rect) != RT_OUTSIDE;
}

static double
gap_to_chain(const RtTarget *target, RtRect rect)
{
	RtChainSearch search = {rect, INFINITY, RT_CHAIN_BUDGET, keep_nearest};
	double missed;

	if (may_be_in_area(target, rect))
		return 0;
	missed = rt_chain_search(&target->chain, &search);
	return sqrt(rt_max(rt_min(missed, search.reach_squared), 0));
}

static double
gap_to_target(const RtTarget *target, RtRect rect)
{
	switch (target->form)
	{
		case RT_TARGET_RECT:
			return sqrt(rt_rect_gap_squared(target->rect, rect)) -
				   target->radius;
		case RT_TARGET_ROUTE:
		case RT_TARGET_AREA:
			return gap_to_chain(target, rect);
		case RT_TARGET_LINE:
			return rt_interval_gap(
				rt_rect_project(rect, (RtPoint){0, 0}, target->normal.x,
								target->normal.y),
				(RtInterval){-target->offset, -target->offset});
		default:
			return 0;
	}
}

double
rt_target_bound(const RtTarget *target, RtRect rect)
{
	return rt_max(gap_to_target(target, rt_rect_clamped(rect)) -
					  rt_target_slack(target, rect),
				  0);
}

bool
rt_target_is_near(const RtTarget *target, RtRect rect, double distance)
{
	RtChainSearch search;
	double reach;

	if (target->form != RT_TARGET_ROUTE && target->form != RT_TARGET_AREA)
		return rt_target_bound(target, rect) <= distance;

	reach = distance + rt_target_slack(target, rect);
	search = (RtChainSearch){rt_rect_clamped(rect), reach * reach,
							 RT_CHAIN_BUDGET, stop_at_first};
	return rt_chain_search(&target->chain, &search) < INFINITY ||
		   search.reach_squared < 0 || may_be_in_area(target, rect);
}
