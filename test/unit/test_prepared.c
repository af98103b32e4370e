/*
 * test_prepared.c
 *		Verdicts on prepared geometries, against brute force.
 *
 * A YES or NO must hold under every reading of the polygons.  And where the
 * geometries are valid and nothing is close, MAYBE is a failure.
 */
#include "geometry.h"

#define ROUNDS 700

typedef enum Reading
{
	BY_WINDING,		  /* shell, then holes: PostGIS */
	BY_PARITY,		  /* likewise: GEOS */
	BY_ALL_CROSSINGS, /* GEOS, prepared */
	READINGS
} Reading;

/* Geometries are drawn in a square of 16, and then moved and scaled. */
typedef struct Frame
{
	double scale;
	double offset;
	bool snapped; /* to whole numbers, so that much coincides */
} Frame;

static long verdicts[3];

static double
side_of(RtPoint p, RtPoint a, RtPoint b)
{
	return (b.x - a.x) * (p.y - a.y) - (b.y - a.y) * (p.x - a.x);
}

static int
winding(const Stroke *ring, RtPoint p)
{
	int turns = 0;

	for (const RtPoint *a = ring->points; a < ring->points + ring->count - 1;
		 a++)
		if ((a[0].x <= p.x) != (a[1].x <= p.x) &&
			(side_of(p, a[0], a[1]) > 0) == (a[0].x <= p.x))
			turns += a[0].x <= p.x ? 1 : -1;
	return turns;
}

static bool
is_inside(const Geometry *geom, RtPoint p, Reading reading)
{
	bool odd = false;
	bool in_earlier = false;
	bool in_this = false;

	for (int i = 0; i < geom->nstrokes; i++)
	{
		const Stroke *ring = &geom->strokes[i];
		int turns = ring->role >= SHELL ? winding(ring, p) : 0;
		bool within = reading == BY_WINDING ? turns != 0 : turns % 2 != 0;

		odd ^= within;
		if (ring->role == HOLE)
			in_this &= !within;
		else
		{
			in_earlier |= in_this;
			in_this = within;
		}
	}
	return reading == BY_ALL_CROSSINGS ? odd : in_earlier || in_this;
}

static double
point_gap(RtPoint p, RtPoint a, RtPoint b)
{
	double dx = b.x - a.x;
	double dy = b.y - a.y;

	if ((p.x - b.x) * dx + (p.y - b.y) * dy >= 0)
		a = b;
	else if ((p.x - a.x) * dx + (p.y - a.y) * dy > 0)
		return fabs(side_of(p, a, b)) / sqrt(dx * dx + dy * dy);
	return sqrt((p.x - a.x) * (p.x - a.x) + (p.y - a.y) * (p.y - a.y));
}

static double
stroke_gap(const Stroke *s, const Stroke *t)
{
	double gap = INFINITY;

	for (int i = s->count > 1; i < s->count; i++)
		for (int j = t->count > 1; j < t->count; j++)
		{
			RtPoint a = s->points[i - (i > 0)];
			RtPoint b = s->points[i];
			RtPoint c = t->points[j - (j > 0)];
			RtPoint d = t->points[j];

			if (side_of(a, c, d) * side_of(b, c, d) < 0 &&
				side_of(c, a, b) * side_of(d, a, b) < 0)
				return 0;
			gap = rt_min(gap, rt_min(point_gap(a, c, d), point_gap(b, c, d)));
			gap = rt_min(gap, rt_min(point_gap(c, a, b), point_gap(d, a, b)));
		}
	return gap;
}

static double
border_gap(const Geometry *a, const Geometry *b)
{
	double gap = INFINITY;

	for (int i = 0; i < a->nstrokes; i++)
		for (int j = 0; j < b->nstrokes && gap > 0; j++)
			gap = rt_min(gap, stroke_gap(&a->strokes[i], &b->strokes[j]));
	return gap;
}

