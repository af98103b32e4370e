/*
 * pair.c
 *	  One prepared geometry against another.
 *
 * A path that comes near no edge of the other geometry lies where its first
 * vertex does.  So each question is one about pairs of edges, and one about
 * first vertices.  Those are also the vertices that PostGIS's distance goes by.
 */
#include "core/prepared/edge.h"
#include "core/host.h"
#include "core/prepared/location.h"

/* The edges that a question may look at, beyond which PostGIS is quicker. */
#define BASE_BUDGET 16384
#define BUDGET_PER_VERTEX 64

#define INTERRUPT_STEP 65536

typedef struct Pair
{
	double margin;
	double near;		 /* the distance, less the margin; or zero */
	double far;			 /* and plus it */
	bool only_crossings; /* and all of them, whatever PostGIS would measure */
	bool is_projected;	 /* so two different vertices may have become one */
	int64_t budget;
	int64_t next_check; /* the budget at which to look for interrupts */
} Pair;

static Pair
begin_pair(const RtPrepared *a, const RtPrepared *b, double distance)
{
	double margin = rt_prepared_margin(a->magnitude + b->magnitude + distance);
	int64_t budget = BASE_BUDGET + BUDGET_PER_VERTEX *
									   ((int64_t) a->nvertices + b->nvertices);

	return (Pair){.margin = margin,
				  .near = rt_max(distance - margin, 0),
				  .far = distance + margin,
				  .is_projected = a->projection != NULL,
				  .budget = budget,
				  .next_check = budget - INTERRUPT_STEP};
}

static inline void
allow_interrupts(Pair *pair)
{
	if (pair->budget < pair->next_check)
	{
		rt_check_interrupts();
		pair->next_check = pair->budget - INTERRUPT_STEP;
	}
}

static inline RtLocation
locate_point(Pair *pair, const RtPrepared *geom, RtPoint point)
{
	RtRect rect = rt_rect_grown(rt_rect_at(point), pair->margin);

	if (!rt_rects_overlap(geom->bounds, rect))
		return (RtLocation){.verdict = RT_NO, .clear_of_holes = true};
	allow_interrupts(pair);
	return rt_locate_in_rings(geom, rect, &pair->budget);
}

/* Whether c and d lie plainly on both sides of the line ab, or on one. */
static inline RtVerdict
straddles(RtPoint c, RtPoint d, RtPoint a, RtPoint b, double margin)
{
	double least = margin * (fabs(b.x - a.x) + fabs(b.y - a.y));
	double side_c = rt_edge_side(c, a, b);
	double side_d = rt_edge_side(d, a, b);

	if (!(rt_min(fabs(side_c), fabs(side_d)) > least))
		return RT_MAYBE;
	return (side_c > 0) != (side_d > 0) ? RT_YES : RT_NO;
}

/* Every route finds a common vertex, since that takes no rounding. */
static inline bool
share_vertex(RtPoint a, RtPoint b, RtPoint c, RtPoint d)
{
	return (rt_same_point(a, c) || rt_same_point(a, d) || rt_same_point(b, c) ||
			rt_same_point(b, d)) &&
		   rt_exceeds_tolerance(rt_xy(b) - rt_xy(a)) &&
		   rt_exceeds_tolerance(rt_xy(d) - rt_xy(c));
}

static inline RtVerdict
edges_meet(const Pair *pair, RtPoint a, RtPoint b, RtPoint c, RtPoint d)
{
	RtVerdict one = straddles(c, d, a, b, pair->margin);
	RtVerdict other = straddles(a, b, c, d, pair->margin);
	double gap;

	if (one == RT_YES && other == RT_YES)
		return RT_YES;
	if ((one == RT_NO || other == RT_NO) && pair->far == pair->margin)
		return RT_NO;

	if (!pair->only_crossings && !pair->is_projected &&
		share_vertex(a, b, c, d))
		return RT_YES;

	/*
	 * If they cross after all, an end is within 1.5 margins of the other's
	 * line, and then some end is as near the other edge itself.
	 */
	gap = sqrt(rt_min(
		rt_min(rt_edge_gap_squared(a, c, d), rt_edge_gap_squared(b, c, d)),
		rt_min(rt_edge_gap_squared(c, a, b), rt_edge_gap_squared(d, a, b))));
	if (gap < pair->near)
		return RT_YES;
	return gap > pair->far + pair->margin ? RT_NO : RT_MAYBE;
}

