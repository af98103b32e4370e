/*
 * shape.h
 *	  A value of any built-in geometric type, prepared for measuring to.
 */
#ifndef RTREE_SHAPE_H
#define RTREE_SHAPE_H

#include "core/pg_geom/distance_bound.h"
#include "opclass/geometric/geometric.h"

typedef struct RtreeShape
{
	Oid type;
	Datum value; /* detoasted, but not copied otherwise */
	RtTarget target;

	/* What it is measured against, and the operator's function. */
	Oid other_type;
	bool is_first; /* the shape is the left operand */
	PGFunction distance;
} RtreeShape;

/* Prepares a shape.  It is an error if no <-> takes the two types. */
extern void rtree_shape_prepare(RtreeShape *shape, Oid type, Datum value,
								Oid other_type, bool is_first);

/* Prepares only the target, for an operator that is true where shapes meet. */
extern void rtree_shape_prepare_to_meet(RtreeShape *shape, Oid type,
										Datum value, Oid other_type);

/* The operator's result, bit for bit.  Not for two paths: that may be NULL. */
extern double rtree_shape_distance(const RtreeShape *shape, Datum other);

/* Whether "a <-> b <= limit".  *isnull is set only if that is NULL. */
extern bool rtree_shape_within(const RtreeShape *shape, Datum other,
							   double limit, bool *isnull);

/* The same, by calling the operator on two values. */
extern bool rtree_values_within(PGFunction distance, Datum a, Datum b,
								double limit, bool *isnull);
extern PGFunction rtree_distance_function(Oid left, Oid right);

/*
 * The same for a group of points, a chain and a finite limit, with bounded
 * work.  Returns the lanes that are within it, and adds to *undecided.
 */
extern uint32 rtree_shape_points_within(const RtreeShape *shape,
										const RtLanes *points, uint32 lanes,
										double limit, uint32 *undecided);

static inline bool
rtree_shape_is_chain(const RtreeShape *shape)
{
	return shape->target.form == RT_TARGET_ROUTE ||
		   shape->target.form == RT_TARGET_AREA;
}

#endif /* RTREE_SHAPE_H */
