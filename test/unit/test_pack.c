/*
 * test_pack.c
 *	  The packers lose no box, and make good nodes of awkward data.
 */
#include "core/pack/cells.h"
#include "core/pack/sample.h"
#include "unit.h"

#include <string.h>

#define COUNT 20000
#define NODES 200
#define NODE_SIZE (COUNT / NODES)

static const uint8_t one_column[RT_MAX_DIMS];
static const uint8_t own_columns[RT_MAX_DIMS] = {0, 1, 2, 3, 4, 5, 6, 7,
												 7, 7, 7, 7, 7, 7, 7, 7};
static int order[COUNT];

static void
make_points(RtBoxList *boxes, int ndims, int count)
{
	rt_list_init(boxes, ndims, count);
	memset(boxes->flags, 0, count * sizeof(uint32_t));
	for (int i = 0; i < count * ndims; i++)
		boxes->sides[i].lo = boxes->sides[i].hi = unit_uniform(0, 1);
}

static void
make_null(RtBoxList *boxes, int i)
{
	boxes->flags[i] = RT_FLAG(0, RT_KIND_NULL);
	rt_sides_clear(rt_list_sides(boxes, i), boxes->ndims);
}

/* Turns some of the boxes into the worst that a column can hold. */
static void
spoil(RtBoxList *boxes, int percent)
{
	static const double odd[] = {-INFINITY, -1.7e308, -1e300,  -0.0,	0,
								 5e-324,	1e300,	  1.7e308, INFINITY};

	for (int i = 0; i < boxes->count * boxes->ndims; i++)
	{
		double a = odd[unit_below(9)];
		double b = unit_below(2) ? odd[unit_below(9)] : boxes->sides[i].lo;

		if (unit_below(100) < percent)
			boxes->sides[i] = (RtInterval){rt_min(a, b), rt_max(a, b)};
	}
	for (int i = 0; i < boxes->count; i++)
	{
		if (unit_below(400) < percent)
			make_null(boxes, i);
	}
}

static void
get_box(const RtBoxList *boxes, int i, RtBox *box)
{
	box->flags = boxes->flags[i];
	memcpy(box->side, rt_list_sides(boxes, i),
		   boxes->ndims * sizeof(RtInterval));
}

static void
pack(const RtBoxList *boxes, RtPackMethod method, const uint8_t *column_of,
	 const int *nnodes, int nlevels)
{
	static bool is_seen[COUNT];
	RtPacker packer;

	for (int i = 0; i < boxes->count; i++)
	{
		order[i] = i;
		is_seen[i] = false;
	}
	rt_packer_init(&packer, method, boxes, column_of, boxes->count,
				   1 + (boxes->count - 1) / nnodes[0]);
	rt_pack(&packer, boxes, order, boxes->count, nnodes, nlevels);
	for (int i = 0; i < boxes->count; i++)
	{
		CHECK(!is_seen[order[i]]);
		is_seen[order[i]] = true;
	}
}

static void
node_box(const RtBoxList *boxes, int start, int stop, RtBox *around)
{
	rt_box_clear(around, boxes->ndims);
	for (int i = start; i < stop; i++)
	{
		RtBox box;

		get_box(boxes, order[i], &box);
		rt_box_extend(around, &box, boxes->ndims);
	}
}

/*
 * How many of the nodes a cube of that side meets, on average, in the unit one.
 */
static double
nodes_met(const RtBoxList *boxes, int nnodes, double side)
{
	double sum = 0;

	for (int n = 0; n < nnodes; n++)
	{
		double chance = 1;
		RtBox box;

		node_box(boxes, rt_part_start(boxes->count, nnodes, n),
				 rt_part_start(boxes->count, nnodes, n + 1), &box);
		for (int d = 0; d < boxes->ndims; d++)
			chance *= rt_length((RtInterval){rt_max(box.side[d].lo - side, 0),
											 rt_min(box.side[d].hi, 1)});
		sum += chance;
	}
	return sum;
}

