/*
 * scan.c
 *	  Sets a process up for a build, reads the table, and reports progress.
 */
#include "postgres.h"

#include "access/parallel.h"
#include "access/tableam.h"
#include "commands/progress.h"
#include "pgstat.h"
#include "tree/build/build.h"
#include "tree/build/builder.h"
#include "utils/memutils.h"

/* About what a page of a narrow table holds. */
#define ROWS_A_PAGE 128

#define REPORT_EVERY 1024

typedef struct TableReader
{
	RtreeBuilder *builder;
	RtreeSpool *rows;
	MemoryContext row_context;
} TableReader;

static RtPackMethod
pack_method(RtreeBuildMethod method)
{
	switch (method)
	{
		case RTREE_BUILD_STR:
			return RT_PACK_STR;
		case RTREE_BUILD_HILBERT:
			return RT_PACK_HILBERT;
		case RTREE_BUILD_ZORDER:
			return RT_PACK_ZORDER;
		default:
			return RT_PACK_KD;
	}
}

void
rtree_builder_init(RtreeBuilder *builder, const RtreeIndex *index,
				   ForkNumber fork, Size memory, pg_atomic_uint64 *rows_done)
{
	builder->index = index;
	builder->file = &index->file;
	builder->method = pack_method(rtree_options(index).build);
	builder->target[0] = rtree_fill_target(index, 0);
	builder->target[1] = rtree_fill_target(index, 1);
	builder->memory = Max(memory, RTREE_LEAST_BUILD_MEMORY);
	builder->phase = RTREE_PHASE_SCAN;
	builder->rows_done = rows_done;
	builder->temp_pages = NULL;
	rtree_bulk_init(&builder->bulk, index->file.rel, fork);
}

char *
rtree_build_phase_name(int64 phase)
{
	switch (phase)
	{
		case PROGRESS_CREATEIDX_SUBPHASE_INITIALIZE:
			return "initializing";
		case RTREE_PHASE_SCAN:
			return "scanning table";
		case RTREE_PHASE_DIVIDE:
			return "dividing rows into cells";
		case RTREE_PHASE_PACK:
			return "packing nodes";
		case RTREE_PHASE_FINISH:
			return "syncing index";
		default:
			return NULL;
	}
}

/* Only the leader calls this, while no worker runs. */
void
rtree_begin_phase(RtreeBuilder *builder, RtreeBuildPhase phase, int64 nrows)
{
	const int params[] = {
		PROGRESS_CREATEIDX_SUBPHASE, PROGRESS_CREATEIDX_TUPLES_TOTAL,
		PROGRESS_CREATEIDX_TUPLES_DONE, PROGRESS_SCAN_BLOCKS_TOTAL,
		PROGRESS_SCAN_BLOCKS_DONE};
	const int64 values[] = {phase, nrows,
							phase == RTREE_PHASE_FINISH ? nrows : 0, 0, 0};

	builder->phase = phase;
	pg_atomic_write_u64(builder->rows_done, 0);
	pgstat_progress_update_multi_param(lengthof(params), params, values);
}

/* The leader reports the workers' rows along with its own. */
void
rtree_report_rows(const RtreeBuilder *builder, int nrows)
{
	uint64 done = pg_atomic_add_fetch_u64(builder->rows_done, nrows);

	if (!IsParallelWorker())
		pgstat_progress_update_param(PROGRESS_CREATEIDX_TUPLES_DONE,
									 (int64) done);
}

/* Good enough to size a sample by. */
int64
rtree_guess_rows(Relation heap)
{
	return (int64) RelationGetNumberOfBlocks(heap) * ROWS_A_PAGE;
}

static void
add_row(Relation rel, ItemPointer tid, Datum *values, bool *isnull,
		bool is_alive, void *state)
{
	TableReader *scan = state;
	RtreeEntry *entry = rtree_spool_add(scan->rows);
	MemoryContext caller = MemoryContextSwitchTo(scan->row_context);

	rtree_form_entry(scan->builder->index, values, isnull, tid, entry);
	MemoryContextSwitchTo(caller);
	if (!scan->row_context->isReset)
		MemoryContextReset(scan->row_context);
	if (scan->rows->count % REPORT_EVERY == 0)
		rtree_report_rows(scan->builder, REPORT_EVERY);
}

/*
 * Adds the table's entries to a spool, or this process's share of a parallel
 * scan.  Returns the number of live rows.
 */
double
rtree_scan_table(RtreeBuilder *builder, Relation heap, IndexInfo *info,
				 TableScanDesc shared_scan, RtreeSpool *rows)
{
	TableReader scan = {builder, rows,
						AllocSetContextCreate(CurrentMemoryContext,
											  "rtree build row",
											  ALLOCSET_DEFAULT_SIZES)};
	double nlive = table_index_build_scan(heap, builder->file->rel, info, true,
										  !IsParallelWorker(), add_row, &scan,
										  shared_scan);

	MemoryContextDelete(scan.row_context);
	return nlive;
}
