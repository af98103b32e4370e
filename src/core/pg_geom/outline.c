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
 * and open only the nodes that come near the rectangle.
 *
 * If no edge comes near a rectangle, a run can start or end only at a vertex
 * above or below it.  The sum is then the same for all of its points.
 */
#include <string.h>

#include "core/pg_geom/tolerance.h"
#include "core/pg_geom/outline.h"

/* Edges are tested this many at a time, without branches. */
#define BATCH 16

/* Every processor has registers for two doubles.  A true comparison is -1. */
typedef double Doubles __attribute__((vector_size(16)));
typedef int64_t Integers __attribute__((vector_size(16)));

/* Where a piece of the outline passes, seen from all points of a rectangle. */
typedef enum Passage
{
	PASSES_CLEAR, /* to the left, above or below */
	PASSES_RIGHT,
	PASSES_NEAR
} Passage;

typedef struct Walk
{
	RtRect rect;   /* clamped */
	double margin; /* the fuzz of an edge's ends, and all rounding */
	int budget;
	bool in_run; /* the last piece passed to the right */
	int common;	 /* the part of the sum that all points share */

	RtExcerpt *excerpt; /* if set, the walk only fills this in */

	/* Points in the rectangle.  Without any, a near edge ends the walk. */
	int npairs;
	Doubles x[RT_LANES / 2];
	Doubles y[RT_LANES / 2];
	Integers sums[RT_LANES / 2];
	uint32_t on_edge;
} Walk;

static inline Doubles
magnitudes(Doubles values)
{
	return (Doubles) ((Integers) values & INT64_MAX);
}

static inline Integers
levels(Doubles offsets)
{
	return (Integers) (offsets < -RT_TOLERANCE) -
		   (Integers) (offsets > RT_TOLERANCE);
}

static inline int
level(double offset)
{
	return (offset > RT_TOLERANCE) - (offset < -RT_TOLERANCE);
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

	if (clearance > RT_TOLERANCE)
		return PASSES_CLEAR;
	return bounds->x.lo - rect->x.hi > RT_TOLERANCE ? PASSES_RIGHT
													: PASSES_NEAR;
}

/*
 * If a point's cross product with an edge exceeds this, plus the edge's sides
 * times the margin, no fuzz affects what the edge counts: the product's sign
 * tells on which side it passes.  That the fuzz applies to the product itself
 * matters for short edges.
 */
#define CROSS_FUZZ (1.001 * RT_TOLERANCE)

/* Notes that a run starts or ends at a vertex, given its y. */
static inline void
toggle_run(Walk *walk, double y)
{
	int least = level(y - walk->rect.y.hi);
	int sign = walk->in_run ? 1 : -1;

	walk->in_run = !walk->in_run;
	if (walk->npairs == 0 || least == level(y - walk->rect.y.lo))
		walk->common += sign * least;
	else
	{
		for (int i = 0; i < walk->npairs; i++)
			walk->sums[i] += levels(sign * (y - walk->y[i]));
	}
}

static void
count_near_edge(Walk *walk, RtPoint from, RtPoint to)
{
	/* Taken upward, the edge passes right of points with a positive product. */
	double dx = to.y > from.y ? to.x - from.x : from.x - to.x;
	double dy = fabs(to.y - from.y);
	double tolerance = CROSS_FUZZ + (fabs(dx) + dy) * walk->margin;
	int most = level(to.y - walk->rect.y.lo) - level(from.y - walk->rect.y.hi);
	int least = level(to.y - walk->rect.y.hi) - level(from.y - walk->rect.y.lo);
	Integers change = {least, least};
	Integers bits = {1, 2};
	Integers close = {0, 0};

	for (int i = 0; i < walk->npairs; i++, bits <<= 2)
	{
		Doubles from_y = from.y - walk->y[i];
		Doubles cross = dy * (from.x - walk->x[i]) - dx * from_y;

		if (least != most)
			change = levels(to.y - walk->y[i]) - levels(from_y);
		walk->sums[i] += change & (Integers) (cross > tolerance);
		close |= bits & (Integers) (magnitudes(cross) <= tolerance);
	}

	for (uint32_t rest = (uint32_t) (close[0] | close[1]); rest != 0;)
	{
		int i = rt_next_lane(&rest);
		double x = walk->x[i / 2][i % 2];
		double y = walk->y[i / 2][i % 2];
		bool on_edge = false;

		walk->sums[i / 2][i % 2] +=
			count_exactly((RtPoint){from.x - x, from.y - y},
						  (RtPoint){to.x - x, to.y - y}, &on_edge);
		walk->on_edge |= (uint32_t) on_edge << i;
	}
}

