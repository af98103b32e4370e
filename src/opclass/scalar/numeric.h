/*
 * numeric.h
 *	  Where a numeric lies on its line.
 */
#ifndef RTREE_NUMERIC_H
#define RTREE_NUMERIC_H

#include "opclass/scalar/scalar.h"

extern RtreePosition rtree_position_numeric(Datum value);

#endif /* RTREE_NUMERIC_H */
