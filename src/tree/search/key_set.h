/*
 * key_set.h
 *	  A sorted set of point keys: the compact form of an IN list.
 */
#ifndef RTREE_KEY_SET_H
#define RTREE_KEY_SET_H

#include "core/query.h"

typedef struct RtreeKeySet
{
	int ndims;
	int capacity;
	int count;
	double *coords; /* key by key; allocated for the first */
	bool recheck;	/* a match of some key needs one */
	RtInterval hull[RT_MAX_DIMS];
} RtreeKeySet;

extern void rtree_key_set_init(RtreeKeySet *set, int ndims, int capacity);

/* Returns false unless the filter, on a column of points, wants just one. */
extern bool rtree_key_set_add(RtreeKeySet *set, const RtFilter *filter);
extern void rtree_key_set_sort(RtreeKeySet *set);

/* Returns the keys that are members, or the boxes that may hold one. */
extern uint32 rtree_key_set_match(const RtreeKeySet *set,
								  const RtLanes *subjects, uint32 lanes);

#endif /* RTREE_KEY_SET_H */