/*
 * Returns the edges whose lines come near the rectangle, and sets *right to
 * those of the others that pass to the right.  Reads one vertex more than the
 * count rounded up to even.
 */
static inline uint32_t
test_lines(const Walk *walk, const RtPoint *v, int count, uint32_t *right)
{
	const RtRect *rect = &walk->rect;
	double x = (rect->x.lo + rect->x.hi) / 2;
	double y = (rect->y.lo + rect->y.hi) / 2;
	double half_width = rect->x.hi - x + walk->margin;
	double half_height = rect->y.hi - y + walk->margin;
	Integers bits = {1, 2};
	Integers near = {0, 0};
	Integers left = {0, 0};
	uint32_t result;

	for (int i = 0; i < count; i += 2, bits <<= 2)
	{
		Doubles from_x = {v[i].x, v[i + 1].x};
		Doubles from_y = {v[i].y, v[i + 1].y};
		Doubles dx = (Doubles){v[i + 1].x, v[i + 2].x} - from_x;
		Doubles dy = (Doubles){v[i + 1].y, v[i + 2].y} - from_y;
		Doubles cross = dy * (from_x - x) - dx * (from_y - y);
		Doubles spread =
			magnitudes(dy) * half_width + magnitudes(dx) * half_height;

		near |= bits & (Integers) (magnitudes(cross) <= spread + CROSS_FUZZ);
		left |= bits & (Integers) ((Doubles) ((Integers) cross ^
											  ((Integers) dy & INT64_MIN)) < 0);
	}
	result = (uint32_t) (near[0] | near[1]);
	*right = ~(result | (uint32_t) (left[0] | left[1]));
	return result & ((1U << count) - 1);
}

/* The functions from here on return false to give up. */
static bool
add_to_excerpt(RtExcerpt *excerpt, RtPoint start, Passage passage)
{
	uint32_t bit = 1U << excerpt->count;
	bool extends_last =
		(excerpt->settled & (bit >> 1)) != 0 &&
		passage == (excerpt->right & (bit >> 1) ? PASSES_RIGHT : PASSES_CLEAR);

	if (extends_last)
		return true;
	if (excerpt->count == RT_EXCERPT_PIECES)
		return false;
	excerpt->vertices[excerpt->count++] = start;
	excerpt->settled |= passage != PASSES_NEAR ? bit : 0;
	excerpt->right |= passage == PASSES_RIGHT ? bit : 0;
	return true;
}

/* Walks consecutive pieces, which are single edges unless they are settled. */
static bool
walk_pieces(Walk *walk, const RtPoint *v, int count, uint32_t settled,
			uint32_t settled_right)
{
	uint32_t right;
	uint32_t near = test_lines(walk, v, count, &right) & ~settled;

	right = (right & ~settled) | settled_right;
	for (uint32_t rest = near; rest != 0;)
	{
		int i = rt_next_lane(&rest);
		RtRect bounds = rt_rect_spanning(v[i], v[i + 1]);
		Passage passage = passage_of_bounds(&bounds, &walk->rect);

		right |= (uint32_t) (passage == PASSES_RIGHT) << i;
		if (passage != PASSES_NEAR)
			near &= ~(1U << i);
		else if (walk->npairs > 0)
			count_near_edge(walk, v[i], v[i + 1]);
		else if (walk->excerpt == NULL)
			return false;
	}
	walk->budget -=
		count / 4 + rt_count_lanes(near & RT_ALL_LANES) * walk->npairs / 2;

	if (walk->excerpt != NULL)
	{
		for (int i = 0; i < count; i++)
		{
			if (!add_to_excerpt(walk->excerpt, v[i],
								(near >> i) & 1	   ? PASSES_NEAR
								: (right >> i) & 1 ? PASSES_RIGHT
												   : PASSES_CLEAR))
				return false;
		}
		return true;
	}

	for (uint32_t toggles =
			 (right ^ (right << 1 | walk->in_run)) & ((1U << count) - 1);
		 toggles != 0;)
		toggle_run(walk, v[rt_next_lane(&toggles)].y);
	return true;
}

