/*
 * any.h
 *	  The filter for "column op ANY (array)".
 */
#ifndef RTREE_ANY_H
#define RTREE_ANY_H

#include "opclass/opclass.h"

/* Like an opclass's prepare_filter, for a key whose argument is an array. */
extern void rtree_prepare_any(const RtreeColumn *column, ScanKey key,
							  RtFilter *filter);

/* Whether work_mem has room for a filter for each of so many elements. */
extern bool rtree_any_fits(const RtreeColumn *column, int count);

#endif /* RTREE_ANY_H */
