/*
 * window.h
 *	  Where a value must be for some function of it to meet a condition.
 *
 * A window has a target, and the steps that lead from a key to the target's
 * coordinates.  A step takes a box, and returns one that holds the function's
 * result for every value in that box.  So the steps serve a node as they do a
 * key, and they compose as the functions do.
 */
#ifndef RT_WINDOW_H
#define RT_WINDOW_H

#include "core/box.h"

/* X and Y, and on the unit sphere Z. */
#define RT_WINDOW_DIMS 3
#define RT_WINDOW_MAX_STEPS 8

/* A plan may hold these numbers. */
typedef enum RtStepKind
{
	RT_STEP_GROW = 0,		   /* by an amount */
	RT_STEP_TO_MERCATOR = 1,   /* from degrees to EPSG:3857 */
	RT_STEP_FROM_MERCATOR = 2, /* and back */
	RT_STEP_TO_SPHERE = 3,	   /* from degrees, with geodesics for edges */
	RT_STEP_FROM_SPHERE = 4	   /* and back, with straight ones */
} RtStepKind;

typedef struct RtStep
{
	int32_t kind;
	double amount;
} RtStep;

typedef struct RtWindow
{
	RtInterval target[RT_WINDOW_DIMS];
	double reach;		  /* a box may be this far from the target */
	int32_t admits_empty; /* even an empty value may match */
	int32_t nsteps;
	RtStep step[RT_WINDOW_MAX_STEPS]; /* the last is taken first */
} RtWindow;

/* Returns false if no box is sure to hold the result. */
extern bool rt_take_step(RtStep step, RtInterval *box);

/* The distance between boxes; zero if either has a NaN. */
extern double rt_window_gap(const RtInterval *a, const RtInterval *b);

/* Whether a box may hold a match.  It is overwritten. */
extern bool rt_window_admits(const RtWindow *window, RtInterval *box);

/* A lower bound on the angle between a box in degrees and one on the sphere. */
extern double rt_least_angle(RtInterval lon, RtInterval lat,
							 const RtInterval *target);

/* How near on the sphere a box must be, to hold anything within an angle. */
extern double rt_chord_within(double angle);

#endif /* RT_WINDOW_H */
