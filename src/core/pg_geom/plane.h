/*
 * plane.h
 *	  Points and rectangles in two dimensions.
 *
 * src/core/pg_geom has the geometry of the built-in types: outlines, chains,
 * distances and the operators' tolerance.  It may include the rest of core, and
 * nothing of the server.
 */
#ifndef RT_PLANE_H
#define RT_PLANE_H

#include <float.h>

#include "core/query.h"

#define RT_X 0
#define RT_Y 1

/*
 * A coordinate is tame if a product of four differences of such can't
 * overflow.  We reason only about shapes whose coordinates are all tame, and
 * leave the others to the operators.
 */
#define RT_TAME 1e60

/* Times the size of the operands, exceeds the error of a short calculation. */
#define RT_ROUNDING (32 * DBL_EPSILON)

/* Laid out as the server's Point is. */
typedef struct RtPoint
{
	double x;
	double y;
} RtPoint;

typedef struct RtRect
{
	RtInterval x;
	RtInterval y;
} RtRect;

static inline RtRect
rt_rect_spanning(RtPoint a, RtPoint b)
{
	return (RtRect){{rt_min(a.x, b.x), rt_max(a.x, b.x)},
					{rt_min(a.y, b.y), rt_max(a.y, b.y)}};
}

static inline RtRect
rt_rect_union(RtRect a, RtRect b)
{
	return (RtRect){{rt_min(a.x.lo, b.x.lo), rt_max(a.x.hi, b.x.hi)},
					{rt_min(a.y.lo, b.y.lo), rt_max(a.y.hi, b.y.hi)}};
}

static inline RtRect
rt_rect_grown(RtRect rect, double margin)
{
	return (RtRect){{rect.x.lo - margin, rect.x.hi + margin},
					{rect.y.lo - margin, rect.y.hi + margin}};
}

static inline RtPoint
rt_lane_point(const RtLanes *lanes, int lane)
{
	return (RtPoint){lanes->lo[RT_X][lane], lanes->lo[RT_Y][lane]};
}

static inline RtRect
rt_lane_rect(const RtLanes *lanes, int lane)
{
	return rt_rect_spanning(
		rt_lane_point(lanes, lane),
		(RtPoint){lanes->hi[RT_X][lane], lanes->hi[RT_Y][lane]});
}

static inline RtRect
rt_lanes_rect(const RtLanes *boxes, uint32_t lanes)
{
	RtRect rect = {RT_EMPTY_INTERVAL, RT_EMPTY_INTERVAL};

	while (lanes != 0)
		rect = rt_rect_union(rect, rt_lane_rect(boxes, rt_next_lane(&lanes)));
	return rect;
}

static inline bool
rt_point_is_tame(RtPoint point)
{
	return fabs(point.x) <= RT_TAME && fabs(point.y) <= RT_TAME;
}

/* The greatest absolute value of a coordinate. */
static inline double
rt_rect_magnitude(RtRect rect)
{
	return rt_max(rt_max(-rect.x.lo, rect.x.hi), rt_max(-rect.y.lo, rect.y.hi));
}

static inline double
rt_interval_gap(RtInterval a, RtInterval b)
{
	return rt_max(rt_max(a.lo - b.hi, b.lo - a.hi), 0);
}

static inline double
rt_rect_gap_squared(RtRect a, RtRect b)
{
	double x = rt_interval_gap(a.x, b.x);
	double y = rt_interval_gap(a.y, b.y);

	return x * x + y * y;
}

/* The values of a * (x - origin.x) + b * (y - origin.y) over a rectangle. */
static inline RtInterval
rt_rect_project(RtRect rect, RtPoint origin, double a, double b)
{
	double x0 = a * (rect.x.lo - origin.x);
	double x1 = a * (rect.x.hi - origin.x);
	double y0 = b * (rect.y.lo - origin.y);
	double y1 = b * (rect.y.hi - origin.y);

	return (RtInterval){rt_min(x0, x1) + rt_min(y0, y1),
						rt_max(x0, x1) + rt_max(y0, y1)};
}

/*
 * Moves no point further from any tame one, and keeps it outside their range.
 */
static inline RtRect
rt_rect_clamped(RtRect rect)
{
	const double most = 2 * RT_TAME;

	return (RtRect){{rt_max(rt_min(rect.x.lo, most), -most),
					 rt_max(rt_min(rect.x.hi, most), -most)},
					{rt_max(rt_min(rect.y.lo, most), -most),
					 rt_max(rt_min(rect.y.hi, most), -most)}};
}

/*
 * Returns false, and sets nothing, unless all of one or more points are tame.
 */
static inline bool
rt_bound_tame_points(const RtPoint *points, int count, RtRect *bounds)
{
	RtRect rect = {RT_EMPTY_INTERVAL, RT_EMPTY_INTERVAL};

	for (int i = 0; i < count; i++)
	{
		if (!rt_point_is_tame(points[i]))
			return false;
		rect = rt_rect_union(rect, rt_rect_spanning(points[i], points[i]));
	}
	*bounds = rect;
	return true;
}

#endif /* RT_PLANE_H */
