/*
 * outline.h
 *		A route or a polygon's border, moved to the lattice.
 */
#ifndef VORONOI_OUTLINE_H
#define VORONOI_OUTLINE_H

#include "diagram.h"

/* Vertices stay within this, so that the walk's arithmetic is exact. */
#define OUTLINE_LIMIT 0x1p48

typedef struct Outline
{
	int segment_count;
	Point *vertices; /* whole numbers; segment i joins i and i + 1 */

	/*
	 * How much a distance on the lattice, from a generator, can differ from
	 * what an operator sees at the sites of that cell.  It is infinite if
	 * nothing is known: then every site is left to the operator.
	 */
	double slack;

	int leaf_count;
	BOX *bounds; /* a binary heap over runs of segments */
	int *found;	 /* the segments that the last test found */
} Outline;

typedef enum Side
{
	SIDE_OUTSIDE,
	SIDE_INSIDE,
	SIDE_BORDER /* within the slack */
} Side;

extern Outline outline_make(const DiagramHeader *header, const Point *points,
							int count, bool closed, double tolerance);
extern int outline_near(const Outline *outline, Generator at, double radius);
extern Side outline_side(const Outline *outline, Generator at);

#endif
