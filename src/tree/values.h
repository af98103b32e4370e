/*
 * values.h
 *	  Reads a row's values back from its leaf entry.
 *
 * Columns are numbered from zero, the keys before the included ones, and a set
 * of them has a bit for each.
 */
#ifndef RTREE_VALUES_H
#define RTREE_VALUES_H

#include "tree/index.h"

typedef struct RtreeValueReader RtreeValueReader;

/*
 * The columns that entries hold, at least for most rows.  The answer is the
 * same for rtree_describe's description, which reads no page, and rtree_open's.
 */
extern uint32 rtree_returnable_columns(const RtreeIndex *index);

/*
 * Prepares, in the current memory context, to read some returnable columns of
 * an index from rtree_open.
 */
extern RtreeValueReader *rtree_value_reader(const RtreeIndex *index,
											uint32 wanted);

/*
 * Sets the wanted columns' elements of both arrays.  Values that are passed by
 * reference last until the reader's next call.  Returns false if the entry
 * lacks some of them, which must then be read from the table.
 */
extern bool rtree_read_values(RtreeValueReader *reader, const RtreeEntry *entry,
							  Datum *values, bool *isnull);

/*
 * Likewise, but writes each value to its column's target, as it stands in a
 * tuple.  The target is NULL where the value is.
 */
extern bool rtree_write_values(const RtreeValueReader *reader,
							   const RtreeEntry *entry, char *const *targets);

static inline bool
rtree_entry_is_null(const RtreeNodeFormat *leaf, const RtreeEntry *entry,
					int column)
{
	if (column < leaf->ncolumns)
		return (entry->flags & RT_FLAG(column, RT_KIND_NULL)) != 0;
	return (entry->include_nulls >> (column - leaf->ncolumns)) & 1;
}

#endif /* RTREE_VALUES_H */
