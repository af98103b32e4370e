/*
 * test_choose.c
 *	  Which child takes an entry.
 */
#include <float.h>

#include "core/split/split.h"
#include "core/split/methods.h"
#include "unit.h"

#define NULL_FLAG RT_FLAG(0, RT_KIND_NULL)
#define NULL_BOX ((RtBox){NULL_FLAG, {RT_EMPTY_INTERVAL, RT_EMPTY_INTERVAL}})
#define BOX(x1, x2, y1, y2) ((RtBox){0, {{x1, x2}, {y1, y2}}})
#define POINT(x, y) BOX(x, x, y, y)

static RtScale identity;

static int
choose(RtSplitMethod method, const RtBox *children, int count, RtBox entry,
	   bool children_are_leaves)
{
	RtBoxList list;
	int chosen;

	rt_list_init(&list, 2, count);
	for (int i = 0; i < count; i++)
	{
		list.flags[i] = children[i].flags;
		rt_list_sides(&list, i)[0] = children[i].side[0];
		rt_list_sides(&list, i)[1] = children[i].side[1];
	}
	chosen = rt_choose_subtree(method, &list, &identity, &entry,
							   children_are_leaves);
	rt_list_free(&list);
	return chosen;
}

static bool
all_choose(int expected, const RtBox *children, int count, RtBox entry)
{
	return choose(RT_SPLIT_QUADRATIC, children, count, entry, true) ==
			   expected &&
		   choose(RT_SPLIT_RSTAR, children, count, entry, false) == expected &&
		   choose(RT_SPLIT_RSTAR, children, count, entry, true) == expected;
}

static void
test_smallest_cover(void)
{
	RtBox children[] = {BOX(0, 4, 0, 4), BOX(1, 3, 1, 3), BOX(5, 6, 5, 6)};

	CHECK(all_choose(1, children, 3, POINT(2, 2)));
	CHECK(all_choose(0, children, 3, POINT(0.1, 0.1)));
	CHECK(all_choose(2, children, 3, POINT(6.5, 6.5)));
}

/* The first child would grow least, but into the third. */
static void
test_rstar_avoids_overlap(void)
{
	RtBox children[] = {BOX(0, 4, 0, 4), BOX(6.5, 10, 0, 4),
						BOX(4.2, 5, 2, 300)};

	CHECK(choose(RT_SPLIT_QUADRATIC, children, 3, POINT(5.1, 0), true) == 0);
	CHECK(choose(RT_SPLIT_RSTAR, children, 3, POINT(5.1, 0), true) == 1);
}

static void
test_flat_children(void)
{
	RtBox line[] = {BOX(0, 1, 5, 5), BOX(2, 3, 5, 5), BOX(4, 5, 5, 5)};
	RtBox points[] = {POINT(0, 0), POINT(1e-90, 0), POINT(9e-90, 0)};

	CHECK(all_choose(1, line, 3, POINT(3.1, 5)));
	CHECK(all_choose(2, line, 3, POINT(3.9, 5)));
	CHECK(all_choose(1, points, 3, POINT(2e-90, 0)));
}

static void
test_huge_child_keeps_to_its_kind(void)
{
	static const double sizes[] = {1e3, 1e300, DBL_MAX, INFINITY};

	for (int i = 0; i < 4; i++)
	{
		RtBox huge = BOX(-sizes[i], sizes[i], -sizes[i], sizes[i]);
		RtBox children[] = {huge, BOX(0, 1, 0, 1), huge, BOX(2, 3, 0, 1)};

		CHECK(all_choose(3, children, 4, POINT(1.8, 0.5)));
		CHECK(all_choose(1, children, 2, POINT(1.8, 0.5)));
		CHECK(all_choose(1, children + 1, 3, huge));
	}
}

static void
test_unbounded_entries(void)
{
	RtBox strips[] = {BOX(0, 1, -INFINITY, INFINITY),
					  BOX(2, 3, -INFINITY, INFINITY),
					  BOX(4, 5, -INFINITY, INFINITY), BOX(3.2, 3.4, 0, 1)};
	RtBox rays[] = {BOX(0, 1, 0, INFINITY), BOX(0, 1, 5, INFINITY),
					BOX(0, 1, 9, INFINITY), BOX(0, 1, 6, 7)};

	CHECK(all_choose(1, strips, 4, BOX(3.3, 3.3, -INFINITY, INFINITY)));
	CHECK(all_choose(2, strips, 4, BOX(3.8, 3.8, -INFINITY, INFINITY)));
	CHECK(all_choose(1, rays, 4, BOX(0, 1, 6, INFINITY)));
	CHECK(all_choose(3, rays, 4, BOX(0, 1, 6, 7.1)));
}

static void
test_nulls_keep_to_their_kind(void)
{
	RtBox children[] = {BOX(0, 1, 0, 1), BOX(2, 3, 0, 1), NULL_BOX};

	CHECK(all_choose(2, children, 3, NULL_BOX));
	CHECK(all_choose(1, children, 3, POINT(100, 100)));
	children[1].flags = NULL_FLAG;
	CHECK(all_choose(2, children, 3, NULL_BOX));
	CHECK(all_choose(1, children, 2, NULL_BOX));
}

/* Guttman's rule, but for the rent of a thousandth of the volume. */
static void
test_least_enlargement(void)
{
	for (int round = 0; round < 2000; round++)
	{
		double x = unit_uniform(0, 1);
		double y = unit_uniform(0, 1);
		RtBox entry = POINT(x, y);
		RtBox children[12];
		double growth[12];
		int chosen;

		for (int i = 0; i < 12; i++)
		{
			x = unit_uniform(0, 1);
			y = unit_uniform(0, 1);
			children[i] =
				BOX(x, x + unit_uniform(0, 0.2), y, y + unit_uniform(0, 0.2));
			growth[i] = rt_joint_volume(children[i].side, entry.side, 2) -
						rt_volume(children[i].side, 2);
		}
		chosen = choose(RT_SPLIT_LINEAR, children, 12, entry, true);
		for (int i = 0; i < 12; i++)
			CHECK(growth[chosen] <= growth[i] + 1e-4);
	}
}

static void
test_any_bits(void)
{
	static const double odd[] = {0,		  1,		-1e300,	   5e-324,
								 DBL_MAX, INFINITY, -INFINITY, NAN};

	for (int round = 0; round < 20000; round++)
	{
		RtBox boxes[41];
		int count = 1 + unit_below(40);
		int chosen;

		for (int i = 0; i <= count; i++)
		{
			boxes[i].flags = unit_below(4);
			for (int d = 0; d < 2; d++)
				boxes[i].side[d] =
					(RtInterval){odd[unit_below(8)], odd[unit_below(8)]};
		}
		chosen = choose(round % 2, boxes, count, boxes[count], true);
		CHECK(chosen >= 0 && chosen < count);
	}
}

int
main(void)
{
	rt_scale_identity(&identity);
	test_smallest_cover();
	test_rstar_avoids_overlap();
	test_flat_children();
	test_huge_child_keeps_to_its_kind();
	test_nulls_keep_to_their_kind();
	test_unbounded_entries();
	test_least_enlargement();
	test_any_bits();
	return unit_finish();
}
