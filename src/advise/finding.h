/*
 * finding.h
 *	  What a query's plan does without an rtree's help.
 *
 * src/advise has rtree_advise.  It judges finished plans, so it needn't know
 * which forms the planner can serve.  It may include executor and migrate.
 */
#ifndef RTREE_ADVISE_FINDING_H
#define RTREE_ADVISE_FINDING_H

#include "advise/call.h"
#include "nodes/parsenodes.h"

typedef enum FindingKind
{
	FINDING_CONDITION,
	FINDING_ORDERING,
	FINDING_NO_SRID,	/* these are of an Rtree Scan that reads a table */
	FINDING_UNVACUUMED, /* whose columns it doesn't need */
} FindingKind;

/* What keeps any index from serving a condition or an ordering. */
typedef enum Obstacle
{
	OBSTACLE_NONE,
	OBSTACLE_NO_TABLE,
	OBSTACLE_NO_KEY,
	OBSTACLE_MUTABLE_KEY,
	OBSTACLE_SAME_ROW,
	OBSTACLE_VOLATILE,
	OBSTACLE_FULL_JOIN,
	OBSTACLE_JOINED_ORDERING,
	OBSTACLE_DIRECTION,
} Obstacle;

typedef struct Finding
{
	FindingKind kind;
	const char *text; /* as EXPLAIN shows it */
	Oid table;		  /* or InvalidOid */
	Oid named_table; /* the same, or the partitioned one that the query names */
	Obstacle obstacle;

	/* Unless there is an obstacle. */
	Expr *key;	  /* as an index would have it */
	Expr *radius; /* a column that the index needs too, or NULL */
	SpatialCall call;
	int side;			  /* of the key */
	bool has_other_index; /* the table's scan is by some index after all */
	bool is_index_qual;	  /* of an index that isn't an rtree */

	int32 srid; /* of one row, for FINDING_NO_SRID */
} Finding;

/*
 * Plans a statement that has been rewritten, checks privileges as EXPLAIN does,
 * and returns a list of findings.
 */
extern List *rtree_find_in_plan(const Query *query, const char *source);

#endif /* RTREE_ADVISE_FINDING_H */
