/*
 * generic.c
 *	  Estimates for a prepared statement's generic plan, from its custom plans.
 *
 * The server stops planning each execution only if the generic plan looks no
 * more expensive than the custom ones were.  A constant guess beside their
 *true, small figures never would, and planning takes longer than a small
 *search.  So the generic plan is told the mean of what the same condition has
 *selected.
 */
#include "postgres.h"

#include "common/hashfn.h"
#include "planner/estimate/estimate.h"

#define MEMORY_SLOTS 256

/* The server decides after this many custom plans; older ones fade. */
#define MEAN_OF_LAST 5

/*
 * The planner isn't told which statement it works for, so a condition is known
 * by its position in the text.  A mix-up costs no more than a poorer estimate.
 */
typedef struct ConditionId
{
	Oid index;
	Oid callee; /* an operator or a function */
	int location;
} ConditionId;

typedef struct Memory
{
	ConditionId id;
	int count;
	Selectivity mean;
} Memory;

static Memory memories[MEMORY_SLOTS];

static Memory *
find_slot(const IndexOptInfo *index, const RestrictInfo *clause,
		  ConditionId *id)
{
	if (IsA(clause->clause, OpExpr))
	{
		const OpExpr *call = (OpExpr *) clause->clause;

		*id = (ConditionId){index->indexoid, call->opno, call->location};
	}
	else
	{
		const FuncExpr *call = castNode(FuncExpr, clause->clause);

		*id = (ConditionId){index->indexoid, call->funcid, call->location};
	}
	return &memories[hash_bytes((unsigned char *) id, sizeof(*id)) %
					 MEMORY_SLOTS];
}

void
rtree_remember_estimate(const IndexOptInfo *index, const RestrictInfo *clause)
{
	ConditionId id;
	Memory *memory = find_slot(index, clause, &id);

	if (memcmp(&memory->id, &id, sizeof(id)) != 0)
		*memory = (Memory){.id = id};
	memory->count = Min(memory->count + 1, MEAN_OF_LAST);
	memory->mean += (clause->norm_selec - memory->mean) / memory->count;
}

/* The figure is unknown if no custom plan has had the clause. */
Selectivity
rtree_recall_estimate(const IndexOptInfo *index, const RestrictInfo *clause)
{
	ConditionId id;
	const Memory *memory = find_slot(index, clause, &id);

	return memcmp(&memory->id, &id, sizeof(id)) == 0
			   ? memory->mean
			   : RTREE_SELECTIVITY_UNKNOWN;
}
