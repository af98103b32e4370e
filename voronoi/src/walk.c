/*
 * walk.c
 *		Locates a point in the diagram and follows an outline from cell to cell.
 *
 * Every step goes to a generator strictly nearer to the step's goal, so a walk
 * always ends.  At a Voronoi vertex several exits tie; any of them leads to a
 * cell that touches the vertex, and the walk goes on from there.
 */
#include "postgres.h"

#include <math.h>

#include "miscadmin.h"
#include "utils/memutils.h"

#include "walk.h"

/*
 * One trail serves all searches of a backend, which never nest, so that none
 * pays for marks on cells that it doesn't visit.
 */
static Trail backend_trail;

/* Clearing before a search, not after, also tidies up after an error. */
static Trail *
clear_trail(uint32 cell_count)
{
	Trail *trail = &backend_trail;

	while (trail->length > 0)
		trail->marks[trail->cells[--trail->length]] = MARK_NONE;

	if (cell_count > trail->capacity)
	{
		uint32 *cells = MemoryContextAlloc(
			TopMemoryContext, (sizeof(uint32) + sizeof(uint8)) * cell_count);

		if (trail->cells)
			pfree(trail->cells);
		trail->cells = cells;
		trail->marks = memset(cells + cell_count, MARK_NONE, cell_count);
		trail->capacity = cell_count;
	}
	return trail;
}

static inline bool
mark_if_new(Trail *trail, uint32 cell)
{
	if (trail->marks[cell] != MARK_NONE)
		return false;
	trail->marks[cell] = MARK_SEEN;
	trail->cells[trail->length++] = cell;
	return true;
}

/* By how much the squared distance to p grows from one generator to another. */
static inline int128
distance_change(Generator from, Generator to, Point p)
{
	return (int128) (to.x - from.x) * (to.x + from.x - 2 * (int64) p.x) +
		   (int128) (to.y - from.y) * (to.y + from.y - 2 * (int64) p.y);
}

/*
 * Is a * b < c * d, for factors below 2^82?  Floating point tells unless the
 * products are close, and then their difference is exact modulo 2^128.
 */
static bool
product_is_less(int128 a, int128 b, int128 c, int128 d)
{
	double estimate = (double) a * (double) b - (double) c * (double) d;

	if (fabs(estimate) > 0x1p120)
		return estimate < 0;
	return (int128) ((uint128) a * (uint128) b - (uint128) c * (uint128) d) < 0;
}

/*
 * The cell that the line from start to goal enters on leaving this one, or
 * this one if it holds the goal.
 */
static uint32
next_cell(const Diagram *diagram, uint32 cell, Point start, Point goal)
{
	const Cell *here = &diagram->cells[cell];
	uint32 next = cell;
	int128 next_at_start = 0;
	int128 next_at_goal = 0;

	for (uint32 i = here->first_neighbour; i < here[1].first_neighbour; i++)
	{
		uint32 other = diagram->neighbours[i];
		Generator there = diagram->cells[other].generator;
		int128 at_goal = distance_change(here->generator, there, goal);
		int128 at_start;

		if (at_goal >= 0)
			continue;

		/* The bisector lies at_start / (at_start - at_goal) along the line. */
		at_start = distance_change(here->generator, there, start);
		if (next == cell ||
			product_is_less(next_at_start, at_goal, at_start, next_at_goal))
		{
			next = other;
			next_at_start = at_start;
			next_at_goal = at_goal;
		}
	}
	return next;
}

/* A cell near p: the nearer of the two beside it on the Z curve. */
static uint32
nearby_cell(const Diagram *diagram, Point p)
{
	const Cell *cells = diagram->cells;
	Generator clamped = {
		(int32) Max(-LATTICE_HALF, Min(p.x, LATTICE_HALF - 1)),
		(int32) Max(-LATTICE_HALF, Min(p.y, LATTICE_HALF - 1))};
	uint64 z = z_order(clamped);
	uint32 bucket = bucket_of(diagram->header, z);
	uint32 low = diagram->buckets[bucket];
	uint32 high = diagram->buckets[bucket + 1];

	while (low < high)
	{
		uint32 middle = low + (high - low) / 2;

		if (z_order(cells[middle].generator) < z)
			low = middle + 1;
		else
			high = middle;
	}
	if (low == diagram->header->cell_count ||
		distance_change(cells[low].generator, cells[low - 1].generator, p) < 0)
		return low - 1;
	return low;
}

static uint32
locate(const Diagram *diagram, Point p)
{
	uint32 cell = nearby_cell(diagram, p);
	Generator start = diagram->cells[cell].generator;

	for (;;)
	{
		uint32 next = next_cell(diagram, cell, (Point){start.x, start.y}, p);

		if (next == cell)
			return cell;
		cell = next;
		CHECK_FOR_INTERRUPTS();
	}
}

/* Starts in the cell of the outline's first vertex, the only one marked. */
Walk
walk_start(const Diagram *diagram, const Outline *outline)
{
	Walk walk = {.diagram = diagram,
				 .outline = outline,
				 .trail = clear_trail(diagram->header->cell_count),
				 .cell = locate(diagram, outline->vertices[0])};

	mark_if_new(walk.trail, walk.cell);
	return walk;
}

/* Goes on to the next unmarked cell and marks it; false at the end. */
bool
walk_to_new_cell(Walk *walk)
{
	while (walk->segment < walk->outline->segment_count)
	{
		const Point *ends = &walk->outline->vertices[walk->segment];
		uint32 next = next_cell(walk->diagram, walk->cell, ends[0], ends[1]);

		CHECK_FOR_INTERRUPTS();
		if (next == walk->cell)
			walk->segment++;
		walk->cell = next;
		if (mark_if_new(walk->trail, next))
			return true;
	}
	return false;
}

void
walk_mark_neighbours(const Walk *walk, uint32 cell)
{
	const Cell *here = &walk->diagram->cells[cell];

	for (uint32 i = here->first_neighbour; i < here[1].first_neighbour; i++)
		mark_if_new(walk->trail, walk->diagram->neighbours[i]);
}
