/*
 * insert.c
 *	  The callback that indexes a new row.
 */
#include "postgres.h"

#include "am/am.h"
#include "nodes/execnodes.h"
#include "tree/insert/insert.h"
#include "tree/insert/unchanged.h"
#include "utils/memutils.h"

/* Kept in the statement's IndexInfo. */
typedef struct InsertState
{
	RtreeInserter inserter;
	MemoryContext row_context;
} InsertState;

bool
rtree_insert_row(Relation rel, Datum *values, bool *isnull, ItemPointer tid,
				 Relation heap, IndexUniqueCheck check_unique,
				 bool is_unchanged, IndexInfo *info)
{
	InsertState *state = info->ii_AmCache;
	RtreeEntryBuffer buffer;
	MemoryContext caller;

	if (state == NULL)
	{
		caller = MemoryContextSwitchTo(info->ii_Context);
		state = palloc(sizeof(InsertState));
		state->row_context = AllocSetContextCreate(
			info->ii_Context, "rtree insert", ALLOCSET_DEFAULT_SIZES);
		rtree_inserter_init(&state->inserter, rtree_open(rel), heap);
		info->ii_AmCache = state;
		MemoryContextSwitchTo(caller);
	}

	caller = MemoryContextSwitchTo(state->row_context);

	/* The executor works out its hint only for rows that it updates. */
	if (info->ii_CheckedUnchanged)
		rtree_form_updated_entry(state->inserter.index, heap, values, isnull,
								 tid, &buffer.entry);
	else
		rtree_form_entry(state->inserter.index, values, isnull, tid,
						 &buffer.entry);
	rtree_insert(&state->inserter, &buffer.entry);
	MemoryContextSwitchTo(caller);
	MemoryContextReset(state->row_context);
	return false;
}
