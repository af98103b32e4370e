/*
 * scale.c
 *	  Finds how far each column's values spread.
 */
#include "core/scale.h"

#include <stdlib.h>

/* More boxes than this tell no more about the spread. */
#define MOST_BOXES 256

/* One value in this many, at either end, may be a stray. */
#define STRAY_SHARE 16

void
rt_scale_identity(RtScale *scale)
{
	for (int d = 0; d < RT_MAX_DIMS; d++)
		scale->factor[d] = 1;
}

static int
compare_doubles(const void *a, const void *b)
{
	double x = *(const double *) a;
	double y = *(const double *) b;

	return (x > y) - (x < y);
}

/*
 * Half the spread of one dimension's finite bounds, which can't overflow.
 * Strays count only if all else is equal.
 */
static double
half_spread(const RtBoxList *sample, int dim)
{
	double ends[2 * MOST_BOXES];
	int nboxes = sample->count < MOST_BOXES ? sample->count : MOST_BOXES;
	int count = 0;
	int strays;

	for (int i = 0; i < nboxes; i++)
	{
		int at = (int) ((int64_t) i * sample->count / nboxes);
		RtInterval side = rt_list_sides(sample, at)[dim];

		if (isfinite(side.lo))
			ends[count++] = side.lo / 2;
		if (isfinite(side.hi))
			ends[count++] = side.hi / 2;
	}
	if (count == 0)
		return 0;

	qsort(ends, count, sizeof(double), compare_doubles);
	strays = count / STRAY_SHARE;
	if (ends[count - 1 - strays] == ends[strays])
		strays = 0;
	return ends[count - 1 - strays] - ends[strays];
}

void
rt_scale_fit(RtScale *scale, const RtBoxList *sample, const uint8_t *column_of)
{
	double widest[RT_MAX_COLUMNS] = {0};

	rt_scale_identity(scale);
	for (int d = 0; d < sample->ndims; d++)
		widest[column_of[d]] =
			rt_max(widest[column_of[d]], half_spread(sample, d));
	for (int d = 0; d < sample->ndims; d++)
	{
		double factor = 0.5 / widest[column_of[d]];

		if (isfinite(factor))
			scale->factor[d] = factor;
	}
}
