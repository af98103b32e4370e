/*
 * vacuum.c
 *	  The callbacks of VACUUM.
 */
#include "postgres.h"

#include "access/table.h"
#include "access/xact.h"
#include "am/am.h"
#include "tree/vacuum/vacuum.h"
#include "utils/guc.h"
#include "utils/memutils.h"

/* The next XID when this transaction last retired a page, if it did. */
static FullTransactionId retired_at;

/*
 * A retired page is reused once its XID is older than every snapshot.  On an
 * idle server that XID would go to the very transaction that wants the pages,
 * and the file would grow instead.  So we use it up, unless XIDs are scarce.
 */
static void
use_up_retire_xid(XactEvent event, void *arg)
{
	FullTransactionId xid = retired_at;

	if (!FullTransactionIdIsValid(xid))
		return;
	retired_at = InvalidFullTransactionId;
	if (event != XACT_EVENT_PRE_COMMIT || IsInParallelMode() ||
		TransactionIdIsValid(GetTopTransactionIdIfAny()) ||
		!FullTransactionIdEquals(xid, ReadNextFullTransactionId()) ||
		!TransactionIdPrecedes(XidFromFullTransactionId(xid),
							   TransamVariables->xidWarnLimit))
		return;

	/* Without the XID, this commit would wait for no disk and no standby. */
	set_config_option("synchronous_commit", "off", PGC_USERSET, PGC_S_SESSION,
					  GUC_ACTION_LOCAL, true, 0, false);
	GetTopTransactionId();
}

static void
note_retired_pages(void)
{
	static bool is_registered = false;

	if (!is_registered)
		RegisterXactCallback(use_up_retire_xid, NULL);
	is_registered = true;
	retired_at = ReadNextFullTransactionId();
}

IndexBulkDeleteResult *
rtree_bulk_delete(IndexVacuumInfo *info, IndexBulkDeleteResult *stats,
				  IndexBulkDeleteCallback callback, void *state)
{
	if (stats == NULL)
		stats = palloc0(sizeof(IndexBulkDeleteResult));
	rtree_delete_entries(rtree_open(info->index), info->strategy, callback,
						 state, stats);
	return stats;
}

IndexBulkDeleteResult *
rtree_vacuum_cleanup(IndexVacuumInfo *info, IndexBulkDeleteResult *stats)
{
	RtreeCleanup cleanup = {.strategy = info->strategy};
	MemoryContext context;
	MemoryContext caller;

	if (info->analyze_only)
		return stats;

	cleanup.index = rtree_open(info->index);
	cleanup.heap = table_open(info->index->rd_index->indrelid, NoLock);
	cleanup.stats =
		stats != NULL ? stats : palloc0(sizeof(IndexBulkDeleteResult));

	context = AllocSetContextCreate(CurrentMemoryContext, "rtree cleanup",
									ALLOCSET_DEFAULT_SIZES);
	caller = MemoryContextSwitchTo(context);
	cleanup.scratch = AllocSetContextCreate(context, "rtree condense",
											ALLOCSET_DEFAULT_SIZES);
	cleanup.nblocks = rtree_count_blocks(&cleanup.index->file);
	cleanup.reached = palloc0(cleanup.nblocks / 8 + 1);

	rtree_tidy_tree(&cleanup);
	rtree_recycle_pages(&cleanup);

	MemoryContextSwitchTo(caller);
	MemoryContextDelete(context);
	table_close(cleanup.heap, NoLock);

	if (cleanup.stats->pages_newly_deleted > 0)
		note_retired_pages();

	/* Concurrent splits and inserts make the count only nearly right. */
	cleanup.stats->num_index_tuples = cleanup.nentries;
	if (!info->estimated_count)
		cleanup.stats->num_index_tuples =
			Min(cleanup.nentries, info->num_heap_tuples);
	return cleanup.stats;
}
