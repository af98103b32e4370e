/*
 * relate.c
 *	  Boxes and other geographies against a prepared geography.
 *
 * At a radius r from its origin, the plane stretches a short arc by between
 * sqrt(1 + r^2) and 1 + r^2.  So a limit on an angle becomes two distances, and
 * what lies between them is left undecided.
 */
#include "core/sphere/projection.h"

/* Before 3.3.7 and 3.4.3, edges in planes 3.2e-7 apart may be found to meet. */
#define PARALLEL_EDGE_MARGIN 4e-7

/* Any larger angle reaches the horizon from the centre itself. */
#define GREATEST_ANGLE 1.5

/* A limit on an angle, in some part of the plane. */
typedef struct Band
{
	double near;
	double far;
} Band;

RtAngleLimit
rt_angle_limit(double inner, double outer)
{
	if (outer == 0)
		return (RtAngleLimit){0};
	outer += RT_ANGLE_MARGIN;
	return (RtAngleLimit){rt_max(inner - RT_ANGLE_MARGIN, 0), outer,
						  tan(rt_min(outer, GREATEST_ANGLE))};
}

/*
 * For arcs that join the geography to a point within a range of radii.  Returns
 * false if they may come close to the horizon.
 */
static inline bool
find_band(const RtPrepared *geog, const RtAngleLimit *limit, bool of_points,
		  RtInterval radii, Band *band)
{
	double start = rt_min(radii.hi, geog->projection->radius);
	double divisor = 1 - start * limit->tan_outer;
	double greatest;
	double least;

	/* This is the tangent of a sum of angles. */
	if (!(start + limit->tan_outer < divisor / RT_LEAST_COSINE) ||
		limit->outer >= GREATEST_ANGLE)
		return false;
	greatest = (start + limit->tan_outer) / divisor;
	band->far = (limit->outer + (of_points ? 0 : PARALLEL_EDGE_MARGIN)) *
				(1 + greatest * greatest);
	least = rt_max(radii.lo - band->far, 0);
	band->near = rt_min(limit->inner * sqrt(1 + least * least), band->far);
	return true;
}

/*
 * One search can answer for both of a band's ends, if it is for the middle and
 * the rectangle is grown by half the width.  That is because a rectangle counts
 * as near only if a single point of the geometry is near to all of it.
 */
static inline double
middle_of(Band band)
{
	return band.near == 0 ? 0 : (band.near + band.far) / 2;
}

static inline RtInterval
radii_of(RtRect rect)
{
	RtSpan span = rt_span_of(rect);
	RtXY nearest = rt_xy_max(rt_xy_max(span.lo, -span.hi), (RtXY){0});
	RtXY furthest = rt_xy_max(-span.lo, span.hi);

	return (RtInterval){sqrt(rt_xy_squared(nearest)),
						sqrt(rt_xy_squared(furthest))};
}

/* The range of a box's dot products with an axis. */
static inline RtInterval
along(const RtVector *axis, const RtVector *middle, const RtVector *half)
{
	double centre = rt_vector_dot(axis, middle);
	double spread = fabs(axis->at[0]) * half->at[0] +
					fabs(axis->at[1]) * half->at[1] +
					fabs(axis->at[2]) * half->at[2];

	return (RtInterval){centre - spread, centre + spread};
}

static inline RtInterval
scaled(RtInterval range, RtInterval factor)
{
	return (RtInterval){rt_min(range.lo * factor.lo, range.lo * factor.hi),
						rt_max(range.hi * factor.lo, range.hi * factor.hi)};
}

/* Returns false if the box comes close to the horizon, or is infinite. */
static inline bool
project_box(const RtTangentPlane *plane, const RtLanes *boxes, int lane,
			RtRect *rect)
{
	RtVector middle;
	RtVector half;
	RtInterval cosine;
	RtInterval factor;

	for (int d = 0; d < RT_SPHERE_DIMS; d++)
	{
		middle.at[d] = (boxes->hi[d][lane] + boxes->lo[d][lane]) / 2;
		half.at[d] = (boxes->hi[d][lane] - boxes->lo[d][lane]) / 2;
	}
	cosine = along(&plane->centre, &middle, &half);
	if (!(cosine.lo >= RT_LEAST_COSINE))
		return false;
	factor = (RtInterval){1 / cosine.hi, 1 / cosine.lo};
	*rect = (RtRect){scaled(along(&plane->east, &middle, &half), factor),
					 scaled(along(&plane->north, &middle, &half), factor)};
	return true;
}

/* What such a box holds may be a value that we wouldn't prepare. */
static inline bool
box_has_pole(const RtLanes *boxes, int lane)
{
	return boxes->lo[0][lane] <= 0 && boxes->hi[0][lane] >= 0 &&
		   boxes->lo[1][lane] <= 0 && boxes->hi[1][lane] >= 0;
}

