/*
 * projection.h
 *	  The plane in which a geography is prepared.
 */
#ifndef RT_PROJECTION_H
#define RT_PROJECTION_H

#include "core/prepared/parts.h"
#include "core/sphere/sphere.h"

#define RT_SPHERE_DIMS 3

/* Towards the horizon, the plane stretches too far to be of use. */
#define RT_LEAST_COSINE 0.05

typedef struct RtVector
{
	double at[RT_SPHERE_DIMS];
} RtVector;

/* The unit vectors of its X and Y, and that to its origin. */
typedef struct RtTangentPlane
{
	RtVector east;
	RtVector north;
	RtVector centre;
} RtTangentPlane;

struct RtProjection
{
	RtTangentPlane plane;
	double radius; /* in the plane, from the origin to the furthest vertex */
	bool has_holes;
	bool has_only_rings;

	/*
	 * An edge of no length has no normal.  PostGIS's loops find that it meets
	 * any other such edge, and any edge on a great circle through it.
	 */
	bool has_repeated_vertex;
};

static inline double
rt_vector_dot(const RtVector *a, const RtVector *b)
{
	return a->at[0] * b->at[0] + a->at[1] * b->at[1] + a->at[2] * b->at[2];
}

/* As rt_sphere_read, into a given plane. */
extern RtPrepared *rt_project_geography(const RtTangentPlane *plane,
										RtSphereInput input);

/* Returns false unless it is a point with that SRID, well above the horizon. */
extern bool rt_project_point(const RtTangentPlane *plane, RtSphereInput input,
							 int32_t srid, RtPoint *point);

#endif /* RT_PROJECTION_H */
