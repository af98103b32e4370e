/*
 * projection.c
 *	  Prepares a geography, by projecting a copy of its well-known binary.
 */
#include "core/sphere/projection.h"
#include "core/host.h"
#include "core/prepared/wkb.h"

#define RADIANS (M_PI / 180)

/* Of the angle from the centre to a vertex: about 70 degrees. */
#define LEAST_VERTEX_COSINE (1.0 / 3)

/* About 6 km on the Earth. */
#define POLE_CLEARANCE 1e-3

/* Far more than a float4's rounding of a box. */
#define AXIS_CLEARANCE 1e-6

/* In the plane; PostGIS takes points within 5e-14 for one. */
#define LEAST_EDGE 1e-11

#define INTERRUPT_STEP 4096

/* The centre is found from about this many vertices. */
#define CENTRE_SAMPLES 64

/* Within this radius, the plane stretches a length by less than a thousandth.
 */
#define SMALL_RADIUS 0.03

typedef struct Walk
{
	RtWkb wkb;
	bool (*visit)(struct Walk *walk, uint32_t count); /* a path's vertices */
	RtInterval extent[RT_SPHERE_DIMS];				  /* of those visited */
	size_t nvertices;

	size_t sample_step;
	size_t next_sample;

	RtProjection projection;
} Walk;

static inline bool
is_in_range(RtXY degrees)
{
	return fabs(degrees[RT_X]) <= 180 && fabs(degrees[RT_Y]) <= 90;
}

static inline RtVector
vector_at(RtXY degrees)
{
	double longitude = degrees[RT_X] * RADIANS;
	double latitude = degrees[RT_Y] * RADIANS;
	double parallel = cos(latitude);

	return (RtVector){
		{parallel * cos(longitude), parallel * sin(longitude), sin(latitude)}};
}

static inline bool
project(const RtTangentPlane *plane, const RtVector *vector,
		double least_cosine, RtPoint *point)
{
	double cosine = rt_vector_dot(&plane->centre, vector);

	if (!(cosine >= least_cosine))
		return false;
	*point = (RtPoint){rt_vector_dot(&plane->east, vector) / cosine,
					   rt_vector_dot(&plane->north, vector) / cosine};
	return true;
}

static inline bool
read_vertex(Walk *walk, size_t i, RtVector *vector)
{
	RtXY degrees = rt_wkb_point(walk->wkb.next + i * walk->wkb.stride, false);

	if (!is_in_range(degrees))
		return false;
	*vector = vector_at(degrees);
	for (int d = 0; d < RT_SPHERE_DIMS; d++)
	{
		walk->extent[d].lo = rt_min(walk->extent[d].lo, vector->at[d]);
		walk->extent[d].hi = rt_max(walk->extent[d].hi, vector->at[d]);
	}
	return true;
}

static bool
sample_path(Walk *walk, uint32_t count)
{
	RtVector vector;

	for (; walk->next_sample < walk->nvertices + count;
		 walk->next_sample += walk->sample_step)
		if (!read_vertex(walk, walk->next_sample - walk->nvertices, &vector))
			return false;
	return true;
}

/* The cursor is in our own copy, which this overwrites. */
static bool
project_path(Walk *walk, uint32_t count)
{
	RtProjection *projection = &walk->projection;
	uint8_t *bytes = (uint8_t *) walk->wkb.next;
	RtPoint last = {INFINITY, INFINITY};

	for (uint32_t i = 0; i < count; i++)
	{
		RtVector vector;
		RtPoint point;

		if (!read_vertex(walk, i, &vector) ||
			!project(&projection->plane, &vector, LEAST_VERTEX_COSINE, &point))
			return false;
		memcpy(bytes + i * walk->wkb.stride, &point, sizeof(point));
		projection->has_repeated_vertex |=
			rt_xy_squared(rt_xy(point) - rt_xy(last)) < LEAST_EDGE * LEAST_EDGE;
		projection->radius =
			rt_max(projection->radius, sqrt(rt_xy_squared(rt_xy(point))));
		last = point;
		if ((walk->nvertices + i + 1) % INTERRUPT_STEP == 0)
			rt_check_interrupts();
	}
	return true;
}

static bool
walk_path(Walk *walk, uint32_t count)
{
	if (count == 0 || !rt_wkb_has_points(&walk->wkb, count) ||
		!walk->visit(walk, count))
		return false;
	walk->wkb.next += count * walk->wkb.stride;
	walk->nvertices += count;
	return true;
}

/* PostGIS sends a value in the machine's own byte order. */
static bool
walk_geography(Walk *walk, int depth)
{
	uint32_t type;
	uint32_t count;

	if (depth > RT_WKB_MAX_DEPTH || !rt_wkb_header(&walk->wkb, depth, &type) ||
		walk->wkb.swapped || type < RT_WKB_POINT || type > RT_WKB_COLLECTION)
		return false;
	if (type == RT_WKB_POINT)
		return walk_path(walk, 1);
	if (!rt_wkb_word(&walk->wkb, &count))
		return false;
	if (type == RT_WKB_LINE)
		return walk_path(walk, count);

	for (uint32_t i = 1; i <= count; i++)
	{
		uint32_t npoints;

		if (type == RT_WKB_POLYGON ? !rt_wkb_word(&walk->wkb, &npoints) ||
										 !walk_path(walk, npoints)
								   : !walk_geography(walk, depth + 1))
			return false;
		if (i % INTERRUPT_STEP == 0)
			rt_check_interrupts();
	}
	return true;
}

