/*
 * outline.c
 *	  Winding numbers, with PostgreSQL's fuzz, in less than linear time.
 *
 * The operator casts a ray from the point to the right.  It gives each vertex
 * a level: 0 if it is within the fuzz of the ray's line, else 1 above and -1
 * below.  An edge that passes to the right of the point counts its change of
 * level, and one that passes to the left counts nothing.  The point is inside
 * if the sum isn't zero, or if it is "on" some edge.
 *
 * Over a run of edges that all pass to the right, the changes add up to the
 * difference between the levels of its two ends.  So we walk the chain's tree,
 * and open only the nodes that come near the place in question.
 *
 * If no edge comes near a rectangle, a run can start or end only at a vertex
 * above or below it.  The sum is then the same for all of its points.
 */
#include "core/outline.h"
#include "core/fuzz.h"

/* Where a piece of the outline passes, seen from all points of a rectangle. */
typedef enum Passage
{
	PASSES_CLEAR, /* to the left, above or below */
	PASSES_RIGHT,
	PASSES_NEAR
} Passage;

typedef struct Walk
{
	const RtChain *outline;
	RtRect rect; /* clamped */
	int patience;
	bool in_run; /* the last piece passed to the right */
	int common;	 /* the part of the sum that all points share */

	/* Points in the rectangle.  Without any, a near edge ends the walk. */
	int npoints;
	RtPoint points[RT_LANES];
	int sums[RT_LANES];
	uint32_t on_edge;
} Walk;

static inline int
level(double offset)
{
	return (offset > RT_FUZZ) - (offset < -RT_FUZZ);
}

/*
 * What an edge counts for a point at the origin.  Each comparison here is the
 * operator's own, with the same rounding.
 */
static int
count_exactly(RtPoint from, RtPoint to, bool *on_edge)
{
	int change = level(to.y) - level(from.y);
	int from_side = level(from.x);
	int to_side = level(to.x);
	int turn;

	if (level(to.y) == 0)
	{
		*on_edge = to_side == 0 || (change == 0 && from_side != to_side);
		return to_side > 0 ? change : 0;
	}
	if (change == 0 || level(from.y) == 0)
		return from_side >= 0 ? change : 0;
	if ((to_side >= 0) == (from_side > 0))
		return from_side > 0 ? change : 0;

	turn = level((to.x - from.x) * to.y - (to.y - from.y) * to.x);
	*on_edge = turn == 0;
	return turn == level(to.y) ? 0 : change;
}

/* Rounding is monotonic, so what holds for the bounds holds for all between. */
static inline Passage
passage_of_bounds(const RtRect *bounds, const RtRect *rect)
{
	double clearance =
		rt_max(rt_max(bounds->y.lo - rect->y.hi, rect->y.lo - bounds->y.hi),
			   rect->x.lo - bounds->x.hi);

	if (clearance > RT_FUZZ)
		return PASSES_CLEAR;
	return bounds->x.lo - rect->x.hi > RT_FUZZ ? PASSES_RIGHT : PASSES_NEAR;
}

/*
 * If a point's cross product with an edge exceeds this, no fuzz affects what
 * the edge counts.  The fuzz applies to the product itself, which matters for
 * short edges, and to each coordinate of the ends.
 */
static inline double
cross_tolerance(const RtRect *rect, RtPoint from, double dx, double dy)
{
	double width = fabs(dx) + rt_max(rect->x.hi - from.x, from.x - rect->x.lo);
	double height = fabs(dy) + rt_max(rect->y.hi - from.y, from.y - rect->y.lo);

	return RT_FUZZ * (1.001 + 2 * (fabs(dx) + fabs(dy))) +
		   RT_ROUNDING * (fabs(dx) * height + fabs(dy) * width);
}

/* Notes that the next piece, which starts at a vertex, is in a run or not. */
static inline void
set_run(Walk *walk, int vertex, bool in_run)
{
	int sign = in_run ? -1 : 1;
	double y;

	if (in_run == walk->in_run)
		return;
	walk->in_run = in_run;
	y = walk->outline->vertices[vertex].y;

	if (walk->npoints == 0 ||
		level(y - walk->rect.y.lo) == level(y - walk->rect.y.hi))
		walk->common += sign * level(y - walk->rect.y.lo);
	else
	{
		for (int i = 0; i < walk->npoints; i++)
			walk->sums[i] += sign * level(y - walk->points[i].y);
	}
}

static void
count_near_edge(Walk *walk, RtPoint from, RtPoint to, double tolerance)
{
	double dx = to.x - from.x;
	double dy = to.y - from.y;

	for (int i = 0; i < walk->npoints; i++)
	{
		RtPoint p = walk->points[i];
		RtPoint a = {from.x - p.x, from.y - p.y};
		RtPoint b = {to.x - p.x, to.y - p.y};
		double cross = dy * a.x - dx * a.y;
		bool on_edge = false;

		/* The usual case has no branch that depends on the side. */
		if (fabs(cross) > tolerance)
			walk->sums[i] +=
				(level(b.y) - level(a.y)) * ((cross > 0) == (dy > 0));
		else
		{
			walk->sums[i] += count_exactly(a, b, &on_edge);
			walk->on_edge |= (uint32_t) on_edge << i;
		}
	}
}