static bool
walk_batch(Walk *walk, const RtChain *chain, int first)
{
	int count = chain->nedges - first;
	RtPoint last[BATCH + 1];

	if (count > BATCH)
		return walk_pieces(walk, chain->vertices + first, BATCH, 0, 0);
	memcpy(last, chain->vertices + first, count * sizeof(RtPoint));
	last[count] = last[count + count % 2] = chain->vertices[0];
	return walk_pieces(walk, last, count, 0, 0);
}

static bool
walk_tree(Walk *walk, const RtChain *chain)
{
	int node = RT_CHAIN_ROOT;
	int span = chain->nleaves * RT_CHAIN_LEAF_EDGES;
	int first = 0;

	while (first < chain->nedges)
	{
		Passage passage = passage_of_bounds(&chain->nodes[node], &walk->rect);
		int climb;

		if (--walk->budget < 0)
			return false;
		if (passage == PASSES_NEAR && span > BATCH)
		{
			node *= 2;
			span /= 2;
			continue;
		}

		if (passage == PASSES_NEAR)
		{
			if (!walk_batch(walk, chain, first))
				return false;
		}
		else if (walk->excerpt != NULL)
		{
			if (!add_to_excerpt(walk->excerpt, chain->vertices[first], passage))
				return false;
		}
		else if (walk->in_run != (passage == PASSES_RIGHT))
			toggle_run(walk, chain->vertices[first].y);

		/* On to the largest node that starts where this one ends. */
		first += span;
		climb = __builtin_ctz(++node);
		node >>= climb;
		span <<= climb;
	}
	return true;
}

static inline bool
covers(const RtExcerpt *excerpt, const RtRect *rect)
{
	return (excerpt->count > 0) & (excerpt->rect.x.lo <= rect->x.lo) &
		   (excerpt->rect.x.hi >= rect->x.hi) &
		   (excerpt->rect.y.lo <= rect->y.lo) &
		   (excerpt->rect.y.hi >= rect->y.hi);
}

/* The caller has set the walk's points and its excerpt. */
static bool
walk_outline(Walk *walk, const RtChain *chain, const RtFocus *focus,
			 RtRect rect, int budget)
{
	const RtExcerpt *known = NULL;

	walk->rect = rect;
	walk->margin =
		2 * RT_TOLERANCE +
		4 * RT_ROUNDING *
			rt_rect_magnitude(rt_rect_union(rect, chain->nodes[RT_CHAIN_ROOT]));
	walk->budget = budget;
	walk->in_run = false;
	walk->common = 0;

	for (int i = 0; focus != NULL && i < RT_FOCUS_EXCERPTS; i++)
	{
		if (covers(&focus->excerpts[i], &rect))
			known = &focus->excerpts[i];
	}
	if (known != NULL ? !walk_pieces(walk, known->vertices, known->count,
									 known->settled, known->right)
					  : !walk_tree(walk, chain))
		return false;
	if (walk->in_run)
		toggle_run(walk, chain->vertices[0].y);
	return true;
}

static void
take_excerpt(const RtChain *chain, RtFocus *focus, RtRect rect)
{
	RtExcerpt *excerpt = &focus->excerpts[focus->taken++ % RT_FOCUS_EXCERPTS];
	int count;
	Walk walk;

	excerpt->rect = rect;
	excerpt->count = 0;
	excerpt->settled = excerpt->right = 0;
	walk.npairs = 0;
	walk.excerpt = excerpt;
	if (!walk_outline(&walk, chain, NULL, rect, RT_CHAIN_GROUP_BUDGET))
		excerpt->count = 0;
	count = excerpt->count;
	excerpt->vertices[count] = excerpt->vertices[count + count % 2] =
		chain->vertices[0];
}