static double
cost(const RtBoxList *boxes, RtPackMethod method, double side)
{
	pack(boxes, method, one_column, (int[]){NODES}, 1);
	return nodes_met(boxes, NODES, side);
}

static void
test_any_input(void)
{
	for (int round = 0; round < 400; round++)
	{
		int count = 1 + unit_below(600);
		int nnodes[2] = {1 + unit_below(count)};
		RtBoxList boxes;
		RtScale scale;

		nnodes[1] = 1 + unit_below(nnodes[0]);
		make_points(&boxes, 1 + unit_below(round % 3 ? 3 : RT_MAX_DIMS), count);
		spoil(&boxes, (int[]){0, 2, 50, 100, 400}[round % 5]);
		pack(&boxes, round % 4, unit_below(2) ? one_column : own_columns,
			 nnodes, 2);
		rt_scale_fit(&scale, &boxes, own_columns);
		for (int d = 0; d < boxes.ndims; d++)
			CHECK(isfinite(scale.factor[d]) && scale.factor[d] > 0);
		rt_list_free(&boxes);
	}
}

static void
test_uniform_points(void)
{
	RtBoxList boxes;

	make_points(&boxes, 2, COUNT);
	CHECK(cost(&boxes, RT_PACK_KD, 0) < 1);
	CHECK(cost(&boxes, RT_PACK_STR, 0) < 1);
	CHECK(cost(&boxes, RT_PACK_KD, 0.07) < 4);
	CHECK(cost(&boxes, RT_PACK_STR, 0.07) < 4);
	CHECK(cost(&boxes, RT_PACK_HILBERT, 0.07) < 5);
	CHECK(cost(&boxes, RT_PACK_ZORDER, 0.07) < 8);

	/* Parents don't overlap either, and nor do nodes of one tiny cluster. */
	pack(&boxes, RT_PACK_KD, one_column, (int[]){NODES, 10}, 2);
	CHECK(nodes_met(&boxes, 10, 0) < 1);
	for (int i = 0; i < 2 * COUNT; i++)
		boxes.sides[i].lo = boxes.sides[i].hi = 5 + boxes.sides[i].lo * 1e-10;
	pack(&boxes, RT_PACK_KD, one_column, (int[]){NODES}, 1);
	for (int i = 0; i < 2 * COUNT; i++)
		boxes.sides[i].lo = boxes.sides[i].hi = (boxes.sides[i].lo - 5) * 1e10;
	CHECK(nodes_met(&boxes, NODES, 0.07) < 4);
	rt_list_free(&boxes);
}

/*
 * Thirty odd boxes, or six hundred, cost no more than the nodes that they fill.
 */
static void
test_odd_boxes(RtInterval odd, int every)
{
	RtBoxList boxes;
	double before;
	double after;

	make_points(&boxes, 2, COUNT);
	before = cost(&boxes, RT_PACK_KD, 0.03);
	for (int i = 0; i < 2 * COUNT; i++)
	{
		if (i / 2 % every == 0)
			boxes.sides[i] = (RtInterval){boxes.sides[i].lo + odd.lo,
										  boxes.sides[i].hi + odd.hi};
	}
	after = cost(&boxes, RT_PACK_KD, 0.03);
	CHECK_MSG(after < before + 1.5 + (double) NODES / every,
			  "%g nodes met, from %g, with %g to %g", after, before, odd.lo,
			  odd.hi);
	rt_list_free(&boxes);
}

/* Wherever long boxes stand among them, the others are cut by their centres. */
static void
test_long_boxes_do_not_steer_cuts(int nparents)
{
	for (int round = 0; round < 20; round++)
	{
		RtBoxList boxes;
		double met;

		make_points(&boxes, 2, COUNT);
		for (int i = 0; i < 2 * COUNT; i++)
			boxes.sides[i].hi += unit_uniform(0, 0.002);
		for (int i = 0; i < 6 * NODE_SIZE; i++)
		{
			RtInterval *sides = rt_list_sides(&boxes, unit_below(COUNT));

			sides[0] = sides[1] = (RtInterval){-5, 5};
		}
		pack(&boxes, RT_PACK_KD, one_column, (int[]){NODES, nparents}, 2);

		/* The six nodes that they fill, and two of the others. */
		met = nodes_met(&boxes, NODES, 0.03);
		CHECK_MSG(met < 8.5, "%g nodes met in round %d", met, round);
		rt_list_free(&boxes);
	}
}

