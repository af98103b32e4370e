/*
 * query.h
 *	  A condition or an ordering on one column, as the tree evaluates it.
 *
 * An operator class fills these in once a scan.  Dimensions count from the
 * column's first.  Callbacks run while a page is locked, so they should be
 * quick and must not read any relation: detoast the argument beforehand.
 */
#ifndef RT_QUERY_H
#define RT_QUERY_H

#include <stddef.h>

#include "core/box.h"

/* Entries stand in groups of this many; a lane mask has a bit for each. */
#define RT_LANES 16
#define RT_ALL_LANES 0xFFFFU

/* Removes the lowest lane from a mask that isn't zero, and returns it. */
static inline int
rt_next_lane(uint32_t *lanes)
{
	int lane = __builtin_ctz(*lanes);

	*lanes &= *lanes - 1;
	return lane;
}

/* Likewise for the highest. */
static inline int
rt_last_lane(uint32_t *lanes)
{
	int lane = 31 - __builtin_clz(*lanes);

	*lanes &= ~(1U << lane);
	return lane;
}

/* __builtin_popcount is a library call unless the target is narrowed. */
static inline int
rt_count_lanes(uint32_t lanes)
{
	lanes -= (lanes >> 1) & 0x5555;
	lanes = (lanes & 0x3333) + ((lanes >> 2) & 0x3333);
	lanes = (lanes + (lanes >> 4)) & 0x0F0F;
	return (int) ((lanes + (lanes >> 8)) & 0x1F);
}

/*
 * One column of a group of keys or boxes: lo[dim][lane].  For point keys, lo
 * and hi are the same array.  Read only the lanes that the call names.
 */
typedef struct RtLanes
{
	const double *lo[RT_MAX_DIMS];
	const double *hi[RT_MAX_DIMS];
	const float *tail;		  /* of keys with RT_TRAIT_TAIL */
	const RtInterval *second; /* by lane, if the filter has a second column */
} RtLanes;

/* Those of the lanes whose boxes are empty. */
static inline uint32_t
rt_empty_lanes(const RtLanes *boxes, uint32_t lanes)
{
	uint32_t empty = 0;

	while (lanes != 0)
	{
		int lane = rt_next_lane(&lanes);

		empty |= (uint32_t) !(boxes->lo[0][lane] <= boxes->hi[0][lane]) << lane;
	}
	return empty;
}

typedef enum RtEnd
{
	RT_LO,
	RT_HI
} RtEnd;

typedef struct RtFilter RtFilter;

typedef uint32_t (*RtRefine)(const RtFilter *filter, const RtLanes *keys,
							 uint32_t lanes, uint32_t *recheck);
typedef uint32_t (*RtClassify)(const RtFilter *filter, const RtLanes *boxes,
							   uint32_t lanes, uint32_t *inside);
typedef bool (*RtMatchOdd)(const RtFilter *filter, RtKind kind,
						   const double *coords);

/*
 * A condition.  A plain key matches if its coordinates are within the limits
 * and refine, where there is one, keeps it.  A new filter has no limits and
 * matches every plain key and nothing else.  The callbacks may be given a copy
 * of the filter.
 */
struct RtFilter
{
	/* RT_KIND_BIT of each kind that can match; zero if nothing can */
	uint32_t kinds;

	/* The executor must evaluate the operator again on every match. */
	bool recheck;

	/* Or only on those whose kind, EMPTY or NAN, has its RT_KIND_BIT here. */
	uint32_t recheck_kinds;

	/* Closed limits on each coordinate of a key; set by rt_filter_limit. */
	RtInterval limit[RT_MAX_DIMS][2];

	/* A node is visited if its box has lo <= reach.hi and hi >= reach.lo. */
	RtInterval reach[RT_MAX_DIMS];

	/*
	 * Optional.  Returns those of the lanes whose keys match, and adds to
	 * *recheck any that it leaves to the executor.
	 */
	RtRefine refine;

