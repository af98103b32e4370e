/*
 * read.c
 *	  Prepares a geometry from well-known binary.
 *
 * The value is walked twice: to check its structure and count its parts, and
 * then to copy them into a single allocation.
 */
#include <stdlib.h>

#include "core/prepared/parts.h"
#include "core/prepared/wkb.h"
#include "core/host.h"

#define MAX_POINTS (1 << 28)
#define MAX_SKIPPED_EDGES 65536 /* their sort can't be cancelled */
#define INTERRUPT_STEP 4096
#define TINY_LENGTH_SQUARED 1e-200

typedef struct Reader
{
	RtWkb wkb;
	size_t npaths;
	size_t npoints;
	size_t tree_size;

	RtPrepared *geom; /* NULL on the first walk */
	RtPoint *points;
} Reader;

/*
 * Copies points, and widens a span around them.  Returns how many are not
 * plainly apart from the one before, which includes any that is NaN.
 */
static inline int
copy_stretch(const Reader *reader, RtPoint *points, int from, int to,
			 RtSpan *span)
{
	size_t stride = reader->wkb.stride;
	bool swapped = reader->wkb.swapped;
	const uint8_t *bytes = reader->wkb.next + from * stride;
	RtXY last = rt_wkb_point(bytes, swapped);
	RtSpan all = rt_span_union(*span, rt_span_at(last));
	int nshort = 0;

	memcpy(&points[from], &last, sizeof(last));
	for (int i = from + 1; i <= to; i++)
	{
		RtXY point = rt_wkb_point(bytes += stride, swapped);

		nshort += !rt_exceeds_tolerance(point - last);
		all = rt_span_union(all, rt_span_at(point));
		memcpy(&points[i], &point, sizeof(point));
		last = point;
	}
	*span = all;
	return nshort;
}

static inline bool
is_skipped_edge(const RtPath *path, const RtPoint *edge)
{
	return !rt_exceeds_tolerance(rt_xy(edge[1]) - rt_xy(edge[0])) &&
		   edge[0].y != edge[1].y && rt_path_is_ring(path);
}

/* Returns false if one of the short edges is in fact NaN. */
static bool
count_skipped_edges(RtPrepared *geom, const RtPath *path, int from, int to)
{
	for (const RtPoint *a = path->points + from; a < path->points + to; a++)
	{
		if (!rt_point_is_tame(a[0]) || !rt_point_is_tame(a[1]))
			return false;
		geom->nskipped += is_skipped_edge(path, a);
		geom->has_tiny_edges |=
			!rt_same_point(a[0], a[1]) &&
			rt_xy_squared(rt_xy(a[1]) - rt_xy(a[0])) < TINY_LENGTH_SQUARED;
	}
	return true;
}

static int
compare_doubles(const void *a, const void *b)
{
	return (*(const double *) a > *(const double *) b) -
		   (*(const double *) a < *(const double *) b);
}

static void
list_skipped_edges(RtPrepared *geom)
{
	int count = 0;

	geom->skipped_ys = rt_alloc(geom->nskipped * sizeof(double));
	geom->size += geom->nskipped * sizeof(double);
	for (int i = 0; i < geom->npaths; i++)
	{
		const RtPath *path = &geom->paths[i];

		rt_check_interrupts();
		for (const RtPoint *a = path->points; a < path->points + path->nedges;
			 a++)
			if (is_skipped_edge(path, a))
				geom->skipped_ys[count++] = a->y;
	}
	qsort(geom->skipped_ys, count, sizeof(double), compare_doubles);
}

/*
 * Copies a path's points and bounds them.  Returns how many of its edges have a
 * length to speak of, or -1 if one of them is NaN.
 */
static inline int
copy_points(const Reader *reader, RtPath *path, RtPoint *points, int count)
{
	RtSpan span =
		rt_span_at(rt_wkb_point(reader->wkb.next, reader->wkb.swapped));
	int nlong = count - 1;

	for (int from = 0;; from += INTERRUPT_STEP)
	{
		int to =
			count - from > INTERRUPT_STEP ? from + INTERRUPT_STEP : count - 1;
		int nshort = copy_stretch(reader, points, from, to, &span);

		if (nshort > 0 && !count_skipped_edges(reader->geom, path, from, to))
			return -1;
		nlong -= nshort;
		if (to == count - 1)
			break;
		rt_check_interrupts();
	}
	path->bounds = rt_span_rect(span);
	return nlong;
}

/* Whether PostGIS and GEOS would all take the ring for what it is. */
static bool
ring_is_plain(const RtPath *ring, int nlong)
{
	const RtPoint *points = ring->points;

	if (nlong < 3 || !rt_same_point(points[0], points[ring->nedges]))
		return false;

	/* GEOS takes two sides of a rectangle, there and back, for all of it. */
	if (ring->nedges == 4 && (rt_same_point(points[0], points[2]) ||
							  rt_same_point(points[1], points[3])))
		return false;

	/* Some routes to an answer look at the shell's box first, and some don't.
	 */
	return rt_rect_covers(ring->shell->bounds, ring->bounds);
}

static bool
store_path(Reader *reader, RtPathKind kind, int count)
{
	const RtRect limits = {{-RT_PREPARED_LIMIT, RT_PREPARED_LIMIT},
						   {-RT_PREPARED_LIMIT, RT_PREPARED_LIMIT}};
	RtPrepared *geom = reader->geom;
	RtPath *path = &geom->paths[reader->npaths];
	RtPoint *points = &reader->points[reader->npoints];
	int nlong;

	path->points = points;
	path->tree = NULL;
	path->shell = kind == RT_PATH_HOLE ? path[-1].shell : path;
	path->nedges = kind == RT_PATH_POINT ? 1 : count - 1;
	path->kind = kind;

	/* This refuses an empty point too, which is sent as NaN. */
	nlong = copy_points(reader, path, points, count);
	if (nlong < 0 || !rt_rect_covers(limits, path->bounds))
		return false;
	geom->bounds = rt_rect_union(geom->bounds, path->bounds);
	geom->nvertices += count;

	if (kind == RT_PATH_POINT)
	{
		points[1] = points[0];
		geom->has_points = true;
		return true;
	}
	if (kind == RT_PATH_LINE)
		return nlong > 0;
	geom->has_rings = true;
	return ring_is_plain(path, nlong);
}

