/*
 * edge.h
 *	  A point against an edge.
 */
#ifndef RT_EDGE_H
#define RT_EDGE_H

#include "core/pg_geom/plane.h"

/*
 * The vector from a point to the nearest point of an edge, which may be a
 * point.
 */
static inline RtPoint
rt_vector_to_edge(RtPoint point, RtPoint a, RtPoint b)
{
	double x = a.x - point.x;
	double y = a.y - point.y;
	double dx = b.x - a.x;
	double dy = b.y - a.y;
	double along = -(x * dx + y * dy) / (dx * dx + dy * dy + DBL_MIN);

	along = rt_min(rt_max(along, 0), 1);
	return (RtPoint){x + along * dx, y + along * dy};
}

static inline double
rt_edge_gap_squared(RtPoint point, RtPoint a, RtPoint b)
{
	RtPoint offset = rt_vector_to_edge(point, a, b);

	return offset.x * offset.x + offset.y * offset.y;
}

/* A point's distance to the left of an edge's line, times the edge's length. */
static inline double
rt_edge_side(RtPoint point, RtPoint a, RtPoint b)
{
	return (b.x - a.x) * (point.y - a.y) - (b.y - a.y) * (point.x - a.x);
}

#endif /* RT_EDGE_H */