static int
starts_inside(const Geometry *geom, const Geometry *area, Reading reading)
{
	int count = 0;

	for (int i = 0; i < geom->nstrokes; i++)
		count += is_inside(area, geom->strokes[i].points[0], reading);
	return count;
}

/* The distance as PostGIS takes it: from within a hole, to that hole alone. */
static double
distance_by_rings(const Geometry *geom, RtPoint p)
{
	Stroke point = {POINT, 1, &p};
	double gap = INFINITY;

	for (int i = 0; i < geom->nstrokes; i += geom_member_size(geom, i))
	{
		const Stroke *facing = &geom->strokes[i];

		if (facing->role == SHELL && winding(facing, p) != 0)
		{
			const Stroke *end = facing + geom_member_size(geom, i);

			while (++facing < end && winding(facing, p) == 0)
				;
			if (facing == end)
				return 0;
		}
		gap = rt_min(gap, stroke_gap(facing, &point));
	}
	return gap;
}

static RtPoint
random_point(void)
{
	return (RtPoint){unit_uniform(0, 16), unit_uniform(0, 16)};
}

/* Islands on a grid, with lakes, and islands in those. */
static void
draw_valid(Geometry *geom, RtPoint centre, double radius, int detail)
{
	int across = unit_below(3) > 0 ? 1 : 2 + unit_below(detail > 20 ? 5 : 1);
	double r = radius / across;

	detail = detail / across / across + 1;
	for (int i = 0; i < across * across; i++)
	{
		int row = i / across;
		RtPoint at = {centre.x - radius + r * (2 * (i % across) + 1),
					  centre.y - radius + r * (2 * row + 1)};
		int rings = 1 + unit_below(3);

		for (int ring = 0; ring < rings; ring++)
			geom_star(geom, ring == 1 ? HOLE : SHELL, at, r * pow(0.45, ring),
					  8 + unit_below(detail), 1);
	}
}

/*
 * Bow ties, rings walked twice, and parts and holes that overlap or leave their
 * shell.
 */
static void
draw_invalid(Geometry *geom, RtPoint centre, double radius, int detail)
{
	for (int parts = 1 + unit_below(3); parts > 0; parts--)
	{
		int count = 5 + unit_below(detail / 4 + 1);

		if (unit_below(3) == 0)
			geom_random_path(geom, SHELL, centre, radius, count);
		else
			geom_star(geom, SHELL, centre, radius, count,
					  1 + unit_below(2) * unit_below(3));
		for (int holes = unit_below(2) * unit_below(4); holes > 0; holes--)
			geom_star(geom, HOLE,
					  (RtPoint){centre.x + radius * unit_uniform(-0.4, 0.4),
								centre.y + radius * unit_uniform(-0.4, 0.4)},
					  radius / 3, 5, 1 + (unit_below(5) == 0));
		centre.x += radius * unit_uniform(-1, 1);
	}
}

static RtPoint
in_frame(RtPoint p, Frame frame)
{
	if (frame.snapped)
		p = (RtPoint){round(p.x), round(p.y)};
	return (RtPoint){(p.x + frame.offset) * frame.scale,
					 (p.y - frame.offset) * frame.scale};
}

/* Returns whether it is valid. */
static bool
draw(Geometry *geom, Frame frame, RtPoint centre, double radius, int detail)
{
	int kind = unit_below(10);

	geom_clear(geom);
	if (kind < 4)
		draw_valid(geom, centre, radius, detail);
	else if (kind < 7)
		draw_invalid(geom, centre, radius, detail);
	if (kind == 6 || kind == 7 || kind == 8)
		geom_random_path(geom, LINE, centre, 2 * radius / sqrt(detail),
						 2 + unit_below(detail));
	if (kind == 6 || kind == 9)
		for (int i = unit_below(2) * unit_below(detail < 99 ? detail : 99);
			 i >= 0; i--)
			*geom_add(geom, POINT, 1) = random_point();

	for (int i = 0; i < geom->npoints; i++)
		geom->points[i] = in_frame(geom->points[i], frame);
	return !frame.snapped && (kind < 4 || kind > 6);
}

