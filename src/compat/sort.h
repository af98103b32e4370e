/*
 * sort.h
 *	  The differences between server versions in sorting datums.
 */
#ifndef RTREE_COMPAT_SORT_H
#define RTREE_COMPAT_SORT_H

#include "utils/tuplesort.h"

/* For a sort without NULLs. */
static inline bool
compat_next_sorted_datum(Tuplesortstate *sort, Datum *value)
{
	bool isnull;

#if PG_VERSION_NUM >= 160000
	return tuplesort_getdatum(sort, true, false, value, &isnull, NULL);
#else
	return tuplesort_getdatum(sort, true, value, &isnull, NULL);
#endif
}

#endif /* RTREE_COMPAT_SORT_H */
