/*
 * shape_key.h
 *	  A spatial predicate as a condition on an index's keys.
 */
#ifndef RTREE_SHAPE_KEY_H
#define RTREE_SHAPE_KEY_H

#include "opclass/opclass.h"
#include "spatial/predicate.h"

/* What became of the argument, once the query's filters were set up. */
typedef enum RtreeShapeKeyState
{
	RTREE_SHAPE_BOUND,
	RTREE_SHAPE_UNBOUND, /* the filter is right, but PostGIS decides each row */
	RTREE_SHAPE_UNFIT /* the search must use PostGIS's own condition instead */
} RtreeShapeKeyState;

typedef struct RtreeShapeKey
{
	RtreeFilterSource source; /* first, so that it leads back to the rest */
	SpatialPredicate *predicate;
	Oid index;
	const RtreeColumn *column;
	ScanKeyData box_key; /* the operator that PostGIS derived */
	bool is_geography;
	bool keys_cover_values; /* every plain key's box holds all of its value */
	bool knows_srid;
	NullableDatum srid; /* the column's; NULL if unknown or it has no value */
	int ring_searches;	/* so far, up to a few */
	bool lacks_nan_points; /* the index is known to have none */

	/* For the search at hand. */
	double limit;
	RtFilter *filter;
	RtreeShapeKeyState state;
} RtreeShapeKey;

/* The box key is the index condition that stands for the clause. */
extern void rtree_shape_key_init(RtreeShapeKey *key, Oid index,
								 const RtreeColumn *column, ScanKey box_key,
								 const SpatialClause *clause, int side);

/* For a tree that is no index, whose owner has seen all of its values. */
extern void rtree_shape_key_describe_values(RtreeShapeKey *key,
											NullableDatum srid,
											bool has_empty_keys);

/* Makes scan_key lead here.  Setting up the query then binds the predicate. */
extern void rtree_shape_key_bind(RtreeShapeKey *key, Datum argument,
								 double limit, ScanKey scan_key);

/* Whether the filter would gain from the next, for which no page is locked. */
static inline bool
rtree_shape_key_is_box_only(const RtreeShapeKey *key)
{
	return key->state == RTREE_SHAPE_BOUND && key->keys_cover_values &&
		   key->predicate->box_test == SPATIAL_BOXES_UNPREPARED;
}

extern void rtree_shape_key_prepare(RtreeShapeKey *key);

#endif /* RTREE_SHAPE_KEY_H */
