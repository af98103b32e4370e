/*
 * location.h
 *	  Where a rectangle lies among a geometry's polygons, by every reading.
 *
 * PostGIS goes by a ring's winding number, and GEOS by its parity.  One route
 * asks each polygon for its shell and then its holes, and another counts the
 * crossings of all rings together.  They agree on a point where every ring
 * around it winds an odd number of times, each such hole is the only one within
 * its own shell, and at most one shell is left over.
 */
#ifndef RT_LOCATION_H
#define RT_LOCATION_H

#include "core/prepared/parts.h"

typedef struct RtLocation
{
	/* Inside, or outside; RT_MAYBE if a path is near or the readings differ. */
	RtVerdict verdict;

	bool clear_of_holes; /* certainly in none, and on none */
	const RtPath *hole;	 /* the only one around it, if that is certain */
	const RtPath *shell; /* that makes the verdict RT_YES */
} RtLocation;

/* The rectangle must have been grown by the margin. */
extern RtLocation rt_locate_in_rings(const RtPrepared *geom, RtRect rect,
									 int64_t *budget);

/*
 * Whether PostGIS, measuring from a location, is sure to consider a path.  From
 * within a hole it looks at that hole alone, and from outside at the shell.
 */
static inline bool
rt_is_measured_from(const RtLocation *location, const RtPath *path)
{
	if (path->kind == RT_PATH_HOLE)
		return path == location->hole;
	return path->kind != RT_PATH_HOLED_SHELL || location->clear_of_holes;
}

/* sweep.c */

/*
 * Does for finite boxes what rt_prepared_locate does at distance zero.  Returns
 * the lanes that it has dealt with, and adds to *reached and *inside.
 */
extern uint32_t rt_prepared_sweep(const RtPrepared *geom, const RtLanes *boxes,
								  uint32_t lanes, uint32_t *reached,
								  uint32_t *inside);

#endif /* RT_LOCATION_H */
