/*
 * geometry.h
 *		Geometries for the tests of src/core/prepared: plain lists of paths,
 *drawn at random, and their well-known binary.
 */
#ifndef RTREE_TEST_GEOMETRY_H
#define RTREE_TEST_GEOMETRY_H

#include <string.h>

#include "core/prepared/prepared.h"
#include "unit.h"

#define GEOM_PATHS 160
#define GEOM_POINTS 6000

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

typedef struct Geometry
{
	int nstrokes;
	int npoints;
	Stroke strokes[GEOM_PATHS];
	RtPoint points[GEOM_POINTS];
} Geometry;

typedef struct Wkb
{
	bool big_endian;
	bool iso;
	bool has_z;
	bool has_m;
	int32_t srid;
	size_t length;
	uint8_t bytes[32 * GEOM_POINTS + 32 * GEOM_PATHS];
} Wkb;

static inline void
geom_clear(Geometry *geom)
{
	geom->nstrokes = geom->npoints = 0;
}

static inline RtPoint *
geom_add(Geometry *geom, Role role, int count)
{
	RtPoint *points = &geom->points[geom->npoints];

	geom->npoints += count;
	if (geom->nstrokes == GEOM_PATHS || geom->npoints > GEOM_POINTS)
		abort();
	geom->strokes[geom->nstrokes++] = (Stroke){role, count, points};
	return points;
}

/*
 * A ring that goes round a centre so many times, either way.  With eight
 * corners or more, and one turn, it is simple and stays between 0.5 and 1
 * radius.
 */
static inline void
geom_star(Geometry *geom, Role role, RtPoint centre, double radius, int corners,
		  int turns)
{
	RtPoint *points = geom_add(geom, role, corners + 1);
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
geom_random_path(Geometry *geom, Role role, RtPoint start, double step,
				 int count)
{
	RtPoint *points = geom_add(geom, role, count);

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
geom_member_size(const Geometry *geom, int first)
{
	int next = first + 1;

	while (next < geom->nstrokes && geom->strokes[next].role == HOLE)
		next++;
	return next - first;
}

/* Writes a geometry in a random dialect, as a collection if need be. */
static inline void
wkb_write(Wkb *wkb, const Geometry *geom)
{
	int nmembers = 0;

	wkb->length = 0;
	wkb->big_endian = unit_below(4) == 0;
	wkb->iso = unit_below(2);
	wkb->has_z = unit_below(4) == 0;
	wkb->has_m = unit_below(4) == 0;
	wkb->srid = wkb->iso ? 0 : unit_below(3) * 4326;

	for (int i = 0; i < geom->nstrokes; i++)
		nmembers += geom->strokes[i].role != HOLE;
	if (nmembers != 1)
	{
		wkb_put_header(wkb, 7);
		wkb_put(wkb, nmembers, 4);
	}
	for (int i = 0; i < geom->nstrokes; i++)
	{
		const Stroke *stroke = &geom->strokes[i];

		if (stroke->role != HOLE)
			wkb_put_header(wkb, 1 + stroke->role);
		if (stroke->role == SHELL)
			wkb_put(wkb, geom_member_size(geom, i), 4);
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
	RtPrepared *prepared = rt_prepared_read(copy, wkb->length, max_bytes);

	rt_free(copy);
	return prepared;
}

static inline RtPrepared *
geom_prepare(const Geometry *geom, bool indexed)
{
	static Wkb wkb;
	RtPrepared *prepared;

	wkb_write(&wkb, geom);
	prepared = wkb_read(&wkb, SIZE_MAX);
	if (prepared != NULL && indexed)
		rt_prepared_index(prepared);
	return prepared;
}

#endif /* RTREE_TEST_GEOMETRY_H */
