/*
 * cache.h
 *		Access to a diagram that was passed as a datum.
 */
#ifndef VORONOI_CACHE_H
#define VORONOI_CACHE_H

#include "diagram.h"

extern void cache_define_settings(void);

/* The result is read-only, and lasts until the next call. */
extern Diagram diagram_from_datum(Datum value);

#endif
