/*
 * builder.h
 *	  What the parts of a packed build share.  docs/building.md has the outline.
 */
#ifndef RTREE_BUILDER_H
#define RTREE_BUILDER_H

#include "access/genam.h"
#include "access/tableam.h"
#include "core/pack/cells.h"
#include "nodes/execnodes.h"
#include "port/atomics.h"
#include "storage/bulk.h"
#include "storage/temp_pages.h"
#include "tree/build/spool.h"
#include "tree/index.h"

/* A process takes this much, whatever maintenance_work_mem says. */
#define RTREE_LEAST_BUILD_MEMORY ((Size) 1024 * 1024)

/* For a top level: as high as it takes to come to one node, the root. */
#define RTREE_UP_TO_ROOT RTREE_MAX_LEVEL

/* They go on from the server's PROGRESS_CREATEIDX_SUBPHASE_INITIALIZE. */
typedef enum RtreeBuildPhase
{
	RTREE_PHASE_SCAN = 2,
	RTREE_PHASE_DIVIDE,
	RTREE_PHASE_PACK,
	RTREE_PHASE_FINISH
} RtreeBuildPhase;

/* One process's part in a build. */
typedef struct RtreeBuilder
{
	const RtreeIndex *index;
	const RtreeFile *file;
	RtPackMethod method;
	int target[2]; /* entries for a leaf, and for an inner node */
	Size memory;
	RtreeBulk bulk;
	RtreeTempPages
		*temp_pages; /* if set, gets the pages, and no progress is reported */
	RtreeBuildPhase phase;
	pg_atomic_uint64 *rows_done; /* in this phase, by all processes */
} RtreeBuilder;

static inline int
rtree_build_target(const RtreeBuilder *builder, int level)
{
	return builder->target[level > 0];
}

/* For a spool that others share the memory with. */
static inline Size
rtree_small_buffer(const RtreeBuilder *builder)
{
	return Min(builder->memory / 64, RTREE_SPOOL_IO_SIZE);
}

/* scan.c */
extern void rtree_builder_init(RtreeBuilder *builder, const RtreeIndex *index,
							   ForkNumber fork, Size memory,
							   pg_atomic_uint64 *rows_done);
extern void rtree_begin_phase(RtreeBuilder *builder, RtreeBuildPhase phase,
							  int64 nrows);
extern void rtree_report_rows(const RtreeBuilder *builder, int nrows);
extern int64 rtree_guess_rows(Relation heap);
extern double rtree_scan_table(RtreeBuilder *builder, Relation heap,
							   IndexInfo *info, TableScanDesc shared_scan,
							   RtreeSpool *rows);

/* nodes.c */
extern int rtree_most_in_memory(const RtreeBuilder *builder, int level);
extern void rtree_pack_in_memory(RtreeBuilder *builder, const RtPacker *packer,
								 RtreeSpool *spool, int top,
								 RtreeSpool *downlinks);

/* cells.c */
extern int rtree_sample_room(const RtreeBuilder *builder, int64 count);
extern RtSample *rtree_new_sample(const RtreeBuilder *builder, int64 count);
extern void rtree_plan_cells(const RtreeBuilder *builder,
							 const RtPacker *packer, RtSample *sample,
							 int level, int64 count, int least_cells,
							 RtCells *cells);
extern RtreeSpool *rtree_new_cell_spools(const RtreeBuilder *builder, int level,
										 int ncells);
extern void rtree_divide(const RtreeBuilder *builder, const RtCells *cells,
						 RtreeSpool *spool, RtreeSpool *cell_spools);
extern int rtree_top_for_cells(const RtreeBuilder *builder, int level,
							   int64 smallest);
extern void rtree_pack_spool(RtreeBuilder *builder, const RtPacker *packer,
							 RtreeSpool *spool, int top, RtreeSpool *downlinks);

/* parallel.c */
extern bool rtree_build_in_parallel(RtreeBuilder *builder, Relation heap,
									IndexInfo *info, IndexBuildResult *result);

#endif /* RTREE_BUILDER_H */
