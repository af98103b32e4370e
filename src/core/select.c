/*
 * select.c
 *	  Quickselect with no branch on the values in its inner loop.
 */
#include "core/select.h"

#include "core/box.h"
#include "core/host.h"

/* From this many values on, a well-chosen pivot repays a sample. */
#define SAMPLE_FROM 400
#define MOST_SAMPLED 256

int
rt_partition(uint64_t *values, int count, uint64_t limit)
{
	int64_t below = 0;

	for (int64_t i = 0; i < count; i++)
	{
		uint64_t value = values[i];

		values[i] = values[below];
		values[below] = value;
		below += value < limit;
	}
	return (int) below;
}

static inline uint64_t
draw(const uint64_t *values, int count, uint32_t *seed)
{
	*seed = *seed * 1664525 + 1013904223;
	return values[((uint64_t) *seed * count) >> 32];
}

static inline uint64_t
median_of_three(uint64_t a, uint64_t b, uint64_t c)
{
	uint64_t low = a < b ? a : b;
	uint64_t high = a < b ? b : a;

	high = high < c ? high : c;
	return low > high ? low : high;
}

/*
 * Picks a value just beside the nth value, towards the middle, so that the nth
 * most likely falls in the smaller part (after Floyd and Rivest, 1975).
 */
static uint64_t
choose_pivot(const uint64_t *values, int count, int nth, uint32_t *seed)
{
	uint64_t sample[MOST_SAMPLED];
	int size = (int) rt_min(sqrt(count), MOST_SAMPLED);
	int rank = (int) ((int64_t) nth * size / count);
	int margin = 1 + size / 32;

	for (int i = 0; i < size; i++)
		sample[i] = draw(values, count, seed);
	return rt_select(sample, size,
					 nth < count / 2 ? rank + margin : rank - margin);
}

uint64_t
rt_select(uint64_t *values, int count, int nth)
{
	uint32_t seed = count;

	while (count > 2)
	{
		uint64_t pivot;
		int below;

		if (count >= SAMPLE_FROM)
		{
			rt_check_interrupts();
			pivot = choose_pivot(values, count, nth, &seed);
		}
		else
		{
			uint64_t a = draw(values, count, &seed);
			uint64_t b = draw(values, count, &seed);

			pivot = median_of_three(a, b, draw(values, count, &seed));
		}

		below = rt_partition(values, count, pivot);
		if (below == 0)
		{
			/* The pivot is the least: set all of its copies aside. */
			if (pivot == UINT64_MAX)
				return pivot;
			below = rt_partition(values, count, pivot + 1);
			if (nth < below)
				return pivot;
		}
		count = nth < below ? below : count - below;
		below = nth < below ? 0 : below;
		values += below;
		nth -= below;
	}
	if (count == 2)
	{
		uint64_t a = values[0];
		uint64_t b = values[1];

		values[0] = a < b ? a : b;
		values[1] = a < b ? b : a;
	}
	return values[nth];
}
