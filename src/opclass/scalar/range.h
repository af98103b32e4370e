/*
 * range.h
 *	  What others may ask of the opclasses for ranges and multiranges.
 */
#ifndef RTREE_RANGE_H
#define RTREE_RANGE_H

/* Whether the type is a range or a multirange whose bounds can't prune. */
extern bool rtree_is_unordered_range(Oid type);

#endif /* RTREE_RANGE_H */
