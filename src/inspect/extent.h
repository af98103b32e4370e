/*
 * extent.h
 *	  The bounds of what an index holds, from its root.
 */
#ifndef RTREE_EXTENT_H
#define RTREE_EXTENT_H

#include "access/attnum.h"
#include "core/box.h"
#include "utils/array.h"

#define RTREE_ALL_COLUMNS (-1)

/*
 * Writes the sides of one key column or of all, and returns how many there are,
 * or zero if they are all empty.  A partitioned index has its partitions'.  The
 * caller has locked the table and checked the user's rights.
 */
extern int rtree_read_extent(Oid index_oid, int column, RtInterval *sides);

/* Raises an error unless the user may read the column; zero is all of them. */
extern void rtree_require_select(Oid table, AttrNumber attnum, Oid user);

/* A pair of ends for each dimension, both NULL where it is empty. */
extern ArrayType *rtree_bounds_array(const RtInterval *sides, int ndims);

#endif /* RTREE_EXTENT_H */
