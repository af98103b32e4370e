/*
 * test_sphere.c
 *		Prepared geographies against plain arithmetic on the sphere.
 */
#include "unit.h"

static long interrupt_checks;

#define rt_check_interrupts() (interrupt_checks++)
#include "core/sphere/projection.c" /* NOLINT(bugprone-suspicious-include) */

#define MOST_VERTICES 20000
#define NO_LIMIT SIZE_MAX

static uint8_t bytes[16 + MOST_VERTICES * sizeof(RtPoint)];

static RtSphereInput
write_path(uint32_t type, const RtPoint *points, uint32_t count)
{
	const uint32_t words[] = {type, type == RT_WKB_LINE ? count : 1, count};
	size_t header = type * sizeof(uint32_t);

	bytes[0] = RT_WKB_NATIVE_ORDER;
	memcpy(bytes + 1, words, header);
	memcpy(bytes + 1 + header, points, count * sizeof(RtPoint));
	return (RtSphereInput){bytes, 1 + header + count * sizeof(RtPoint),
						   NO_LIMIT};
}

static bool
can_read(RtSphereInput input)
{
	RtPrepared *geog = rt_sphere_read(input.wkb, input.length, input.max_bytes);

	if (geog == NULL)
		return false;
	rt_prepared_index(geog);
	CHECK(rt_prepared_size(geog) <= input.max_bytes);
	rt_prepared_free(geog);
	return true;
}

static RtVector
cross(RtVector a, RtVector b)
{
	return (RtVector){{a.at[1] * b.at[2] - a.at[2] * b.at[1],
					   a.at[2] * b.at[0] - a.at[0] * b.at[2],
					   a.at[0] * b.at[1] - a.at[1] * b.at[0]}};
}

static double
angle_between(RtVector a, RtVector b)
{
	RtVector normal = cross(a, b);

	return atan2(sqrt(rt_vector_dot(&normal, &normal)), rt_vector_dot(&a, &b));
}

static double
angle_to_arc(RtVector point, RtVector a, RtVector b)
{
	RtVector normal = cross(a, b);
	RtVector after = cross(normal, a);
	RtVector before = cross(b, normal);

	if (rt_vector_dot(&after, &point) > 0 && rt_vector_dot(&before, &point) > 0)
		return fabs(M_PI / 2 - angle_between(normal, point));
	return fmin(angle_between(a, point), angle_between(b, point));
}

static RtPoint
draw_near(RtPoint centre, double size)
{
	return (RtPoint){remainder(centre.x + unit_uniform(-size, size), 360),
					 fmax(-90, fmin(90, centre.y + unit_uniform(-size, size)))};
}

/* A box is around two points, and its verdict must hold for both. */
static void
check_box(const RtPrepared *geog, const RtPoint *line, double angle,
		  const RtPoint *points, long *verdicts)
{
	RtAngleLimit limit = rt_angle_limit(angle, angle);
	RtVector ends[] = {vector_at(rt_xy(points[0])),
					   vector_at(rt_xy(points[1]))};
	RtInterval box[RT_SPHERE_DIMS];
	RtLanes lanes = {0};
	uint32_t inside = 0;
	uint32_t reached;

	for (int d = 0; d < RT_SPHERE_DIMS; d++)
	{
		box[d] = (RtInterval){fmin(ends[0].at[d], ends[1].at[d]),
							  fmax(ends[0].at[d], ends[1].at[d])};
		lanes.lo[d] = &box[d].lo;
		lanes.hi[d] = &box[d].hi;
	}
	reached = rt_sphere_classify(geog, &limit, true, &lanes, 1, &inside);
	verdicts[inside ? RT_YES : reached ? RT_MAYBE : RT_NO]++;

	for (int i = 0; i < 2; i++)
	{
		RtVector corner = vector_at(rt_xy(line[1]));
		bool is_near =
			fmin(angle_to_arc(ends[i], vector_at(rt_xy(line[0])), corner),
				 angle_to_arc(ends[i], corner, vector_at(rt_xy(line[2])))) <
			angle;

		CHECK(is_near ? reached : !inside);
		CHECK(rt_sphere_intersects(geog,
								   write_path(RT_WKB_POINT, &points[i], 1),
								   &limit) != (is_near ? RT_NO : RT_YES));
	}
}

static void
test_distances(void)
{
	long verdicts[RT_MAYBE + 1] = {0};

	for (int round = 0; round < 2000; round++)
	{
		double size = 60 * pow(10, -unit_below(4) * unit_uniform(0, 1));
		RtPoint centre = {unit_uniform(-180, 180), unit_uniform(-90, 90)};
		RtPoint line[] = {draw_near(centre, size), draw_near(centre, size),
						  draw_near(centre, size)};
		RtSphereInput input = write_path(RT_WKB_LINE, line, 3);
		RtPrepared *geog = rt_sphere_read(input.wkb, input.length, NO_LIMIT);

		for (int i = 0; geog != NULL && i < 40; i++)
		{
			RtPoint point = draw_near(centre, 1.5 * size);
			RtPoint points[] = {point,
								draw_near(point, unit_below(2) * size / 4)};

			check_box(geog, line, unit_uniform(0, size) * RADIANS, points,
					  verdicts);
		}
		if (geog != NULL)
			rt_prepared_free(geog);
	}
	CHECK(verdicts[RT_YES] > 10000 && verdicts[RT_NO] > 10000);
}

static bool
can_read_triangle(RtPoint a, RtPoint b, RtPoint c)
{
	return can_read(write_path(RT_WKB_POLYGON, (RtPoint[]){a, b, c, a}, 4));
}

static void
test_refusals(void)
{
	RtPoint west = {170, 10};
	RtPoint east = {-170, 10};
	RtSphereInput input;

	CHECK(can_read_triangle(west, east, (RtPoint){180, -40}));
	CHECK(!can_read_triangle(west, east, (RtPoint){181, -40}));
	CHECK(!can_read_triangle(west, east, (RtPoint){180, NAN}));
	CHECK(!can_read_triangle(west, east, (RtPoint){180, 90}));
	CHECK(!can_read_triangle(west, east, (RtPoint){0, 20}));
	CHECK(!can_read_triangle((RtPoint){0, 80}, (RtPoint){120, 80},
							 (RtPoint){-120, 70}));
	CHECK(can_read_triangle((RtPoint){-1, 1}, (RtPoint){91, 1},
							(RtPoint){45, 40}));
	CHECK(!can_read_triangle((RtPoint){-1, -1}, (RtPoint){91, 1},
							 (RtPoint){45, 40}));

	input = write_path(RT_WKB_LINE, (RtPoint[]){west, east}, 2);
	CHECK(can_read(input));
	while (input.length-- > 0)
		CHECK(!can_read(input));
}

static void
test_long_line(void)
{
	static RtPoint points[MOST_VERTICES];
	RtSphereInput input;

	for (int i = 0; i < MOST_VERTICES; i++)
		points[i] = (RtPoint){i * 1e-3, i % 7};
	input = write_path(RT_WKB_LINE, points, MOST_VERTICES);

	interrupt_checks = 0;
	input.max_bytes = input.length * 5 / 4;
	CHECK(can_read(input));
	CHECK(interrupt_checks >= 4);
	input.max_bytes = input.length + 1000;
	CHECK(!can_read(input));
}

int
main(void)
{
	test_distances();
	test_refusals();
	test_long_line();
	return unit_finish();
}
