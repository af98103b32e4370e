/*
 * opfamily.h
 *	  Lets ST_Intersects and its like use an rtree index.
 */
#ifndef RTREE_POSTGIS_OPFAMILY_H
#define RTREE_POSTGIS_OPFAMILY_H

#include "postgis/catalog.h"

extern void rtree_watch_opfamilies(void);

/* The opfamily that the planner should see for a column of PostGIS's types. */
extern Oid rtree_opfamily_to_show(Oid own, Oid type, RtreeOpclass opclass);

#endif /* RTREE_POSTGIS_OPFAMILY_H */
