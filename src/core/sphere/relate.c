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

/* A plane's vectors, arranged to give X and Y at once. */
typedef struct Axes
{
	RtXY across[RT_SPHERE_DIMS];
	RtXY across_size[RT_SPHERE_DIMS];
	RtVector centre;
	RtVector centre_size;
} Axes;

static inline RtXY
xy_size(RtXY xy)
{
	return rt_xy_max(xy, -xy);
}

static inline Axes
axes_of(const RtTangentPlane *plane)
{
	Axes axes = {.centre = plane->centre};

	for (int d = 0; d < RT_SPHERE_DIMS; d++)
	{
		axes.across[d] = (RtXY){plane->east.at[d], plane->north.at[d]};
		axes.across_size[d] = xy_size(axes.across[d]);
		axes.centre_size.at[d] = fabs(plane->centre.at[d]);
	}
	return axes;
}

static inline RtXY
combine(const RtXY *axes, const RtVector *weights)
{
	return axes[0] * weights->at[0] + axes[1] * weights->at[1] +
		   axes[2] * weights->at[2];
}

/*
 * Returns false if the box comes close to the horizon, or is infinite.  The
 * projection ignores a vector's length, so neither of these is halved.
 */
static inline bool
project_box(const Axes *axes, const RtLanes *boxes, int lane, RtSpan *span)
{
	RtVector middle = {{boxes->hi[0][lane] + boxes->lo[0][lane],
						boxes->hi[1][lane] + boxes->lo[1][lane],
						boxes->hi[2][lane] + boxes->lo[2][lane]}};
	RtVector sides = {{boxes->hi[0][lane] - boxes->lo[0][lane],
					   boxes->hi[1][lane] - boxes->lo[1][lane],
					   boxes->hi[2][lane] - boxes->lo[2][lane]}};
	double height = rt_vector_dot(&axes->centre, &middle);
	double spread = rt_vector_dot(&axes->centre_size, &sides);
	RtXY centre;
	RtXY half;

	if (!(height - spread >= 2 * RT_LEAST_COSINE))
		return false;
	centre = combine(axes->across, &middle) / height;
	half = (combine(axes->across_size, &sides) + xy_size(centre) * spread) /
		   (height - spread);
	*span = (RtSpan){centre - half, centre + half};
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
	Axes axes = axes_of(&projection->plane);
	RtSpan spans[RT_LANES];
	double lo[2][RT_LANES];
	double hi[2][RT_LANES];
	RtLanes rects = {.lo = {lo[RT_X], lo[RT_Y]}, .hi = {hi[RT_X], hi[RT_Y]}};
	RtSpan all = rt_span_of((RtRect){RT_EMPTY_INTERVAL, RT_EMPTY_INTERVAL});
	uint32_t projected = 0;
	uint32_t reached;
	Band band;
	double growth;

	for (uint32_t rest = lanes; rest != 0;)
	{
		int lane = rt_next_lane(&rest);

		if ((!of_points && box_has_pole(boxes, lane)) ||
			!project_box(&axes, boxes, lane, &spans[lane]))
			continue;
		projected |= 1U << lane;
		all = rt_span_union(all, spans[lane]);
	}
	if (projected == 0 ||
		!find_band(geog, limit, of_points, radii_of(rt_span_rect(all)), &band))
		return lanes;

	growth = band.far - middle_of(band);
	for (uint32_t rest = projected; rest != 0;)
	{
		int lane = rt_next_lane(&rest);
		RtSpan span = rt_span_grown(spans[lane], growth);

		lo[RT_X][lane] = span.lo[RT_X];
		lo[RT_Y][lane] = span.lo[RT_Y];
		hi[RT_X][lane] = span.hi[RT_X];
		hi[RT_Y][lane] = span.hi[RT_Y];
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
