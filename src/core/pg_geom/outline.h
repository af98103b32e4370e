/*
 * outline.h
 *	  What lies inside a closed chain, exactly as "point <@ polygon" decides it.
 */
#ifndef RT_OUTLINE_H
#define RT_OUTLINE_H

#include "core/pg_geom/chain.h"

typedef enum RtSide
{
	RT_OUTSIDE,
	RT_INSIDE,
	RT_UNDECIDED
} RtSide;

/* Even, and fewer than the bits of a mask. */
#define RT_EXCERPT_PIECES 30

/*
 * An outline as it is seen from one rectangle: the edges near that, and between
 * them single pieces that are settled to pass to its right, or not.
 */
typedef struct RtExcerpt
{
	RtRect rect;
	int count; /* zero if there were too many */
	uint32_t settled;
	uint32_t right;
	RtPoint vertices[RT_EXCERPT_PIECES + 1];
} RtExcerpt;

/* A page's directory is classified in two halves before its points are. */
#define RT_FOCUS_EXCERPTS 2

/* Where a search has just been.  It starts as zeros, and only saves time. */
typedef struct RtFocus
{
	unsigned taken;
	RtExcerpt excerpts[RT_FOCUS_EXCERPTS];
} RtFocus;

/* The side that every point of a rectangle is on, if there plainly is one. */
extern RtSide rt_outline_side_of_rect(const RtChain *outline, RtRect rect);

/* Undecided only if the budget runs out.  The point must have no NaN. */
extern RtSide rt_outline_side_of_point(const RtChain *outline, RtPoint point);

/* As RtFilter's classify.  Moves the focus to the boxes. */
extern uint32_t rt_outline_classify(const RtChain *outline, RtFocus *focus,
									const RtLanes *boxes, uint32_t lanes,
									uint32_t *inside);

/*
 * Returns the lanes that are inside, and adds to *undecided.  Needs no focus.
 */
extern uint32_t rt_outline_points_inside(const RtChain *outline,
										 const RtFocus *focus,
										 const RtLanes *points, uint32_t lanes,
										 uint32_t *undecided);

#endif /* RT_OUTLINE_H */
