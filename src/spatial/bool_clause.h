/*
 * bool_clause.h
 *	  NOT, AND, OR and IS TRUE over spatial conditions on one column.
 *
 * The negations are pushed down to the leaves.  A leaf then says which of its
 * condition's three results it takes, and the rest is two-valued logic.
 */
#ifndef RTREE_SPATIAL_BOOL_CLAUSE_H
#define RTREE_SPATIAL_BOOL_CLAUSE_H

#include "spatial/clause.h"

/* Each leaf tests every box, so a longer OR is better served by bitmaps. */
#define BOOL_CLAUSE_MAX_LEAVES 32

typedef enum BoolClauseKind
{
	BOOL_CLAUSE_AND,
	BOOL_CLAUSE_OR,
	BOOL_CLAUSE_PREDICATE,
	BOOL_CLAUSE_IS_NULL
} BoolClauseKind;

typedef struct BoolClause
{
	BoolClauseKind kind;
	List *parts; /* of an AND or an OR */

	/* A leaf holds if its condition is true, or false if it is negated. */
	bool is_negated;
	bool takes_null; /* or if that is NULL */

	/* For a predicate. */
	SpatialClause clause;
	int side; /* the column's */

	/* The limit may be a number in the same row, times a positive constant. */
	const Var *radius;
	double radius_scale;
	double greatest_radius; /* beyond it, that product may overflow */
} BoolClause;

/*
 * The column belongs to the table that has this number.  Returns NULL unless
 * every leaf is a condition on it.  The other arguments may be anything.
 */
extern BoolClause *rtree_parse_bool_clause(Expr *expr, const Expr *column,
										   Index relid);

/* Its predicates, in the order in which they are written. */
extern List *rtree_bool_clause_predicates(const BoolClause *node);

#endif /* RTREE_SPATIAL_BOOL_CLAUSE_H */
