/*
 * plan.h
 *	  The steps that move one index.
 */
#ifndef RTREE_MIGRATE_PLAN_H
#define RTREE_MIGRATE_PLAN_H

#include "nodes/pg_list.h"

typedef struct MoveRequest
{
	Oid method;
	bool is_concurrent;

	/* What the steps planned so far have done. */
	bool has_companion;
	bool has_skipped;
} MoveRequest;

typedef struct MoveStep
{
	Oid index;
	const char *statement; /* NULL if the index is skipped */
	const char *note;
	bool is_swap; /* the index has moved once this is done */
} MoveStep;

/* The steps for a GiST, SP-GiST or rtree index, and for its partitions. */
extern List *rtree_plan_move(MoveRequest *request, Oid index_oid, Oid method);

/* The steps that follow the last index of a whole database. */
extern List *rtree_plan_ending(MoveRequest *request);

#endif /* RTREE_MIGRATE_PLAN_H */
