/*
 * extent.h
 *	  Lets ST_EstimatedExtent answer from an rtree, as it does from GiST.
 */
#ifndef RTREE_POSTGIS_EXTENT_H
#define RTREE_POSTGIS_EXTENT_H

#define RTREE_EXTENT_SETTING "rtree.estimate_extent"

extern bool rtree_estimates_extent;

/* The hook also acts while the given setting is on. */
extern void rtree_install_extent_hook(const bool *implied_by);

#endif /* RTREE_POSTGIS_EXTENT_H */
