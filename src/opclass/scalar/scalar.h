/*
 * scalar.h
 *	  What the classes for values on a line share: numbers, times and ranges.
 *
 * A value's coordinate never decreases as the value grows, but neighbouring
 * values may share one.  Only keys that share the argument's are in doubt.
 */
#ifndef RTREE_SCALAR_H
#define RTREE_SCALAR_H

#include "access/stratnum.h"
#include "opclass/opclass.h"
#include "utils/date.h"
#include "utils/timestamp.h"

/* Every integer of a smaller magnitude has a double to itself. */
#define RTREE_EXACT_INTEGERS 0x1p53

/*
 * Where an argument falls among the keys.  Those below lo are less than it and
 * those above hi are greater.  Any in between equal it if is_exact is set, and
 * are in doubt otherwise.
 */
typedef struct RtreePlace
{
	double lo;
	double hi;
	bool is_exact;
} RtreePlace;

static inline RtreePlace
rtree_place_at(double coordinate, bool is_exact)
{
	return (RtreePlace){coordinate, coordinate, is_exact};
}

/*
 * Requires one end of the key to stand to the place as a B-tree strategy says.
 * Call it at most once an end.  It may take the filter's refine and state.
 */
extern void rtree_compare_end(RtFilter *filter, RtEnd end,
							  StrategyNumber strategy, RtreePlace place);

static inline double
rtree_date_coordinate(DateADT date)
{
	if (DATE_NOT_FINITE(date))
		return DATE_IS_NOBEGIN(date) ? -INFINITY : INFINITY;
	return date;
}

static inline double
rtree_timestamp_coordinate(Timestamp timestamp)
{
	if (TIMESTAMP_NOT_FINITE(timestamp))
		return TIMESTAMP_IS_NOBEGIN(timestamp) ? -INFINITY : INFINITY;
	return (double) timestamp;
}

#endif /* RTREE_SCALAR_H */