static bool
walk_all(Walk *walk, const uint8_t *wkb, size_t length)
{
	walk->wkb = (RtWkb){.next = wkb, .end = wkb + length};
	for (int d = 0; d < RT_SPHERE_DIMS; d++)
		walk->extent[d] = RT_EMPTY_INTERVAL;
	return walk_geography(walk, 0) && walk->nvertices > 0;
}

/*
 * PostGIS's tree misplaces a circle whose centre it moves from or over a pole,
 * and then misses edges.  Those centres lie within the convex hull.
 */
static bool
may_surround_pole(const RtTangentPlane *plane, RtRect bounds)
{
	RtVector pole = {{0, 0, plane->centre.at[2] < 0 ? -1 : 1}};
	RtPoint point;

	return project(plane, &pole, RT_LEAST_COSINE, &point) &&
		   rt_rects_overlap(rt_rect_grown(bounds, POLE_CLEARANCE),
							rt_rect_at(point));
}

/*
 * PostGIS takes a point outside a polygon's box to be outside the polygon.  But
 * a box that has zero within all of its sides is made to hold the whole sphere,
 * and then the inside depends on the route and on how the ring turns.
 */
static bool
has_point_outside_box(const RtInterval *extent)
{
	for (int d = 0; d < RT_SPHERE_DIMS; d++)
	{
		if (extent[d].lo > AXIS_CLEARANCE || extent[d].hi < -AXIS_CLEARANCE)
			return true;
	}
	return false;
}

static void
attach_projection(RtPrepared *geog, RtProjection projection)
{
	projection.has_only_rings = true;
	for (int i = 0; i < geog->npaths; i++)
	{
		projection.has_holes |= geog->paths[i].kind == RT_PATH_HOLE;
		projection.has_only_rings &= rt_path_is_ring(&geog->paths[i]);
	}
	geog->projection = rt_alloc(sizeof(RtProjection));
	*geog->projection = projection;
	geog->size += sizeof(RtProjection);
	rt_prepared_widen_margin(
		geog, RT_ANGLE_MARGIN * (1 + projection.radius * projection.radius));
}

RtPrepared *
rt_project_geography(const RtTangentPlane *plane, RtSphereInput input)
{
	Walk walk = {.visit = project_path, .projection = {.plane = *plane}};
	RtPrepared *geog = NULL;
	uint8_t *copy;

	if (input.length + sizeof(RtProjection) > input.max_bytes)
		return NULL;
	copy = memcpy(rt_alloc(input.length), input.wkb, input.length);
	if (walk_all(&walk, copy, input.length))
		geog = rt_prepared_read(copy, input.length,
								input.max_bytes - sizeof(RtProjection));
	rt_free(copy);
	if (geog == NULL)
		return NULL;

	if (may_surround_pole(plane, geog->bounds) ||
		(geog->has_rings && !has_point_outside_box(walk.extent)))
	{
		rt_prepared_free(geog);
		return NULL;
	}
	attach_projection(geog, walk.projection);
	return geog;
}

bool
rt_project_point(const RtTangentPlane *plane, RtSphereInput input, int32_t srid,
				 RtPoint *point)
{
	RtWkb wkb = {.next = input.wkb, .end = input.wkb + input.length};
	uint32_t type;
	RtXY degrees;
	RtVector vector;

	if (!rt_wkb_header(&wkb, 0, &type) || type != RT_WKB_POINT ||
		wkb.srid != srid || !rt_wkb_has_points(&wkb, 1))
		return false;
	degrees = rt_wkb_point(wkb.next, wkb.swapped);
	if (!is_in_range(degrees))
		return false;
	vector = vector_at(degrees);
	return project(plane, &vector, RT_LEAST_COSINE, point);
}

/* Any centre gives right answers.  A better one leaves fewer undecided. */
static bool
choose_plane(RtSphereInput input, size_t sample_step, RtTangentPlane *plane)
{
	Walk walk = {.visit = sample_path, .sample_step = sample_step};
	double x;
	double y;
	double z;
	double parallel;
	double norm;

	if (!walk_all(&walk, input.wkb, input.length))
		return false;
	x = walk.extent[0].lo + walk.extent[0].hi;
	y = walk.extent[1].lo + walk.extent[1].hi;
	z = walk.extent[2].lo + walk.extent[2].hi;
	parallel = sqrt(x * x + y * y);
	norm = sqrt(x * x + y * y + z * z);
	if (parallel < POLE_CLEARANCE)
		return false;

	*plane = (RtTangentPlane){
		.east = {{-y / parallel, x / parallel, 0}},
		.north = {{-x / parallel * z / norm, -y / parallel * z / norm,
				   parallel / norm}},
		.centre = {{x / norm, y / norm, z / norm}},
	};
	return true;
}

RtPrepared *
rt_sphere_read(const uint8_t *wkb, size_t length, size_t max_bytes)
{
	RtSphereInput input = {wkb, length, max_bytes};
	size_t most_vertices = length / sizeof(RtPoint);
	RtTangentPlane plane;

	/* A short value is likely to be small, and then its first vertex will do.
	 */
	if (most_vertices < CENTRE_SAMPLES &&
		choose_plane(input, CENTRE_SAMPLES, &plane))
	{
		RtPrepared *geog = rt_project_geography(&plane, input);

		if (geog != NULL && geog->projection->radius < SMALL_RADIUS)
			return geog;
		if (geog != NULL)
			rt_prepared_free(geog);
	}
	if (!choose_plane(input, 1 + most_vertices / CENTRE_SAMPLES, &plane))
		return NULL;
	return rt_project_geography(&plane, input);
}
