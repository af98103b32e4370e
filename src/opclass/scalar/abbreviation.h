/*
 * abbreviation.h
 *	  Keys for the bounds of ranges whose order only the server knows.
 */
#ifndef RTREE_ABBREVIATION_H
#define RTREE_ABBREVIATION_H

#include "opclass/scalar/scalar.h"
#include "utils/sortsupport.h"

/* The bounds' positions, and then the version. */
#define RTREE_ABBREVIATED_DIMS 2

typedef struct RtreeAbbreviator
{
	SortSupport sort; /* NULL if there is none, and all values tie */
	double version;	  /* of whatever makes the abbreviated keys */
} RtreeAbbreviator;

/* For the order of a B-tree function under a collation. */
extern RtreeAbbreviator *rtree_abbreviator_create(Oid compare, Oid collation);

extern RtreePosition rtree_position_abbreviated(
	const RtreeAbbreviator *abbreviator, Datum value);

/*
 * Makes a filter's limits apply only to keys of the abbreviator's version, and
 * has every match rechecked.  It replaces the filter's callbacks.
 */
extern void rtree_admit_other_versions(const RtreeAbbreviator *abbreviator,
									   RtFilter *filter);

#endif /* RTREE_ABBREVIATION_H */
