/*
 * nearest.c
 *	  The edges of a prepared geometry that decide its distance from a point.
 *
 * From a point, PostGIS takes the least of one figure for each edge and one for
 * each path's first vertex.  A figure depends on that edge alone, and on its
 * direction.  So the edges that are nearest, or within a margin of that, give
 * the same bits as all of them, whichever formula a release uses.
 *
 * That doesn't hold from a line or a polygon.  Where two boxes are apart,
 * PostGIS sorts the vertices along the line between their centres, and measures
 * some edges backward as well, which rounds differently.  A part has another
 * box than the whole, and so may have other edges reversed.
 */
#include "core/prepared/nearest.h"
#include "core/prepared/edge.h"
#include "core/host.h"
#include "core/prepared/location.h"
#include "core/prepared/wkb.h"

#define MAX_EDGES 32
#define INTERRUPT_STEP 4096

/* In edges.  Locating the point can't be cancelled. */
#define LOCATION_BUDGET (1 << 20)

/* Further than any two vertices are apart. */
#define FAR_AWAY (4 * RT_PREPARED_LIMIT)

typedef struct Edge
{
	const RtPath *path;
	const RtPoint *start;
} Edge;

typedef struct Search
{
	const RtPrepared *geom;
	RtPoint point;
	const RtPath *hole; /* that the point is in, or NULL */
	double margin;
	double least;		  /* distance so far */
	double reach_squared; /* of that plus the margin */
	uint32_t nruns;

	/* All that are within reach, and maybe more; unless they are too many. */
	int nedges;
	Edge edges[MAX_EDGES];
} Search;

typedef struct Writer
{
	uint8_t *bytes;
	size_t length; /* may pass the buffer's size */
} Writer;

static void search_path(Search *search, const RtPath *path);

static inline double
rect_gap_squared(RtPoint point, RtRect rect)
{
	double x = rt_max(rt_max(rect.x.lo - point.x, point.x - rect.x.hi), 0);
	double y = rt_max(rt_max(rect.y.lo - point.y, point.y - rect.y.hi), 0);

	return x * x + y * y;
}

static void
note_edge(Search *search, Edge edge, double distance)
{
	if (distance + search->margin < search->least)
		search->nedges = 0;
	if (search->nedges < MAX_EDGES)
		search->edges[search->nedges] = edge;
	search->nedges++;

	if (distance < search->least)
	{
		double reach = distance + search->margin;

		search->least = distance;
		search->reach_squared = reach * reach;
	}
}

static void
search_run(Search *search, const RtPath *path, RtRun run)
{
	for (const RtPoint *a = run.points; a < run.points + run.nedges; a++)
	{
		double gap = rt_edge_gap_squared(search->point, a[0], a[1]);

		if (gap <= search->reach_squared)
			note_edge(search, (Edge){path, a}, sqrt(gap));
	}
	if (++search->nruns % INTERRUPT_STEP == 0)
		rt_check_interrupts();
}

/* Nearest child first.  The tree is the path's, or with none that of paths. */
static void
search_node(Search *search, const RtPath *path, const RtBoxNode *node,
			int height, int first)
{
	const RtPrepared *geom = search->geom;
	double gaps[RT_FANOUT];

	for (int child = 0; child < RT_FANOUT; child++)
		gaps[child] =
			rect_gap_squared(search->point, rt_child_rect(node, child));

	for (;;)
	{
		int child = 0;
		int item;

		for (int other = 1; other < RT_FANOUT; other++)
			child = gaps[other] < gaps[child] ? other : child;
		if (gaps[child] > search->reach_squared)
			return;
		gaps[child] = INFINITY;

		item = rt_boxtree_first_item(first, height, child);
		if (height > 0)
			search_node(search, path, rt_boxtree_child(node, height, child),
						height - 1, item);
		else if (path != NULL)
			search_run(search, path, rt_path_run(path, item));
		else
			search_path(search, &geom->paths[geom->path_order[item]]);
	}
}

/* Of a polygon, PostGIS measures the hole around the point, or else the shell.
 */
