/*
 * origin.h
 *	  Traces an expression in a finished plan back to the columns of tables.
 */
#ifndef RTREE_ADVISE_ORIGIN_H
#define RTREE_ADVISE_ORIGIN_H

#include "nodes/plannodes.h"
#include "utils/relcache.h"

/* Below an Append, a column has an origin in each child. */
typedef struct AppendChoice
{
	int child;	   /* the one to follow, or the last if there are fewer */
	int nchildren; /* is raised to the most that any Append had */
} AppendChoice;

/* What an expression reads, once it has been traced. */
typedef struct Origin
{
	Bitmapset *tables; /* their positions in the range table */
	bool reads_other_rows;
	bool has_parameters;
} Origin;

/*
 * Returns a copy whose Vars are the range table's.  One that an index couldn't
 * reach, as from beneath a LIMIT or an aggregate, gets a varno of zero.
 */
extern Expr *rtree_trace(const Plan *plan, Expr *expr, AppendChoice *choice);

extern Origin rtree_origin_of(const PlannedStmt *statement, void *traced);

/* A copy of an expression of one table, as an index's definition would have it.
 */
extern Expr *rtree_as_index_key(const Expr *traced);

/* A key column of an index, from zero, in that same form. */
extern Expr *rtree_index_key(Relation index, int column);

#endif /* RTREE_ADVISE_ORIGIN_H */