	/*
	 * Optional.  Returns those of the lanes whose boxes can hold a match, and
	 * adds to *inside any in which every plain key matches: those keys are
	 * returned untested.  The boxes are not empty, but may be infinite.
	 */
	RtClassify classify;

	/*
	 * Optional.  Decides an empty or NaN key, given the coordinates that were
	 * stored for it.  Without it, every such key of a kind in kinds matches.
	 */
	RtMatchOdd match_odd;

	/*
	 * Another column, from zero, whose first dimension refine and classify are
	 * shown; or -1.  A NaN there spans everything, and a NULL nothing.
	 */
	int second_column;

	void *state; /* for the callbacks */
};

static inline void
rt_filter_init(RtFilter *filter, int ndims)
{
	filter->kinds = RT_KIND_BIT(RT_KIND_PLAIN);
	filter->recheck = false;
	filter->recheck_kinds = 0;
	filter->refine = NULL;
	filter->classify = NULL;
	filter->match_odd = NULL;
	filter->second_column = -1;
	filter->state = NULL;
	for (int d = 0; d < ndims; d++)
		filter->limit[d][RT_LO] = filter->limit[d][RT_HI] = filter->reach[d] =
			(RtInterval){-INFINITY, INFINITY};
}

/*
 * Visit only nodes whose box has lo <= at_most and hi >= at_least in the
 * dimension.  This says nothing about keys: refine has to decide them.
 */
static inline void
rt_filter_reach(RtFilter *filter, int dim, double at_least, double at_most)
{
	RtInterval *reach = &filter->reach[dim];

	/* A comparison with NaN is never true. */
	if (isnan(at_least) || isnan(at_most))
		filter->kinds &= ~RT_KIND_BIT(RT_KIND_PLAIN);
	reach->lo = rt_max(at_least, reach->lo);
	reach->hi = rt_min(at_most, reach->hi);
}

/* Require min <= coordinate <= max.  A point is both of its ends. */
static inline void
rt_filter_limit(RtFilter *filter, int dim, RtEnd end, double min, double max)
{
	RtInterval *limit = &filter->limit[dim][end];

	limit->lo = rt_max(min, limit->lo);
	limit->hi = rt_min(max, limit->hi);
	rt_filter_reach(filter, dim, min, max);
}

typedef struct RtOrder RtOrder;

/*
 * An ordering by distance.  Every bound must be at or below the operator's
 * result for every key that it stands for; NaN and NULL sort above infinity.
 * A new ordering has no dimensions, no slack and all bounds zero.
 */
struct RtOrder
{
	/*
	 * The bound for a box or a key is its Euclidean distance to target, over
	 * the first ndims dimensions, rounded down.  Before that, each dimension's
	 * gap loses slack, and relative_slack times the box's side.
	 */
	int ndims;
	RtInterval target[RT_MAX_DIMS];
	double slack;
	double relative_slack;

	/* The bound for keys of kind EMPTY and NAN. */
	double odd_bound[RT_NUM_KINDS];

	/* Optional.  Turns 16 Euclidean bounds into others, none negative. */
	void (*convert)(const RtOrder *order, uint32_t lanes, double *bounds);

	/* Optional.  Replaces the Euclidean bounds, for boxes and keys alike. */
	void (*bounds)(const RtOrder *order, const RtLanes *boxes, uint32_t lanes,
				   double *bounds);

	/*
	 * A key's distance, wanted only when its bound comes to the front.  It is
	 * the operator's result, bit for bit, unless recheck is set: then it is a
	 * lower bound, which counts where it exceeds the one above, and may be left
	 * NULL.  The row is then fetched, and the operator called.
	 */
	double (*distance)(const RtOrder *order, RtKind kind, const double *coords);
	bool recheck;

	/* Optional.  With recheck set, says that a key's distance is exact. */
	bool (*is_exact)(const RtOrder *order, RtKind kind, const double *coords);

	/* Turns the operator's result, a Datum, into a distance; unless float8. */
	double (*from_result)(const RtOrder *order, uintptr_t result);

	void *state; /* for the callbacks */
};

#endif /* RT_QUERY_H */
