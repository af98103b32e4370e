/*
 * sketch.h
 *		Geometries for the tests of src/core/prepared: plain lists of paths,
 *drawn at random, and their well-known binary.
 */
#ifndef RTREE_SKETCH_H
#define RTREE_SKETCH_H

#include <string.h>

#include "core/prepared/prepared.h"
#include "unit.h"

#define SKETCH_PATHS 160
#define SKETCH_POINTS 6000

typedef enum Role
{
	POINT,
	LINE,
	SHELL,
	HOLE /* of the shell before it */
} Role;

typedef struct Stroke
{
	Role role;
	int count;
	RtPoint *points;
} Stroke;

typedef struct Sketch
{
	int nstrokes;
	int npoints;
	Stroke strokes[SKETCH_PATHS];
	RtPoint points[SKETCH_POINTS];
} Sketch;

typedef struct Wkb
{
	bool big_endian;
	bool iso;
	bool has_z;
	bool has_m;
	int32_t srid;
	size_t length;
	uint8_t bytes[32 * SKETCH_POINTS + 32 * SKETCH_PATHS];
} Wkb;

static inline void
sketch_clear(Sketch *sketch)
{
	sketch->nstrokes = sketch->npoints = 0;
}

static inline RtPoint *
sketch_add(Sketch *sketch, Role role, int count)
{
	RtPoint *points = &sketch->points[sketch->npoints];

	sketch->npoints += count;
	if (sketch->nstrokes == SKETCH_PATHS || sketch->npoints > SKETCH_POINTS)
		abort();
	sketch->strokes[sketch->nstrokes++] = (Stroke){role, count, points};
	return points;
}

/*
 * A ring that goes round a centre so many times, either way.  With eight
 * corners or more, and one turn, it is simple and stays between 0.5 and 1
 * radius.
 */
static inline void
sketch_star(Sketch *sketch, Role role, RtPoint centre, double radius,
			int corners, int turns)
{
	RtPoint *points = sketch_add(sketch, role, corners + 1);
	double step = (unit_below(2) ? 2 : -2) * M_PI * turns / corners;
	double phase = unit_uniform(0, 7);

	for (int i = 0; i < corners; i++)
	{
		double r = radius * unit_uniform(0.6, 1);

		points[i] = (RtPoint){centre.x + r * cos(phase + i * step),
							  centre.y + r * sin(phase + i * step)};
	}
	points[corners] = points[0];
}

/* A random walk, closed if it is a ring. */
static inline void
sketch_scribble(Sketch *sketch, Role role, RtPoint start, double step,
				int count)
{
	RtPoint *points = sketch_add(sketch, role, count);

	for (int i = 0; i < count; i++)
	{
		points[i] = start;
		start.x += unit_uniform(-step, step);
		start.y += unit_uniform(-step, step);
	}
	if (role >= SHELL)
		points[count - 1] = points[0];
}

static inline void
wkb_put(Wkb *wkb, uint64_t value, int size)
{
	for (int i = 0; i < size; i++)
		wkb->bytes[wkb->length++] =
			(uint8_t) (value >> 8 * (wkb->big_endian ? size - 1 - i : i));
}

static inline void
wkb_put_points(Wkb *wkb, const RtPoint *points, int count)
{
	for (int i = 0; i < count; i++)
	{
		double values[4] = {points[i].x, points[i].y, NAN, 1e300};

		for (int d = 0; d < 2 + wkb->has_z + wkb->has_m; d++)
		{
			uint64_t bits;

			memcpy(&bits, &values[d], sizeof(bits));
			wkb_put(wkb, bits, 8);
		}
	}
}

static inline void
wkb_put_header(Wkb *wkb, uint32_t type)
{
	bool with_srid = wkb->length == 0 && wkb->srid != 0;

	if (wkb->iso)
		type += 1000 * wkb->has_z + 2000 * wkb->has_m;
	else
		type |= (uint32_t) wkb->has_z << 31 | (uint32_t) wkb->has_m << 30;
	wkb_put(wkb, !wkb->big_endian, 1);
	wkb_put(wkb, type | (uint32_t) with_srid << 29, 4);
	if (with_srid)
		wkb_put(wkb, (uint32_t) wkb->srid, 4);
}

/* The strokes of the point, line or polygon that starts with this one. */
static inline int
sketch_member_size(const Sketch *sketch, int first)
{
	int next = first + 1;

	while (next < sketch->nstrokes && sketch->strokes[next].role == HOLE)
		next++;
	return next - first;
}

/* Writes a sketch in a random dialect, as a collection if need be. */
static inline void
wkb_write(Wkb *wkb, const Sketch *sketch)
{
	int nmembers = 0;

	wkb->length = 0;
	wkb->big_endian = unit_below(4) == 0;
	wkb->iso = unit_below(2);
	wkb->has_z = unit_below(4) == 0;
	wkb->has_m = unit_below(4) == 0;
	wkb->srid = wkb->iso ? 0 : unit_below(3) * 4326;

	for (int i = 0; i < sketch->nstrokes; i++)
		nmembers += sketch->strokes[i].role != HOLE;
	if (nmembers != 1)
	{
		wkb_put_header(wkb, 7);
		wkb_put(wkb, nmembers, 4);
	}
	for (int i = 0; i < sketch->nstrokes; i++)
	{
		const Stroke *stroke = &sketch->strokes[i];

		if (stroke->role != HOLE)
			wkb_put_header(wkb, 1 + stroke->role);
		if (stroke->role == SHELL)
			wkb_put(wkb, sketch_member_size(sketch, i), 4);
		if (stroke->role != POINT)
			wkb_put(wkb, stroke->count, 4);
		wkb_put_points(wkb, stroke->points, stroke->count);
	}
}

/* Reads from a copy of just the right length, for ASan to guard. */
static inline RtPrepared *
wkb_read(const Wkb *wkb, size_t max_bytes)
{
	uint8_t *copy = memcpy(rt_alloc(wkb->length), wkb->bytes, wkb->length);
	RtPrepared *figure = rt_prepared_read(copy, wkb->length, max_bytes);

	rt_free(copy);
	return figure;
}

static inline RtPrepared *
sketch_figure(const Sketch *sketch, bool indexed)
{
	static Wkb wkb;
	RtPrepared *figure;

	wkb_write(&wkb, sketch);
	figure = wkb_read(&wkb, SIZE_MAX);
	if (figure != NULL && indexed)
		rt_prepared_index(figure);
	return figure;
}

#endif /* RTREE_SKETCH_H */
