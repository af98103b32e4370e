/*
 * test_select.c
 *	  Selection agrees with sorting, on any order and any number of copies.
 */
#include "core/select.h"
#include "unit.h"

#include <string.h>

#define MOST_VALUES 5000

static int
compare(const void *a, const void *b)
{
	uint64_t x = *(const uint64_t *) a;
	uint64_t y = *(const uint64_t *) b;

	return (x > y) - (x < y);
}

static uint64_t
value_at(int pattern, int i, int count)
{
	switch (pattern)
	{
		case 0:
			return unit_random();
		case 1:
			return i;
		case 2:
			return count - i;
		case 3:
			return i < count / 2 ? i : count - i;
		case 4:
			return UINT64_MAX - unit_below(2);
		default:
			return 7;
	}
}

int
main(void)
{
	static uint64_t values[MOST_VALUES];
	static uint64_t sorted[MOST_VALUES];

	for (int round = 0; round < 1200; round++)
	{
		int count = 1 + unit_below(round % 7 == 0 ? MOST_VALUES : 40);
		int nth = round % 5 == 0 ? round % 2 * (count - 1) : unit_below(count);

		for (int i = 0; i < count; i++)
			sorted[i] = values[i] = value_at(round % 6, i, count);
		qsort(sorted, count, sizeof(uint64_t), compare);

		CHECK(rt_select(values, count, nth) == sorted[nth]);
		CHECK(values[nth] == sorted[nth]);
		qsort(values, nth, sizeof(uint64_t), compare);
		qsort(values + nth, count - nth, sizeof(uint64_t), compare);
		CHECK(memcmp(values, sorted, count * sizeof(uint64_t)) == 0);
	}
	return unit_finish();
}
