/*
 * search.h
 *		Range and side-trip searches.  Coordinates must be finite.
 */
#ifndef VORONOI_SEARCH_H
#define VORONOI_SEARCH_H

#include "diagram.h"

/* Receives each site of an answer.  A range search has no distance to give. */
typedef void (*SiteReceiver)(const Site *site, double distance, void *arg);

extern void search_range(const Diagram *diagram, const POLYGON *polygon,
						 SiteReceiver receive, void *arg);
extern bool search_any_within(const Diagram *diagram, const PATH *route,
							  double limit);
extern void search_nearest(const Diagram *diagram, const PATH *route,
						   SiteReceiver receive, void *arg);
extern void search_within(const Diagram *diagram, const PATH *route,
						  double limit, SiteReceiver receive, void *arg);

#endif
