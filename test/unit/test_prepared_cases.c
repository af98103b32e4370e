/*
 * test_prepared_cases.c
 *		What the WKB reader refuses, and the cases that PostGIS or GEOS get
 *		wrong, in which a verdict would differ from theirs.
 */
#include "geometry.h"

#define ADD(role, ...)                                                         \
	add(role, (const double[]){__VA_ARGS__},                                   \
		sizeof((const double[]){__VA_ARGS__}) / (2 * sizeof(double)))
#define ADD_SQUARE(role, lo, hi)                                               \
	ADD(role, lo, lo, hi, lo, hi, hi, lo, hi, lo, lo)

static Geometry geom;
static Wkb wkb;

static void
add(Role role, const double *coordinates, int count)
{
	memcpy(geom_add(&geom, role, count), coordinates, count * sizeof(RtPoint));
}

/* Returns what has been added since the last call. */
static RtPrepared *
finish(void)
{
	RtPrepared *prepared = geom_prepare(&geom, true);

	geom_clear(&geom);
	return prepared;
}

static bool
is_read(RtPrepared *prepared)
{
	if (prepared != NULL)
		rt_prepared_free(prepared);
	return prepared != NULL;
}

/* Asks about a point alone, and in a group. */
static RtVerdict
locate(const RtPrepared *prepared, double distance, double x, double y)
{
	const double xs[] = {x, x, x, x};
	const double ys[] = {y, y, y, y};
	RtLanes boxes = {.lo = {xs, ys}, .hi = {xs, ys}};
	RtVerdict verdict =
		rt_prepared_locate(prepared, distance, (RtRect){{x, x}, {y, y}});
	uint32_t inside = 0;

	CHECK(rt_prepared_classify(prepared, distance, &boxes, 0xF, &inside) ==
		  (verdict == RT_NO ? 0 : 0xF));
	CHECK(inside == (verdict == RT_YES ? 0xF : 0));
	return verdict;
}

static void
test_dialects(void)
{
	ADD_SQUARE(SHELL, -3, 5);
	ADD_SQUARE(HOLE, 1, 2);
	ADD(LINE, 0, 0, 7, 1);
	ADD(POINT, 1, -9);

	for (int round = 0; round < 100; round++)
	{
		RtPrepared *prepared;
		RtRect bounds;

		wkb_write(&wkb, &geom);
		CHECK((prepared = wkb_read(&wkb, SIZE_MAX)) != NULL);
		bounds = rt_prepared_bounds(prepared);
		CHECK(bounds.x.lo == -3 && bounds.x.hi == 7 && bounds.y.lo == -9 &&
			  bounds.y.hi == 5);
		CHECK(rt_prepared_srid(prepared) == wkb.srid);
		CHECK(rt_prepared_vertices(prepared) == 13);
		rt_prepared_free(prepared);

		wkb.length++;
		CHECK(!is_read(wkb_read(&wkb, SIZE_MAX)));
		for (wkb.length--; round < 10 && wkb.length-- > 0;)
			CHECK(!is_read(wkb_read(&wkb, SIZE_MAX)));
	}
	geom_clear(&geom);
}

/* Collections that each hold so many members, of which one follows: a line. */
static bool
reads_nested(int depth, uint32_t type, uint32_t members, uint32_t vertices)
{
	const RtPoint points[] = {{0, 0}, {1, 1}};

	wkb.length = wkb.srid = 0;
	for (int i = 0; i < depth; i++)
	{
		wkb_put_header(&wkb, type);
		wkb_put(&wkb, members, 4);
	}
	wkb_put_header(&wkb, 2);
	wkb_put(&wkb, vertices, 4);
	wkb_put_points(&wkb, points, vertices == 0 ? 0 : 2);
	return is_read(wkb_read(&wkb, SIZE_MAX));
}

static void
test_structure(void)
{
	CHECK(reads_nested(20, 7, 1, 2));
	CHECK(!reads_nested(20000, 7, 1, 2));
	CHECK(!reads_nested(1, 7, 1, 0));
	for (uint32_t type = 0; type < 20; type++)
		CHECK(reads_nested(1, type, 1, 2) == (type == 5 || type == 7));
	for (int bit = 0; bit < 32; bit++)
	{
		CHECK(!reads_nested(1, 7, 1 + (1U << bit), 2));
		CHECK(!reads_nested(1, 7, 1, 2 + (1U << bit)));
	}
}

