/*
 * index_only.c
 *	  Returns rows that their keys have settled, without reading the table.
 *
 * After we read a dead row's TID, VACUUM may remove the row and mark its page
 * all-visible.  It must take the TID out of our leaf first.  So a row is surely
 * visible if its page is all-visible and, after that, the leaf is unchanged.
 */
#include "postgres.h"

#include "access/sysattr.h"
#include "access/xact.h"
#include "executor/scan/index_only.h"
#include "optimizer/optimizer.h"
#include "storage/predicate.h"
#include "storage/visibility_map.h"
#include "tcop/pquery.h"
#include "tree/leaf.h"
#include "tree/test_hooks.h"
#include "tree/values.h"

struct RtreeIndexOnly
{
	ScanState *scan;
	const RtreeNodeFormat *leaf;
	RtreeVisibilityMap map;
	bool repeats;

	/* The needed columns: where each is in the index, and in the table. */
	int ncolumns;
	int column[INDEX_MAX_KEYS];
	int attribute[INDEX_MAX_KEYS];
	RtreeValueReader *reader;
	char *entries; /* by slot */
	Datum values[INDEX_MAX_KEYS];
	bool isnull[INDEX_MAX_KEYS];
};

/* Returns the column of the index that can return an attribute, or -1. */
static int
find_column(const RtreeIndex *index, AttrNumber attnum)
{
	const int2vector *attnums = &index->file.rel->rd_index->indkey;
	uint32 returnable = rtree_returnable_columns(index);

	for (int c = 0; attnum > 0 && c < attnums->dim1; c++)
	{
		if (attnums->values[c] == attnum && ((returnable >> c) & 1))
			return c;
	}
	return -1;
}

/*
 * WHERE CURRENT OF needs the TID of the row's version, where the index has only
 * that of its chain.  The portal of a plain statement has no name.
 */
static bool
may_serve_cursor(const RtreeScanPlan *plan)
{
	return plan->may_position_cursor && ActivePortal != NULL &&
		   ActivePortal->name[0] != '\0';
}

/* For a scan that needs no column: whether anything is done for each row. */
static bool
does_nothing_for_row(const PlanState *state)
{
	ListCell *cell;

	foreach (cell, state->plan->targetlist)
	{
		if (!IsA(lfirst_node(TargetEntry, cell)->expr, Var))
			return false;
	}
	return state->plan->qual == NIL && state->ps_ProjInfo != NULL &&
		   state->state->es_epq_active == NULL;
}

RtreeIndexOnly *
rtree_index_only_begin(ScanState *state, const RtreeScanPlan *plan,
					   const RtreeIndex *index)
{
	const Scan *scan = (const Scan *) state->ps.plan;
	const RtreeNodeFormat *leaf = &index->file.leaf;
	RtreeIndexOnly *only;
	Bitmapset *needed = NULL;
	uint32 wanted = 0;
	int member = -1;
	List *targets = scan->plan.targetlist;

	if (!plan->may_skip_table || may_serve_cursor(plan))
		return NULL;

	if (plan->is_parameterized)
		targets =
			rtree_targets_read(state->ps.state->es_plannedstmt, &scan->plan);
	pull_varattnos((Node *) targets, scan->scanrelid, &needed);
	pull_varattnos((Node *) scan->plan.qual, scan->scanrelid, &needed);

	only = palloc0(sizeof(RtreeIndexOnly));
	only->scan = state;
	only->leaf = leaf;
	while ((member = bms_next_member(needed, member)) >= 0)
	{
		AttrNumber attnum = member + FirstLowInvalidHeapAttributeNumber;
		int column = find_column(index, attnum);

		if (column < 0)
			return NULL;
		only->column[only->ncolumns] = column;
		only->attribute[only->ncolumns++] = attnum - 1;
		wanted |= 1U << column;
	}
	if (wanted == 0)
		only->repeats = does_nothing_for_row(&state->ps);
	else
	{
		only->reader = rtree_value_reader(index, wanted);
		only->entries =
			palloc((Size) rtree_format_capacity(leaf) * leaf->entry_size);
	}
	return only;
}

void
rtree_index_only_release(RtreeIndexOnly *only)
{
	rtree_map_release(&only->map);
}

void
rtree_index_only_copy(RtreeIndexOnly *only, const RtreeNode *leaf,
					  const RtreeMatches *matches)
{
	for (uint32 groups = matches->groups; only->entries && groups != 0;)
	{
		int g = rt_next_lane(&groups);

		rtree_group_get_values(leaf, g, matches->lanes[g], only->entries);
	}
}

static inline bool
read_values(RtreeIndexOnly *only, RtreeItem item)
{
	return only->reader == NULL ||
		   rtree_read_values(
			   only->reader,
			   rtree_entry_at(only->leaf, only->entries, rtree_item_slot(item)),
			   only->values, only->isnull);
}

/*
 * A page lock stands for the predicate lock that reading the row would take.
 * A writer that comes before it clears the map's bit, and a later one finds the
 * lock.  So the bit must be read after the lock is taken, and not just before.
 */
static inline bool
is_all_visible(RtreeIndexOnly *only, BlockNumber block)
{
	ScanState *scan = only->scan;

	if (!rtree_is_all_visible(&only->map, scan->ss_currentRelation, block))
		return false;
	if (likely(!IsolationIsSerializable()))
		return true;
	PredicateLockPage(scan->ss_currentRelation, block,
					  scan->ps.state->es_snapshot);
	return rtree_is_all_visible(&only->map, scan->ss_currentRelation, block);
}

int
rtree_index_only_choose(RtreeIndexOnly *only, const RtreeNode *leaf,
						RtreeItem *items, int count)
{
	const volatile uint32 *turnover = &rtree_header(leaf)->turnover;
	uint32 seen = *turnover;
	int nchosen = 0;

	rtree_unlock(leaf);
	rtree_test_point("leaf-read");
	for (int i = 0; i < count; i++)
	{
		RtreeItem item = items[i];

		if (!(item & ITEM_NEEDS_RECHECK) &&
			is_all_visible(only, rtree_item_block(item)) &&
			read_values(only, item))
		{
			items[i] = items[nchosen];
			items[nchosen++] = item;
		}
	}

	/* An aligned word needs no lock. */
	Assert(rtree_is_pinned(leaf->buffer, leaf->block));
	pg_read_barrier();
	if (*turnover != seen)
		nchosen = 0;
	ReleaseBuffer(leaf->buffer);
	rtree_test_point("index-only-checked");
	return nchosen;
}

bool
rtree_index_only_repeats(const RtreeIndexOnly *only)
{
	return only->repeats;
}

void
rtree_index_only_store(RtreeIndexOnly *only, RtreeItem item)
{
	TupleTableSlot *slot = only->scan->ss_ScanTupleSlot;

	ExecClearTuple(slot);
	memset(slot->tts_isnull, true, slot->tts_tupleDescriptor->natts);
	read_values(only, item);
	for (int i = 0; i < only->ncolumns; i++)
	{
		int column = only->column[i];

		slot->tts_values[only->attribute[i]] = only->values[column];
		slot->tts_isnull[only->attribute[i]] = only->isnull[column];
	}
	ExecStoreVirtualTuple(slot);
}
