/*
 * location.c
 *	  Point-in-polygon for a whole rectangle: finds the rings around it.
 *
 * A ray goes from the rectangle's centre to the right.  A stretch of a ring
 * that lies wholly to the right of the centre crosses it, on balance, as a line
 * between its ends would.  So only those nodes of a ring's tree are opened that
 * overlap the rectangle, and they have to be searched for near edges anyway.
 */
#include "core/prepared/location.h"

/* Deeper nesting than this is left undecided. */
#define MAX_RINGS_AROUND 8

typedef struct Probe
{
	RtInterval y;
	RtWindow window;
	RtPoint centre;
	RtPoint half; /* of the sides */
	int64_t budget;
	int winding; /* of the path in hand */
} Probe;

/* These return false if an edge may touch the rectangle. */

static inline bool
wind_edge(Probe *probe, RtPoint a, RtPoint b)
{
	RtPoint half = probe->half;
	double x = probe->centre.x - a.x;
	double y = probe->centre.y - a.y;
	double dx = b.x - a.x;
	double dy = b.y - a.y;
	double side = dx * y - dy * x;
	int rise = (y >= 0) - (probe->centre.y >= b.y);

	probe->winding += rise * (side * rise > 0);
	return (fabs(side) > half.x * fabs(dy) + half.y * fabs(dx)) |
		   (fabs(x - dx / 2) > half.x + fabs(dx) / 2);
}

/* Picking the level edges first saves mispredicted branches. */
static inline bool
wind_run(Probe *probe, RtRun run)
{
	uint32_t below = 0;
	uint32_t above = 0;
	uint32_t level;
	bool clear = true;

	for (int i = run.nedges; i >= 0; i--)
	{
		below = 2 * below + (run.points[i].y < probe->y.lo);
		above = 2 * above + (run.points[i].y > probe->y.hi);
	}
	level = ~(below & below >> 1) & ~(above & above >> 1) &
			((1U << run.nedges) - 1);
	while (level != 0)
	{
		const RtPoint *a = run.points + rt_next_lane(&level);

		clear &= wind_edge(probe, a[0], a[1]);
	}
	probe->budget -= run.nedges;
	return clear;
}

static bool
wind_node(Probe *probe, const RtPath *path, const RtBoxNode *node, int height,
		  int first)
{
	uint32_t band = rt_children_in_band(node, probe->window);
	uint32_t near = band & rt_sides_at_most(node->xlo, probe->window.xhi);
	uint32_t right = band & ~near;

	if (--probe->budget < 0)
		return false;

	while (right != 0)
	{
		RtRun stretch =
			rt_path_stretch(path, first, height, rt_next_lane(&right));

		probe->winding += (stretch.points[0].y <= probe->centre.y) -
						  (stretch.points[stretch.nedges].y <= probe->centre.y);
	}

	while (near != 0)
	{
		int child = rt_next_lane(&near);
		int item = rt_boxtree_first_item(first, height, child);

		if (height == 0
				? !wind_run(probe, rt_path_run(path, item))
				: !wind_node(probe, path, rt_boxtree_child(node, height, child),
							 height - 1, item))
			return false;
	}
	return true;
}

static inline bool
wind_path(Probe *probe, const RtPath *path)
{
	probe->winding = 0;
	if (path->tree != NULL)
		return wind_node(probe, path, path->tree, rt_path_height(path), 0);
	for (int run = 0; run < rt_count_runs(path->nedges); run++)
		if (probe->budget < 0 || !wind_run(probe, rt_path_run(path, run)))
			return false;
	return true;
}

/* Strikes out each hole together with its shell, and sees what is left. */
static RtLocation
locate_among(const RtPath **shells, int nshells, const RtPath **holes,
			 int nholes)
{
	for (int h = 0; h < nholes; h++)
	{
		int s = 0;

		while (s < nshells && shells[s] != holes[h]->shell)
			s++;
		if (s == nshells)
			return (RtLocation){.verdict = RT_MAYBE};
		shells[s] = shells[--nshells];
	}
	return (RtLocation){.verdict = nshells == 0	  ? RT_NO
								   : nshells == 1 ? RT_YES
												  : RT_MAYBE,
						.clear_of_holes = nholes == 0,
						.hole = nholes == 1 ? holes[0] : NULL,
						.shell = nshells == 1 ? shells[0] : NULL};
}

RtLocation
rt_locate_in_rings(const RtPrepared *geom, RtRect rect, int64_t *budget)
{
	const RtLocation unknown = {.verdict = RT_MAYBE};
	Probe probe = {
		.y = rect.y,
		.window = rt_window(rect),
		.centre = {(rect.x.lo + rect.x.hi) / 2, (rect.y.lo + rect.y.hi) / 2},
		.half = {(rect.x.hi - rect.x.lo) / 2, (rect.y.hi - rect.y.lo) / 2},
		.budget = *budget};
	const RtPath *shells[MAX_RINGS_AROUND];
	const RtPath *holes[MAX_RINGS_AROUND];
	int nshells = 0;
	int nholes = 0;
	bool uncertain = false;
	RtPathWalk walk;
	const RtPath *path;

	if (rt_level_with_skipped_edge(geom, rect.y))
		return unknown;

	rt_path_walk_begin(&walk, geom, rect);
	while ((path = rt_path_walk_next(&walk, &probe.budget)) != NULL)
	{
		bool clear = wind_path(&probe, path);

		if (clear && (probe.winding == 0 || !rt_path_is_ring(path)))
			continue;
		if (!clear || probe.winding % 2 == 0 ||
			nshells + nholes == MAX_RINGS_AROUND)
		{
			/* Go on only to learn whether it is clear of the holes. */
			uncertain = true;
			if (path->kind != RT_PATH_HOLED_SHELL)
				break;
		}
		else if (path->kind == RT_PATH_HOLE)
			holes[nholes++] = path;
		else
			shells[nshells++] = path;
	}

	*budget = probe.budget;
	if (path != NULL || probe.budget < 0)
		return unknown;
	if (uncertain)
		return (RtLocation){.verdict = RT_MAYBE, .clear_of_holes = nholes == 0};

	/* GEOS 3.14 denies that a collection with a point contains any polygon. */
	if (geom->has_points && nshells > nholes)
		return unknown;
	return locate_among(shells, nshells, holes, nholes);
}
