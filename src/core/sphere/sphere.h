/*
 * sphere.h
 *	  A geography, and what is certain about it.
 *
 * A gnomonic projection makes the arcs of great circles straight.  So a
 * geography is prepared as a geometry, in the plane that touches the unit
 * sphere at its centre.  As there, an answer is given only where it holds with
 * a margin, by each of PostGIS's routes: its circle tree, its loops over all
 * edges, and ST_Covers's own.
 *
 * src/core/sphere may include core/prepared and all that it may.
 */
#ifndef RT_SPHERE_H
#define RT_SPHERE_H

#include "core/prepared/prepared.h"

/* PostGIS is blind to an angle whose cosine rounds to 1, about 3e-8. */
#define RT_ANGLE_MARGIN 1e-7

/* A limit on a distance.  On a spheroid, no single angle stands for it. */
typedef struct RtAngleLimit
{
	double inner; /* what is nearer than this surely matches */
	double outer; /* what is further surely doesn't */
	double tan_outer;
} RtAngleLimit;

/* A geography's WKB, and what it may take when it is prepared. */
typedef struct RtSphereInput
{
	const uint8_t *wkb;
	size_t length;
	size_t max_bytes;
} RtSphereInput;

/* Adds the margins.  Zeroes ask whether two geographies meet. */
extern RtAngleLimit rt_angle_limit(double inner, double outer);

/*
 * As rt_prepared_read, for degrees of longitude and latitude.  It also returns
 * NULL for a coordinate that is out of range, a vertex more than 70 degrees
 * from the centre, a geography at or around a pole, and polygons that cross the
 * equator and both of the planes of the meridians 0 and 90.
 *
 * The result may be indexed, measured and freed like any geometry.  Questions
 * about it must go through the functions below.
 */
extern RtPrepared *rt_sphere_read(const uint8_t *wkb, size_t length,
								  size_t max_bytes);

/*
 * As rt_prepared_classify, for boxes in X, Y and Z around parts of the unit
 * sphere.  More can be decided if they are known to hold only points.
 */
extern uint32_t rt_sphere_classify(const RtPrepared *geog,
								   const RtAngleLimit *limit, bool of_points,
								   const RtLanes *boxes, uint32_t lanes,
								   uint32_t *inside);

/*
 * These project the input into the prepared geography's plane, so it should be
 * the smaller.  They leave another SRID undecided.
 */
extern RtVerdict rt_sphere_intersects(const RtPrepared *geog,
									  RtSphereInput input,
									  const RtAngleLimit *limit);
extern RtVerdict rt_sphere_covers(const RtPrepared *geog, RtSphereInput input);
extern RtVerdict rt_sphere_covered_by(const RtPrepared *geog,
									  RtSphereInput input);

#endif /* RT_SPHERE_H */