static void
test_refusals(void)
{
	const double wild[] = {NAN, INFINITY, -INFINITY, 2e30, -1e300};

	for (size_t i = 0; i < sizeof(wild) / sizeof(*wild); i++)
		for (int count = 1; count <= 5000; count += count < 3 ? 1 : 4997)
			for (int round = 0; round < 6; round++)
			{
				RtPoint *point = &geom.points[round < 2	  ? 0
											  : round < 4 ? count - 1
														  : count / 2];

				geom_random_path(&geom, count == 1 ? POINT : LINE,
								 (RtPoint){0, 0}, 1, count);
				*(round % 2 ? &point->x : &point->y) = wild[i];
				CHECK(!is_read(finish()));
			}

	CHECK(!is_read(finish()));
	ADD(LINE, 1, 1);
	CHECK(!is_read(finish()));
	ADD(LINE, 1, 1, 1, 1, 1, 1);
	CHECK(!is_read(finish()));
	ADD(SHELL, 0, 0, 1, 0, 1, 1, 0, 1);
	CHECK(!is_read(finish()));
	ADD(SHELL, 0, 0, 1, 1, 1, 1, 0, 0);
	CHECK(!is_read(finish()));
	ADD(SHELL, 0, 0, 1, 0, 1, 1, 1, 0, 0, 0);
	CHECK(!is_read(finish()));
	ADD_SQUARE(SHELL, 0, 4);
	ADD_SQUARE(HOLE, 3, 5);
	CHECK(!is_read(finish()));
}

static void
test_holes_outside_bbox(void)
{
	ADD(POINT, 20, 20);
	ADD_SQUARE(SHELL, -20, 20);
	ADD_SQUARE(HOLE, 1, 2);
	ADD(LINE, 0, 0, 20, 20);
	ADD_SQUARE(SHELL, 0, 1);
	ADD_SQUARE(HOLE, 2, 3);
	ADD(HOLE, 4, 4, 0, 5, 6, 5, 5, 7, 5, -1, 4, 4);

	for (int round = 0; round < 40; round++)
	{
		RtRect box = {{0, 6}, {-1, 7}};
		double *sides[] = {&box.x.lo, &box.x.hi, &box.y.lo, &box.y.hi};

		wkb_write(&wkb, &geom);
		CHECK(!rt_wkb_flaws(wkb.bytes, wkb.length, box).exceeds_bbox);
		CHECK(rt_wkb_flaws(wkb.bytes, unit_below((int) wkb.length), box)
				  .exceeds_bbox);
		*sides[round % 4] += round % 2 ? -1e-9 : 1e-9;
		CHECK(rt_wkb_flaws(wkb.bytes, wkb.length, box).exceeds_bbox);
	}
	geom_clear(&geom);
}

/* The limit is met to the byte, index and all. */
static void
test_memory_limit(void)
{
	for (int round = 0; round < 60; round++)
	{
		RtPrepared *prepared;
		size_t size;

		for (int i = unit_below(1 + 2 * round); i >= 0; i--)
			geom_star(&geom, SHELL, (RtPoint){0, 0}, 1,
					  3 + unit_below(round < 3 ? 1000 : 40), 1);
		if (round % 2 == 0)
			ADD(SHELL, 0, 0, 0, 1e-13, 1, 1, 1, 0, 0, 0);
		wkb_write(&wkb, &geom);
		prepared = finish();
		size = rt_prepared_size(prepared);
		rt_prepared_index(prepared);
		CHECK(rt_prepared_size(prepared) == size);
		CHECK(is_read(wkb_read(&wkb, size)));
		CHECK(!is_read(wkb_read(&wkb, size - 1)));
		rt_prepared_free(prepared);
	}
}

