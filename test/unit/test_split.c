/*
 * test_split.c
 *	  Properties of the four splits, on ordinary boxes and on hostile ones.
 */
#include <float.h>
#include <string.h>

#include "core/split/rank.h"
#include "core/split/split.h"
#include "core/split/methods.h"
#include "unit.h"

#define MOST_BOXES 513
#define NUM_METHODS (RT_SPLIT_EXHAUSTIVE + 1)

static RtScale identity;
static bool last_is_new;

static void
random_boxes(RtBoxList *boxes, int ndims, int count, double longest)
{
	rt_list_init(boxes, ndims, count);
	memset(boxes->flags, 0, count * sizeof(uint32_t));
	for (int i = 0; i < count * ndims; i++)
	{
		double lo = unit_uniform(0, 1);

		boxes->sides[i] = (RtInterval){lo, lo + unit_uniform(0, longest)};
	}
}

/* Splits, and checks the contract.  Returns each box's node in half. */
static int
checked_split(RtSplitMethod method, const RtBoxList *boxes,
			  const RtScale *scale, int min_entries, int *half)
{
	int order[MOST_BOXES];
	int nfirst =
		rt_split(method, boxes, scale, min_entries, last_is_new, order);

	CHECK_MSG(nfirst >= min_entries && boxes->count - nfirst >= min_entries,
			  "method %d put %d of %d first, with m = %d", method, nfirst,
			  boxes->count, min_entries);
	for (int i = 0; i < boxes->count; i++)
		half[i] = -1;
	for (int i = 0; i < boxes->count; i++)
	{
		CHECK(order[i] >= 0 && order[i] < boxes->count && half[order[i]] < 0);
		half[order[i]] = i >= nfirst;
	}
	CHECK(!last_is_new || half[boxes->count - 1] == 0);
	return nfirst;
}

static void
bound_halves(const RtBoxList *boxes, const int *half, RtBox around[2])
{
	rt_box_clear(&around[0], boxes->ndims);
	rt_box_clear(&around[1], boxes->ndims);
	for (int i = 0; i < boxes->count; i++)
		rt_sides_extend(around[half[i]].side, rt_list_sides(boxes, i),
						boxes->ndims);
}

static double
total_volume(const RtBoxList *boxes, const int *half)
{
	RtBox around[2];

	bound_halves(boxes, half, around);
	return rt_volume(around[0].side, boxes->ndims) +
		   rt_volume(around[1].side, boxes->ndims);
}

/* NaN and reversed sides stand for a damaged page. */
static void
test_contract(void)
{
	static const double odd[] = {0,		   1,		  -1,		1e300,
								 -1e300,   DBL_MAX,	  -DBL_MAX, 5e-324,
								 INFINITY, -INFINITY, NAN};

	for (int round = 0; round < 600; round++)
	{
		int count = 4 + unit_below(round % 100 == 0 ? MOST_BOXES - 3 : 20);
		int ndims = 1 + unit_below(round % 4 == 0 ? RT_MAX_DIMS : 3);
		int min_entries = 2 + unit_below(count / 2 - 1);
		int odd_percent = (int[]){0, 5, 50, 100}[unit_below(4)];
		int nodd = 1 + unit_below(sizeof(odd) / sizeof(odd[0]));
		int half[MOST_BOXES];
		RtBoxList boxes;

		last_is_new = round % 2 == 0;
		random_boxes(&boxes, ndims, count, unit_below(2) * 0.3);
		for (int i = 0; i < count * ndims; i++)
		{
			if (unit_below(100) < odd_percent)
				boxes.sides[i] =
					(RtInterval){odd[unit_below(nodd)], odd[unit_below(nodd)]};
		}
		for (RtSplitMethod method = 0; method < NUM_METHODS; method++)
			checked_split(method, &boxes, &identity, min_entries, half);
		rt_list_free(&boxes);
	}
}

