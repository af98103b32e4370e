/*
 * plan.h
 *	  The steps that move one index.
 */
#ifndef RTREE_MIGRATE_PLAN_H
#define RTREE_MIGRATE_PLAN_H

#include "nodes/pg_list.h"

typedef struct MoveRequest
{
	Oid amoid;
	bool is_concurrent; /* the steps are listed, for the caller to run */

	/* What the steps planned so far have done. */
	bool has_companion;
	bool has_extents;
	bool has_skipped;
} MoveRequest;

typedef struct MoveStep
{
	Oid index;
	const char *statement; /* NULL if the index is skipped */
	const char *note;
	bool is_swap;		/* the index has moved once this is done */
	bool needs_guard;	/* it must be run by rtree_execute_step */
	const char *notice; /* what rtree_migrate says of it, or NULL */
} MoveStep;

/* The steps for a GiST, SP-GiST or rtree index, and for its partitions. */
extern List *rtree_plan_move(MoveRequest *request, Oid index_oid, Oid amoid);

/* The steps that follow the last index of a whole database. */
extern List *rtree_plan_ending(MoveRequest *request);

#endif /* RTREE_MIGRATE_PLAN_H */
