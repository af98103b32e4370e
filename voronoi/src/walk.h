/*
 * walk.h
 *		Moving through a diagram's cells, and remembering which were seen.
 */
#ifndef VORONOI_WALK_H
#define VORONOI_WALK_H

#include "outline.h"

typedef enum Mark
{
	MARK_NONE,
	MARK_SEEN,
	MARK_INSIDE
} Mark;

/*
 * The marked cells, in the order in which they were found.  It is both the
 * queue of a flood and the list by which the marks are cleared.
 */
typedef struct Trail
{
	uint8 *marks;
	uint32 *cells;
	uint32 length;
	uint32 capacity;
} Trail;

typedef struct Walk
{
	const Diagram *diagram;
	const Outline *outline;
	Trail *trail;
	uint32 cell;
	int segment;
} Walk;

extern Walk walk_start(const Diagram *diagram, const Outline *outline);
extern bool walk_to_new_cell(Walk *walk);
extern void walk_mark_neighbours(const Walk *walk, uint32 cell);

#endif
