/*
 * key_set.c
 *	  A sorted set of point keys: the compact form of an IN list.
 *
 * Keys sort by their first coordinate, then their second, and so on.  In that
 * order all that a box holds lies between its lowest and highest corner.
 */
#include "postgres.h"

#include "tree/search/key_set.h"
#include "utils/memutils.h"

void
rtree_key_set_init(RtreeKeySet *set, int ndims, int capacity)
{
	*set = (RtreeKeySet){.ndims = ndims, .capacity = capacity};
	for (int d = 0; d < ndims; d++)
		set->hull[d] = RT_EMPTY_INTERVAL;
}

static inline double *
key_at(const RtreeKeySet *set, int i)
{
	return set->coords + (Size) i * set->ndims;
}

bool
rtree_key_set_add(RtreeKeySet *set, const RtFilter *filter)
{
	RtInterval sides[RT_MAX_DIMS];

	if (filter->kinds != RT_KIND_BIT(RT_KIND_PLAIN) || filter->refine != NULL ||
		filter->classify != NULL)
		return false;
	for (int d = 0; d < set->ndims; d++)
	{
		const RtInterval *limit = filter->limit[d];

		sides[d] = (RtInterval){rt_max(limit[RT_LO].lo, limit[RT_HI].lo),
								rt_min(limit[RT_LO].hi, limit[RT_HI].hi)};
		if (sides[d].lo != sides[d].hi)
			return false;
	}

	Assert(set->count < set->capacity);
	if (set->coords == NULL)
		set->coords =
			MemoryContextAllocHuge(GetMemoryChunkContext(set),
								   sizeof(double) * set->ndims * set->capacity);
	for (int d = 0; d < set->ndims; d++)
		key_at(set, set->count)[d] = sides[d].lo;
	set->count++;
	set->recheck |= filter->recheck;
	rt_sides_extend(set->hull, sides, set->ndims);
	return true;
}

static inline int
compare(const double *a, const double *b, int ndims)
{
	for (int d = 0; d < ndims; d++)
	{
		if (a[d] != b[d])
			return a[d] < b[d] ? -1 : 1;
	}
	return 0;
}

static int
compare_keys(const void *a, const void *b, void *set)
{
	return compare(a, b, ((const RtreeKeySet *) set)->ndims);
}

void
rtree_key_set_sort(RtreeKeySet *set)
{
	if (set->count > 1)
		qsort_interruptible(set->coords, set->count,
							set->ndims * sizeof(double), compare_keys, set);
}

static bool
has_key_between(const RtreeKeySet *set, const double *lo, const double *hi)
{
	int first = 0;
	int end = set->count;

	while (first < end)
	{
		int middle = first + (end - first) / 2;

		if (compare(key_at(set, middle), lo, set->ndims) < 0)
			first = middle + 1;
		else
			end = middle;
	}
	return first < set->count &&
		   compare(key_at(set, first), hi, set->ndims) <= 0;
}

/*
 * For sets of one dimension, as most are.  The lanes' searches go in step, so
 * that the processor overlaps them and has no branch to mispredict.
 */
static uint32
match_numbers(const RtreeKeySet *set, const RtLanes *subjects, uint32 lanes)
{
	const double *numbers = set->coords;
	double hi[RT_LANES];
	int at[RT_LANES] = {0}; /* the last number that isn't above hi */
	int nlanes = 0;
	uint32 found = 0;

	for (uint32 rest = lanes; rest != 0;)
		hi[nlanes++] = subjects->hi[0][rt_next_lane(&rest)];
	for (int count = set->count; count > 1; count -= count / 2)
	{
		int half = count / 2;

		for (int i = 0; i < nlanes; i++)
			at[i] += half & -(numbers[at[i] + half] <= hi[i]);
	}
	for (int i = 0; i < nlanes; i++)
	{
		int lane = rt_next_lane(&lanes);
		double number = numbers[at[i]];

		found |=
			(uint32) ((number >= subjects->lo[0][lane]) & (number <= hi[i]))
			<< lane;
	}
	return found;
}

uint32
rtree_key_set_match(const RtreeKeySet *set, const RtLanes *subjects,
					uint32 lanes)
{
	uint32 found = 0;

	Assert(set->count > 0);
	if (set->ndims == 1)
		return match_numbers(set, subjects, lanes);
	while (lanes != 0)
	{
		int lane = rt_next_lane(&lanes);
		double lo[RT_MAX_DIMS];
		double hi[RT_MAX_DIMS];

		for (int d = 0; d < set->ndims; d++)
		{
			lo[d] = subjects->lo[d][lane];
			hi[d] = subjects->hi[d][lane];
		}
		found |= (uint32) has_key_between(set, lo, hi) << lane;
	}
	return found;
}
