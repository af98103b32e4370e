/*
 * radius.h
 *	  Which boxes are within their own rows' radii of an argument's box.
 */
#ifndef RTREE_RADIUS_H
#define RTREE_RADIUS_H

#include "spatial/ball.h"
#include "spatial/bool_clause.h"
#include "spatial/predicate.h"

typedef struct RtreeRadiusTest
{
	const BoolClause *leaf;
	RtreeBall ball; /* its radii are set box by box */
	bool is_on_globe;
	double margin;

	/* A distance times the first is within it, and times the second beyond. */
	double inner_scale;
	double outer_scale;
} RtreeRadiusTest;

/* The predicate is bound to the argument, and the box holds that. */
extern void rtree_radius_bind(RtreeRadiusTest *test, const BoolClause *leaf,
							  SpatialPredicate *predicate,
							  const RtInterval *box, int ndims);

/*
 * As RtFilter's classify, with the radii in the boxes' second column.  What it
 * adds to *inside holds only for keys, since a box may hide a NULL radius.
 */
extern uint32 rtree_radius_classify(const RtreeRadiusTest *test,
									const RtLanes *boxes, uint32 lanes,
									uint32 *inside);

#endif /* RTREE_RADIUS_H */
