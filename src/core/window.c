/*
 * window.c
 *	  Bounds what a function makes of the values in a box.
 */
#include "core/window.h"

#include <float.h>

#define X 0
#define Y 1
#define Z 2

#define RADIANS (M_PI / 180)
#define MERCATOR_RADIUS 6378137.0

/* PostGIS's tests on an edge are blind to angles below about 3e-8. */
#define ANGLE_SLACK 1e-7

/* GEOS simplifies by 1% of a buffer's radius, and may keep only six digits. */
#define GROWTH_MARGIN 1.02
#define GROWTH_ROUNDING 1e-5

/* Far more than PROJ's results differ from ours, in degrees or in metres. */
#define PROJECTION_SLACK 1e-6

/* Nearer to a pole, a projection magnifies its rounding errors, or fails. */
#define MAX_MERCATOR_LATITUDE 89.9

static inline bool
is_within(RtInterval side, double limit)
{
	return side.lo >= -limit && side.hi <= limit;
}

static inline RtInterval
widened(RtInterval side, double margin)
{
	return (RtInterval){side.lo - margin, side.hi + margin};
}

static inline RtInterval
between(double a, double b)
{
	return (RtInterval){rt_min(a, b), rt_max(a, b)};
}

/* A key's FLT_MAX stands for anything beyond, and for NaN. */
static inline bool
is_bounded(const RtInterval *box)
{
	return is_within(box[X], FLT_MAX / 2) && is_within(box[Y], FLT_MAX / 2);
}

/* A negative amount can turn a shape inside out, so it counts the same. */
static bool
grow(RtInterval *box, double amount)
{
	double magnitude =
		rt_max(rt_max(-box[X].lo, box[X].hi), rt_max(-box[Y].lo, box[Y].hi));
	double margin = fabs(amount) * GROWTH_MARGIN + magnitude * GROWTH_ROUNDING;

	box[X] = widened(box[X], margin);
	box[Y] = widened(box[Y], margin);
	return is_bounded(box);
}

static inline double
northing(double lat)
{
	return MERCATOR_RADIUS * asinh(tan(lat * RADIANS));
}

/* PROJ wraps a longitude that is out of range. */
static bool
to_mercator(RtInterval *box)
{
	if (!is_within(box[X], 180) || !is_within(box[Y], MAX_MERCATOR_LATITUDE))
		return false;
	box[X] = widened((RtInterval){box[X].lo * RADIANS * MERCATOR_RADIUS,
								  box[X].hi * RADIANS * MERCATOR_RADIUS},
					 PROJECTION_SLACK);
	box[Y] = widened((RtInterval){northing(box[Y].lo), northing(box[Y].hi)},
					 1000 * PROJECTION_SLACK);
	return true;
}

static inline double
latitude_of(double northing)
{
	return atan(sinh(northing / MERCATOR_RADIUS)) / RADIANS;
}

static bool
from_mercator(RtInterval *box)
{
	if (!is_within(box[X], M_PI * MERCATOR_RADIUS) || !is_bounded(box))
		return false;
	box[X] = widened((RtInterval){box[X].lo / MERCATOR_RADIUS / RADIANS,
								  box[X].hi / MERCATOR_RADIUS / RADIANS},
					 PROJECTION_SLACK);
	box[Y] =
		widened((RtInterval){latitude_of(box[Y].lo), latitude_of(box[Y].hi)},
				PROJECTION_SLACK);
	return true;
}

/* A point on a circle. */
typedef struct Angle
{
	double sin;
	double cos;
} Angle;

static inline Angle
angle_of(double degrees)
{
	return (Angle){sin(degrees * RADIANS), cos(degrees * RADIANS)};
}

/* A geodesic along a parallel bulges to a tangent of tan(lat) / cos_half. */
static inline Angle
bulge(Angle lat, double cos_half)
{
	double cosine = lat.cos * cos_half;
	double length = sqrt(lat.sin * lat.sin + cosine * cosine);

	return (Angle){lat.sin / length, cosine / length};
}

/* A sine's or cosine's range over a short arc, from its ends and its slopes. */
static inline RtInterval
wave_range(double first, double last, double first_slope, double last_slope)
{
	RtInterval range = between(first, last);

	if (first_slope > 0 && last_slope < 0)
		range.hi = 1;
	if (first_slope < 0 && last_slope > 0)
		range.lo = -1;
	return range;
}

static inline RtInterval
scaled(RtInterval side, RtInterval radius)
{
	return (RtInterval){side.lo * (side.lo < 0 ? radius.hi : radius.lo),
						side.hi * (side.hi > 0 ? radius.hi : radius.lo)};
}

