/*
 * spheroid.h
 *	  How much shorter a way can be on a spheroid than on its sphere.
 */
#ifndef RTREE_SPHEROID_H
#define RTREE_SPHEROID_H

#include "fmgr.h"

/* What is known of the last reference system.  It starts as zeroes. */
typedef struct RtreeSpheroid
{
	Oid get_srid;
	int32 srid;
	double scale;
} RtreeSpheroid;

/*
 * ST_Distance from a geography is at least the result times <->.  The type is
 * geography's.
 */
extern double rtree_spheroid_scale(RtreeSpheroid *known, Oid type, Datum value);

#endif /* RTREE_SPHEROID_H */
