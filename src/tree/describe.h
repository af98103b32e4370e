/*
 * describe.h
 *	  Works out an index's key shape and page formats, for index.c to keep.
 */
#ifndef RTREE_DESCRIBE_H
#define RTREE_DESCRIBE_H

#include "tree/index.h"

/* What these two return lasts as long as the relation's cache entry. */
extern RtreeIndex *rtree_describe_newest(Relation rel);
extern RtreeIndex *rtree_describe_stored(Relation rel,
										 const RtreeKeyShape *stored);

/* For a column whose given fields are set, by its opclass's function. */
extern void rtree_describe_column(RtreeIndex *index, int c, Oid function);

extern int rtree_first_capacity(const RtreeIndex *index);
extern void rtree_init_formats(RtreeIndex *index);

#endif /* RTREE_DESCRIBE_H */
