/*
 * test_outline.c
 *	  Prepared outlines and targets, against looking at every edge.
 */
#include "core/pg_geom/tolerance.h"
#include "core/pg_geom/outline.h"
#include "core/pg_geom/distance_bound.h"
#include "unit.h"

#define MOST_VERTICES 20000

static RtPoint vertices[MOST_VERTICES];
static int nvertices;
static double step;
static double origin;
static long decided[3];

/* Mostly on a lattice, or off it by about the fuzz. */
static double
coordinate(double steps)
{
	static const double nudges[] = {0,	  0,	 0,		  0,	 1e-6, -1e-6,
									5e-7, -5e-7, 1.01e-6, -2e-6, 1e-4};

	if (unit_below(4) == 0)
		steps += unit_uniform(0, 1);
	return origin + step * steps + nudges[unit_below(11)];
}

/* A random walk, or vertices all over the place. */
static void
draw_shape(int count)
{
	static const double steps[] = {1, 1e-2, 1e-3, 3e-6, 1e5};
	int stride = unit_below(2) ? 1 : 12;
	int x = 12;
	int y = 12;

	step = steps[unit_below(5)];
	origin = unit_below(3) ? 0 : step * 1e7;
	nvertices = count;
	for (int i = 0; i < count; i++)
	{
		x = (x + 24 + unit_below(2 * stride + 1) - stride) % 24;
		y = (y + 24 + unit_below(2 * stride + 1) - stride) % 24;
		vertices[i] = (RtPoint){coordinate(x), coordinate(y)};
	}
}

static int
fuzzy_sign(double value)
{
	return fabs(value) <= RT_TOLERANCE ? 0 : value > 0 ? 1 : -1;
}

/* The operator's rule, case by case. */
static bool
is_inside(RtPoint p)
{
	int sum = 0;

	for (int i = 0; i < nvertices; i++)
	{
		RtPoint a = {vertices[i].x - p.x, vertices[i].y - p.y};
		RtPoint b = {vertices[(i + 1) % nvertices].x - p.x,
					 vertices[(i + 1) % nvertices].y - p.y};
		int ax = fuzzy_sign(a.x);
		int ay = fuzzy_sign(a.y);
		int bx = fuzzy_sign(b.x);
		int by = fuzzy_sign(b.y);
		int turn = fuzzy_sign((b.x - a.x) * b.y - (b.y - a.y) * b.x);

		if (by == 0 && (bx == 0 || (ay == 0 && ax != bx)))
			return true;
		if (by == 0)
			sum -= bx > 0 ? ay : 0;
		else if (ay == 0)
			sum += ax >= 0 ? by : 0;
		else if (ay == by || (bx < 0 && ax <= 0))
			continue;
		else if (bx >= 0 && ax > 0)
			sum += 2 * by;
		else if (turn == 0)
			return true;
		else if (turn != by)
			sum += 2 * by;
	}
	return sum != 0;
}

static long double
distance_to_edges(RtPoint p)
{
	long double least = INFINITY;

	for (int i = 0; i < nvertices; i++)
	{
		RtPoint to = vertices[(i + 1) % nvertices];
		long double x = (long double) p.x - vertices[i].x;
		long double y = (long double) p.y - vertices[i].y;
		long double dx = (long double) to.x - vertices[i].x;
		long double dy = (long double) to.y - vertices[i].y;
		long double t =
			dx == 0 && dy == 0 ? 0 : (x * dx + y * dy) / (dx * dx + dy * dy);

		t = t < 0 ? 0 : t > 1 ? 1 : t;
		x -= t * dx;
		y -= t * dy;
		if (x * x + y * y < least)
			least = x * x + y * y;
	}
	return sqrtl(least);
}

/* Groups of points side by side, and their boxes, as on a page. */
typedef struct Page
{
	double coords[RT_LANES][2][RT_LANES];
	double bounds[2][2][RT_LANES];
	RtLanes groups[RT_LANES];
	RtLanes boxes;
} Page;

static void
draw_page(Page *page)
{
	int corner[2] = {unit_below(26) - 3, unit_below(26) - 3};
	int spread = 1 + unit_below(2);

	for (int g = 0; g < RT_LANES; g++)
	{
		for (int d = 0; d < 2; d++)
		{
			double *values = page->coords[g][d];
			RtInterval side = RT_EMPTY_INTERVAL;

			for (int lane = 0; lane < RT_LANES; lane++)
			{
				values[lane] = coordinate(corner[d] + (d ? g / 4 : g % 4) +
										  unit_below(spread));
				rt_sides_extend(&side,
								&(RtInterval){values[lane], values[lane]}, 1);
			}
			page->groups[g].lo[d] = page->groups[g].hi[d] = values;
			page->bounds[d][RT_LO][g] = side.lo;
			page->bounds[d][RT_HI][g] = side.hi;
			page->boxes.lo[d] = page->bounds[d][RT_LO];
			page->boxes.hi[d] = page->bounds[d][RT_HI];
		}
	}
}

