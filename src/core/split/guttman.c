/*
 * guttman.c
 *	  Guttman's quadratic, linear and exhaustive splits (1984, section 3.5).
 */
#include "core/split/methods.h"

/*
 * Two groups that grow from the two ends of order.  The boxes between them,
 * from next to last, are still to be assigned.
 */
typedef struct Groups
{
	const RtBoxList *boxes;
	int *order;
	int next;
	int last;
	int count[2];
	RtInterval around[2][RT_MAX_DIMS];
} Groups;

typedef void (*PickSeeds)(const RtBoxList *boxes, int *seeds);
typedef int (*PickNext)(const Groups *groups);

/* Moves the box order[at] into a group. */
static void
assign(Groups *groups, int at, int group)
{
	int position = groups->order[at];
	int target = group == 0 ? groups->next++ : groups->last--;

	groups->order[at] = groups->order[target];
	groups->order[target] = position;
	groups->count[group]++;
	rt_sides_extend(groups->around[group],
					rt_list_sides(groups->boxes, position),
					groups->boxes->ndims);
}

/* How much more the first group than the second would grow to take a box. */
static double
growth_difference(const Groups *groups, int at)
{
	const RtInterval *box = rt_list_sides(groups->boxes, groups->order[at]);
	int ndims = groups->boxes->ndims;
	double growth[2];

	for (int g = 0; g < 2; g++)
		growth[g] = rt_joint_volume(groups->around[g], box, ndims) -
					rt_volume(groups->around[g], ndims);
	return growth[0] - growth[1];
}

/* QS3: the least enlargement, then the smaller area, then the fewer entries. */
static int
choose_group(const Groups *groups, int at)
{
	double difference = growth_difference(groups, at);

	if (difference == 0)
		difference = rt_volume(groups->around[0], groups->boxes->ndims) -
					 rt_volume(groups->around[1], groups->boxes->ndims);
	if (difference == 0)
		difference = groups->count[0] - groups->count[1];
	return difference > 0;
}

/* QS1 to QS3, which the quadratic and the linear split share. */
static int
grow_from_seeds(const RtBoxList *boxes, int min_entries, int *order,
				PickSeeds pick_seeds, PickNext pick_next)
{
	Groups groups = {.boxes = boxes, .order = order, .last = boxes->count - 1};
	int most = boxes->count - min_entries;
	int seeds[2] = {0, 1};

	for (int i = 0; i < boxes->count; i++)
		order[i] = i;
	pick_seeds(boxes, seeds);
	rt_sides_clear(groups.around[0], boxes->ndims);
	rt_sides_clear(groups.around[1], boxes->ndims);

	/* In this order, moving one seed can't move the other. */
	assign(&groups, seeds[0] < seeds[1] ? seeds[0] : seeds[1], 0);
	assign(&groups, seeds[0] < seeds[1] ? seeds[1] : seeds[0], 1);

	while (groups.next <= groups.last)
	{
		int at;

		if (groups.count[0] == most)
			return most;
		if (groups.count[1] == most)
			return min_entries;
		at = pick_next(&groups);
		assign(&groups, at, choose_group(&groups, at));
	}
	return groups.count[0];
}

/* PickSeeds: the pair that would waste the most area in one group. */
static void
pick_wasteful_pair(const RtBoxList *boxes, int *seeds)
{
	double most_waste = -INFINITY;

	for (int i = 0; i < boxes->count; i++)
	{
		const RtInterval *a = rt_list_sides(boxes, i);
		double volume = rt_volume(a, boxes->ndims);

		for (int j = i + 1; j < boxes->count; j++)
		{
			const RtInterval *b = rt_list_sides(boxes, j);
			double waste = rt_joint_volume(a, b, boxes->ndims) - volume -
						   rt_volume(b, boxes->ndims);

			if (waste > most_waste)
			{
				most_waste = waste;
				seeds[0] = i;
				seeds[1] = j;
			}
		}
	}
}