static inline bool
read_path(Reader *reader, RtPathKind kind, uint32_t count)
{
	if (count == 0 || count > MAX_POINTS - reader->npoints ||
		!rt_wkb_has_points(&reader->wkb, count))
		return false;

	if (reader->geom == NULL)
		reader->tree_size += rt_run_tree_size((int) count - 1);
	else if (!store_path(reader, kind, (int) count))
		return false;

	reader->wkb.next += count * reader->wkb.stride;
	reader->npoints += kind == RT_PATH_POINT ? 2 : count;
	if (++reader->npaths % INTERRUPT_STEP == 0)
		rt_check_interrupts();
	return reader->npoints <= MAX_POINTS;
}

static bool
read_rings(Reader *reader, uint32_t nrings)
{
	RtPathKind kind = nrings > 1 ? RT_PATH_HOLED_SHELL : RT_PATH_LONE_SHELL;

	for (uint32_t ring = 0; ring < nrings; ring++)
	{
		uint32_t count;

		if (!rt_wkb_word(&reader->wkb, &count) ||
			!read_path(reader, kind, count))
			return false;
		kind = RT_PATH_HOLE;
	}
	return true;
}

static bool
read_geometry(Reader *reader, int depth, uint32_t expected)
{
	uint32_t type;
	uint32_t count;

	if (depth > RT_WKB_MAX_DEPTH ||
		!rt_wkb_header(&reader->wkb, depth, &type) ||
		(expected != RT_WKB_ANY && type != expected))
		return false;
	if (type == RT_WKB_POINT)
		return read_path(reader, RT_PATH_POINT, 1);

	/* PostGIS 3.3 stops measuring a distance when it meets an empty member. */
	if (!rt_wkb_word(&reader->wkb, &count) || count == 0)
		return false;

	switch (type)
	{
		case RT_WKB_LINE:
			return read_path(reader, RT_PATH_LINE, count);
		case RT_WKB_POLYGON:
			return read_rings(reader, count);
		case RT_WKB_MULTIPOINT:
		case RT_WKB_MULTILINE:
		case RT_WKB_MULTIPOLYGON:
			expected = type - RT_WKB_MULTIPOINT + RT_WKB_POINT;
			break;
		case RT_WKB_COLLECTION:
			expected = RT_WKB_ANY;
			break;
		default:
			return false;
	}

	for (uint32_t member = 0; member < count; member++)
	{
		if (!read_geometry(reader, depth + 1, expected))
			return false;
	}
	return true;
}

RtPrepared *
rt_prepared_read(const uint8_t *wkb, size_t length, size_t max_bytes)
{
	Reader reader = {.wkb = {.next = wkb, .end = wkb + length}};
	RtPrepared *geom;
	uint64_t size;
	uint64_t indexed_size;

	if (!read_geometry(&reader, 0, RT_WKB_ANY) ||
		reader.wkb.next != reader.wkb.end)
		return NULL;

	size = sizeof(RtPrepared) + (uint64_t) reader.npaths * sizeof(RtPath) +
		   (uint64_t) reader.npoints * sizeof(RtPoint);
	indexed_size =
		size + reader.tree_size + rt_path_tree_size((int) reader.npaths);
	if (indexed_size > max_bytes)
		return NULL;

	geom = rt_alloc(size);
	geom->bounds = (RtRect){RT_EMPTY_INTERVAL, RT_EMPTY_INTERVAL};
	geom->size = size;
	geom->srid = reader.wkb.srid;
	geom->nvertices = 0;
	geom->npaths = (int) reader.npaths;
	geom->has_rings = geom->has_points = geom->has_tiny_edges = false;
	geom->nskipped = 0;
	geom->skipped_ys = NULL;
	geom->nodes = NULL;
	geom->path_tree = NULL;
	geom->path_order = NULL;
	geom->projection = NULL;

	reader.geom = geom;
	reader.points = (RtPoint *) &geom->paths[geom->npaths];
	reader.wkb.next = wkb;
	reader.npaths = reader.npoints = 0;
	if (!read_geometry(&reader, 0, RT_WKB_ANY) ||
		geom->nskipped > MAX_SKIPPED_EDGES ||
		indexed_size + geom->nskipped * sizeof(double) > max_bytes)
	{
		rt_free(geom);
		return NULL;
	}
	if (geom->nskipped > 0)
		list_skipped_edges(geom);
	geom->magnitude = rt_rect_magnitude(geom->bounds);
	return geom;
}

void
rt_prepared_free(RtPrepared *geom)
{
	if (geom->nodes != NULL)
		rt_free(geom->nodes);
	if (geom->skipped_ys != NULL)
		rt_free(geom->skipped_ys);
	if (geom->projection != NULL)
		rt_free(geom->projection);
	rt_free(geom);
}

size_t
rt_prepared_size(const RtPrepared *geom)
{
	return geom->size;
}

int
rt_prepared_vertices(const RtPrepared *geom)
{
	return geom->nvertices;
}

int32_t
rt_prepared_srid(const RtPrepared *geom)
{
	return geom->srid;
}

RtRect
rt_prepared_bounds(const RtPrepared *geom)
{
	return geom->bounds;
}
