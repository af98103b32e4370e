/*
 * predicate.h
 *	  PostGIS's predicates, searched by the real shape of their argument.
 *
 * Keys and rows are decided only where the answer is certain.  The caller puts
 * the rest to the function that was written, which stays the truth.
 *
 * This folder may include opclass/postgis, opclass and core.
 */
#ifndef RTREE_POSTGIS_SHAPE_H
#define RTREE_POSTGIS_SHAPE_H

#include "access/htup.h"
#include "core/prepared/prepared.h"
#include "nodes/primnodes.h"
#include "opclass/opclass.h"
#include "postgis/catalog.h"

/* What a predicate says of a row and the argument. */
typedef enum RtreeRelation
{
	RTREE_ROW_MEETS,   /* they are within the distance, which may be zero */
	RTREE_ROW_INSIDE,  /* the argument holds the row */
	RTREE_ROW_AROUND,  /* the row holds the argument */
	RTREE_ROW_IN_REACH /* something that at least needs them to meet */
} RtreeRelation;

/* A clause, taken apart. */
typedef struct RtreePredicate
{
	RtreeRelation relation;
	Expr *column;
	Expr *argument;
	Expr *distance; /* or NULL */
	bool is_cutoff; /* it compares a distance, so it may be false at zero */
	bool is_geography;
} RtreePredicate;

/* Where a row's value is stored.  The row must be visible to the query. */
typedef struct RtreeOrigin
{
	Relation table;
	HeapTuple tuple;
	AttrNumber attnum;
} RtreeOrigin;

/* predicate.c */
extern bool rtree_parse_predicate(Expr *clause, const Expr *column,
								  RtreePredicate *predicate);

/* condition.c */
typedef struct RtreeShapeCondition RtreeShapeCondition;

extern RtreeShapeCondition *rtree_shape_create(Oid index,
											   const RtreeColumn *column,
											   const RtreePredicate *predicate,
											   ScanKey key);
extern bool rtree_shape_aim(RtreeShapeCondition *shape, Datum argument,
							double distance, ScanKey key);
extern bool rtree_shape_is_unfit(const RtreeShapeCondition *shape);
extern void rtree_shape_give_up(RtreeShapeCondition *shape);
extern bool rtree_shape_is_waiting(const RtreeShapeCondition *shape);
extern int rtree_shape_patience(const RtreeShapeCondition *shape);
extern void rtree_shape_sharpen(RtreeShapeCondition *shape);
extern bool rtree_shape_needs_srid(const RtreeShapeCondition *shape);
extern bool rtree_shape_has_srid(RtreeShapeCondition *shape, Datum value);
extern RtVerdict rtree_shape_judge(RtreeShapeCondition *shape, Datum value,
								   const RtreeOrigin *origin);

/* cache.c */
extern void rtree_define_shape_cache(void);

#endif /* RTREE_POSTGIS_SHAPE_H */