/* Anywhere, or on an edge, or a hair away from one. */
static RtPoint
pick_point(const Geometry *geom, Frame frame)
{
	int i = unit_below(geom->npoints);
	RtPoint a = geom->points[i];
	RtPoint b = geom->points[(i + 1) % geom->npoints];
	double along = unit_below(3) / 2.0;
	double hair = unit_below(2) * frame.scale * pow(10, -unit_below(16));

	if (unit_below(3) > 0)
		return in_frame(random_point(), frame);
	return (RtPoint){a.x + along * (b.x - a.x) + hair * unit_uniform(-1, 1),
					 a.y + along * (b.y - a.y) + hair * unit_uniform(-1, 1)};
}

/* A gap that no margin excuses. */
static double
plain_gap(Frame frame)
{
	return 1e-10 * frame.scale * (frame.offset + 50) + 2e-11;
}

static void
check_rect(const Geometry *geom, bool valid, Frame frame, double distance,
		   RtRect rect, RtVerdict verdict)
{
	static Geometry box;
	RtPoint *corners;
	double gap;
	bool is_point = rect.x.lo == rect.x.hi && rect.y.lo == rect.y.hi;

	geom_clear(&box);
	corners = geom_add(&box, is_point ? POINT : SHELL, is_point ? 1 : 5);
	for (int i = 0; i < box.npoints; i++)
		corners[i] = (RtPoint){i == 1 || i == 2 ? rect.x.hi : rect.x.lo,
							   i == 2 || i == 3 ? rect.y.hi : rect.y.lo};
	gap =
		starts_inside(geom, &box, BY_WINDING) > 0 ? 0 : border_gap(geom, &box);
	verdicts[verdict]++;

	if (verdict == RT_MAYBE)
	{
		if (valid && distance == 0)
			CHECK(gap < plain_gap(frame));
		else if (valid && is_point)
			CHECK(rt_min(gap, fabs(gap - distance)) < plain_gap(frame));
	}
	else if (verdict == RT_NO || distance == 0)
	{
		CHECK(gap > distance);
		for (Reading reading = 0; reading < READINGS; reading++)
			CHECK(is_inside(geom, corners[0], reading) == (verdict == RT_YES));
	}
	else
		for (int i = 0; i < box.npoints; i++)
			CHECK(distance_by_rings(geom, corners[i]) < distance);
}

static void
check_lanes(const Geometry *geom, const RtPrepared *prepared, bool valid,
			Frame frame, double distance)
{
	double sides[4][RT_LANES];
	RtLanes boxes = {.lo = {sides[0], sides[1]}, .hi = {sides[2], sides[3]}};
	RtPoint centre = pick_point(geom, frame);
	double spread = unit_below(2) * frame.scale * pow(4, 1 - unit_below(4));
	uint32_t lanes = unit_below(2) ? RT_ALL_LANES : unit_random() & 0xFFFF;
	uint32_t inside = 0;
	uint32_t reached;

	for (int lane = 0; lane < RT_LANES; lane++)
	{
		double size = unit_below(2) * frame.scale * pow(4, 1 - unit_below(8));
		RtPoint p = {centre.x + spread * unit_uniform(-1, 1),
					 centre.y + spread * unit_uniform(-1, 1)};

		if (spread == 0)
			p = pick_point(geom, frame);
		if ((lanes >> lane & 1) == 0)
			p.x = p.y = NAN;
		sides[0][lane] = p.x;
		sides[1][lane] = p.y;
		sides[2][lane] = p.x + size * unit_uniform(0.1, 1);
		sides[3][lane] = p.y + size * unit_uniform(0.1, 1);
	}

	reached = rt_prepared_classify(prepared, distance, &boxes, lanes, &inside);
	CHECK((reached & ~lanes) == 0 && (inside & ~reached) == 0);
	while (lanes != 0)
	{
		int lane = rt_next_lane(&lanes);
		RtRect rect = rt_lane_rect(&boxes, lane);
		RtVerdict alone = rt_prepared_locate(prepared, distance, rect);
		RtVerdict together = (inside >> lane & 1)	 ? RT_YES
							 : (reached >> lane & 1) ? RT_MAYBE
													 : RT_NO;

		check_rect(geom, valid, frame, distance, rect, together);
		if (alone != together)
			check_rect(geom, valid, frame, distance, rect, alone);
	}
}