/*
 * The result holds the convex hull of the box, and so any edge between two of
 * its points.  From 90 degrees of longitude on, PostGIS may take a polygon's
 * outside for its inside, unless the polygon keeps to one side of the equator.
 *
 * Longitudes from 0 to 360 are common, and wrap of themselves.  PostGIS's
 * functions disagree on a latitude beyond a pole.
 */
static bool
to_sphere(RtInterval *box)
{
	double width = box[X].hi - box[X].lo;
	double cos_half = 1 - (width * RADIANS) * (width * RADIANS) / 8;
	Angle south;
	Angle north;
	Angle west;
	Angle east;
	RtInterval radius;

	if (!is_within(box[X], 360) || !is_within(box[Y], 90 + PROJECTION_SLACK))
		return false;
	south = angle_of(rt_max(box[Y].lo, -90));
	north = angle_of(rt_min(box[Y].hi, 90));
	if (width >= 90)
	{
		box[X] = box[Y] = (RtInterval){-1, 1};
		box[Z] = (RtInterval){south.sin > ANGLE_SLACK ? south.sin : -1,
							  north.sin < -ANGLE_SLACK ? north.sin : 1};
		return true;
	}

	if (south.sin < 0)
		south = bulge(south, cos_half);
	if (north.sin > 0)
		north = bulge(north, cos_half);
	radius = wave_range(south.cos, north.cos, -south.sin, -north.sin);
	west = angle_of(box[X].lo);
	east = angle_of(box[X].hi);
	box[X] =
		scaled(wave_range(west.cos, east.cos, -west.sin, -east.sin), radius);
	box[Y] = scaled(wave_range(west.sin, east.sin, west.cos, east.cos), radius);
	box[Z] = (RtInterval){south.sin, north.sin};
	return true;
}

/* Only the vertices count.  A box that is off the sphere comes from a NaN. */
static bool
from_sphere(RtInterval *box)
{
	RtInterval x = widened(box[X], ANGLE_SLACK);
	RtInterval y = widened(box[Y], ANGLE_SLACK);
	RtInterval z = widened(box[Z], ANGLE_SLACK);

	if (!is_within(x, 1.5) || !is_within(y, 1.5))
		return false;

	/* It holds a pole or meets the antimeridian; or else a corner is extreme.
	 */
	box[X] = (RtInterval){-180, 180};
	if (x.lo > 0 || y.lo > 0 || y.hi < 0)
	{
		RtInterval near = between(atan2(y.lo, x.lo), atan2(y.hi, x.lo));
		RtInterval far = between(atan2(y.lo, x.hi), atan2(y.hi, x.hi));

		box[X] = (RtInterval){rt_min(near.lo, far.lo) / RADIANS,
							  rt_max(near.hi, far.hi) / RADIANS};
	}
	box[Y] = (RtInterval){asin(rt_min(rt_max(z.lo, -1), 1)) / RADIANS,
						  asin(rt_min(rt_max(z.hi, -1), 1)) / RADIANS};
	box[Z] = (RtInterval){0, 0};
	return true;
}

bool
rt_take_step(RtStep step, RtInterval *box)
{
	switch (step.kind)
	{
		case RT_STEP_GROW:
			return grow(box, step.amount);
		case RT_STEP_TO_MERCATOR:
			return to_mercator(box);
		case RT_STEP_FROM_MERCATOR:
			return from_mercator(box);
		case RT_STEP_TO_SPHERE:
			return to_sphere(box);
		case RT_STEP_FROM_SPHERE:
			return from_sphere(box);
		default:
			return false;
	}
}

double
rt_window_gap(const RtInterval *a, const RtInterval *b)
{
	double sum = 0;

	for (int d = 0; d < RT_WINDOW_DIMS; d++)
	{
		double gap = a[d].lo > b[d].hi	 ? a[d].lo - b[d].hi
					 : b[d].lo > a[d].hi ? b[d].lo - a[d].hi
										 : 0;

		sum += gap * gap;
	}
	return sqrt(sum);
}

bool
rt_window_admits(const RtWindow *window, RtInterval *box)
{
	for (int i = window->nsteps - 1; i >= 0; i--)
	{
		if (!rt_take_step(window->step[i], box))
			return true;
	}
	return rt_window_gap(box, window->target) <= window->reach;
}

double
rt_least_angle(RtInterval lon, RtInterval lat, const RtInterval *target)
{
	RtInterval box[RT_WINDOW_DIMS] = {lon, lat};
	double chord;

	if (!to_sphere(box))
		return 0;
	chord = rt_max(rt_window_gap(box, target) - ANGLE_SLACK, 0);
	return 2 * asin(rt_min(chord / 2, 1));
}

double
rt_chord_within(double angle)
{
	return (angle < M_PI ? 2 * sin(rt_max(angle, 0) / 2) : 2) + ANGLE_SLACK;
}
