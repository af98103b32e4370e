/*
 * planar.h
 *	  What the classes for the built-in geometric types share.
 */
#ifndef RTREE_PLANAR_H
#define RTREE_PLANAR_H

#include "access/stratnum.h"
#include "opclass/opclass.h"
#include "utils/geo_decls.h"

#define RT_X 0
#define RT_Y 1

/*
 * Sets the limits that make a key stand to the query box as the strategy says,
 * exactly as the operators on boxes decide it.  For ~= they are only necessary.
 * Returns false for a strategy that boxes don't have.
 */
extern bool rtree_limit_to_box(RtFilter *filter, StrategyNumber strategy,
							   const BOX *query);

/* Aims an ordering's Euclidean bounds at a box. */
extern void rtree_aim_at_box(RtOrder *order, const BOX *target);

static inline void
rtree_box_to_coords(const BOX *box, double *coords)
{
	coords[0] = box->low.x;
	coords[1] = box->high.x;
	coords[2] = box->low.y;
	coords[3] = box->high.y;
}

/* Calls a scan key's own operator on a value. */
static inline Datum
rtree_call_operator(ScanKey key, const void *value)
{
	return FunctionCall2Coll(&key->sk_func, key->sk_collation,
							 PointerGetDatum(value), key->sk_argument);
}

#endif /* RTREE_PLANAR_H */
