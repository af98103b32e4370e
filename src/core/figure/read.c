/*
 * read.c
 *	  Makes a figure from well-known binary.
 *
 * The value is walked twice: to check its structure and count its parts, and
 * then to copy them into a single allocation.
 */
#include <string.h>

#include "core/figure/parts.h"
#include "core/host.h"

#define WKB_POINT 1
#define WKB_LINE 2
#define WKB_POLYGON 3
#define WKB_MULTIPOINT 4
#define WKB_MULTILINE 5
#define WKB_MULTIPOLYGON 6
#define WKB_COLLECTION 7
#define WKB_ANY 0

#define EWKB_Z 0x80000000U
#define EWKB_M 0x40000000U
#define EWKB_SRID 0x20000000U

/* ISO adds 1000 to the type for Z, 2000 for M, and 3000 for both. */
#define ISO_STEP 1000

#define NATIVE_ORDER (__BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__ ? 1 : 0)

#define MAX_DEPTH 32
#define MAX_POINTS (1 << 28)
#define INTERRUPT_STEP 4096

typedef struct Reader
{
	const uint8_t *next;
	const uint8_t *end;
	bool swapped;  /* of the geometry in hand */
	size_t stride; /* likewise, the bytes of a point */
	int32_t srid;

	size_t npaths;
	size_t npoints;
	size_t tree_size;

	RtFigure *figure; /* NULL on the first walk */
	RtPoint *points;
} Reader;

static inline bool
read_word(Reader *reader, uint32_t *word)
{
	if ((size_t) (reader->end - reader->next) < sizeof(*word))
		return false;
	memcpy(word, reader->next, sizeof(*word));
	reader->next += sizeof(*word);
	if (reader->swapped)
		*word = __builtin_bswap32(*word);
	return true;
}

static inline RtPoint
load_point(const uint8_t *bytes, bool swapped)
{
	uint64_t words[2];
	RtPoint point;

	if (!swapped)
	{
		memcpy(&point, bytes, sizeof(point));
		return point;
	}
	memcpy(words, bytes, sizeof(words));
	words[0] = __builtin_bswap64(words[0]);
	words[1] = __builtin_bswap64(words[1]);
	memcpy(&point, words, sizeof(point));
	return point;
}

static void
add_blind_band(RtFigure *figure, double y0, double y1)
{
	RtInterval band = {rt_min(y0, y1), rt_max(y0, y1)};
	RtInterval *nearest = &figure->blind[0];

	if (figure->nblind < RT_MAX_BLIND_BANDS)
	{
		figure->blind[figure->nblind++] = band;
		return;
	}
	for (int i = 1; i < RT_MAX_BLIND_BANDS; i++)
		if (rt_interval_gap(figure->blind[i], band) <
			rt_interval_gap(*nearest, band))
			nearest = &figure->blind[i];
	nearest->lo = rt_min(nearest->lo, band.lo);
	nearest->hi = rt_max(nearest->hi, band.hi);
}

/*
 * Copies a path's points and bounds them.  Returns how many of its edges have a
 * length to speak of, or -1 if a coordinate is NaN.
 */
static inline int
copy_points(Reader *reader, RtPath *path, RtPoint *points, int count)
{
	const uint8_t *bytes = reader->next;
	size_t stride = reader->stride;
	bool swapped = reader->swapped;
	RtPoint last = load_point(bytes, swapped);
	RtRect bounds = rt_rect_at(last);
	int nlong = count - 1;

	points[0] = last;
	for (int i = 1; i < count; i++)
	{
		RtPoint point = load_point(bytes + i * stride, swapped);
		double length = fabs(point.x - last.x) + fabs(point.y - last.y);

		if (__builtin_expect(!(length > RT_FIGURE_GRAIN), 0))
		{
			if (isnan(length))
				return -1;
			if (point.y != last.y && rt_path_is_ring(path))
				add_blind_band(reader->figure, last.y, point.y);
			nlong--;
		}
		if (i % INTERRUPT_STEP == 0)
			rt_check_interrupts();
		bounds = rt_rect_union(bounds, rt_rect_at(point));
		points[i] = last = point;
	}
	path->bounds = bounds;
	return nlong;
}

static inline bool
same_point(RtPoint a, RtPoint b)
{
	return a.x == b.x && a.y == b.y;
}

/* Whether PostGIS and GEOS would all take the ring for what it is. */
static bool
ring_is_plain(const RtPath *ring, int nlong)
{
	const RtPoint *points = ring->points;

	if (nlong < 3 || !same_point(points[0], points[ring->nedges]))
		return false;

	/* GEOS takes two sides of a rectangle, there and back, for all of it. */
	if (ring->nedges == 4 &&
		(same_point(points[0], points[2]) || same_point(points[1], points[3])))
		return false;

	/* Some routes to an answer look at the shell's box first, and some don't.
	 */
	return rt_rect_covers(ring->shell->bounds, ring->bounds);
}

