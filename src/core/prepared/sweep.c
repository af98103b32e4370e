/*
 * sweep.c
 *	  Locates a group of boxes at once, where few edges pass through it.
 *
 * The trees are descended once, for the box around the group, as location.c
 * does for a single box.  Each edge that is left meets all lanes in a loop
 * without branches, which compilers turn into vector instructions.
 */
#include "core/prepared/location.h"

/* With more edges or work than this, it is quicker to take each lane alone. */
#define MAX_EDGES 128
#define BUDGET 512

#define ALWAYS_INLINE inline __attribute__((always_inline))

/* The boxes.  A lane that isn't in use is zero. */
typedef struct Group
{
	double x[RT_LANES]; /* of the centre */
	double y[RT_LANES];
	double half_width[RT_LANES];
	double half_height[RT_LANES];
	double margin;
} Group;

/* The edges of a path that may touch a box, or cross its ray to the right. */
typedef struct Edges
{
	RtRect around;
	RtWindow window;
	int64_t budget;
	int count;
	const RtPoint *ends[MAX_EDGES][2];
} Edges;

/* A lane's bit, to be chosen by a vector comparison. */
static const uint32_t lane_bits[RT_LANES] = {
	1 << 0, 1 << 1, 1 << 2,	 1 << 3,  1 << 4,  1 << 5,	1 << 6,	 1 << 7,
	1 << 8, 1 << 9, 1 << 10, 1 << 11, 1 << 12, 1 << 13, 1 << 14, 1 << 15};

/* What a path makes of the lanes. */
typedef struct Marks
{
	uint32_t touched;
	uint32_t wound; /* around, any number of times */
	uint32_t odd;
} Marks;

/* These return false if there are too many edges. */

static inline bool
gather_run(Edges *edges, RtRun run)
{
	RtRect around = edges->around;
	int count = edges->count;

	if (count + run.nedges > MAX_EDGES || (edges->budget -= run.nedges) < 0)
		return false;
	for (const RtPoint *a = run.points; a < run.points + run.nedges; a++)
	{
		RtRect box = rt_rect_spanning(a[0], a[1]);

		edges->ends[count][0] = a;
		edges->ends[count][1] = a + 1;
		count += (box.y.lo <= around.y.hi) & (box.y.hi >= around.y.lo) &
				 (box.x.hi >= around.x.lo);
	}
	edges->count = count;
	return true;
}

static bool
gather_node(Edges *edges, const RtPath *path, const RtBoxNode *node, int height,
			int first)
{
	uint32_t band = rt_children_in_band(node, edges->window);
	uint32_t near = band & rt_sides_at_most(node->xlo, edges->window.xhi);
	uint32_t right = band & ~near;

	if (edges->count + RT_FANOUT > MAX_EDGES || --edges->budget < 0)
		return false;

	/* A line between its ends stands for a stretch that is to the right. */
	while (right != 0)
	{
		RtRun stretch =
			rt_path_stretch(path, first, height, rt_next_lane(&right));

		edges->ends[edges->count][0] = stretch.points;
		edges->ends[edges->count++][1] = stretch.points + stretch.nedges;
	}

	while (near != 0)
	{
		int child = rt_next_lane(&near);
		int item = rt_boxtree_first_item(first, height, child);

		if (height == 0 ? !gather_run(edges, rt_path_run(path, item))
						: !gather_node(edges, path,
									   rt_boxtree_child(node, height, child),
									   height - 1, item))
			return false;
	}
	return true;
}

static inline bool
gather_path(Edges *edges, const RtPath *path)
{
	edges->count = 0;
	if (path->tree == NULL)
		return gather_run(edges, (RtRun){path->points, path->nedges});
	return gather_node(edges, path, path->tree, rt_path_height(path), 0);
}