/* Returns a bit for each of a run's edges whose box overlaps a span. */
static inline uint32_t
edges_in_span(RtRun run, RtSpan span)
{
	uint32_t edges = 0;

	for (int i = run.nedges - 1; i >= 0; i--)
		edges = 2 * edges +
				rt_spans_overlap(
					rt_span_between(run.points[i], run.points[i + 1]), span);
	return edges;
}

/* Whether some edges meet.  Around is the second run's box, grown. */
static RtVerdict
runs_meet(Pair *pair, RtRun one, RtRun other, RtSpan around)
{
	RtVerdict verdict = RT_NO;
	uint32_t near = edges_in_span(one, around);

	while (near != 0)
	{
		const RtPoint *a = one.points + rt_next_lane(&near);
		uint32_t others = edges_in_span(
			other, rt_span_grown(rt_span_between(a[0], a[1]), pair->far));

		pair->budget -= other.nedges;
		while (others != 0)
		{
			const RtPoint *b = other.points + rt_next_lane(&others);
			RtVerdict edges = edges_meet(pair, a[0], a[1], b[0], b[1]);

			if (edges == RT_YES)
				return RT_YES;
			if (edges == RT_MAYBE)
				verdict = RT_MAYBE;
		}
	}
	return verdict;
}

/* Whether some edges of two paths meet. */
static RtVerdict
paths_meet(Pair *pair, const RtPath *searched, const RtPath *walked)
{
	RtVerdict verdict = RT_NO;
	RtRunWalk walk;
	RtRun run;

	if (searched->nedges <= RT_RUN_EDGES && walked->nedges <= RT_RUN_EDGES)
		return runs_meet(pair, rt_path_run(searched, 0), rt_path_run(walked, 0),
						 rt_span_grown(rt_span_of(walked->bounds), pair->far));

	if (searched->tree == NULL && walked->tree != NULL)
	{
		const RtPath *indexed = walked;

		walked = searched;
		searched = indexed;
	}

	rt_run_walk_begin(&walk, walked,
					  rt_rect_grown(searched->bounds, pair->far));
	while (rt_run_walk_next(&walk, &run, &pair->budget))
	{
		RtSpan around = rt_span_grown(rt_run_span(run), pair->far);
		RtRunWalk search;
		RtRun found;

		allow_interrupts(pair);
		if (!rt_spans_overlap(around, rt_span_of(searched->bounds)))
			continue;
		rt_run_walk_begin(&search, searched, rt_span_rect(around));
		while (rt_run_walk_next(&search, &found, &pair->budget))
		{
			RtVerdict runs = runs_meet(pair, found, run, around);

			if (runs == RT_YES)
				return RT_YES;
			if (runs == RT_MAYBE)
				verdict = RT_MAYBE;
		}
	}
	return pair->budget < 0 ? RT_MAYBE : verdict;
}

/* Whether PostGIS is sure to measure from a geometry's path to another's. */
static inline bool
is_measured(Pair *pair, const RtPrepared *geom, const RtPath *path,
			const RtPath *other)
{
	RtLocation location;

	if (path->kind < RT_PATH_HOLED_SHELL)
		return true;
	location = locate_point(pair, geom, other->shell->points[0]);
	return rt_is_measured_from(&location, path);
}

static inline bool
measured_both_ways(Pair *pair, const RtPrepared *a, const RtPath *of_a,
				   const RtPrepared *b, const RtPath *of_b)
{
	return (of_a->kind != RT_PATH_HOLE || of_b->kind != RT_PATH_HOLE) &&
		   is_measured(pair, a, of_a, of_b) && is_measured(pair, b, of_b, of_a);
}

/* Whether some edge of a meets one of b. */
static RtVerdict
borders_meet(Pair *pair, const RtPrepared *a, const RtPrepared *b)
{
	RtVerdict verdict = RT_NO;
	RtPathWalk walk;
	const RtPath *path;

	rt_path_walk_begin(&walk, b, rt_rect_grown(a->bounds, pair->far));
	while ((path = rt_path_walk_next(&walk, &pair->budget)) != NULL)
	{
		RtPathWalk search;
		const RtPath *found;

		allow_interrupts(pair);
		rt_path_walk_begin(&search, a, rt_rect_grown(path->bounds, pair->far));
		while ((found = rt_path_walk_next(&search, &pair->budget)) != NULL)
		{
			RtVerdict paths = paths_meet(pair, found, path);

			if (paths == RT_NO)
				continue;
			if (paths == RT_YES &&
				(pair->only_crossings ||
				 measured_both_ways(pair, a, found, b, path)))
				return RT_YES;
			verdict = RT_MAYBE;
		}
	}
	return pair->budget < 0 ? RT_MAYBE : verdict;
}