/* These return false to give up. */
static inline bool
walk_edge(Walk *walk, int edge)
{
	RtPoint from = walk->outline->vertices[edge];
	RtPoint to = rt_chain_edge_end(walk->outline, edge);
	RtRect bounds = rt_rect_spanning(from, to);
	Passage passage = passage_of_bounds(&bounds, &walk->rect);

	if (passage == PASSES_NEAR)
	{
		double dx = to.x - from.x;
		double dy = to.y - from.y;
		double tolerance = cross_tolerance(&walk->rect, from, dx, dy);
		RtInterval cross = rt_rect_project(walk->rect, from, -dy, dx);

		if (cross.lo > tolerance || cross.hi < -tolerance)
			passage = (cross.lo > 0) == (dy > 0) ? PASSES_RIGHT : PASSES_CLEAR;
		else if (walk->npoints == 0)
			return false;
		else
		{
			walk->patience -= walk->npoints / 2;
			count_near_edge(walk, from, to, tolerance);
		}
	}
	set_run(walk, edge, passage == PASSES_RIGHT);
	return true;
}

static bool
walk_outline(Walk *walk)
{
	const RtChain *outline = walk->outline;
	int node = RT_CHAIN_ROOT;
	int span = outline->nleaves * RT_CHAIN_LEAF_EDGES;
	int first = 0;

	walk->in_run = false;
	walk->common = 0;
	while (first < outline->nedges)
	{
		Passage passage = passage_of_bounds(&outline->nodes[node], &walk->rect);
		int climb;

		if (--walk->patience < 0)
			return false;
		if (passage != PASSES_NEAR)
			set_run(walk, first, passage == PASSES_RIGHT);
		else if (node < outline->nleaves)
		{
			node *= 2;
			span /= 2;
			continue;
		}
		else
		{
			for (int i = first; i < first + span && i < outline->nedges; i++)
			{
				if (!walk_edge(walk, i))
					return false;
			}
		}

		/* On to the largest node that starts where this one ends. */
		first += span;
		climb = __builtin_ctz(++node);
		node >>= climb;
		span <<= climb;
	}
	set_run(walk, 0, false);
	return true;
}

RtSide
rt_outline_side_of_rect(const RtChain *outline, RtRect rect)
{
	Walk walk;

	walk.outline = outline;
	walk.rect = rt_rect_clamped(rect);
	walk.patience = RT_CHAIN_PATIENCE;
	walk.npoints = 0;
	if (!walk_outline(&walk))
		return RT_UNDECIDED;
	return walk.common != 0 ? RT_INSIDE : RT_OUTSIDE;
}

/* Decides the walk's points, of which there is at least one. */
static bool
walk_with_points(Walk *walk, const RtChain *outline, int patience)
{
	RtRect rect = {RT_EMPTY_INTERVAL, RT_EMPTY_INTERVAL};

	for (int i = 0; i < walk->npoints; i++)
	{
		rect = rt_rect_union(
			rect, rt_rect_spanning(walk->points[i], walk->points[i]));
		walk->sums[i] = 0;
	}
	walk->outline = outline;
	walk->rect = rect;
	walk->patience = patience;
	walk->on_edge = 0;
	return rt_rect_magnitude(rect) <= RT_TAME && walk_outline(walk);
}

static inline bool
found_inside(const Walk *walk, int i)
{
	return ((walk->on_edge >> i) & 1) | (walk->common + walk->sums[i] != 0);
}

RtSide
rt_outline_side_of_point(const RtChain *outline, RtPoint point)
{
	Walk walk;

	if (!rt_point_is_tame(point))
		return RT_OUTSIDE;
	walk.npoints = 1;
	walk.points[0] = point;
	if (!walk_with_points(&walk, outline, RT_CHAIN_PATIENCE))
		return RT_UNDECIDED;
	return found_inside(&walk, 0) ? RT_INSIDE : RT_OUTSIDE;
}

uint32_t
rt_outline_points_inside(const RtChain *outline, const RtLanes *points,
						 uint32_t lanes, uint32_t *undecided)
{
	Walk walk;
	uint32_t inside = 0;

	walk.npoints = 0;
	for (uint32_t rest = lanes; rest != 0;)
		walk.points[walk.npoints++] =
			rt_lane_point(points, rt_next_lane(&rest));

	if (lanes != 0 && walk_with_points(&walk, outline, RT_CHAIN_GROUP_PATIENCE))
	{
		for (int i = 0; lanes != 0; i++)
			inside |= (uint32_t) found_inside(&walk, i) << rt_next_lane(&lanes);
	}
	while (lanes != 0)
	{
		int lane = rt_next_lane(&lanes);
		RtSide side =
			rt_outline_side_of_point(outline, rt_lane_point(points, lane));

		inside |= (uint32_t) (side == RT_INSIDE) << lane;
		*undecided |= (uint32_t) (side == RT_UNDECIDED) << lane;
	}
	return inside;
}
