/*
 * fuzz_prepared.c
 *		Feeds the WKB reader any bytes, and asks questions of what it accepts.
 *		No two answers may contradict each other.
 *
 * Few random bytes are well-known binary.  So an input is also taken as
 * instructions to draw two geometries, whose binary is then nested and damaged.
 */
#include "../unit/geometry.h"

#define MAX_BYTES 20000

typedef struct Input
{
	const uint8_t *next;
	const uint8_t *end;
} Input;

/* The same value, without and with an index. */
typedef struct Twins
{
	RtPrepared *plain;
	RtPrepared *indexed;
} Twins;

extern int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

static int
take(Input *input)
{
	return input->next < input->end ? *input->next++ : 0;
}

static void
check_agreement(RtVerdict a, RtVerdict b)
{
	CHECK(a == b || a == RT_MAYBE || b == RT_MAYBE);
}

static bool
read_twins(const uint8_t *bytes, size_t length, Twins *twins)
{
	uint8_t *copy = memcpy(rt_alloc(length), bytes, length);

	twins->plain = rt_prepared_read(copy, length, MAX_BYTES);
	twins->indexed = rt_prepared_read(copy, length, MAX_BYTES);
	if (twins->plain != NULL)
		CHECK(!rt_wkb_flaws(copy, length, rt_prepared_bounds(twins->plain))
				   .exceeds_bbox);
	else
		(void) rt_wkb_flaws(copy, length, (RtRect){{-1e9, 1e9}, {-1e9, 1e9}});
	rt_free(copy);
	if (twins->plain == NULL)
		return false;
	rt_prepared_index(twins->indexed);
	CHECK(rt_prepared_size(twins->indexed) <= MAX_BYTES);
	return true;
}

static void
free_twins(Twins twins)
{
	rt_prepared_free(twins.plain);
	rt_prepared_free(twins.indexed);
}

static void
ask_about_boxes(Twins twins, double distance)
{
	const double odd[] = {NAN, INFINITY, -INFINITY, DBL_MAX, -1e31, 0};
	RtRect bounds = rt_prepared_bounds(twins.plain);
	double sides[4][RT_LANES];
	RtLanes boxes = {.lo = {sides[0], sides[1]}, .hi = {sides[2], sides[3]}};
	uint32_t inside = 0;
	uint32_t reached;

	for (int lane = 0; lane < RT_LANES; lane++)
		for (int d = 0; d < 2; d++)
		{
			RtInterval range = d == RT_X ? bounds.x : bounds.y;
			double step = (range.hi - range.lo) / 16;

			sides[d][lane] = range.lo + step * unit_below(17);
			sides[d + 2][lane] = sides[d][lane] + step * unit_below(2);
		}
	if (unit_below(4) == 0)
		sides[unit_below(4)][unit_below(RT_LANES)] = odd[unit_below(6)];

	reached = rt_prepared_classify(twins.indexed, distance, &boxes,
								   RT_ALL_LANES, &inside);
	CHECK((inside & ~reached) == 0);
	for (int lane = 0; lane < RT_LANES; lane++)
	{
		RtRect rect = {{sides[0][lane], sides[2][lane]},
					   {sides[1][lane], sides[3][lane]}};
		RtVerdict alone = rt_prepared_locate(twins.plain, distance, rect);

		CHECK(alone != RT_YES || (reached >> lane & 1) != 0);
		CHECK(alone != RT_NO || (inside >> lane & 1) == 0);
		CHECK(alone != RT_NO ||
			  !(rect.x.lo <= bounds.x.lo && rect.x.hi >= bounds.x.hi &&
				rect.y.lo <= bounds.y.lo && rect.y.hi >= bounds.y.hi));
	}
	CHECK(rt_prepared_intersects(twins.plain, twins.indexed, distance) !=
		  RT_NO);
	CHECK(rt_prepared_contains(twins.indexed, twins.plain) == RT_MAYBE);
}

static void
ask_about_pair(Twins a, Twins b, double distance)
{
	RtVerdict meet = rt_prepared_intersects(a.plain, b.plain, distance);
	RtVerdict holds = rt_prepared_contains(a.plain, b.plain);
	RtVerdict box =
		rt_prepared_locate(a.indexed, distance, rt_prepared_bounds(b.plain));

	check_agreement(meet,
					rt_prepared_intersects(b.indexed, a.indexed, distance));
	check_agreement(meet, rt_prepared_intersects(a.indexed, b.plain, distance));
	check_agreement(meet, box);
	check_agreement(holds, rt_prepared_contains(a.indexed, b.indexed));
	if (distance == 0)
		check_agreement(holds, box);
	CHECK(holds != RT_YES || meet != RT_NO);
}

/* Draws on a grid of 16 by 16, where much coincides. */
static void
draw(Input *input, double scale, Geometry *geom)
{
	Role last = POINT;

	geom_clear(geom);
	for (int nstrokes = 1 + take(input) % 12; nstrokes > 0; nstrokes--)
	{
		int choice = take(input);
		Role role = choice % 4 == HOLE && last < SHELL ? SHELL : choice % 4;
		int count = role == POINT ? 1 : 1 + role + choice / 4;
		RtPoint *points = geom_add(geom, last = role, count);

		for (int i = 0; i < count; i++)
		{
			int cell = input->next < input->end ? take(input) : unit_below(256);

			points[i] = (RtPoint){scale * (cell & 15), scale * (cell >> 4)};
		}
		if (role >= SHELL)
			points[count - 1] = points[0];
	}
}

static bool
read_drawing(Input *input, double scale, Twins *twins)
{
	static Geometry geom;
	static Wkb inner;
	static Wkb wkb;
	int harm = take(input);
	int depth = harm % 8 == 1 ? take(input) * (1 + take(input) % 64) : 0;

	draw(input, scale, &geom);
	wkb_write(&inner, &geom);

	wkb.length = 0;
	while (depth-- > 0)
	{
		wkb_put_header(&wkb, 7);
		wkb_put(&wkb, 1, 4);
	}
	memcpy(wkb.bytes + wkb.length, inner.bytes, inner.length);
	wkb.length += inner.length;

	for (int i = harm % 8 == 2 ? 1 + harm / 64 : 0; i > 0; i--)
	{
		size_t at = take(input);

		at += (size_t) take(input) / 16 * 256;
		wkb.bytes[at % wkb.length] = take(input);
	}
	return read_twins(wkb.bytes, wkb.length, twins);
}

int
LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	const double scales[] = {1, 0.1, 1e-12, 1e-9, 1e9, 6e28, 1e-200, -3};
	Input input = {data, data + size};
	int choice = take(&input);
	double scale = scales[choice % 8];
	double distance = fabs(scale) * (choice < 128 ? 0 : choice / 8 - 15) / 4;
	Twins a;
	Twins b;

	unit_state = 1 + take(&input);
	if (read_twins(data, size, &a))
	{
		ask_about_boxes(a, 0);
		ask_about_boxes(a, 1);
		free_twins(a);
	}
	if (!read_drawing(&input, scale, &a))
		return 0;
	ask_about_boxes(a, distance);
	if (read_drawing(&input, scale, &b))
	{
		ask_about_pair(a, b, distance);
		ask_about_pair(b, a, distance);
		free_twins(b);
	}
	free_twins(a);
	return 0;
}