static void
test_uncertain_locations(void)
{
	RtPrepared *prepared;

	/* PostGIS skips the short edge, and misplaces what is level with it. */
	ADD(SHELL, 0, 0, 4, 0, 4, 2, 4, 2 + 5e-13, 4, 4, 0, 4, 0, 0);
	prepared = finish();
	CHECK(locate(prepared, 0, 1, 2) == RT_MAYBE);
	CHECK(locate(prepared, 0, 1, 2.001) == RT_YES);
	CHECK(locate(prepared, 0, NAN, 1) == RT_MAYBE);
	CHECK(locate(prepared, 0, INFINITY, 1) == RT_MAYBE);
	CHECK(locate(prepared, INFINITY, 9, 1) == RT_MAYBE);
	rt_prepared_free(prepared);

	/* From one hole, PostGIS doesn't see how near the other is. */
	ADD_SQUARE(SHELL, 0, 20);
	ADD_SQUARE(HOLE, 1, 19);
	ADD_SQUARE(HOLE, 9, 11);
	prepared = finish();
	CHECK(locate(prepared, 1, 8.5, 10) == RT_MAYBE);
	CHECK(locate(prepared, 1, 1.5, 10) == RT_YES);
	CHECK(locate(prepared, 1, 5, 10) == RT_NO);
	rt_prepared_free(prepared);

	/* GEOS says that this contains no polygon. */
	ADD_SQUARE(SHELL, 0, 4);
	ADD(POINT, 9, 9);
	prepared = finish();
	CHECK(locate(prepared, 0, 1, 1) == RT_MAYBE);
	CHECK(locate(prepared, 0, 6, 6) == RT_NO);
	rt_prepared_free(prepared);
}

/* Compares a geometry with what has been added, and frees the latter. */
static void
check_pair(const RtPrepared *outer, RtVerdict meet, RtVerdict holds)
{
	RtPrepared *inner = finish();

	CHECK(rt_prepared_intersects(outer, inner, 0) == meet);
	CHECK(rt_prepared_intersects(inner, outer, 0) == meet);
	CHECK(rt_prepared_contains(outer, inner) == holds);
	rt_prepared_free(inner);
}

static void
test_contacts(void)
{
	RtPrepared *prepared;

	ADD_SQUARE(SHELL, 0, 10);
	ADD_SQUARE(HOLE, 4, 6);
	prepared = finish();

	ADD_SQUARE(SHELL, 10, 12); /* at a corner */
	check_pair(prepared, RT_YES, RT_NO);
	ADD(LINE, 12, 5, 10, 5); /* on an edge */
	check_pair(prepared, RT_MAYBE, RT_NO);
	ADD(LINE, 1, 1, 4, 4); /* up to a corner of the hole */
	check_pair(prepared, RT_YES, RT_MAYBE);
	ADD(LINE, 1, 5, 5, 5); /* into the hole */
	check_pair(prepared, RT_YES, RT_NO);
	ADD_SQUARE(SHELL, 3, 7); /* around it */
	check_pair(prepared, RT_YES, RT_MAYBE);
	ADD_SQUARE(SHELL, 4.5, 5.5); /* within it */
	check_pair(prepared, RT_NO, RT_NO);
	ADD_SQUARE(SHELL, 2, 8); /* around it, with a larger hole */
	ADD_SQUARE(HOLE, 3, 7);
	check_pair(prepared, RT_YES, RT_YES);
	rt_prepared_free(prepared);

	/* Where a hole runs along its shell, GEOS may see the interior both ways.
	 */
	ADD(SHELL, 0, 0, 10, 0, 0, 10, 0, 0);
	ADD(HOLE, 0, 0, 10, 0, 0, 10, 0, 0);
	prepared = finish();
	ADD(SHELL, 5, 5, 8, 8, 1, 4, 5, 5);
	check_pair(prepared, RT_MAYBE, RT_MAYBE);
	rt_prepared_free(prepared);
}

/* Long diagonal strokes, so that the boxes of all edges overlap. */
static RtPrepared *
hatching(double start, int count)
{
	RtPoint *points = geom_add(&geom, LINE, count);

	for (int i = 0; i < count; i++)
		points[i] = (RtPoint){start + i * 1e-4 + 100 * (i % 2), 100 * (i % 2)};
	return finish();
}

static void
test_giving_up(void)
{
	for (int count = 50; count <= 5000; count *= 100)
	{
		RtPrepared *a = hatching(0, count);
		RtPrepared *b = hatching(1, count);

		CHECK(rt_prepared_intersects(a, b, 0) ==
			  (count == 50 ? RT_NO : RT_MAYBE));
		rt_prepared_free(a);
		rt_prepared_free(b);
	}
}

int
main(void)
{
	test_dialects();
	test_structure();
	test_refusals();
	test_holes_outside_bbox();
	test_memory_limit();
	test_uncertain_locations();
	test_contacts();
	test_giving_up();
	return unit_finish();
}
