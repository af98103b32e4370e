/*
 * cut.h
 *	  What the packers share: how a cut is described, and what it is made on.
 */
#ifndef RT_PACK_CUT_H
#define RT_PACK_CUT_H

#include <stddef.h>

#include "core/pack/pack.h"

/*
 * Boxes are ordered along an axis.  Axis d is their centres in dimension d, and
 * these are the others.
 */
#define RT_SIZE_AXIS(dim) (RT_MAX_DIMS + (dim))
#define RT_CURVE_AXIS (2 * RT_MAX_DIMS)

/* No sort key on an axis lies further out, so differences can't overflow. */
#define RT_FURTHEST 4e307

#define RT_LOOK_AHEAD 32

/* Some of the boxes, to be cut into parts. */
typedef struct RtRun
{
	const RtBoxList *boxes;
	uint64_t *items; /* the low half of each is a position in boxes */
	int count;
	int nparts;

	/* For a sample cut into cells.  Otherwise both are 1. */
	double weight; /* how many boxes each box stands for */
	int grain;	   /* how many nodes each part will make */
} RtRun;

/* Boxes that go last, whatever their sort key on the axis. */
typedef struct RtApart
{
	uint32_t flags; /* those with any of these flags */
	int dim;
	double length; /* and those this long in dim; NaN for none */
} RtApart;

typedef struct RtCut
{
	int axis;
	double middle; /* a sort key among the boxes */
	RtApart apart;
	int napart; /* if not zero, cut as near before these as can be */
	int nleft;	/* otherwise after this many parts */
} RtCut;

/* What earlier cuts have found out about a run. */
typedef struct RtHints
{
	bool has_mixed_flags; /* true unless known not to */
	bool minds_sizes;
	int weigh_at;	/* look at sizes again once down to this many parts */
	double longest; /* no side is longer, scaled */
	double urge[RT_MAX_DIMS]; /* what a cut across each dimension is worth */
} RtHints;

static inline uint32_t
rt_run_position(const RtRun *run, int i)
{
	return (uint32_t) run->items[i];
}

static inline const RtInterval *
rt_run_sides(const RtRun *run, int i)
{
	return rt_list_sides(run->boxes, (int) rt_run_position(run, i));
}

/*
 * For a loop over a run, whose boxes may be scattered over memory.  Unless it
 * is inlined early, gcc finds that it does nothing and drops it.
 */
static inline __attribute__((always_inline)) void
rt_run_prefetch(const RtRun *run, int i)
{
	if (i + RT_LOOK_AHEAD < run->count)
		__builtin_prefetch(rt_run_sides(run, i + RT_LOOK_AHEAD));
}

/* Zero for an empty side, and for a point at infinity. */
static inline double
rt_length(RtInterval side)
{
	return rt_max(side.hi - side.lo, 0);
}

/* Where a side is: its centre, or its one end that is in sight. */
static inline double
rt_centre(RtInterval side)
{
	double centre = 0.5 * (side.lo + side.hi);

	if (__builtin_expect(fabs(centre) < RT_HUGE, 1))
		return centre;
	if (fabs(side.lo) < RT_HUGE)
		return side.lo;
	if (fabs(side.hi) < RT_HUGE)
		return side.hi;
	return isnan(centre) ? 0
						 : rt_max(rt_min(centre, RT_FURTHEST), -RT_FURTHEST);
}

/* A box's sort key on any axis but the curve. */
static inline double
rt_sort_key(const RtInterval *sides, int axis)
{
	if (axis < RT_MAX_DIMS)
		return rt_centre(sides[axis]);
	return rt_min(0.5 * rt_length(sides[axis - RT_MAX_DIMS]), RT_FURTHEST);
}

static inline bool
rt_is_apart(const RtApart *apart, const RtInterval *sides, uint32_t flags)
{
	return ((flags & apart->flags) != 0) |
		   (rt_length(sides[apart->dim]) >= apart->length);
}

/* pack.c */
extern void rt_hints_init(RtHints *hints, bool minds_sizes);
extern void rt_choose_cut(const RtPacker *packer, const RtRun *run,
						  RtHints *hints, RtCut *cut);
extern int rt_parts_before(const RtRun *run, const RtCut *cut);

/* kd.c */
extern RtInterval rt_spread(const RtRun *run, int axis);
extern bool rt_cut_longest(const RtScale *scale, const RtRun *run,
						   const RtHints *hints, RtCut *cut);

/* sizes.c */
extern bool rt_weigh_sizes(const RtScale *scale, const RtRun *run,
						   RtHints *hints, RtApart *apart);

/* str.c */
extern void rt_str_init(RtPacker *packer, int ndims, int64_t count,
						int node_size);
extern void rt_cut_str(const RtPacker *packer, const RtRun *run, RtCut *cut);

/* curve.c */
extern void rt_curve_init(RtPacker *packer, const RtBoxList *sample,
						  const uint8_t *unit_of);
extern double rt_curve_key(const RtPacker *packer, const RtInterval *sides,
						   int ndims);

static inline bool
rt_follows_curve(const RtPacker *packer)
{
	return packer->method == RT_PACK_HILBERT ||
		   packer->method == RT_PACK_ZORDER;
}

#endif /* RT_PACK_CUT_H */
