/*
 * wrapper.h
 *	  The functions round a column whose results have a certain bound.
 */
#ifndef RTREE_PLANNER_WRAPPER_H
#define RTREE_PLANNER_WRAPPER_H

#include "core/window.h"
#include "planner/relinfo.h"

typedef struct RtreeStepExpr
{
	RtStepKind kind;
	Expr *amount; /* a float8, or NULL */
} RtreeStepExpr;

/* An expression on a column, and what is known of all its values. */
typedef struct RtreeWrapped
{
	Expr *column;
	int nsteps; /* from the column outward */
	RtreeStepExpr step[RT_WINDOW_MAX_STEPS];

	bool has_srid; /* otherwise each row keeps its own */
	int32 srid;
	const char *type; /* as a type modifier names it; "" if unknown */
	const char *dims; /* "", "Z", "M" or "ZM"; NULL if unknown */
	bool is_reshaped; /* it has other vertices than the column's */
	bool may_have_arcs;
	bool bends_arcs; /* so the steps hold only if arcs are refused later */
} RtreeWrapped;

/* Returns false unless the expression is the column, in wrappers or bare. */
extern bool rtree_unwrap(const RtreeKeyColumn *column, Expr *expr,
						 RtreeWrapped *wrapped);

/* What is inside any wrappers, whether or not their bounds are certain. */
extern Expr *rtree_strip_wrappers(const Expr *expr);

/* Returns the arguments if it calls PostGIS's C function of that name. */
extern List *rtree_postgis_call_args(const Expr *expr, const char *name);

/* ST_DistanceSpheroid, or ST_DistanceSphere with a radius, on a wrapped column.
 */
typedef struct RtreeSpheroidDistance
{
	RtreeWrapped wrapped;
	int side;
	double least_radius;
} RtreeSpheroidDistance;

extern bool rtree_match_spheroid_distance(const RtreeKeyColumn *column,
										  Expr *expr,
										  RtreeSpheroidDistance *distance);

/* The operator that bounds a distance from a wrapped column, or InvalidOid. */
extern Oid rtree_wrapped_ordering(const RtreeKeyColumn *column, Expr *distance,
								  int side);

/* Whether an index has the expression itself, and so serves it better. */
extern bool rtree_is_indexed(const RelOptInfo *rel, Expr *expr);

#endif /* RTREE_PLANNER_WRAPPER_H */
