/*
 * coverage.h
 *	  Finds the geometries that their keys don't cover.
 *
 * PostGIS takes a polygon's box from its shell alone, and that of a tiny arc
 * from its ends.  But GEOS sees every hole, and the arc's middle point.  If one
 * is outside the box, a search by shape can't decide the row from its key.
 *
 * A NaN makes PostGIS's box forget the vertices before it.  Its distances still
 * go by them, so such a box bounds nothing.
 */
#ifndef RTREE_COVERAGE_H
#define RTREE_COVERAGE_H

#include "access/attnum.h"
#include "core/box.h"
#include "postgis/catalog.h"

typedef enum RtreeCoverage
{
	RTREE_COVERED,
	RTREE_EXCEEDS_BBOX, /* a hole or an arc does */
	RTREE_NAN_VERTEX	/* in some X or Y */
} RtreeCoverage;

/* Goes by the value's size alone. */
extern bool rtree_may_have_ring(Datum value);

/* These leak a little in the current memory context. */
extern RtreeCoverage rtree_key_coverage(PostgisFunctions *postgis, Datum value,
										const RtInterval *box);
extern bool rtree_has_nan_vertex(PostgisFunctions *postgis, Datum value);

/* Reads a column's empty keys, among which a point is kept if its X is NaN. */
extern bool rtree_index_has_nan_point(Oid index, AttrNumber column);

#endif /* RTREE_COVERAGE_H */
