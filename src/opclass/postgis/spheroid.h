/*
 * spheroid.h
 *	  The size of a reference system's globe, which need not be the Earth.
 */
#ifndef RTREE_SPHEROID_H
#define RTREE_SPHEROID_H

#include "fmgr.h"

/* A geodesic is as long as its angle times some radius between the first two.
 */
typedef struct RtreeRadii
{
	double least;
	double greatest;
	double sphere; /* lies between them */
} RtreeRadii;

/* The type is geography's. */
extern RtreeRadii rtree_globe_radii(Oid type, int32 srid);

/* It starts as zeroes. */
typedef struct RtreeSpheroid
{
	Oid get_srid;
} RtreeSpheroid;

/* ST_Distance from a geography is at least the result times <->. */
extern double rtree_spheroid_scale(RtreeSpheroid *known, Oid type, Datum value);

#endif /* RTREE_SPHEROID_H */
