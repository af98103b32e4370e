/*
 * sort_key.h
 *	  Keys for strings under a nondeterministic collation.
 */
#ifndef RTREE_SORT_KEY_H
#define RTREE_SORT_KEY_H

#include "opclass/opclass.h"

/* Sets the callbacks of a point in two dimensions, for text or character. */
extern void rtree_describe_sort_key(RtreeColumn *column);

#endif /* RTREE_SORT_KEY_H */
