/*
 * classify.c
 *	  Rectangles against a prepared geometry.
 */
#include "core/prepared/edge.h"
#include "core/prepared/location.h"

/* The edges that one rectangle may look at: some tens of microseconds. */
#define RECT_BUDGET 16384

#define MIN_SWEPT_LANES 3

/* A search for an edge that has all of a rectangle within a distance. */
typedef struct Reach
{
	RtRect rect;
	RtPoint centre;
	RtPoint half;
	double near;	/* the distance, less the margin */
	double far;		/* and plus it */
	double circle;	/* from the centre, beyond which an edge is far */
	bool can_cover; /* whether a witness is possible, on the path in hand */
	bool reached;	/* some edge may be within the distance */
	int64_t budget;
} Reach;

/* Whether all of the rectangle is near a point that lies so from its centre. */
static inline bool
covers_from(const Reach *reach, double x, double y)
{
	x = fabs(x) + reach->half.x;
	y = fabs(y) + reach->half.y;
	return x * x + y * y < reach->near * reach->near;
}

/* Whether edges within a box could tell anything new. */
static inline bool
is_worth_opening(const Reach *reach, RtRect box)
{
	RtRect centre = rt_rect_at(reach->centre);

	if (!reach->reached)
		return rt_rect_gap_squared(box, reach->rect) <= reach->far * reach->far;
	return reach->can_cover &&
		   covers_from(reach, rt_interval_gap(box.x, centre.x),
					   rt_interval_gap(box.y, centre.y));
}

static inline bool
edge_may_reach(const Reach *reach, RtPoint a, RtPoint b)
{
	double dx = b.x - a.x;
	double dy = b.y - a.y;
	double clearance = fabs(rt_edge_side(reach->centre, a, b)) -
					   reach->half.x * fabs(dy) - reach->half.y * fabs(dx);
	double far_squared = reach->far * reach->far;

	return rt_rect_gap_squared(rt_rect_spanning(a, b), reach->rect) <=
			   far_squared &&
		   (clearance <= 0 ||
			clearance * clearance <= far_squared * (dx * dx + dy * dy));
}

/* These return true on finding an edge that covers the rectangle. */

static bool
run_covers(Reach *reach, RtRun run)
{
	reach->budget -= run.nedges;
	for (int i = 0; i < run.nedges; i++)
	{
		RtPoint a = run.points[i];
		RtPoint b = run.points[i + 1];
		RtPoint offset = rt_vector_to_edge(reach->centre, a, b);

		if (offset.x * offset.x + offset.y * offset.y >
			reach->circle * reach->circle)
			continue;
		if (reach->can_cover && covers_from(reach, offset.x, offset.y))
			return true;
		if (!reach->reached)
			reach->reached = edge_may_reach(reach, a, b);
	}
	return false;
}

static bool
node_covers(Reach *reach, RtWindow window, const RtPath *path,
			const RtBoxNode *node, int height, int first)
{
	uint32_t children = rt_children_in_window(node, window);

	while (children != 0 && --reach->budget >= 0)
	{
		int child = rt_next_lane(&children);
		int item = rt_boxtree_first_item(first, height, child);

		if (!is_worth_opening(reach, rt_child_rect(node, child)))
			continue;
		if (height == 0 ? run_covers(reach, rt_path_run(path, item))
						: node_covers(reach, window, path,
									  rt_boxtree_child(node, height, child),
									  height - 1, item))
			return true;
	}
	return false;
}

static bool
path_covers(Reach *reach, RtWindow window, const RtPath *path)
{
	if (!is_worth_opening(reach, path->bounds))
		return false;
	if (path->tree != NULL)
		return node_covers(reach, window, path, path->tree,
						   rt_path_height(path), 0);
	if (path->nedges <= reach->budget)
		return run_covers(reach, (RtRun){path->points, path->nedges});
	reach->budget = -1;
	return false;
}