static double
least_volume_by_brute_force(const RtBoxList *boxes, int min_entries)
{
	double least = INFINITY;

	for (uint32_t set = 0; set < 1U << (boxes->count - 1); set++)
	{
		int half[MOST_BOXES];
		int size = __builtin_popcount(set);

		if (size < min_entries || boxes->count - size < min_entries)
			continue;
		for (int i = 0; i < boxes->count; i++)
			half[i] = (int) (set >> i) & 1;
		least = rt_min(least, total_volume(boxes, half));
	}
	return least;
}

/* The tolerance is for the padding that rt_split gives each side. */
static void
test_exhaustive_is_least(void)
{
	int nbeaten[NUM_METHODS] = {0};

	for (int round = 0; round < 400; round++)
	{
		int count =
			round < 3 ? RT_EXHAUSTIVE_MAX_ENTRIES + 1 : 5 + unit_below(7);
		int min_entries = 2 + unit_below(count / 2 - 1);
		int half[MOST_BOXES];
		RtBoxList boxes;
		double least;

		random_boxes(&boxes, 1 + unit_below(4), count, unit_below(2) * 0.3);
		least = least_volume_by_brute_force(&boxes, min_entries);
		for (RtSplitMethod method = 0; method < NUM_METHODS; method++)
		{
			checked_split(method, &boxes, &identity, min_entries, half);
			nbeaten[method] += total_volume(&boxes, half) > least + 1e-6;
		}
		rt_list_free(&boxes);
	}
	CHECK(nbeaten[RT_SPLIT_EXHAUSTIVE] == 0);
	CHECK(nbeaten[RT_SPLIT_RSTAR] > 0 && nbeaten[RT_SPLIT_QUADRATIC] > 0);
	CHECK(nbeaten[RT_SPLIT_LINEAR] > nbeaten[RT_SPLIT_QUADRATIC]);
}

/* Every method must part the even boxes from the odd ones. */
static void
check_parts_alternate_boxes(const RtBoxList *boxes, const RtScale *scale)
{
	int half[MOST_BOXES];

	for (RtSplitMethod method = 0; method < NUM_METHODS; method++)
	{
		checked_split(method, boxes, scale, 2, half);
		for (int i = 1; i < boxes->count; i++)
			CHECK_MSG(half[i] != half[i - 1], "method %d, %d dimensions",
					  method, boxes->ndims);
	}
}

static void
test_finds_two_clusters(void)
{
	static const double units[] = {1, 1e-200, 1e200};

	for (int round = 0; round < 96; round++)
	{
		int ndims = 1 + round % RT_MAX_DIMS;
		double unit = units[round % 3];
		bool is_line = round >= 48;
		RtBoxList boxes;

		random_boxes(&boxes, ndims, 12, is_line ? 0 : 0.3);
		for (int i = 0; i < boxes.count * ndims; i++)
		{
			RtInterval *side = &boxes.sides[i];
			int shift = 100 * (i / ndims % 2);

			*side = is_line && i % ndims > 0
						? (RtInterval){7, 7}
						: (RtInterval){(side->lo + shift) * unit,
									   (side->hi + shift) * unit};
		}
		check_parts_alternate_boxes(&boxes, &identity);
		rt_list_free(&boxes);
	}
}

static void
test_gathers_nulls(void)
{
	RtBoxList boxes;

	random_boxes(&boxes, 2, 12, 0.1);
	for (int i = 0; i < boxes.count; i += 2)
	{
		rt_sides_clear(rt_list_sides(&boxes, i), 2);
		boxes.flags[i] = RT_FLAG(0, RT_KIND_NULL);
	}
	check_parts_alternate_boxes(&boxes, &identity);

	for (int i = 1; i < boxes.count; i += 2)
	{
		rt_sides_clear(rt_list_sides(&boxes, i), 2);
		boxes.flags[i] = RT_FLAG(0, RT_KIND_EMPTY);
	}
	check_parts_alternate_boxes(&boxes, &identity);
	rt_list_free(&boxes);
}

