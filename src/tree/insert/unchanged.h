/*
 * unchanged.h
 *	  Makes the entry for a row's new version without reading its long values.
 */
#ifndef RTREE_UNCHANGED_H
#define RTREE_UNCHANGED_H

#include "tree/index.h"

/*
 * Like rtree_form_entry, and with the same result, for a row that an UPDATE has
 * just stored.  The values must be those that it was given to store.
 */
extern void rtree_form_updated_entry(RtreeIndex *index, Relation heap,
									 const Datum *values, const bool *isnull,
									 ItemPointer tid, RtreeEntry *entry);

#endif /* RTREE_UNCHANGED_H */