/* Decides a rectangle that isn't known to lie in the interior. */
static RtVerdict
locate_by_distance(const RtPrepared *geom, double distance, double margin,
				   RtRect rect, const RtLocation *location, int64_t budget)
{
	Reach reach = {
		.rect = rect,
		.centre = {(rect.x.lo + rect.x.hi) / 2, (rect.y.lo + rect.y.hi) / 2},
		.half = {(rect.x.hi - rect.x.lo) / 2, (rect.y.hi - rect.y.lo) / 2},
		.near = rt_max(distance - margin, 0),
		.far = distance + margin,
		.reached = location->verdict != RT_NO,
		.budget = budget};
	RtRect around = rt_rect_grown(rect, reach.far);
	bool small = covers_from(&reach, 0, 0);
	RtPathWalk walk;
	const RtPath *path;

	reach.circle = reach.far + sqrt(reach.half.x * reach.half.x +
									reach.half.y * reach.half.y);

	rt_path_walk_begin(&walk, geom, around);
	while ((small || !reach.reached) &&
		   (path = rt_path_walk_next(&walk, &reach.budget)) != NULL)
	{
		reach.can_cover = small && rt_is_measured_from(location, path);
		if (path_covers(&reach, rt_window(around), path))
			return RT_YES;
	}
	return reach.reached || reach.budget < 0 ? RT_MAYBE : RT_NO;
}

/* A single point needs no search, and no branch. */
static uint32_t
classify_by_circle(const RtPrepared *geom, double distance,
				   const RtLanes *boxes, uint32_t lanes, uint32_t *inside)
{
	RtXY centre = rt_xy(geom->paths[0].points[0]);
	double margin = rt_prepared_margin(2 * (geom->magnitude + distance));
	double near = rt_max(distance - margin, 0);
	uint32_t clear = 0;
	uint32_t within = 0;

	for (uint32_t rest = lanes; rest != 0;)
	{
		int lane = rt_next_lane(&rest);
		RtSpan box = rt_span_of(rt_lane_box(boxes, lane));
		RtXY sides = box.hi - box.lo;
		RtXY gap = rt_xy_max(box.lo - centre, centre - box.hi);

		/* These two are NaN if any side is. */
		double far =
			distance + margin + rt_prepared_margin(sides[RT_X] + sides[RT_Y]);
		double furthest = rt_xy_squared(gap + sides);

		clear |=
			(uint32_t) (rt_xy_squared(rt_xy_max(gap, (RtXY){0})) > far * far)
			<< lane;
		within |= (uint32_t) (furthest < near * near) << lane;
	}
	*inside |= within & ~clear;
	return lanes & ~clear;
}

static RtVerdict
locate_by_paths(const RtPrepared *geom, double distance, double margin,
				RtRect rect)
{
	int64_t budget = RECT_BUDGET;
	RtLocation location = {.verdict = RT_NO};

	/* A geometry that has been kept for a while is in no cache. */
	__builtin_prefetch(geom->nodes);

	if (distance == 0 || geom->has_rings)
		location =
			rt_locate_in_rings(geom, rt_rect_grown(rect, margin), &budget);
	if (distance == 0 || location.verdict == RT_YES)
		return location.verdict;
	return locate_by_distance(geom, distance, margin, rect, &location, budget);
}

static inline __attribute__((always_inline)) RtVerdict
locate(const RtPrepared *geom, double distance, RtRect rect)
{
	double magnitude = rt_rect_magnitude(rect) + geom->magnitude + distance;
	double margin = rt_prepared_margin(magnitude);

	if (!(magnitude <= 4 * RT_PREPARED_LIMIT && rect.x.lo <= rect.x.hi &&
		  rect.y.lo <= rect.y.hi))
		return RT_MAYBE;

	/* This is how a small geometry finds the boxes of most pages. */
	if (distance == 0 && rt_rect_covers(rect, geom->bounds))
		return RT_MAYBE;
	if (!rt_rects_overlap(geom->bounds, rt_rect_grown(rect, distance + margin)))
		return RT_NO;
	return locate_by_paths(geom, distance, margin, rect);
}

RtVerdict
rt_prepared_locate(const RtPrepared *geom, double distance, RtRect rect)
{
	return locate(geom, distance, rect);
}

uint32_t
rt_prepared_classify(const RtPrepared *geom, double distance,
					 const RtLanes *boxes, uint32_t lanes, uint32_t *inside)
{
	uint32_t reached = 0;
	uint32_t within = 0;

	if (rt_prepared_is_point(geom) && distance <= RT_PREPARED_LIMIT)
		return classify_by_circle(geom, distance, boxes, lanes, inside);
	if (distance == 0 && rt_count_lanes(lanes) >= MIN_SWEPT_LANES)
		lanes &= ~rt_prepared_sweep(geom, boxes, lanes, &reached, inside);

	while (lanes != 0)
	{
		int lane = rt_next_lane(&lanes);
		RtVerdict verdict = locate(geom, distance, rt_lane_box(boxes, lane));

		reached |= (uint32_t) (verdict != RT_NO) << lane;
		within |= (uint32_t) (verdict == RT_YES) << lane;
	}
	*inside |= within;
	return reached;
}
