/*
 * outline.c
 *		Tests a generator against a route or border without reading all of it.
 */
#include "postgres.h"

#include <float.h>
#include <math.h>

#include "port/pg_bitutils.h"

#include "outline.h"

#define LEAF_SEGMENTS 8

/* Lattice units lost to rounding vertices, and to this file's arithmetic. */
#define LATTICE_ERROR 8

/* The operators' rounding error, relative to the largest coordinate. */
#define OPERATOR_ERROR (32 * DBL_EPSILON)

static inline void
box_include(BOX *box, Point low, Point high)
{
	box->low.x = Min(box->low.x, low.x);
	box->low.y = Min(box->low.y, low.y);
	box->high.x = Max(box->high.x, high.x);
	box->high.y = Max(box->high.y, high.y);
}

static inline bool
box_meets(const BOX *box, const BOX *other)
{
	return box->low.y <= other->high.y && box->high.y >= other->low.y &&
		   box->low.x <= other->high.x && box->high.x >= other->low.x;
}

static inline BOX
square_around(Point centre, double radius)
{
	return (BOX){.low = {centre.x - radius, centre.y - radius},
				 .high = {centre.x + radius, centre.y + radius}};
}

static void
fill_bounds(Outline *outline)
{
	BOX *bounds = outline->bounds;

	for (int node = 2 * outline->leaf_count - 1; node > 0; node--)
	{
		BOX box = square_around((Point){0, 0}, -INFINITY);

		if (node < outline->leaf_count)
		{
			for (int child = 2 * node; child <= 2 * node + 1; child++)
				box_include(&box, bounds[child].low, bounds[child].high);
		}
		else
		{
			int first = (node - outline->leaf_count) * LEAF_SEGMENTS;
			int last = Min(first + LEAF_SEGMENTS, outline->segment_count);

			for (int i = first; i <= last; i++)
				box_include(&box, outline->vertices[i], outline->vertices[i]);
		}
		bounds[node] = box;
	}
}

/* tolerance is how far the operator strays from the true shape, by design. */
Outline
outline_make(const DiagramHeader *header, const Point *points, int count,
			 bool closed, double tolerance)
{
	Outline outline;
	double largest = fabs(header->origin.x) + fabs(header->origin.y) +
					 2 * FRAME_HALF / header->scale;

	outline.segment_count = closed ? count : count - 1;
	outline.vertices = palloc(sizeof(Point) * (count + 1));
	for (int i = 0; i < count; i++)
	{
		Point at = to_lattice(header, points[i]);

		largest = Max(largest, fabs(points[i].x) + fabs(points[i].y));
		if (fabs(at.x) > OUTLINE_LIMIT || fabs(at.y) > OUTLINE_LIMIT)
		{
			tolerance = INFINITY;
			at = (Point){0, 0};
		}
		/* Truncation is close enough, and needs no call. */
		outline.vertices[i] =
			(Point){(double) (int64) at.x, (double) (int64) at.y};
	}
	outline.vertices[count] = outline.vertices[0];

	/* 1.5 is more than the diagonal of a unit square. */
	outline.slack = (tolerance + OPERATOR_ERROR * largest) * header->scale +
					1.5 * (1 << header->grain_bits) + LATTICE_ERROR;

	outline.leaf_count = (int) pg_nextpower2_32(count / LEAF_SEGMENTS + 1);
	outline.bounds = palloc(sizeof(BOX) * 2 * outline.leaf_count);
	outline.found = palloc(sizeof(int) * count);
	fill_bounds(&outline);
	return outline;
}

/* Lists the segments whose boxes meet the window, and returns their number. */
static int
find_segments(const Outline *outline, const BOX *window)
{
	int count = 0;
	int node = 1;

	for (;;)
	{
		if (box_meets(&outline->bounds[node], window))
		{
			int first = (node - outline->leaf_count) * LEAF_SEGMENTS;
			int end = Min(first + LEAF_SEGMENTS, outline->segment_count);

			if (node < outline->leaf_count)
			{
				node *= 2;
				continue;
			}
			for (int i = first; i < end; i++)
			{
				const Point *ends = &outline->vertices[i];
				BOX box = {ends[0], ends[0]};

				box_include(&box, ends[1], ends[1]);
				outline->found[count] = i;
				count += box_meets(&box, window);
			}
		}

		/* On to the right sibling of this node or of its nearest ancestor. */
		while (node % 2 == 1)
			node /= 2;
		if (node++ == 0)
			return count;
	}
}

static inline bool
segment_is_within(const Point *ends, Point p, double radius)
{
	double along_x = ends[1].x - ends[0].x;
	double along_y = ends[1].y - ends[0].y;
	double x = p.x - ends[0].x;
	double y = p.y - ends[0].y;
	double projection = x * along_x + y * along_y;

	if (projection > 0)
	{
		double share = projection / (along_x * along_x + along_y * along_y);

		share = Min(share, 1);
		x -= share * along_x;
		y -= share * along_y;
	}
	return x * x + y * y <= radius * radius;
}

/* Leaves the segments within radius plus slack in found; returns how many. */
int
outline_near(const Outline *outline, Generator at, double radius)
{
	Point p = {at.x, at.y};
	double reach = radius + outline->slack;
	BOX window = square_around(p, reach);
	int candidates = find_segments(outline, &window);
	int count = 0;

	for (int i = 0; i < candidates; i++)
		if (segment_is_within(&outline->vertices[outline->found[i]], p, reach))
			outline->found[count++] = outline->found[i];
	return count;
}

/* As for the operator, inside means a winding number other than zero. */
Side
outline_side(const Outline *outline, Generator at)
{
	Point p = {at.x, at.y};
	BOX ray = square_around(p, outline->slack);
	int candidates;
	int winding = 0;

	ray.high.x = INFINITY;
	candidates = find_segments(outline, &ray);
	for (int i = 0; i < candidates; i++)
	{
		const Point *ends = &outline->vertices[outline->found[i]];
		bool upward = ends[1].y > p.y;

		if (Min(ends[0].x, ends[1].x) <= p.x + outline->slack &&
			segment_is_within(ends, p, outline->slack))
			return SIDE_BORDER;
		if ((ends[0].y > p.y) != upward &&
			((ends[1].x - ends[0].x) * (p.y - ends[0].y) >
			 (ends[1].y - ends[0].y) * (p.x - ends[0].x)) == upward)
			winding += upward ? 1 : -1;
	}
	return winding != 0 ? SIDE_INSIDE : SIDE_OUTSIDE;
}