static void
test_thin_boxes(void)
{
	RtBoxList boxes;

	make_points(&boxes, 2, COUNT);
	for (int i = 0; i < COUNT; i++)
		rt_list_sides(&boxes, i)[i % 2].hi += 0.5;
	CHECK(cost(&boxes, RT_PACK_KD, 0) < 6);
	CHECK(cost(&boxes, RT_PACK_STR, 0) > 20);
	rt_list_free(&boxes);
}

static void
test_nulls_gather(RtPackMethod method, int every)
{
	RtBoxList boxes;
	int nflagged = 0;

	make_points(&boxes, 2, COUNT);
	for (int i = 0; i < COUNT; i += every)
		make_null(&boxes, i);
	pack(&boxes, method, one_column, (int[]){NODES, 7}, 2);
	for (int start = 0; start < COUNT; start += NODE_SIZE)
	{
		RtBox box;

		node_box(&boxes, start, start + NODE_SIZE, &box);
		nflagged += box.flags != 0;
	}
	CHECK(nflagged == (COUNT - 1) / every / NODE_SIZE + 1);
	rt_list_free(&boxes);
}

/* The rows of one tenant that a cut runs through are not parted at random. */
static void
test_ties(void)
{
	RtBoxList boxes;

	make_points(&boxes, 2, COUNT);
	for (int i = 0; i < COUNT; i++)
		rt_list_sides(&boxes, i)[0] = (RtInterval){i % 3 * 1e6, i % 3 * 1e6};
	pack(&boxes, RT_PACK_KD, one_column, (int[]){2}, 1);
	for (int i = 0; i < COUNT; i++)
	{
		const RtInterval *sides = rt_list_sides(&boxes, order[i]);

		if (sides[0].lo == 1e6)
			CHECK(i < COUNT / 2 ? sides[1].lo < 0.53 : sides[1].lo > 0.47);
	}
	rt_list_free(&boxes);
}

static void
test_units_do_not_matter(RtPackMethod method)
{
	RtBoxList boxes;
	double before;

	make_points(&boxes, 3, COUNT);
	pack(&boxes, method, own_columns, (int[]){NODES}, 1);
	before = nodes_met(&boxes, NODES, 0.1);
	for (int i = 0; i < 3 * COUNT; i += 3)
		boxes.sides[i].lo = boxes.sides[i].hi *= 1e6;
	pack(&boxes, method, own_columns, (int[]){NODES}, 1);
	for (int i = 0; i < 3 * COUNT; i += 3)
		boxes.sides[i].lo = boxes.sides[i].hi /= 1e6;
	CHECK(fabs(nodes_met(&boxes, NODES, 0.1) / before - 1) < 0.05);
	rt_list_free(&boxes);
}

/* On a full grid the Hilbert curve takes unit steps; Z-order is by its bits. */
static void
test_curves(int ndims)
{
	int count = 1 << (2 * ndims);
	RtBoxList boxes;

	make_points(&boxes, ndims, count);
	for (int i = 0; i < count * ndims; i++)
	{
		int bits = i / ndims >> (ndims - 1 - i % ndims);

		boxes.sides[i].lo = boxes.sides[i].hi =
			(bits & 1) + 2 * (bits >> ndims & 1);
	}
	pack(&boxes, RT_PACK_ZORDER, one_column, &count, 1);
	for (int i = 0; i < count; i++)
		CHECK(order[i] == i);

	pack(&boxes, RT_PACK_HILBERT, one_column, &count, 1);
	for (int i = 1; i < count; i++)
	{
		double distance = 0;

		for (int d = 0; d < ndims; d++)
			distance += fabs(rt_list_sides(&boxes, order[i])[d].lo -
							 rt_list_sides(&boxes, order[i - 1])[d].lo);
		CHECK(distance == 1);
	}
	rt_list_free(&boxes);
}