/* Returns how many points were left undecided. */
static int
check_sides(const RtChain *outline, RtFocus *focus, const Page *page)
{
	uint32_t wholly = 0;
	uint32_t kept = rt_outline_classify(outline, focus, &page->boxes,
										RT_ALL_LANES, &wholly);
	int given_up = 0;

	for (int g = 0; g < RT_LANES; g++)
	{
		uint32_t lanes = RT_ALL_LANES & (unit_below(2) ? ~0U : unit_random());
		uint32_t undecided = 0;
		uint32_t inside = rt_outline_points_inside(
			outline, focus, &page->groups[g], lanes, &undecided);
		RtSide side = !((kept >> g) & 1)  ? RT_OUTSIDE
					  : (wholly >> g) & 1 ? RT_INSIDE
										  : RT_UNDECIDED;

		CHECK(((inside | undecided) & ~lanes) == 0);
		decided[side]++;
		given_up += rt_count_lanes(undecided);
		for (lanes &= ~undecided; lanes != 0;)
		{
			int lane = rt_next_lane(&lanes);
			RtPoint p = rt_lane_point(&page->groups[g], lane);
			bool expected = is_inside(p);

			CHECK(((inside >> lane) & 1) == expected);
			CHECK(side != (expected ? RT_OUTSIDE : RT_INSIDE));
			CHECK(rt_outline_side_of_point(outline, p) !=
				  (expected ? RT_OUTSIDE : RT_INSIDE));
		}
	}
	return given_up;
}

static void
check_bounds(const RtTarget *target, const Page *page, bool is_tight)
{
	for (int g = 0; g < RT_LANES; g++)
	{
		RtRect box = rt_lane_rect(&page->boxes, g);
		RtPoint p = rt_lane_point(&page->groups[g], 0);
		RtRect at = rt_rect_spanning(p, p);
		double truth = target->form == RT_TARGET_AREA && is_inside(p)
						   ? 0
						   : (double) distance_to_edges(p);
		double margin = 2 * rt_target_slack(target, at);

		CHECK(rt_target_bound(target, box) <= truth);
		CHECK(rt_target_bound(target, at) <= truth);
		CHECK(rt_target_is_near(target, box, truth));
		CHECK(rt_target_is_near(target, at, truth));
		if (is_tight && truth > margin)
		{
			CHECK(rt_target_bound(target, at) >= truth - margin);
			CHECK(!rt_target_is_near(target, at, truth - margin));
		}
	}
}

static void
test_random_shapes(void)
{
	for (int round = 0; round < 150; round++)
	{
		RtTargetForm form = round % 2 ? RT_TARGET_AREA : RT_TARGET_ROUTE;
		RtFocus focus = {0};
		RtTarget target;
		Page page;

		draw_shape(1 + unit_below(round % 3 ? 40 : 200));
		rt_target_init(&target, RT_MEASURE_FEET, true);
		rt_target_set_chain(&target, form, vertices, nvertices, true);
		CHECK(target.form == form);
		for (int i = 0; i < 4; i++)
		{
			draw_page(&page);
			CHECK(check_sides(&target.chain, &focus, &page) == 0);
			check_bounds(&target, &page, form == RT_TARGET_ROUTE);
		}
		rt_free(target.chain.nodes);
	}
	CHECK(decided[RT_OUTSIDE] > 300 && decided[RT_INSIDE] > 30);
}

/* With thousands of edges everywhere, a search gives up but doesn't err. */
static void
test_tangle(void)
{
	RtFocus focus = {0};
	RtTarget target;
	Page page;

	step = 1;
	origin = 0;
	nvertices = MOST_VERTICES;
	for (int i = 0; i < nvertices; i++)
		vertices[i] =
			(RtPoint){coordinate(i % 2 ? -9 : 35), coordinate(i % 2 ? -9 : 35)};
	rt_target_init(&target, RT_MEASURE_FEET, true);
	rt_target_set_chain(&target, RT_TARGET_ROUTE, vertices, nvertices, true);
	draw_page(&page);
	CHECK(check_sides(&target.chain, &focus, &page) > 0);
	check_bounds(&target, &page, false);
	rt_free(target.chain.nodes);
}

static void
test_odd_shapes(void)
{
	static const double odd[] = {NAN, INFINITY, -INFINITY, 2 * RT_TAME};
	RtPoint square[] = {{0, 0}, {1, 0}, {1, 1}, {0, 1}};
	RtRect all = {{-INFINITY, INFINITY}, {-INFINITY, INFINITY}};
	RtChain chain;

	CHECK(!rt_chain_init(&chain, square, 1, false));
	CHECK(rt_chain_init(&chain, square, 4, true));
	CHECK(rt_outline_side_of_rect(&chain, all) == RT_UNDECIDED);
	CHECK(rt_outline_side_of_rect(&chain, (RtRect){{-INFINITY, -1}, all.y}) !=
		  RT_INSIDE);
	CHECK(rt_outline_side_of_point(&chain, (RtPoint){-INFINITY, 0.5}) ==
		  RT_OUTSIDE);
	rt_free(chain.nodes);

	for (int i = 0; i < 4; i++)
	{
		RtTarget target;

		square[3].y = odd[i];
		rt_target_init(&target, RT_MEASURE_FEET, true);
		rt_target_set_chain(&target, RT_TARGET_ROUTE, square, 4, false);
		CHECK(target.form == RT_TARGET_ANYWHERE);
		CHECK(rt_target_bound(&target, (RtRect){{9, 9}, {9, 9}}) == 0);
		CHECK(rt_target_bound(&target, all) == 0);
	}
}

int
main(void)
{
	test_random_shapes();
	test_tangle();
	test_odd_shapes();
	return unit_finish();
}
