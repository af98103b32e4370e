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
#include "executor/scan/unread_columns.h"
#include "optimizer/optimizer.h"
#include "storage/predicate.h"
#include "storage/visibility_map.h"
#include "tcop/pquery.h"
#include "tree/leaf.h"
#include "tree/test_hooks.h"
#include "tree/values.h"

struct RtreeTableSkipper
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

RtreeTableSkipper *
rtree_skipper_begin(ScanState *state, const RtreeScanPlan *plan,
					const RtreeIndex *index)
{
	const Scan *scan = (const Scan *) state->ps.plan;
	const RtreeNodeFormat *leaf = &index->file.leaf;
	RtreeTableSkipper *skipper;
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

	skipper = palloc0(sizeof(RtreeTableSkipper));
	skipper->scan = state;
	skipper->leaf = leaf;
	while ((member = bms_next_member(needed, member)) >= 0)
	{
		AttrNumber attnum = member + FirstLowInvalidHeapAttributeNumber;
		int column = find_column(index, attnum);

		if (column < 0)
			return NULL;
		skipper->column[skipper->ncolumns] = column;
		skipper->attribute[skipper->ncolumns++] = attnum - 1;
		wanted |= 1U << column;
	}
	if (wanted == 0)
		skipper->repeats = does_nothing_for_row(&state->ps);
	else
	{
		skipper->reader = rtree_value_reader(index, wanted);
		skipper->entries =
			palloc((Size) rtree_format_capacity(leaf) * leaf->entry_size);
	}
	return skipper;
}

void
rtree_skipper_release(RtreeTableSkipper *skipper)
{
	rtree_map_release(&skipper->map);
}

void
rtree_skipper_copy(RtreeTableSkipper *skipper, const RtreeNode *leaf,
				   const RtreeMatches *matches)
{
	for (uint32 groups = matches->groups; skipper->entries && groups != 0;)
	{
		int g = rt_next_lane(&groups);

		rtree_group_get_values(leaf, g, matches->lanes[g], skipper->entries);
	}
}

static inline bool
read_values(RtreeTableSkipper *skipper, RtreeItem item)
{
	return skipper->reader == NULL ||
		   rtree_read_values(skipper->reader,
							 rtree_entry_at(skipper->leaf, skipper->entries,
											rtree_item_slot(item)),
							 skipper->values, skipper->isnull);
}

/*
 * A page lock stands for the predicate lock that reading the row would take.
 * A writer that comes before it clears the map's bit, and a later one finds the
 * lock.  So the bit must be read after the lock is taken, and not just before.
 */
static inline bool
is_all_visible(RtreeTableSkipper *skipper, BlockNumber block)
{
	ScanState *scan = skipper->scan;

	if (!rtree_is_all_visible(&skipper->map, scan->ss_currentRelation, block))
		return false;
	if (likely(!IsolationIsSerializable()))
		return true;
	PredicateLockPage(scan->ss_currentRelation, block,
					  scan->ps.state->es_snapshot);
	return rtree_is_all_visible(&skipper->map, scan->ss_currentRelation, block);
}

int
rtree_skipper_choose(RtreeTableSkipper *skipper, const RtreeNode *leaf,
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
			is_all_visible(skipper, rtree_item_block(item)) &&
			read_values(skipper, item))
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
rtree_skipper_repeats(const RtreeTableSkipper *skipper)
{
	return skipper->repeats;
}

void
rtree_skipper_store(RtreeTableSkipper *skipper, RtreeItem item)
{
	TupleTableSlot *slot = skipper->scan->ss_ScanTupleSlot;

	ExecClearTuple(slot);
	memset(slot->tts_isnull, true, slot->tts_tupleDescriptor->natts);
	read_values(skipper, item);
	for (int i = 0; i < skipper->ncolumns; i++)
	{
		int column = skipper->column[i];

		slot->tts_values[skipper->attribute[i]] = skipper->values[column];
		slot->tts_isnull[skipper->attribute[i]] = skipper->isnull[column];
	}
	ExecStoreVirtualTuple(slot);
}
