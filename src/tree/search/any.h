/*
 * any.h
 *	  The filter for "column op ANY (array)".
 */
#ifndef RTREE_ANY_H
#define RTREE_ANY_H

#include "opclass/opclass.h"

/* Like a class's prepare_filter, for a key whose argument is an array. */
extern void rtree_prepare_any(const RtreeColumn *column, ScanKey key,
							  RtFilter *filter);

#endif /* RTREE_ANY_H */
