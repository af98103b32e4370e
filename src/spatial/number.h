/*
 * number.h
 *	  Distances that are written in any of the server's numeric types.
 */
#ifndef RTREE_SPATIAL_NUMBER_H
#define RTREE_SPATIAL_NUMBER_H

#include "nodes/primnodes.h"

/* Returns NaN if the type is no number's. */
extern double rtree_number_as_double(Datum value, Oid type);

/*
 * If the expression is a column of that table times a positive constant, give
 * or take a float4's rounding, returns the column.  It raises no error unless
 * the product is negative or beyond *greatest.  Otherwise returns NULL.
 */
extern const Var *rtree_scaled_column(const Expr *expr, Index relid,
									  double *scale, double *greatest);

#endif /* RTREE_SPATIAL_NUMBER_H */
