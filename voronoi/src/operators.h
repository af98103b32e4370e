/*
 * operators.h
 *		The built-in operators, which have the last word on every doubtful site.
 */
#ifndef VORONOI_OPERATORS_H
#define VORONOI_OPERATORS_H

#include "utils/fmgrprotos.h"
#include "utils/geo_decls.h"

/* point <@ polygon is false further than this outside the polygon's box. */
#define BOX_TOLERANCE (2 * EPSILON)

static inline bool
point_in_polygon(const Point *p, const POLYGON *polygon)
{
	const BOX *box = &polygon->boundbox;

	if (box->low.x - p->x > BOX_TOLERANCE ||
		p->x - box->high.x > BOX_TOLERANCE ||
		box->low.y - p->y > BOX_TOLERANCE || p->y - box->high.y > BOX_TOLERANCE)
		return false;
	return DatumGetBool(DirectFunctionCall2(
		pt_contained_poly, PointerGetDatum(p), PointerGetDatum(polygon)));
}

/* point <-> path is the least of these, and zero if there is no segment. */
static inline double
segment_distance(const Point *p, const PATH *route, int segment)
{
	LSEG ends = {{route->p[segment], route->p[(segment + 1) % route->npts]}};

	return DatumGetFloat8(DirectFunctionCall2(dist_ps, PointerGetDatum(p),
											  PointerGetDatum(&ends)));
}

/*
 * point <-> lseg measures to a point this near the segment, since it takes a
 * segment that is within EPSILON of level or upright to be so.  It may well
 * return more than the true distance, but never less by more than this.
 */
#define DISTANCE_TOLERANCE (3 * EPSILON)

/*
 * How far from the border point <@ polygon can be wrong.  Besides comparing
 * coordinates within EPSILON, it takes a point in an edge's box to be on the
 * edge if the distance times the edge's length is within EPSILON.
 */
static inline double
containment_tolerance(const POLYGON *polygon)
{
	Point previous = polygon->p[polygon->npts - 1];
	double widest = 0;

	for (int i = 0; i < polygon->npts; i++)
	{
		double width = fabs(polygon->p[i].x - previous.x);
		double height = fabs(polygon->p[i].y - previous.y);
		double stray = Min(width, height);

		if (width * height > EPSILON)
			stray = EPSILON / Max(width, height);
		widest = Max(widest, stray);
		previous = polygon->p[i];
	}
	return widest + 3 * EPSILON;
}

#endif