static ALWAYS_INLINE Marks
mark_lanes(const Group *group, const Edges *edges)
{
	double touches[RT_LANES] = {0};
	double winding[RT_LANES] = {0};
	Marks marks = {0};

	for (int i = 0; i < edges->count; i++)
	{
		bool rises = edges->ends[i][0]->y < edges->ends[i][1]->y;
		RtPoint low = *edges->ends[i][!rises];
		RtPoint high = *edges->ends[i][rises];
		double turn = 2 * rises - 1;
		double dx = high.x - low.x;
		double dy = high.y - low.y;
		double slack = group->margin * (fabs(dx) + dy);
		double reach_x = group->margin + fabs(dx) / 2;
		double reach_y = group->margin + dy / 2;

		for (int lane = 0; lane < RT_LANES; lane++)
		{
			double x = group->x[lane] - low.x;
			double y = group->y[lane] - low.y;
			double width = group->half_width[lane];
			double height = group->half_height[lane];
			double side = dx * y - dy * x;
			bool crosses = (y >= 0) & (group->y[lane] < high.y) & (side > 0);
			bool touched =
				(fabs(side) <= width * dy + height * fabs(dx) + slack) &
				(fabs(x - dx / 2) <= width + reach_x) &
				(fabs(y - dy / 2) <= height + reach_y);

			winding[lane] += crosses ? turn : 0;
			touches[lane] += touched ? 1 : 0;
		}
	}

	for (int lane = 0; lane < RT_LANES; lane++)
	{
		marks.touched |=
			-(uint32_t) ((int) touches[lane] != 0) & lane_bits[lane];
		marks.wound |= -(uint32_t) ((int) winding[lane] != 0) & lane_bits[lane];
		marks.odd |= -(uint32_t) ((int) winding[lane] & 1) & lane_bits[lane];
	}
	return marks;
}

/* Returns false unless the boxes are fit to reason about. */
static ALWAYS_INLINE bool
load_group(const RtPrepared *geom, const RtLanes *boxes, uint32_t lanes,
		   Group *group, RtRect *around)
{
	RtSpan all = rt_span_of((RtRect){RT_EMPTY_INTERVAL, RT_EMPTY_INTERVAL});
	bool ordered = true;
	double magnitude;

	*group = (Group){0};
	while (lanes != 0)
	{
		int lane = rt_next_lane(&lanes);
		RtSpan span = rt_span_of(rt_lane_box(boxes, lane));
		RtXY half = (span.hi - span.lo) / 2;
		RtXY centre = span.lo + half;

		ordered &= rt_spans_overlap(span, span);
		all = rt_span_union(all, span);
		group->x[lane] = centre[RT_X];
		group->y[lane] = centre[RT_Y];
		group->half_width[lane] = half[RT_X];
		group->half_height[lane] = half[RT_Y];
	}

	magnitude = rt_rect_magnitude(rt_span_rect(all));
	group->margin = rt_prepared_margin(magnitude + geom->magnitude);
	*around = rt_span_rect(rt_span_grown(all, group->margin));
	return ordered && magnitude <= RT_PREPARED_LIMIT;
}

static ALWAYS_INLINE uint32_t
sweep(const RtPrepared *geom, const RtLanes *boxes, uint32_t lanes,
	  uint32_t *reached, uint32_t *inside)
{
	Group group;
	Edges edges;
	RtPathWalk walk;
	const RtPath *path;
	uint32_t within = 0;
	uint32_t uncertain = 0;

	if (!load_group(geom, boxes, lanes, &group, &edges.around) ||
		rt_level_with_skipped_edge(geom, edges.around.y))
		return 0;
	edges.window = rt_window(edges.around);
	edges.budget = BUDGET;

	rt_path_walk_begin(&walk, geom, edges.around);
	while ((path = rt_path_walk_next(&walk, &edges.budget)) != NULL)
	{
		Marks marks;

		if (!gather_path(&edges, path))
			return 0;
		if (edges.count == 0)
			continue;
		marks = mark_lanes(&group, &edges);
		uncertain |= marks.touched;

		/* What is in a hole is left to location.c, which has the whole rule. */
		if (path->kind == RT_PATH_HOLE)
			lanes &= marks.touched | ~marks.wound;
		else if (rt_path_is_ring(path))
		{
			uncertain |= marks.wound & (within | ~marks.odd);
			within |= marks.wound;
		}
	}
	if (edges.budget < 0)
		return 0;

	*reached |= lanes & (within | uncertain);
	*inside |= lanes & within & ~uncertain;
	return lanes;
}

#ifdef __x86_64__
__attribute__((target("avx2"))) static uint32_t
sweep_avx2(const RtPrepared *geom, const RtLanes *boxes, uint32_t lanes,
		   uint32_t *reached, uint32_t *inside)
{
	return sweep(geom, boxes, lanes, reached, inside);
}
#endif

uint32_t
rt_prepared_sweep(const RtPrepared *geom, const RtLanes *boxes, uint32_t lanes,
				  uint32_t *reached, uint32_t *inside)
{
	/* This case too is left to location.c. */
	if (geom->has_points && geom->has_rings)
		return 0;
#ifdef __x86_64__
	if (__builtin_cpu_supports("avx2"))
		return sweep_avx2(geom, boxes, lanes, reached, inside);
#endif
	return sweep(geom, boxes, lanes, reached, inside);
}
