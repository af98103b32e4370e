/*
 * hooks.h
 *	  Lets those of PostGIS's functions that look for GiST use an rtree.
 */
#ifndef RTREE_POSTGIS_HOOKS_H
#define RTREE_POSTGIS_HOOKS_H

#include "postgis/catalog.h"

#define RTREE_EXTENT_SETTING "rtree.estimate_extent"

/* extent.c.  Its hook also acts while the given setting is on. */
extern bool rtree_estimates_extent;
extern void rtree_install_extent_hook(const bool *implied_by);

/* opfamily.c: what the planner should see for a column of PostGIS's types. */
extern void rtree_watch_opfamilies(void);
extern Oid rtree_opfamily_to_show(Oid own, Oid type, RtreeOpclass opclass);

#endif /* RTREE_POSTGIS_HOOKS_H */
