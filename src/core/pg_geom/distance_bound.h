/*
 * distance_bound.h
 *	  Lower bounds on PostgreSQL's distances from a shape to what a rectangle
 *	  may hold.
 */
#ifndef RT_DISTANCE_BOUND_H
#define RT_DISTANCE_BOUND_H

#include "core/pg_geom/chain.h"

typedef enum RtTargetForm
{
	RT_TARGET_ANYWHERE, /* too odd to reason about: every bound is zero */
	RT_TARGET_RECT,		/* a point or a box; with a radius, a circle */
	RT_TARGET_ROUTE,	/* the edges of a chain */
	RT_TARGET_AREA,		/* a closed chain and its inside */
	RT_TARGET_LINE
} RtTargetForm;

/* What the operator does, and so how far below the truth it can come out. */
typedef enum RtMeasure
{
	RT_MEASURE_POINTS,	 /* measures between points */
	RT_MEASURE_FEET,	 /* drops perpendiculars onto edges */
	RT_MEASURE_CROSSINGS /* also asks whether a point is on an edge */
} RtMeasure;

typedef struct RtTarget
{
	RtTargetForm form;
	RtMeasure measure;
	bool to_points; /* the rectangles hold only points */

	RtRect rect; /* bounds a chain, too */
	double radius;
	RtChain chain;

	/* A line is normal.x * x + normal.y * y + offset = 0. */
	RtPoint normal; /* of length 1 */
	double offset;

	/* The target's own part of the slack. */
	double slack;
	double rounding; /* the slack for each unit of a coordinate */
} RtTarget;

/* Makes a target that is anywhere.  Then set it, with one of the others. */
extern void rt_target_init(RtTarget *target, RtMeasure measure, bool to_points);
extern void rt_target_set_rect(RtTarget *target, RtPoint a, RtPoint b,
							   double radius);
extern void rt_target_set_chain(RtTarget *target, RtTargetForm form,
								const RtPoint *vertices, int nvertices,
								bool closed);
extern void rt_target_set_line(RtTarget *target, double a, double b, double c);

/* The most by which the operator falls short, for anything in a rectangle. */
extern double rt_target_slack(const RtTarget *target, RtRect rect);

/* Never more than the operator's result for anything in the rectangle. */
extern double rt_target_bound(const RtTarget *target, RtRect rect);

/* Whether that bound may be at most a distance; quicker than finding it. */
extern bool rt_target_is_near(const RtTarget *target, RtRect rect,
							  double distance);

#endif /* RT_DISTANCE_BOUND_H */
