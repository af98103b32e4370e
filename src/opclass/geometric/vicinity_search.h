/*
 * vicinity_search.h
 *	  Keys within a distance of a shape.
 */
#ifndef RTREE_VICINITY_SEARCH_H
#define RTREE_VICINITY_SEARCH_H

#include "opclass/opclass.h"

/* For <@@, which is what rtree_dwithin becomes. */
extern void rtree_filter_vicinity(const RtreeColumn *column, ScanKey key,
								  RtFilter *filter);

#endif /* RTREE_VICINITY_SEARCH_H */