static bool
has_vertex_outside(const Geometry *inner, const Geometry *outer,
				   Reading reading)
{
	for (int i = 0; i < inner->npoints; i++)
		if (!is_inside(outer, inner->points[i], reading))
			return true;
	return false;
}

static void
check_pair(const Geometry *a, const RtPrepared *fa, const Geometry *b,
		   const RtPrepared *fb, bool valid, Frame frame, double distance)
{
	RtVerdict meet = unit_below(2) ? rt_prepared_intersects(fa, fb, distance)
								   : rt_prepared_intersects(fb, fa, distance);
	RtVerdict holds = rt_prepared_contains(fa, fb);
	double gap = border_gap(a, b);

	verdicts[meet]++;
	for (Reading reading = 0; reading < READINGS; reading++)
	{
		int b_in_a = starts_inside(b, a, reading);
		int a_in_b = starts_inside(a, b, reading);
		bool held = gap > 0 && b_in_a == b->nstrokes && a_in_b == 0;

		if (meet != RT_MAYBE)
			CHECK((meet == RT_YES) == (gap <= distance || b_in_a + a_in_b > 0));
		if (holds == RT_YES)
			CHECK(held);
		if (holds == RT_NO)
			CHECK(has_vertex_outside(b, a, reading) || gap == 0);
		if (valid && gap > plain_gap(frame) && a_in_b == 0)
			CHECK(holds == (held ? RT_YES : RT_NO));
	}
	if (valid && meet == RT_MAYBE && frame.scale > 1e-6)
		CHECK(gap > 0 && rt_min(gap, fabs(gap - distance)) < plain_gap(frame));
}

static void
test_random_geometries(void)
{
	static Geometry a;
	static Geometry b;

	for (int round = 0; round < ROUNDS; round++)
	{
		Frame frame = {.scale = ldexp(1, 10 * unit_below(7) - 30),
					   .offset = unit_below(3) == 0 ? 1 << unit_below(24) : 0,
					   .snapped = unit_below(4) == 0};
		int detail = round % 50 == 0 ? 1500 : round % 5 == 0 ? 150 : 12;
		bool valid = draw(&a, frame, (RtPoint){8, 8}, 8, detail);
		RtPrepared *fa = geom_prepare(&a, unit_below(4) > 0);

		/* Edges this short are skipped by PostGIS. */
		valid &= frame.scale > 1e-6 || detail < 100;
		for (int i = 0; fa != NULL && i < 8; i++)
		{
			double distance =
				unit_below(2) * frame.scale * ldexp(1, 2 - unit_below(6));
			bool both = draw(&b, frame, random_point(),
							 ldexp(1, 3 - unit_below(5)), i == 0 ? 60 : 5) &&
						valid;
			RtPrepared *fb = geom_prepare(&b, unit_below(2));

			if (i % 2 == 0)
				check_lanes(&a, fa, valid, frame, distance);
			if (fb == NULL)
				continue;
			if (unit_below(4) > 0)
				check_pair(&a, fa, &b, fb, both, frame, distance);
			else
				check_pair(&b, fb, &a, fa, both, frame, distance);
			rt_prepared_free(fb);
		}
		CHECK(fa != NULL || !valid);
		if (fa != NULL)
			rt_prepared_free(fa);
	}
	for (int verdict = 0; verdict < 3; verdict++)
		CHECK(verdicts[verdict] > ROUNDS);
}

int
main(void)
{
	test_random_geometries();
	return unit_finish();
}
