/*
 * array.h
 *	  When the array of "column op ANY (array)" is prepared.
 */
#ifndef RTREE_ARRAY_H
#define RTREE_ARRAY_H

#include "tree/search/match.h"

/*
 * Sets a condition's filter for a new search.  The key must last as long as
 * that.  Returns false if the array is deferred: left to the recheck for now.
 */
extern bool rtree_array_bind(const RtreeQuery *query, RtreeCondition *condition,
							 ScanKey key);

/* Counts a page and some rows.  Returns whether it now pays to prepare. */
extern bool rtree_array_charge(RtreeArray *array, int npages, int nrows);

/* Narrows a deferred condition's filter.  Returns false if that isn't due. */
extern bool rtree_array_prepare_if_due(const RtreeQuery *query,
									   RtreeCondition *condition);

#endif /* RTREE_ARRAY_H */
