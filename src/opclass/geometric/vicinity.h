/*
 * vicinity.h
 *	  The type rtree_vicinity: everything within a distance of a shape.
 *
 * An index condition has one argument, so the planner packs two of those of
 * rtree_dwithin into this.
 */
#ifndef RTREE_VICINITY_H
#define RTREE_VICINITY_H

#include "fmgr.h"

typedef struct RtreeVicinity
{
	int32 vl_len_;
	Oid type;
	float8 distance;
	bool is_first; /* the shape is the left operand of <-> */
	float8 shape[FLEXIBLE_ARRAY_MEMBER]; /* a value of the type, not toasted */
} RtreeVicinity;

#define DatumGetRtreeVicinity(datum) ((RtreeVicinity *) PG_DETOAST_DATUM(datum))

#endif /* RTREE_VICINITY_H */