/* Whether some path of a geometry starts in the interior of another. */
static RtVerdict
starts_within(Pair *pair, const RtPrepared *geom, const RtPrepared *area)
{
	RtVerdict verdict = RT_NO;
	RtPathWalk walk;
	const RtPath *path;

	if (!area->has_rings)
		return RT_NO;

	rt_path_walk_begin(&walk, geom, area->bounds);
	while ((path = rt_path_walk_next(&walk, &pair->budget)) != NULL)
	{
		RtLocation location = locate_point(pair, area, path->points[0]);

		if (location.verdict == RT_YES && path->kind != RT_PATH_HOLE &&
			is_measured(pair, geom, path, location.shell))
			return RT_YES;
		if (location.verdict != RT_NO)
			verdict = RT_MAYBE;
	}
	return pair->budget < 0 ? RT_MAYBE : verdict;
}

RtVerdict
rt_prepared_intersects(const RtPrepared *a, const RtPrepared *b,
					   double distance)
{
	Pair pair;
	RtVerdict b_in_a;
	RtVerdict borders;
	RtVerdict a_in_b;

	if (a->nvertices < b->nvertices)
		return rt_prepared_intersects(b, a, distance);
	if (!(distance <= RT_PREPARED_LIMIT))
		return RT_MAYBE;
	if (rt_prepared_is_point(b) && a->nodes != NULL)
		return rt_prepared_locate(a, distance, b->bounds);

	pair = begin_pair(a, b, distance);
	if (!rt_rects_overlap(a->bounds, rt_rect_grown(b->bounds, pair.far)))
		return RT_NO;

	if ((b_in_a = starts_within(&pair, b, a)) == RT_YES ||
		(borders = borders_meet(&pair, a, b)) == RT_YES ||
		(a_in_b = starts_within(&pair, a, b)) == RT_YES)
		return RT_YES;
	return b_in_a == RT_NO && borders == RT_NO && a_in_b == RT_NO ? RT_NO
																  : RT_MAYBE;
}

/*
 * Whether a path of inner, other than a hole, starts outside outer, or leaves
 * its interior.  From a start on the border, GEOS may never see the outside.
 */
static bool
goes_outside(Pair *pair, const RtPrepared *outer, const RtPrepared *inner)
{
	for (int i = 0; i < inner->npaths && pair->budget >= 0; i++)
	{
		const RtPath *path = &inner->paths[i];
		RtVerdict start;

		if (path->kind == RT_PATH_HOLE)
			continue;
		start = locate_point(pair, outer, path->points[0]).verdict;
		if (start == RT_NO)
			return true;
		for (int v = path->nedges;
			 start == RT_YES && v > 0 && pair->budget >= 0; v--)
			if (locate_point(pair, outer, path->points[v]).verdict == RT_NO)
				return true;
	}
	return false;
}

RtVerdict
rt_prepared_contains(const RtPrepared *outer, const RtPrepared *inner)
{
	Pair pair = begin_pair(outer, inner, 0);
	RtVerdict verdict = RT_YES;

	if (!rt_rect_covers(rt_rect_grown(outer->bounds, pair.margin),
						inner->bounds))
		return RT_NO;
	if (rt_prepared_is_point(inner))
		return locate_point(&pair, outer, inner->paths[0].points[0]).verdict;

	/*
	 * Where borders merely touch, GEOS tells inside from outside by the way a
	 * ring turns, and so may take what is outside a bow tie for inside.  And a
	 * crossing alone may be of a border that two polygons share.
	 */
	pair.only_crossings = true;
	switch (borders_meet(&pair, outer, inner))
	{
		case RT_MAYBE:
			return RT_MAYBE;
		case RT_YES:
			return goes_outside(&pair, outer, inner) ? RT_NO : RT_MAYBE;
		case RT_NO:
			break;
	}

	for (int i = 0; i < inner->npaths && pair.budget >= 0; i++)
	{
		const RtPath *path = &inner->paths[i];
		RtVerdict start = locate_point(&pair, outer, path->points[0]).verdict;

		if (start == RT_NO && path->kind != RT_PATH_HOLE)
			return RT_NO;
		if (start != RT_YES)
			verdict = RT_MAYBE;
	}

	/* Inner may still enclose a hole. */
	if (verdict == RT_YES && starts_within(&pair, outer, inner) != RT_NO)
		return RT_MAYBE;
	return pair.budget < 0 ? RT_MAYBE : verdict;
}