static bool
store_path(Reader *reader, RtPathKind kind, int count)
{
	const RtRect limits = {{-RT_FIGURE_LIMIT, RT_FIGURE_LIMIT},
						   {-RT_FIGURE_LIMIT, RT_FIGURE_LIMIT}};
	RtFigure *figure = reader->figure;
	RtPath *path = &figure->paths[reader->npaths];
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
	figure->bounds = rt_rect_union(figure->bounds, path->bounds);
	figure->nvertices += count;

	if (kind == RT_PATH_POINT)
	{
		points[1] = points[0];
		figure->has_points = true;
		return true;
	}
	if (kind == RT_PATH_LINE)
		return nlong > 0;
	figure->has_rings = true;
	return ring_is_plain(path, nlong);
}

static inline bool
read_path(Reader *reader, RtPathKind kind, uint32_t count)
{
	uint64_t bytes = (uint64_t) count * reader->stride;

	if (count == 0 || count > MAX_POINTS - reader->npoints ||
		bytes > (size_t) (reader->end - reader->next))
		return false;

	if (reader->figure == NULL)
		reader->tree_size += rt_run_tree_size((int) count - 1);
	else if (!store_path(reader, kind, (int) count))
		return false;

	reader->next += bytes;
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

		if (!read_word(reader, &count) || !read_path(reader, kind, count))
			return false;
		kind = RT_PATH_HOLE;
	}
	return true;
}

static inline bool
read_header(Reader *reader, int depth, uint32_t *type)
{
	uint32_t word;
	uint32_t iso;
	bool has_z;
	bool has_m;

	if (reader->next == reader->end || *reader->next > 1)
		return false;
	reader->swapped = *reader->next++ != NATIVE_ORDER;
	if (!read_word(reader, &word))
		return false;

	*type = word & ~(EWKB_Z | EWKB_M | EWKB_SRID);
	iso = *type / ISO_STEP;
	*type %= ISO_STEP;
	has_z = (word & EWKB_Z) != 0 || (iso & 1) != 0;
	has_m = (word & EWKB_M) != 0 || (iso & 2) != 0;
	reader->stride = (2 + has_z + has_m) * sizeof(double);

	if ((word & EWKB_SRID) != 0)
	{
		if (!read_word(reader, &word))
			return false;
		if (depth == 0)
			reader->srid = (int32_t) word;
	}
	return iso <= 3;
}

static bool
read_geometry(Reader *reader, int depth, uint32_t expected)
{
	uint32_t type;
	uint32_t count;

	if (depth > MAX_DEPTH || !read_header(reader, depth, &type) ||
		(expected != WKB_ANY && type != expected))
		return false;
	if (type == WKB_POINT)
		return read_path(reader, RT_PATH_POINT, 1);

	/* PostGIS 3.3 stops measuring a distance when it meets an empty member. */
	if (!read_word(reader, &count) || count == 0)
		return false;

	switch (type)
	{
		case WKB_LINE:
			return read_path(reader, RT_PATH_LINE, count);
		case WKB_POLYGON:
			return read_rings(reader, count);
		case WKB_MULTIPOINT:
		case WKB_MULTILINE:
		case WKB_MULTIPOLYGON:
			expected = type - WKB_MULTIPOINT + WKB_POINT;
			break;
		case WKB_COLLECTION:
			expected = WKB_ANY;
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

RtFigure *
rt_figure_read(const uint8_t *wkb, size_t length, size_t max_bytes)
{
	Reader reader = {.next = wkb, .end = wkb + length};
	RtFigure *figure;
	uint64_t size;

	if (!read_geometry(&reader, 0, WKB_ANY) || reader.next != reader.end)
		return NULL;

	size = sizeof(RtFigure) + (uint64_t) reader.npaths * sizeof(RtPath) +
		   (uint64_t) reader.npoints * sizeof(RtPoint);
	if (size + reader.tree_size + rt_path_tree_size((int) reader.npaths) >
		max_bytes)
		return NULL;

	figure = rt_alloc(size);
	figure->bounds = (RtRect){RT_EMPTY_INTERVAL, RT_EMPTY_INTERVAL};
	figure->size = size;
	figure->srid = reader.srid;
	figure->nvertices = 0;
	figure->npaths = (int) reader.npaths;
	figure->has_rings = figure->has_points = false;
	figure->nblind = 0;
	figure->nodes = NULL;
	figure->path_tree = NULL;
	figure->path_order = NULL;

	reader.figure = figure;
	reader.points = (RtPoint *) &figure->paths[figure->npaths];
	reader.next = wkb;
	reader.npaths = reader.npoints = 0;
	if (!read_geometry(&reader, 0, WKB_ANY))
	{
		rt_free(figure);
		return NULL;
	}
	figure->magnitude = rt_rect_magnitude(figure->bounds);
	return figure;
}

void
rt_figure_free(RtFigure *figure)
{
	if (figure->nodes != NULL)
		rt_free(figure->nodes);
	rt_free(figure);
}

size_t
rt_figure_size(const RtFigure *figure)
{
	return figure->size;
}

int
rt_figure_vertices(const RtFigure *figure)
{
	return figure->nvertices;
}

int32_t
rt_figure_srid(const RtFigure *figure)
{
	return figure->srid;
}

RtRect
rt_figure_bounds(const RtFigure *figure)
{
	return figure->bounds;
}
