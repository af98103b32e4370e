/*
 * kd.c
 *	  The kd packer: cut across the longest side.
 */
#include "core/pack/cut.h"

/* How many boxes to look at: more where more depends on the cut. */
#define SMALL_RUN 100
#define SMALL_SAMPLE 12
#define LARGE_SAMPLE 48

/*
 * The stretch of an axis that a run takes up, by a sample.  The outermost box
 * at each end is left out, in case it is an outlier, unless nothing else
 * differs.
 */
RtInterval
rt_spread(const RtRun *run, int axis)
{
	int size = run->count <= SMALL_RUN ? SMALL_SAMPLE : LARGE_SAMPLE;
	int step = run->count > size ? run->count / size : 1;
	RtInterval outer = RT_EMPTY_INTERVAL;
	RtInterval inner = RT_EMPTY_INTERVAL;

	for (int i = step / 2; i < run->count; i += step)
	{
		const RtInterval *sides = rt_run_sides(run, i);
		double sort_key = rt_sort_key(sides, axis);

		if (sides[axis % RT_MAX_DIMS].lo > sides[axis % RT_MAX_DIMS].hi)
			continue;
		inner.lo = rt_min(inner.lo, rt_max(outer.lo, sort_key));
		inner.hi = rt_max(inner.hi, rt_min(outer.hi, sort_key));
		outer.lo = rt_min(outer.lo, sort_key);
		outer.hi = rt_max(outer.hi, sort_key);
	}
	if (run->count >= SMALL_SAMPLE && inner.lo < inner.hi)
		return inner;
	return outer.lo <= outer.hi ? outer : (RtInterval){0, 0};
}

/*
 * Chooses the axis along which the boxes differ most.  Boxes that are large for
 * their run may differ more in size than in location.  Returns false if they
 * all look alike.  The hints may be NULL.
 */
bool
rt_cut_longest(const RtScale *scale, const RtRun *run, const RtHints *hints,
			   RtCut *cut)
{
	int nkinds = hints != NULL && hints->minds_sizes ? 2 : 1;
	double best = -1;

	for (int kind = 0; kind < nkinds; kind++)
	{
		for (int d = 0; d < run->boxes->ndims; d++)
		{
			int axis = kind == 0 ? d : RT_SIZE_AXIS(d);
			double urge = hints != NULL ? hints->urge[d] : 1;
			RtInterval spread;
			double score;

			if (kind == 1 && hints->longest * urge <= best)
				continue;
			spread = rt_spread(run, axis);
			score = (spread.hi - spread.lo) * scale->factor[d] * urge;
			cut->axis = score > best ? axis : cut->axis;
			cut->middle =
				score > best ? 0.5 * (spread.lo + spread.hi) : cut->middle;
			best = rt_max(score, best);
		}
	}
	return best > 0;
}
