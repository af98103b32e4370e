/*
 * access.h
 *	  Opening an index for a function that looks inside it.
 *
 * src/inspect has the SQL functions that look inside an index, and check/ the
 * rules that it must keep.  It may include tree and what is below it.
 */
#ifndef RTREE_ACCESS_H
#define RTREE_ACCESS_H

#include "storage/lockdefs.h"
#include "tree/index.h"

typedef struct RtreeInspection
{
	Relation heap;
	Relation rel;
	RtreeIndex *index; /* NULL for an unlogged index on a standby */
	LOCKMODE lockmode;
} RtreeInspection;

/*
 * Locks the table and then the index, and raises an error unless the index is a
 * valid rtree index that the current user may look into.  An unlogged index has
 * no pages during recovery: that draws a notice, and the result is false.
 * Either way the inspection must be closed.
 */
extern bool rtree_inspection_open(Oid index_oid, LOCKMODE lockmode,
								  RtreeInspection *inspection);
extern void rtree_inspection_close(RtreeInspection *inspection);

#endif /* RTREE_ACCESS_H */