uint32_t
rt_sphere_classify(const RtPrepared *geog, const RtAngleLimit *limit,
				   bool of_points, const RtLanes *boxes, uint32_t lanes,
				   uint32_t *inside)
{
	const RtProjection *projection = geog->projection;
	double lo[2][RT_LANES] = {0};
	double hi[2][RT_LANES] = {0};
	RtLanes rects = {.lo = {lo[RT_X], lo[RT_Y]}, .hi = {hi[RT_X], hi[RT_Y]}};
	RtRect all = {RT_EMPTY_INTERVAL, RT_EMPTY_INTERVAL};
	uint32_t projected = 0;
	uint32_t reached;
	Band band;
	double growth;

	for (uint32_t rest = lanes; rest != 0;)
	{
		int lane = rt_next_lane(&rest);
		RtRect rect;

		if ((!of_points && box_has_pole(boxes, lane)) ||
			!project_box(&projection->plane, boxes, lane, &rect))
			continue;
		projected |= 1U << lane;
		all = rt_rect_union(all, rect);
		lo[RT_X][lane] = rect.x.lo;
		hi[RT_X][lane] = rect.x.hi;
		lo[RT_Y][lane] = rect.y.lo;
		hi[RT_Y][lane] = rect.y.hi;
	}
	if (projected == 0 ||
		!find_band(geog, limit, of_points, radii_of(all), &band))
		return lanes;

	growth = band.far - middle_of(band);
	for (int d = RT_X; d <= RT_Y; d++)
	{
		for (int lane = 0; lane < RT_LANES; lane++)
		{
			lo[d][lane] -= growth;
			hi[d][lane] += growth;
		}
	}
	reached =
		rt_prepared_classify(geog, middle_of(band), &rects, projected, inside);
	if (!of_points && projection->has_repeated_vertex)
		return lanes;
	return reached | (lanes & ~projected);
}

static RtVerdict
locate(const RtPrepared *geog, const RtAngleLimit *limit, bool is_point,
	   RtRect rect)
{
	Band band;

	if (!find_band(geog, limit, is_point, radii_of(rect), &band))
		return RT_MAYBE;
	return rt_prepared_locate(geog, middle_of(band),
							  rt_rect_grown(rect, band.far - middle_of(band)));
}

static RtPrepared *
project_beside(const RtPrepared *geog, RtSphereInput input)
{
	RtPrepared *other = rt_project_geography(&geog->projection->plane, input);

	if (other != NULL && other->srid != geog->srid)
	{
		rt_prepared_free(other);
		return NULL;
	}
	return other;
}

static bool
has_repeated_vertex(const RtPrepared *a, const RtPrepared *b)
{
	return a->projection->has_repeated_vertex ||
		   b->projection->has_repeated_vertex;
}

/* To see if a polygon lies in another, the tree may try a vertex of a hole. */
static bool
may_start_at_hole(const RtPrepared *a, const RtPrepared *b)
{
	return a->has_rings && b->has_rings &&
		   (a->projection->has_holes || b->projection->has_holes);
}

static RtVerdict
pair_intersects(const RtPrepared *a, const RtPrepared *b,
				const RtAngleLimit *limit)
{
	RtVerdict verdict = locate(a, limit, false, b->bounds);
	Band band;

	if (verdict == RT_MAYBE &&
		find_band(a, limit, false, radii_of(b->bounds), &band))
	{
		if (!may_start_at_hole(a, b) &&
			rt_prepared_intersects(a, b, band.near) == RT_YES)
			return RT_YES;
		if (rt_prepared_intersects(a, b, band.far) == RT_NO)
			verdict = RT_NO;
	}
	return verdict == RT_NO && has_repeated_vertex(a, b) ? RT_MAYBE : verdict;
}

RtVerdict
rt_sphere_intersects(const RtPrepared *geog, RtSphereInput input,
					 const RtAngleLimit *limit)
{
	RtPoint point;
	RtPrepared *other;
	RtVerdict verdict;

	if (rt_project_point(&geog->projection->plane, input, geog->srid, &point))
		return locate(geog, limit, true, rt_rect_at(point));
	if ((other = project_beside(geog, input)) == NULL)
		return RT_MAYBE;
	verdict = pair_intersects(geog, other, limit);
	rt_prepared_free(other);
	return verdict;
}

/*
 * PostGIS wants one member of outer to cover all of inner.  Its older releases
 * also want inner's holes not to be covered.
 */
static RtVerdict
pair_covers(const RtPrepared *outer, const RtPrepared *inner)
{
	RtVerdict verdict;

	if (!outer->projection->has_only_rings)
		return RT_MAYBE;
	verdict = rt_prepared_contains(outer, inner);
	if (verdict == RT_YES &&
		(inner->npaths > 1 || has_repeated_vertex(outer, inner)))
		return RT_MAYBE;
	return verdict;
}

static RtVerdict
covers_either_way(const RtPrepared *geog, RtSphereInput input, bool is_outer)
{
	RtPrepared *other = project_beside(geog, input);
	RtVerdict verdict;

	if (other == NULL)
		return RT_MAYBE;
	verdict = is_outer ? pair_covers(geog, other) : pair_covers(other, geog);
	rt_prepared_free(other);
	return verdict;
}

RtVerdict
rt_sphere_covers(const RtPrepared *geog, RtSphereInput input)
{
	RtPoint point;

	if (rt_project_point(&geog->projection->plane, input, geog->srid, &point))
		return rt_prepared_locate(geog, 0, rt_rect_at(point));
	return covers_either_way(geog, input, true);
}

RtVerdict
rt_sphere_covered_by(const RtPrepared *geog, RtSphereInput input)
{
	return covers_either_way(geog, input, false);
}
