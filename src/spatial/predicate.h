/*
 * predicate.h
 *	  A spatial condition, bound to one argument and tested on many values.
 *
 * A predicate answers only where the answer is certain.  The caller puts the
 * rest to the clause that was written, which stays the truth.  It needs no
 * index: boxes and values may come from anywhere, and either may be left out.
 */
#ifndef RTREE_SPATIAL_PREDICATE_H
#define RTREE_SPATIAL_PREDICATE_H

#include "postgis/catalog.h"
#include "spatial/cache.h"

/* Well short of the largest float4, which stands for all beyond it. */
#define SPATIAL_MAX_COORDINATE 1e30

typedef enum SpatialBoxTest
{
	SPATIAL_BOXES_UNDECIDED,  /* the predicate says nothing of boxes */
	SPATIAL_BOXES_UNPREPARED, /* it may, once it is prepared */
	SPATIAL_BOXES_READY
} SpatialBoxTest;

/* Callers may read the fields.  Each space's own state follows them. */
typedef struct SpatialPredicate
{
	const struct SpatialOps *ops;
	SpatialOp op; /* as in "value op argument" */
	bool has_limit;
	bool has_constant_argument;
	RtreeTypmod typmod; /* of the values */
	PostgisFunctions postgis;

	/* For the argument that is bound. */
	Datum argument;
	double limit;
	double margin; /* no match is further than this from the argument's box */
	SpatialBoxTest box_test;
	int prepare_threshold; /* up to this many values, don't prepare for boxes */
	bool has_srid;
	int32 srid;
} SpatialPredicate;

/* See the functions below.  Prepare is needed only if bind can ask for it. */
typedef struct SpatialOps
{
	Size size; /* of the space's struct, which starts as zeroes */
	bool (*bind)(SpatialPredicate *predicate, const RtInterval *box);
	void (*prepare)(SpatialPredicate *predicate);
	uint32 (*test_boxes)(const SpatialPredicate *predicate,
						 const RtLanes *boxes, uint32 lanes, uint32 *inside);
	RtVerdict (*test_value)(SpatialPredicate *predicate, Datum value,
							const RtreeOrigin *origin);
} SpatialOps;

extern const SpatialOps rtree_planar_ops;
extern const SpatialOps rtree_geodetic_ops;

/*
 * The clause must be refinable.  The side is that of the values to be tested.
 * The predicate lasts as long as the current memory context.
 */
extern SpatialPredicate *rtree_predicate_create(const SpatialClause *clause,
												int side);

/*
 * The limit is zero if the clause has none.  The box is PostGIS's for the
 * argument, within SPATIAL_MAX_COORDINATE, or NULL if the caller has none.  The
 * argument and the current memory context must last until the next call.
 *
 * Returns false if matches may lie anywhere, or PostGIS may refuse the limit.
 * Nothing may then be tested.
 */
extern bool rtree_predicate_bind(SpatialPredicate *predicate, Datum argument,
								 double limit, const RtInterval *box);

/* Reads the argument, if box tests wait for that.  No page may be locked. */
extern void rtree_predicate_prepare(SpatialPredicate *predicate);

/* The argument's SRID.  Boxes have none, so their owner must compare it. */
extern int32 rtree_predicate_srid(SpatialPredicate *predicate);

/*
 * As RtFilter's classify, for boxes that hold all of their values.  It is quick
 * and reads no relation.
 */
static inline uint32
rtree_predicate_test_boxes(const SpatialPredicate *predicate,
						   const RtLanes *boxes, uint32 lanes, uint32 *inside)
{
	Assert(predicate->box_test == SPATIAL_BOXES_READY);
	return predicate->ops->test_boxes(predicate, boxes, lanes, inside);
}

/*
 * Reads the argument if it must.  The origin is NULL unless the value is a
 * column of a heap tuple.  Leaks in the current memory context.
 */
static inline RtVerdict
rtree_predicate_test_value(SpatialPredicate *predicate, Datum value,
						   const RtreeOrigin *origin)
{
	if (predicate->ops->test_value == NULL)
		return RT_MAYBE;
	return predicate->ops->test_value(predicate, value, origin);
}

#endif /* RTREE_SPATIAL_PREDICATE_H */