static bool
is_measured(const Search *search, const RtPath *path)
{
	if (search->hole != NULL && path->shell == search->hole->shell)
		return path == search->hole;
	return path->kind != RT_PATH_HOLE;
}

static void
search_path(Search *search, const RtPath *path)
{
	if (!is_measured(search, path) ||
		rect_gap_squared(search->point, path->bounds) > search->reach_squared)
		return;
	if (path->tree != NULL)
		search_node(search, path, path->tree, rt_path_height(path), 0);
	else
		for (int run = 0; run < rt_count_runs(path->nedges); run++)
			search_run(search, path, rt_path_run(path, run));
}

static void
find_edges(Search *search)
{
	const RtPrepared *geom = search->geom;

	if (geom->path_tree != NULL)
		search_node(search, NULL, geom->path_tree,
					rt_boxtree_height(geom->npaths), 0);
	else
		for (int i = 0; i < geom->npaths; i++)
			search_path(search, &geom->paths[i]);
}

static void
write_bytes(Writer *writer, const void *bytes, size_t length)
{
	if (writer->length + length <= RT_NEAREST_WKB_SIZE)
		memcpy(writer->bytes + writer->length, bytes, length);
	writer->length += length;
}

/* The word is a count, or the SRID if the type says that there is one. */
static void
write_header(Writer *writer, uint32_t type, uint32_t word)
{
	write_bytes(writer, &(uint8_t){RT_WKB_NATIVE_ORDER}, 1);
	write_bytes(writer, (uint32_t[]){type, word}, 2 * sizeof(uint32_t));
}

/*
 * A line's first vertex gets a figure of its own, which rounding may put below
 * that of its edges.  So the line starts where the path does, or out of reach.
 */
static void
write_edge(Writer *writer, const Search *search, Edge edge)
{
	const RtPoint *from = edge.start;
	uint32_t count = 2;

	while (from > edge.path->points &&
		   count * sizeof(RtPoint) <= RT_NEAREST_WKB_SIZE &&
		   rect_gap_squared(search->point, rt_rect_at(*from)) <=
			   search->reach_squared)
	{
		from--;
		count++;
	}
	write_header(writer, RT_WKB_LINE, count);
	write_bytes(writer, from, count * sizeof(RtPoint));
}

size_t
rt_prepared_nearest(const RtPrepared *geom, const RtPrepared *point,
					uint8_t wkb[RT_NEAREST_WKB_SIZE])
{
	Search search = {.geom = geom,
					 .point = point->paths[0].points[0],
					 .margin =
						 rt_prepared_margin(geom->magnitude + point->magnitude),
					 .least = FAR_AWAY,
					 .reach_squared = FAR_AWAY * FAR_AWAY};
	RtRect around = rt_rect_grown(rt_rect_at(search.point), search.margin);
	Writer writer = {wkb, 0};

	if (!rt_prepared_is_point(point) || geom->has_tiny_edges)
		return 0;

	if (geom->has_rings && rt_rects_overlap(geom->bounds, around))
	{
		int64_t budget = LOCATION_BUDGET;
		RtLocation location = rt_locate_in_rings(geom, around, &budget);

		/* A point inside is as far from the whole as it is from itself. */
		if (location.verdict == RT_YES)
		{
			write_header(&writer, RT_WKB_POINT | RT_EWKB_SRID, geom->srid);
			write_bytes(&writer, &search.point, sizeof(RtPoint));
			return writer.length;
		}
		if (location.verdict == RT_MAYBE ||
			(!location.clear_of_holes && location.hole == NULL))
			return 0;
		search.hole = location.hole;
	}

	find_edges(&search);
	if (search.nedges > MAX_EDGES)
		return 0;

	write_header(&writer, RT_WKB_MULTILINE | RT_EWKB_SRID, geom->srid);
	write_bytes(&writer, &(uint32_t){search.nedges}, sizeof(uint32_t));
	for (int i = 0; i < search.nedges; i++)
		write_edge(&writer, &search, search.edges[i]);
	return writer.length <= RT_NEAREST_WKB_SIZE ? writer.length : 0;
}
