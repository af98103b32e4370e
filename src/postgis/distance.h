/*
 * distance.h
 *	  Spares ST_Distance the far parts of a large geometry.
 */
#ifndef RTREE_POSTGIS_DISTANCE_H
#define RTREE_POSTGIS_DISTANCE_H

#include "spatial/cache.h"

/* For the distances from one argument after another to many values. */
typedef struct PlanarDistance PlanarDistance;

/*
 * Returns NULL unless the expression is the distance of two geometries.  The
 * result lasts as long as the current memory context.
 */
extern PlanarDistance *rtree_planar_distance_create(Expr *expr);

/*
 * Takes the argument as it is stored, so that the cache can know it.  It and
 * the current memory context must last until the next call.
 */
extern void rtree_planar_distance_bind(PlanarDistance *distance,
									   Datum argument);

/*
 * May replace the value or the argument with a small geometry, for which
 * PostGIS returns the same bits.  The origin is NULL unless the value is a
 * column of a heap tuple.  Leaks in the current memory context.
 */
extern void rtree_planar_distance_reduce(PlanarDistance *distance,
										 const RtreeOrigin *origin,
										 Datum *value, Datum *argument);

#endif /* RTREE_POSTGIS_DISTANCE_H */
