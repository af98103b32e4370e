/*
 * argument.h
 *	  A predicate's argument, prepared once for as long as it stays the same.
 */
#ifndef RTREE_SPATIAL_ARGUMENT_H
#define RTREE_SPATIAL_ARGUMENT_H

#include "spatial/predicate.h"

/* It starts as zeroes. */
typedef struct SpatialArgument
{
	RtreeReader reader; /* serves the predicate's values too */

	/* For the argument that is bound. */
	MemoryContext bind_context;
	bool is_read;
	const RtPrepared *prepared; /* NULL leaves every value to PostGIS */

	/* The last large argument that the backend doesn't cache. */
	MemoryContext last_context;
	Datum last_value;
	const RtPrepared *last_prepared;
} SpatialArgument;

/* Whether a value is too small to be worth remembering. */
extern bool rtree_is_small_value(Datum value);

/* To be called whenever the predicate is bound.  It reads nothing. */
extern void rtree_argument_bind(SpatialArgument *argument,
								SpatialPredicate *predicate, RtreeWkbRead read);

/* Returns whether the argument could be prepared. */
extern bool rtree_argument_read(SpatialArgument *argument,
								SpatialPredicate *predicate);

#endif /* RTREE_SPATIAL_ARGUMENT_H */
