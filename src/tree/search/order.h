/*
 * order.h
 *	  A scan's ordering keys: bounds for what is on a page, and distances.
 */
#ifndef RTREE_ORDER_H
#define RTREE_ORDER_H

#include "tree/search/match.h"

/* A distance as an integer that sorts as float8 does: then NaN, then NULL. */
typedef uint64 RtreeRank;

#define RTREE_RANK_LEAST UINT64CONST(0x000FFFFFFFFFFFFF) /* minus infinity */
#define RTREE_RANK_NAN (PG_UINT64_MAX - 1)
#define RTREE_RANK_NULL PG_UINT64_MAX

static inline RtreeRank
rtree_rank(double distance)
{
	/* Adding zero turns -0 into +0. */
	return unlikely(isnan(distance)) ? RTREE_RANK_NAN
									 : rt_double_rank(distance + 0.0);
}

static inline double
rtree_rank_distance(RtreeRank rank)
{
	return rank >= RTREE_RANK_NAN ? NAN : rt_double_at_rank(rank);
}

/* The arrays are indexed by whether the page is a leaf. */
typedef struct RtreeOrdering
{
	const RtreeKeyDesc *desc;
	int column;
	bool has_point_keys;
	bool is_finer; /* it has the key of the one before, and breaks its ties */
	bool is_null;  /* the argument is NULL, and so is every distance */
	RtOrder order;
	const RtKernel *kernel;
	RtAxis directory[2][RT_MAX_DIMS];
	RtAxis entries[2][RT_MAX_DIMS];
} RtreeOrdering;

extern void rtree_ordering_init(RtreeOrdering *ordering,
								const RtreeKeyDesc *desc, int column);
extern void rtree_ordering_prepare(RtreeOrdering *ordering, ScanKey key);

/* These write a lower bound for each of the groups, or each of the lanes. */
extern void rtree_bound_groups(const RtreeOrdering *ordering,
							   const RtreeNode *node, uint32 groups,
							   RtreeRank *ranks);
extern void rtree_bound_lanes(const RtreeOrdering *ordering,
							  const RtreeNode *node, int group, uint32 lanes,
							  RtreeRank *ranks);

/* The distance of the entry in a slot: exact, unless order.recheck is set. */
extern RtreeRank rtree_measure(const RtreeOrdering *ordering,
							   const RtreeNode *leaf, int slot);

extern bool rtree_is_exact(const RtreeOrdering *ordering, const RtreeNode *leaf,
						   int slot);

/* Whether that is only a bound. */
static inline bool
rtree_is_lossy(const RtreeOrdering *ordering, const RtreeNode *leaf, int slot)
{
	return ordering->order.recheck && (ordering->order.is_exact == NULL ||
									   !rtree_is_exact(ordering, leaf, slot));
}

/* A key often repeats the one before, and the operators are not cheap. */
typedef struct RtreeDistanceMemo
{
	const RtreeOrdering *ordering;
	RtKind kind; /* of the key last measured; RT_KIND_NULL at first */
	double coords[2 * RT_MAX_DIMS];
	RtreeRank distance;
} RtreeDistanceMemo;

static inline void
rtree_distance_memo_init(RtreeDistanceMemo *memo, const RtreeOrdering *ordering)
{
	memo->ordering = ordering;
	memo->kind = RT_KIND_NULL;
}

/* Like rtree_measure, for an entry whose bound is known. */
extern RtreeRank rtree_measure_quickly(RtreeDistanceMemo *memo,
									   const RtreeNode *leaf, int slot,
									   RtreeRank bound);

/*
 * If a downlink's box is one point, returns the distance of the keys below it.
 * Otherwise returns RTREE_RANK_LEAST.
 */
extern RtreeRank rtree_measure_child(RtreeDistanceMemo *memo,
									 const RtreeNode *node, int slot);

#endif /* RTREE_ORDER_H */