/* A power of two, so that the scaled coordinates are exactly the old ones. */
static void
test_scale_cancels_units(void)
{
	RtScale scale = identity;

	scale.factor[1] = 0x1p-20;
	for (int round = 0; round < 50; round++)
	{
		for (RtSplitMethod method = 0; method < NUM_METHODS; method++)
		{
			int before[MOST_BOXES];
			int after[MOST_BOXES];
			RtBoxList boxes;

			random_boxes(&boxes, 2, 13, 0.1);
			checked_split(method, &boxes, &identity, 4, before);
			for (int i = 0; i < boxes.count; i++)
			{
				rt_list_sides(&boxes, i)[1].lo *= 0x1p20;
				rt_list_sides(&boxes, i)[1].hi *= 0x1p20;
			}
			checked_split(method, &boxes, &scale, 4, after);
			CHECK(memcmp(before, after, boxes.count * sizeof(int)) == 0);
			rt_list_free(&boxes);
		}
	}
}

/* Points twice as spread along one axis: R* cuts it, and leaves no overlap. */
static void
test_rstar_cuts_long_axis(void)
{
	for (int axis = 0; axis < 3; axis++)
	{
		int half[MOST_BOXES];
		RtBoxList boxes;
		RtBox around[2];

		random_boxes(&boxes, 3, 200, 0);
		for (int i = 0; i < boxes.count; i++)
		{
			RtInterval *side = &rt_list_sides(&boxes, i)[axis];

			side->lo = side->hi *= 2;
		}
		CHECK(abs(checked_split(RT_SPLIT_RSTAR, &boxes, &identity, 2, half) -
				  100) <= 60);
		checked_split(RT_SPLIT_RSTAR, &boxes, &identity, 80, half);
		bound_halves(&boxes, half, around);
		CHECK(around[0].side[axis].hi < around[1].side[axis].lo ||
			  around[1].side[axis].hi < around[0].side[axis].lo);
		rt_list_free(&boxes);
	}
}

static void
test_rstar_fills_the_half_left_behind(void)
{
	for (int step = -1; step <= 1; step++)
	{
		int half[MOST_BOXES];
		RtBoxList boxes;

		random_boxes(&boxes, 1, 200, 0);
		for (int i = 0; i < boxes.count; i++)
			boxes.sides[i] = (RtInterval){i * step, i * step};
		last_is_new = true;
		CHECK(checked_split(RT_SPLIT_RSTAR, &boxes, &identity, 80, half) <= 88);
		last_is_new = false;
		rt_list_free(&boxes);
	}
}

static void
test_order_from_centre(void)
{
	RtInterval sides[] = {{0, 0}, {4, 6}, {9, 10}, {3, 3}, {5, 7}};
	uint32_t flags[5] = {0};
	int order[5];

	rt_order_from_centre(&(RtBoxList){1, 5, sides, flags}, &identity, order);
	CHECK(memcmp(order, (int[]){1, 4, 3, 2, 0}, sizeof(order)) == 0);
}

static void
test_rank_is_stable(void)
{
	for (int count = 0; count < 200; count++)
	{
		RtRanked items[400];

		for (int i = 0; i < count; i++)
			items[i] = (RtRanked){
				count % 2 ? unit_below(20) : ldexp(1, unit_below(90)), i};
		rt_rank(items, count);
		for (int i = 1; i < count; i++)
			CHECK(items[i - 1].key < items[i].key ||
				  (items[i - 1].key == items[i].key &&
				   items[i - 1].position < items[i].position));
	}
}

int
main(void)
{
	rt_scale_identity(&identity);
	test_rank_is_stable();
	test_contract();
	test_exhaustive_is_least();
	test_finds_two_clusters();
	test_gathers_nulls();
	test_scale_cancels_units();
	test_rstar_cuts_long_axis();
	test_rstar_fills_the_half_left_behind();
	test_order_from_centre();
	return unit_finish();
}