static RtSide
side_of_rect(const RtChain *outline, const RtFocus *focus, RtRect rect)
{
	Walk walk;

	walk.npairs = 0;
	walk.excerpt = NULL;
	if (!walk_outline(&walk, outline, focus, rt_rect_clamped(rect),
					  RT_CHAIN_BUDGET))
		return RT_UNDECIDED;
	return walk.common != 0 ? RT_INSIDE : RT_OUTSIDE;
}

RtSide
rt_outline_side_of_rect(const RtChain *outline, RtRect rect)
{
	return side_of_rect(outline, NULL, rect);
}

uint32_t
rt_outline_classify(const RtChain *outline, RtFocus *focus,
					const RtLanes *boxes, uint32_t lanes, uint32_t *inside)
{
	uint32_t kept = 0;

	if (outline->nedges > BATCH && rt_count_lanes(lanes) > 2)
		take_excerpt(outline, focus,
					 rt_rect_clamped(rt_lanes_rect(boxes, lanes)));
	while (lanes != 0)
	{
		int lane = rt_next_lane(&lanes);
		RtSide side = side_of_rect(outline, focus, rt_lane_rect(boxes, lane));

		kept |= (uint32_t) (side != RT_OUTSIDE) << lane;
		*inside |= (uint32_t) (side == RT_INSIDE) << lane;
	}
	return kept;
}

/* Sets *inside, or gives up.  Lanes not named count as copies of the first. */
static bool
walk_with_points(const RtChain *outline, const RtFocus *focus, const double *x,
				 const double *y, uint32_t lanes, int budget, uint32_t *inside)
{
	RtRect rect = {RT_EMPTY_INTERVAL, RT_EMPTY_INTERVAL};
	int first = __builtin_ctz(lanes);
	Integers bits = {1, 2};
	Integers wound = {0, 0};
	Walk walk;

	walk.npairs = (33 - __builtin_clz(lanes)) / 2;
	walk.excerpt = NULL;
	walk.on_edge = 0;
	for (int i = 0; i < walk.npairs; i++)
	{
		int a = (lanes >> (2 * i)) & 1 ? 2 * i : first;
		int b = (lanes >> (2 * i)) & 2 ? 2 * i + 1 : first;

		walk.x[i] = (Doubles){x[a], x[b]};
		walk.y[i] = (Doubles){y[a], y[b]};
		walk.sums[i] = (Integers){0, 0};
		rect = rt_rect_union(rect, rt_rect_spanning((RtPoint){x[a], y[a]},
													(RtPoint){x[b], y[b]}));
	}
	if (rt_rect_magnitude(rect) > RT_TAME ||
		!walk_outline(&walk, outline, focus, rect, budget))
		return false;

	/* A sum's sign, or that of its negative, is set unless it is zero. */
	for (int i = 0; i < walk.npairs; i++, bits <<= 2)
	{
		Integers sum = walk.sums[i] + walk.common;

		wound |= bits & ((sum | -sum) >> 63);
	}
	*inside = lanes & (walk.on_edge | (uint32_t) (wound[0] | wound[1]));
	return true;
}

RtSide
rt_outline_side_of_point(const RtChain *outline, RtPoint point)
{
	uint32_t inside;

	if (!rt_point_is_tame(point))
		return RT_OUTSIDE;
	if (!walk_with_points(outline, NULL, &point.x, &point.y, 1, RT_CHAIN_BUDGET,
						  &inside))
		return RT_UNDECIDED;
	return inside ? RT_INSIDE : RT_OUTSIDE;
}

uint32_t
rt_outline_points_inside(const RtChain *outline, const RtFocus *focus,
						 const RtLanes *points, uint32_t lanes,
						 uint32_t *undecided)
{
	uint32_t inside = 0;

	if (lanes == 0 ||
		walk_with_points(outline, focus, points->lo[RT_X], points->lo[RT_Y],
						 lanes, RT_CHAIN_GROUP_BUDGET, &inside))
		return inside;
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
