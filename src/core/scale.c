/*
 * scale.c
 *	  Finds how far each column's values spread.
 */
#include "core/scale.h"

#include "core/rounding.h"
#include "core/select.h"

/* More boxes than this tell little more about the spread. */
#define MOST_BOXES 1024

/* One value in this many, at either end, is outside the bulk. */
#define OUTLIER_SHARE 16

void
rt_scale_identity(RtScale *scale)
{
	for (int d = 0; d < RT_MAX_DIMS; d++)
		scale->factor[d] = 1;
}

static int
sample_bounds(const RtBoxList *sample, int dim, double limit, uint64_t *ranks)
{
	int nboxes = sample->count < MOST_BOXES ? sample->count : MOST_BOXES;
	int count = 0;

	for (int i = 0; i < nboxes; i++)
	{
		int at = i;
		RtInterval side;

		/* Steps of the golden ratio keep in time with no period in the data. */
		if (sample->count > nboxes)
			at = (int) ((uint64_t) (i * 2654435769U) * sample->count >> 32);
		side = rt_list_sides(sample, at)[dim];
		if (fabs(side.lo) < limit)
			ranks[count++] = rt_double_rank(side.lo);
		if (fabs(side.hi) < limit)
			ranks[count++] = rt_double_rank(side.hi);
	}
	return count;
}

RtInterval
rt_bulk_range(const RtBoxList *sample, int dim)
{
	uint64_t ranks[2 * MOST_BOXES];
	int count = sample_bounds(sample, dim, RT_HUGE, ranks);
	RtInterval bulk;

	if (count == 0)
		count = sample_bounds(sample, dim, INFINITY, ranks);
	if (count == 0)
		return (RtInterval){0, 0};

	/* If the bulk is one value, the outliers are all there is to go by. */
	for (int outliers = count / OUTLIER_SHARE;; outliers = 0)
	{
		bulk.lo = rt_double_at_rank(rt_select(ranks, count, outliers));
		bulk.hi =
			rt_double_at_rank(rt_select(ranks, count, count - 1 - outliers));
		if (bulk.lo < bulk.hi || outliers == 0)
			return bulk;
	}
}

void
rt_scale_fit(RtScale *scale, const RtBoxList *sample, const uint8_t *unit_of)
{
	double widest[RT_MAX_DIMS] = {0}; /* halved, lest it overflow */

	rt_scale_identity(scale);
	for (int d = 0; d < sample->ndims; d++)
	{
		RtInterval range = rt_bulk_range(sample, d);

		widest[unit_of[d]] =
			rt_max(widest[unit_of[d]], range.hi / 2 - range.lo / 2);
	}
	for (int d = 0; d < sample->ndims; d++)
	{
		double factor = 0.5 / widest[unit_of[d]];

		if (isfinite(factor))
			scale->factor[d] = factor;
	}
}
