/*
 * numeric.h
 *	  Where a numeric lies on its line.
 */
#ifndef RTREE_NUMERIC_H
#define RTREE_NUMERIC_H

#include "opclass/scalar/scalar.h"

extern RtreePlace rtree_place_numeric(Datum value);

#endif /* RTREE_NUMERIC_H */
