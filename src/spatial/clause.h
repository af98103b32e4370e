/*
 * clause.h
 *	  Spatial conditions and distances, taken apart.
 *
 * src/spatial knows no index and no scan.  It may include postgis/catalog.h and
 * core.
 */
#ifndef RTREE_SPATIAL_CLAUSE_H
#define RTREE_SPATIAL_CLAUSE_H

#include "nodes/primnodes.h"

typedef enum SpatialOp
{
	SPATIAL_INTERSECTS,
	SPATIAL_CONTAINS, /* or covers, or contains properly */
	SPATIAL_WITHIN,	  /* or is covered by */
	SPATIAL_TOUCHES,  /* or crosses, or overlaps: at least they intersect */
	SPATIAL_DWITHIN,  /* has a limit */
	SPATIAL_DISTANCE_LIMIT, /* "distance < limit", which may be false at zero */
	SPATIAL_DISTANCE		/* a number, and not a condition */
} SpatialOp;

typedef enum SpatialSpace
{
	SPATIAL_PLANAR,	  /* geometry */
	SPATIAL_GEODETIC, /* geography */
	SPATIAL_BUILT_IN  /* the server's geometric types */
} SpatialSpace;

/* It is symmetric: neither argument need be a column. */
typedef struct SpatialClause
{
	SpatialOp op;
	SpatialSpace space;
	Expr *arg[2];
	Expr *limit;		/* a float8, or NULL */
	Expr *use_spheroid; /* or NULL */
} SpatialClause;

/* These return false for what they don't know. */
extern bool rtree_parse_clause(Expr *expr, SpatialClause *clause);
extern bool rtree_parse_distance(Expr *expr, SpatialClause *clause);

/* For ST_Disjoint: gives the condition that is its opposite. */
extern bool rtree_parse_disjoint(Expr *expr, SpatialClause *clause);

/* Which argument is the expression, casts that change nothing aside; or -1. */
extern int rtree_clause_side(const SpatialClause *clause, const Expr *expr);

/* Whether a predicate can decide pairs for it: see predicate.h. */
extern bool rtree_clause_is_refinable(const SpatialClause *clause);

static inline Expr *
rtree_strip_relabel(const Expr *expr)
{
	while (IsA(expr, RelabelType))
		expr = ((const RelabelType *) expr)->arg;
	return unconstify(Expr *, expr);
}

#endif /* RTREE_SPATIAL_CLAUSE_H */
