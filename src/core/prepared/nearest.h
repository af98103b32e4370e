/*
 * nearest.h
 *	  The edges of a prepared geometry that decide its distance from a point.
 */
#ifndef RT_NEAREST_H
#define RT_NEAREST_H

#include "core/prepared/prepared.h"

/* Enough for some dozens of edges that tie. */
#define RT_NEAREST_WKB_SIZE 2048

/*
 * Writes extended WKB of a geometry of a few vertices, whose ST_Distance from
 * the point has the same bits as that of the whole.  Returns its length, or
 * zero if that isn't certain or the other geometry isn't a point.
 */
extern size_t rt_prepared_nearest(const RtPrepared *geom,
								  const RtPrepared *point,
								  uint8_t wkb[RT_NEAREST_WKB_SIZE]);

#endif /* RT_NEAREST_H */