/* PickNext: the box with the greatest preference for one group. */
static int
pick_most_decided(const Groups *groups)
{
	double strongest = 0;
	int best = groups->next;

	for (int at = groups->next; at <= groups->last; at++)
	{
		double preference = fabs(growth_difference(groups, at));

		if (preference > strongest)
		{
			strongest = preference;
			best = at;
		}
	}
	return best;
}

int
rt_split_quadratic(const RtBoxList *boxes, int min_entries, int *order)
{
	return grow_from_seeds(boxes, min_entries, order, pick_wasteful_pair,
						   pick_most_decided);
}

/* LinearPickSeeds: the pair farthest apart, for the width of their axis. */
static void
pick_separated_pair(const RtBoxList *boxes, int *seeds)
{
	double widest = -INFINITY;

	for (int d = 0; d < boxes->ndims; d++)
	{
		RtInterval span = RT_EMPTY_INTERVAL;
		int high = 0; /* has the highest low side */
		int low;	  /* of the others, has the lowest high side */
		double separation;

		for (int i = 0; i < boxes->count; i++)
		{
			rt_sides_extend(&span, &rt_list_sides(boxes, i)[d], 1);
			if (rt_list_sides(boxes, i)[d].lo >
				rt_list_sides(boxes, high)[d].lo)
				high = i;
		}
		low = high == 0;
		for (int i = 0; i < boxes->count; i++)
		{
			if (i != high &&
				rt_list_sides(boxes, i)[d].hi < rt_list_sides(boxes, low)[d].hi)
				low = i;
		}

		separation = (rt_list_sides(boxes, high)[d].lo -
					  rt_list_sides(boxes, low)[d].hi) /
					 (span.hi - span.lo);
		if (separation > widest)
		{
			widest = separation;
			seeds[0] = low;
			seeds[1] = high;
		}
	}
}

static int
pick_any(const Groups *groups)
{
	return groups->next;
}

int
rt_split_linear(const RtBoxList *boxes, int min_entries, int *order)
{
	return grow_from_seeds(boxes, min_entries, order, pick_separated_pair,
						   pick_any);
}

/* The boxes so far, divided.  Bit i of second is set if box i is in group 1. */
typedef struct Division
{
	uint32_t second;
	int count[2];
	double volume[2];
	const RtInterval *around[2];
} Division;

typedef struct Search
{
	const RtBoxList *boxes;
	int most; /* boxes in a group */
	double least_volume;
	uint32_t best;
} Search;

/*
 * Tries the next box in each group.  Groups only grow, so a division that is
 * already no better than the best needn't be finished.
 */
static void
try_divisions(Search *search, const Division *so_far)
{
	int ndims = search->boxes->ndims;
	int i = so_far->count[0] + so_far->count[1];

	if (so_far->volume[0] + so_far->volume[1] >= search->least_volume)
		return;
	if (i == search->boxes->count)
	{
		search->least_volume = so_far->volume[0] + so_far->volume[1];
		search->best = so_far->second;
		return;
	}

	/* The groups are interchangeable, so the first box stays in group 0. */
	for (int g = 0; g < (i == 0 ? 1 : 2); g++)
	{
		Division next = *so_far;
		RtInterval around[RT_MAX_DIMS];

		if (next.count[g]++ == search->most)
			continue;
		for (int d = 0; d < ndims; d++)
			around[d] = so_far->around[g][d];
		rt_sides_extend(around, rt_list_sides(search->boxes, i), ndims);
		next.around[g] = around;
		next.volume[g] = rt_volume(around, ndims);
		next.second |= (uint32_t) g << i;
		try_divisions(search, &next);
	}
}

/* There must be no more than 32 boxes, and time doubles with each. */
int
rt_split_exhaustive(const RtBoxList *boxes, int min_entries, int *order)
{
	Search search = {boxes, boxes->count - min_entries, INFINITY, 0};
	RtInterval empty[RT_MAX_DIMS];
	Division start = {.around = {empty, empty}};
	int nfirst = 0;
	int last = boxes->count - 1;

	rt_sides_clear(empty, boxes->ndims);
	try_divisions(&search, &start);
	for (int i = 0; i < boxes->count; i++)
		order[(search.best >> i) & 1 ? last-- : nfirst++] = i;
	return nfirst;
}
