/*
 * prefix.h
 *	  Lines for the bounds of ranges that compare byte by byte.
 */
#ifndef RTREE_PREFIX_H
#define RTREE_PREFIX_H

#include "opclass/scalar/line_types.h"

/* NULL unless the B-tree function goes by bytes under the collation. */
extern const RtreeLineType *rtree_prefix_line(Oid compare, Oid collation);

#endif /* RTREE_PREFIX_H */
