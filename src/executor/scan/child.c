/*
 * child.c
 *	  Rows from one of the server's scans of the same table.
 *
 * The child only supplies candidates, as a search of the index would.  Its
 * parent tests them, so a row is the same to the plan above whoever found it.
 */
#include "postgres.h"

#include "common/hashfn.h"
#include "executor/executor.h"
#include "executor/scan/child.h"
#include "utils/rel.h"

/* Preparing a geometry costs about as much as this many calls of PostGIS. */
#define CALLS_BEFORE_PREPARING 3

#define RECENT_ROWS 4096

/* The rows that children have returned lately.  A collision costs only time. */
static struct
{
	uint32 hash;
	uint32 count;
} recent_rows[RECENT_ROWS];

RtreeChild *
rtree_child_create(CustomScanState *parent, RtreeQuals *quals)
{
	RtreeChild *child = palloc0(sizeof(RtreeChild));

	child->parent = &parent->ss;
	child->scan = linitial(parent->custom_ps);
	child->quals = quals;
	Assert(child->scan->ps.qual == NULL &&
		   child->scan->ss_currentRelation == parent->ss.ss_currentRelation);
	return child;
}

bool
rtree_child_fetch(RtreeChild *child)
{
	const BufferHeapTupleTableSlot *row =
		(BufferHeapTupleTableSlot *) child->scan->ss_ScanTupleSlot;
	TupleTableSlot *result;

	/* The server does the rescan itself if a parameter has changed. */
	if (unlikely(child->needs_rescan) && child->scan->ps.chgParam == NULL)
		ExecReScan(&child->scan->ps);
	child->needs_rescan = false;
	result = ExecProcNode(&child->scan->ps);
	if (TupIsNull(result))
		return false;

	Assert(TTS_IS_BUFFERTUPLE(&row->base.base) && BufferIsValid(row->buffer));
	child->tuple = *row->base.tuple;
	ExecStoreBufferHeapTuple(&child->tuple, child->parent->ss_ScanTupleSlot,
							 row->buffer);
	return true;
}

/* No box has been tested, so only a row that keeps coming is worth preparing.
 */
bool
rtree_child_row_passes(RtreeChild *child)
{
	ItemPointer tid = &child->tuple.t_self;
	uint32 hash = hash_combine(
		murmurhash32(ItemPointerGetBlockNumber(tid) * MaxOffsetNumber +
					 ItemPointerGetOffsetNumber(tid)),
		murmurhash32(RelationGetRelid(child->parent->ss_currentRelation)));
	uint32 at = hash % RECENT_ROWS;

	if (recent_rows[at].hash != hash)
	{
		recent_rows[at].hash = hash;
		recent_rows[at].count = 0;
	}
	if (recent_rows[at].count == CALLS_BEFORE_PREPARING)
		return rtree_quals_pass(child->quals, true);
	recent_rows[at].count++;
	return rtree_quals_pass_as_written(child->quals);
}

void
rtree_child_restart(RtreeChild *child)
{
	child->needs_rescan = true;
}

void
rtree_child_release(RtreeChild *child)
{
	ExecReScan(&child->scan->ps);
	child->needs_rescan = true;
}
