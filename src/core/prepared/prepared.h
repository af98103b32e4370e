/*
 * prepared.h
 *	  A geometry of points, lines and polygons, and what is certain about it.
 *
 * Nothing here is exact.  An answer is given only where it holds with a margin
 * that covers rounding, ours and GEOS's, and under every reading of an invalid
 * polygon.  All else is RT_MAYBE, and is left to PostGIS.
 *
 * src/core/prepared may include core/pg_geom, core/kernel and core itself.
 */
#ifndef RT_PREPARED_H
#define RT_PREPARED_H

#include <stddef.h>

#include "core/pg_geom/plane.h"

typedef enum RtVerdict
{
	RT_NO,
	RT_YES,
	RT_MAYBE
} RtVerdict;

typedef struct RtPrepared RtPrepared;

/*
 * Reads WKB, ISO or extended, and keeps X and Y; the geometry doesn't point
 * into it.  Returns NULL for what we don't reason about: a malformed value, one
 * that is or has an empty member, a curve, a surface, a coordinate that is NaN
 * or beyond 1e30, a line or ring that has collapsed or isn't closed, a hole
 * that leaves its shell's box, or a geometry that with its index would take
 * more than max_bytes.
 */
extern RtPrepared *rt_prepared_read(const uint8_t *wkb, size_t length,
									size_t max_bytes);

/*
 * Makes the questions below quicker, where the geometry is large enough to
 * gain.  It takes about linear time.  No other function keeps memory or changes
 * a geometry.
 */
extern void rt_prepared_index(RtPrepared *geom);

extern void rt_prepared_free(RtPrepared *geom);

extern size_t rt_prepared_size(const RtPrepared *geom); /* in bytes, as it is */
extern int rt_prepared_vertices(const RtPrepared *geom);
extern int32_t rt_prepared_srid(const RtPrepared *geom); /* zero if none */
extern RtRect rt_prepared_bounds(const RtPrepared *geom);

/*
 * Returns those of the lanes whose boxes may come within the distance of the
 * geometry, which is zero or more.  Adds to *inside those that lie wholly in
 * the interior of its polygons, or wholly nearer than the distance to some one
 * point of it.  The boxes may be infinite.  The work is bounded, since a page
 * is locked meanwhile.
 */
extern uint32_t rt_prepared_classify(const RtPrepared *geom, double distance,
									 const RtLanes *boxes, uint32_t lanes,
									 uint32_t *inside);

/* The same for one rectangle: RT_YES is inside, and RT_NO is clear. */
extern RtVerdict rt_prepared_locate(const RtPrepared *geom, double distance,
									RtRect rect);

/* Whether two geometries come within a distance; at zero, whether they meet. */
extern RtVerdict rt_prepared_intersects(const RtPrepared *a,
										const RtPrepared *b, double distance);

/*
 * RT_YES if inner lies wholly in the interior of outer's polygons, and RT_NO if
 * some point of it is plainly not in outer.
 */
extern RtVerdict rt_prepared_contains(const RtPrepared *outer,
									  const RtPrepared *inner);

/* What WKB of any type has that its box may not show. */
typedef struct RtWkbFlaws
{
	bool exceeds_bbox; /* a vertex of a hole or an arc is outside the box */
	bool has_nan;	   /* in some X or Y */
} RtWkbFlaws;

/* A malformed value is said to exceed its box.  Allocates nothing. */
extern RtWkbFlaws rt_wkb_flaws(const uint8_t *wkb, size_t length, RtRect box);

#endif /* RT_PREPARED_H */
