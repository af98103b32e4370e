/*
 * outline.h
 *	  What lies inside a closed chain, exactly as "point <@ polygon" decides it.
 */
#ifndef RT_OUTLINE_H
#define RT_OUTLINE_H

#include "core/chain.h"

typedef enum RtSide
{
	RT_OUTSIDE,
	RT_INSIDE,
	RT_UNDECIDED
} RtSide;

/* The side that every point of a rectangle is on, if there plainly is one. */
extern RtSide rt_outline_side_of_rect(const RtChain *outline, RtRect rect);

/* Undecided only if patience runs out.  The point must have no NaN. */
extern RtSide rt_outline_side_of_point(const RtChain *outline, RtPoint point);

/* Returns the lanes whose points are inside, and adds to *undecided. */
extern uint32_t rt_outline_points_inside(const RtChain *outline,
										 const RtLanes *points, uint32_t lanes,
										 uint32_t *undecided);

#endif /* RT_OUTLINE_H */
