/*
 * stray.h
 *	  Finds the geometries that their keys don't cover.
 *
 * PostGIS takes a polygon's box from its shell alone, and that of a tiny arc
 * from its ends.  But GEOS sees every hole, and the arc's middle point.  If one
 * is outside the box, a search by shape can't decide the row from its key.
 */
#ifndef RTREE_STRAY_H
#define RTREE_STRAY_H

#include "core/box.h"
#include "fmgr.h"

/* The functions of PostGIS that it takes, found when first needed. */
typedef struct RtreeStrayFinder
{
	Oid type;
	MemoryContext context;
	FmgrInfo type_name;
	FmgrInfo nrings;
	FmgrInfo send;
} RtreeStrayFinder;

/* The finder lasts as long as the current memory context. */
extern void rtree_stray_finder_init(RtreeStrayFinder *finder, Oid type);
extern bool rtree_strays_from_key(RtreeStrayFinder *finder, Datum value,
								  const RtInterval *box);

#endif /* RTREE_STRAY_H */
