/*
 * methods.h
 *	  The papers' split algorithms, for rt_split to choose among.
 *
 * They see only tame boxes (see split.c): finite, not empty, and of a size at
 * which no volume overflows.  Each has the contract of rt_split.
 */
#ifndef RT_SPLIT_METHODS_H
#define RT_SPLIT_METHODS_H

#include "core/box.h"

extern int rt_split_rstar(const RtBoxList *boxes, int min_entries,
						  bool last_is_new, int *order);
extern int rt_split_quadratic(const RtBoxList *boxes, int min_entries,
							  int *order);
extern int rt_split_linear(const RtBoxList *boxes, int min_entries, int *order);
extern int rt_split_exhaustive(const RtBoxList *boxes, int min_entries,
							   int *order);

static inline double
rt_volume(const RtInterval *a, int ndims)
{
	double volume = 1;

	for (int d = 0; d < ndims; d++)
		volume *= a[d].hi - a[d].lo;
	return volume;
}

/* The volume of the least box around both. */
static inline double
rt_joint_volume(const RtInterval *a, const RtInterval *b, int ndims)
{
	double volume = 1;

	for (int d = 0; d < ndims; d++)
		volume *= rt_max(a[d].hi, b[d].hi) - rt_min(a[d].lo, b[d].lo);
	return volume;
}

static inline double
rt_common_volume(const RtInterval *a, const RtInterval *b, int ndims)
{
	double volume = 1;

	for (int d = 0; d < ndims; d++)
		volume *=
			rt_max(rt_min(a[d].hi, b[d].hi) - rt_max(a[d].lo, b[d].lo), 0);
	return volume;
}

static inline double
rt_margin(const RtInterval *a, int ndims)
{
	double margin = 0;

	for (int d = 0; d < ndims; d++)
		margin += a[d].hi - a[d].lo;
	return margin;
}

#endif /* RT_SPLIT_METHODS_H */
