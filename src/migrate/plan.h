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
} MoveRequest;

typedef struct MoveStep
{
	Oid index;
	const char *statement; /* NULL if the index is skipped */
	const char *note;
	bool is_swap; /* the index has moved once this is done */
} MoveStep;

/* The steps for a GiST, SP-GiST or rtree index, and for its partitions. */
extern List *rtree_plan_move(const MoveRequest *request, Oid index_oid,
							 Oid method);

#endif /* RTREE_MIGRATE_PLAN_H */
