/*
 * srid.h
 *	  The SRID of an indexed column whose type declares none.
 *
 * Keys have no SRID.  But such a column nearly always holds just one, so a
 * single row tells whether PostGIS would refuse an argument.
 */
#ifndef RTREE_SRID_H
#define RTREE_SRID_H

#include "access/attnum.h"

/* Returns NULL if the active snapshot sees no value in the column. */
extern NullableDatum rtree_sample_srid(Oid index, AttrNumber column);

#endif /* RTREE_SRID_H */
