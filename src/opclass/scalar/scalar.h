/*
 * scalar.h
 *	  What the opclasses for ordered values share: numbers, times, strings,
 *	  addresses, and ranges of them.
 *
 * src/opclass/scalar may include opclass.h and core.
 *
 * A value's first coordinate never decreases as the value grows, but
 * neighbouring values may share one.  Finer coordinates, in dimensions of their
 * own, tell those apart.  Only keys that tie with the argument need a recheck.
 */
#ifndef RTREE_SCALAR_H
#define RTREE_SCALAR_H

#include "access/stratnum.h"
#include "opclass/opclass.h"

/* The strategies are B-tree's, and this. */
#define RTREE_NOT_EQUAL_STRATEGY 6

/* Every integer of a smaller magnitude has a double to itself. */
#define RTREE_EXACT_INTEGERS 0x1p53

#define RTREE_MAX_FINER 2

/*
 * Where a value falls among the keys.  Those below lo are less than it and
 * those above hi are greater.  For any in between, the finer coordinates decide
 * in turn.  A key that ties in all of them equals the value if is_exact is set,
 * and needs a recheck otherwise.
 */
typedef struct RtreePosition
{
	double lo;
	double hi;
	bool is_exact;
	int nfiner;
	double finer[RTREE_MAX_FINER]; /* zero beyond nfiner */
} RtreePosition;

static inline RtreePosition
rtree_position_between(double lo, double hi, bool is_exact)
{
	return (RtreePosition){.lo = lo, .hi = hi, .is_exact = is_exact};
}

static inline RtreePosition
rtree_position_at(double coordinate, bool is_exact)
{
	return rtree_position_between(coordinate, coordinate, is_exact);
}

static inline RtreePosition
rtree_position_finely(double coordinate, double finer, bool is_exact)
{
	return (RtreePosition){coordinate, coordinate, is_exact, 1, {finer}};
}

/* The same position among keys that have only the first coordinate. */
static inline RtreePosition
rtree_position_coarsely(RtreePosition position)
{
	return rtree_position_between(position.lo, position.hi,
								  position.is_exact && position.nfiner == 0);
}

/*
 * Requires one end of the key to stand to the position as a strategy says.
 * Call it at most once an end.  It may take the filter's callbacks and state.
 */
extern void rtree_compare_end(RtFilter *filter, RtEnd end,
							  StrategyNumber strategy, RtreePosition position);

/*
 * Raises an error unless the key compares with a value of the opclass's type.
 */
extern void rtree_check_comparison(ScanKey key, Oid type);

/* Up to eight bytes as a number, the first highest, padded with zeroes. */
static inline uint64
rtree_read_bytes(const void *bytes, size_t count, size_t width)
{
	uint64 number = 0;

	for (size_t i = 0; i < width; i++)
		number = number << 8 | (i < count ? ((const uint8 *) bytes)[i] : 0);
	return number;
}

static inline void
rtree_write_bytes(void *bytes, size_t width, uint64 number)
{
	for (; width > 0; number >>= 8)
		((uint8 *) bytes)[--width] = (uint8) number;
}

/* A damaged page may hold any double, and no conversion may overflow. */
static inline int64
rtree_saturate(double coordinate)
{
	if (likely(fabs(coordinate) < 0x1p63))
		return (int64) coordinate;
	return coordinate > 0 ? PG_INT64_MAX : PG_INT64_MIN;
}

#endif /* RTREE_SCALAR_H */