static RtSample *
sample_of(const RtBoxList *boxes, int start, int stop)
{
	RtSample *sample = rt_alloc(rt_sample_size(boxes->ndims, 3000));

	rt_sample_init(sample, boxes->ndims, 3000);
	for (int i = start; i < stop; i++)
	{
		RtBox box;

		get_box(boxes, i, &box);
		rt_sample_add(sample, &box, i);
	}
	return sample;
}

/* Cells come out even, and all of the rare boxes, if any, go to the last. */
static void
check_cells(const RtBoxList *boxes, RtPackMethod method, int rare_every)
{
	static RtCells cells;
	RtSample *sample = sample_of(boxes, 0, COUNT / 5);
	RtSample *other = sample_of(boxes, COUNT / 5, COUNT);
	int sizes[7] = {0};
	const uint64_t *ids;
	RtBoxList sampled;
	RtPacker packer;

	rt_sample_merge(sample, other);
	ids = rt_sample_finish(sample, &sampled);
	rt_packer_init(&packer, method, &sampled, one_column, COUNT, NODE_SIZE);
	rt_cells_init(&cells, &packer, &sampled, ids, COUNT, NODES, 7);
	for (int i = 0; i < COUNT; i++)
	{
		RtBox box;
		int cell;

		get_box(boxes, i, &box);
		cell = rt_cell_of(&cells, &box, i);
		sizes[cell]++;
		if (rare_every != 0 && i % rare_every == 1)
			CHECK_MSG(cell == 6, "box %d is in cell %d by packer %d", i, cell,
					  method);
	}
	for (int c = 0; c < 7; c++)
		CHECK_MSG(fabs(sizes[c] * 7.0 / COUNT - 1) < 0.4, "a cell has %d",
				  sizes[c]);
	rt_free(sample);
	rt_free(other);
}

static void
test_cells(RtPackMethod method)
{
	RtBoxList boxes;

	make_points(&boxes, 2, COUNT);
	for (int i = 1; method == RT_PACK_KD && i < COUNT; i += 999)
		rt_list_sides(&boxes, i)[0] = (RtInterval){-1e300, INFINITY};
	check_cells(&boxes, method, method == RT_PACK_KD ? 999 : 0);
	for (int i = 1; i < COUNT; i += 9000)
		make_null(&boxes, i);
	check_cells(&boxes, method, 9000);
	spoil(&boxes, 30);
	check_cells(&boxes, method, 0);
	memset(boxes.sides, 0, sizeof(RtInterval) * 2 * COUNT);
	memset(boxes.flags, 0, sizeof(uint32_t) * COUNT);
	check_cells(&boxes, method, 0);
	rt_list_free(&boxes);
}

int
main(void)
{
	test_any_input();
	test_uniform_points();
	for (int every = 33; every < 1000; every *= 20)
	{
		test_odd_boxes((RtInterval){-0.3, 0.3}, every);
		test_odd_boxes((RtInterval){-1e300, 1e300}, every);
		test_odd_boxes((RtInterval){-INFINITY, INFINITY}, every);
		test_odd_boxes((RtInterval){0, INFINITY}, every);
		test_odd_boxes((RtInterval){1e9, 1e9}, every);
	}
	test_long_boxes_do_not_steer_cuts(2);
	test_long_boxes_do_not_steer_cuts(8);
	test_thin_boxes();
	test_ties();
	for (int ndims = 1; ndims <= 5; ndims++)
		test_curves(ndims);
	for (int method = RT_PACK_KD; method <= RT_PACK_ZORDER; method++)
	{
		test_nulls_gather(method, 2);
		test_nulls_gather(method, 37);
		test_nulls_gather(method, 1000);
		test_units_do_not_matter(method);
		test_cells(method);
	}
	return unit_finish();
}
