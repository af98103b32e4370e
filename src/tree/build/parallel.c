/*
 * parallel.c
 *	  Shares a packed build among several processes.
 *
 * Each phase is a list of tasks, which the leader and the workers claim: a
 * share of the table to scan, a scanned share to divide, a cell to pack.  A
 * task hands its entries over in files.  The workers are launched anew for each
 * phase, so that nobody but the leader ever waits, and it doesn't matter how
 * many come.
 */
#include "postgres.h"

#include "access/parallel.h"
#include "access/table.h"
#include "access/xact.h"
#include "catalog/index.h"
#include "compat/scan.h"
#include "executor/instrument.h"
#include "miscadmin.h"
#include "optimizer/optimizer.h"
#include "pgstat.h"
#include "storage/sharedfileset.h"
#include "storage/spin.h"
#include "tcop/tcopprot.h"
#include "tree/build/build.h"
#include "tree/build/builder.h"
#include "utils/snapmgr.h"

/* Enough that the processes finish at about the same time. */
#define CELLS_A_PROCESS 4

/* Fewer rows aren't worth launching the workers again. */
#define LEAST_ROWS_TO_SHARE 50000

enum
{
	KEY_SHARED = 1,
	KEY_SCAN,
	KEY_SAMPLES,
	KEY_USAGE,
	KEY_QUERY,
	KEY_VERSION /* keeps its number in every release; 1.0 lacks it */
};

/*
 * A connection keeps its library when a new release is installed, but its
 * workers load the new one.  They help only if the two have the same protocol
 * version.
 */
typedef struct BuildProtocolVersion
{
	int format;
	int protocol; /* raise it when the shared memory or the files change */
} BuildProtocolVersion;

static const BuildProtocolVersion own_version = {RTREE_FORMAT_VERSION, 1};

typedef struct Shared
{
	Oid heap;
	Oid index;
	bool is_concurrent;
	int nshares;
	Size memory; /* for each process */
	Size sample_size;
	SharedFileSet files;

	/* The leader sets these between phases. */
	RtreeBuildPhase phase;
	int ntasks;
	RtCells cells;
	int top; /* the level that cells are packed up to */

	pg_atomic_uint32 next_task;
	pg_atomic_uint64 rows_done;

	slock_t mutex; /* guards the rest */
	double nlive;
	int64 nentries;
	bool has_broken_chain;
	int64 cell_size[RT_MOST_CELLS];
} Shared;

typedef struct Usage
{
	BufferUsage buffers;
	WalUsage wal;
} Usage;

/* One process's view of the build. */
typedef struct Participant
{
	RtreeBuilder *builder;
	Relation heap;
	IndexInfo *info;
	shm_toc *toc;
	Shared *shared;
} Participant;

extern PGDLLEXPORT void rtree_build_worker(dsm_segment *segment, shm_toc *toc);

/* The file that a task of some phase writes, for some cell. */
static const char *
file_name(char *name, RtreeBuildPhase phase, int task, int cell)
{
	snprintf(name, NAMEDATALEN, "%d.%d.%d", phase, task, cell);
	return name;
}

static void
share_spool(const Participant *participant, RtreeSpool *spool, int task,
			int cell)
{
	char name[NAMEDATALEN];

	rtree_spool_share(spool, &participant->shared->files.fs,
					  file_name(name, participant->shared->phase, task, cell));
}

/* Makes a spool of what tasks [first, end) of a phase wrote for a cell. */
static void
gather_spool(const Participant *participant, RtreeSpool *spool,
			 RtreeBuildPhase phase, int first, int end, int cell)
{
	char name[NAMEDATALEN];

	rtree_spool_init(
		spool, participant->builder->file,
		phase == RTREE_PHASE_PACK ? participant->shared->top + 1 : 0, 0);
	for (int task = first; task < end; task++)
		rtree_spool_adopt(spool, &participant->shared->files.fs,
						  file_name(name, phase, task, cell));
}

static RtSample *
sample_of(const Participant *participant, int share)
{
	char *samples = shm_toc_lookup(participant->toc, KEY_SAMPLES, false);

	return (RtSample *) (samples + share * participant->shared->sample_size);
}

static void
scan_share(const Participant *participant, int share)
{
	Shared *shared = participant->shared;
	TableScanDesc scan = compat_beginscan_parallel(
		participant->heap, shm_toc_lookup(participant->toc, KEY_SCAN, false));
	RtreeSpool rows;
	double nlive;

	rtree_spool_init(&rows, participant->builder->file, 0, RTREE_SPOOL_IO_SIZE);
	share_spool(participant, &rows, share, 0);
	rows.sample = sample_of(participant, share);
	nlive = rtree_scan_table(participant->builder, participant->heap,
							 participant->info, scan, &rows);
	rtree_spool_hand_over(&rows);

	SpinLockAcquire(&shared->mutex);
	shared->nlive += nlive;
	shared->nentries += rows.count;
	shared->has_broken_chain |= participant->info->ii_BrokenHotChain;
	SpinLockRelease(&shared->mutex);
}

static void
divide_share(const Participant *participant, int share)
{
	Shared *shared = participant->shared;
	int ncells = shared->cells.ncells;
	RtreeSpool *spools;
	RtreeSpool rows;

	gather_spool(participant, &rows, RTREE_PHASE_SCAN, share, share + 1, 0);
	spools = rtree_new_cell_spools(participant->builder, 0, ncells);
	for (int c = 0; c < ncells; c++)
		share_spool(participant, &spools[c], share, c);
	rtree_divide(participant->builder, &shared->cells, &rows, spools);
	for (int c = 0; c < ncells; c++)
	{
		rtree_spool_hand_over(&spools[c]);
		SpinLockAcquire(&shared->mutex);
		shared->cell_size[c] += spools[c].count;
		SpinLockRelease(&shared->mutex);
	}
	pfree(spools);
}

static void
pack_cell(const Participant *participant, int cell)
{
	Shared *shared = participant->shared;
	RtreeBuilder *builder = participant->builder;
	RtreeSpool rows;
	RtreeSpool downlinks;

	gather_spool(participant, &rows, RTREE_PHASE_DIVIDE, 0, shared->nshares,
				 cell);
	rtree_spool_init(&downlinks, builder->file, shared->top + 1,
					 rtree_small_buffer(builder));
	share_spool(participant, &downlinks, cell, 0);
	rtree_pack_spool(builder, &shared->cells.packer, &rows, shared->top,
					 &downlinks);
	rtree_spool_hand_over(&downlinks);
}

static void
do_tasks(const Participant *participant)
{
	Shared *shared = participant->shared;
	int task;

	participant->builder->phase = shared->phase;
	while ((task = (int) pg_atomic_fetch_add_u32(&shared->next_task, 1)) <
		   shared->ntasks)
	{
		if (shared->phase == RTREE_PHASE_SCAN)
		{
			/* A scan ends with the table, which leaves nothing for another. */
			scan_share(participant, task);
			break;
		}
		if (shared->phase == RTREE_PHASE_DIVIDE)
			divide_share(participant, task);
		else
			pack_cell(participant, task);
	}
	rtree_bulk_flush(&participant->builder->bulk);
}

static void
work(dsm_segment *segment, shm_toc *toc)
{
	Shared *shared = shm_toc_lookup(toc, KEY_SHARED, false);
	Usage *usage = shm_toc_lookup(toc, KEY_USAGE, false);
	LOCKMODE heap_lock =
		shared->is_concurrent ? ShareUpdateExclusiveLock : ShareLock;
	LOCKMODE index_lock =
		shared->is_concurrent ? RowExclusiveLock : AccessExclusiveLock;
	RtreeBuilder builder;
	Participant participant = {&builder, .toc = toc, .shared = shared};
	Relation rel;

	debug_query_string = shm_toc_lookup(toc, KEY_QUERY, false);
	pgstat_report_activity(STATE_RUNNING, debug_query_string);
	SharedFileSetAttach(&shared->files, segment);

	/* The leader holds these locks, and shares them with its workers. */
	participant.heap = table_open(shared->heap, heap_lock);
	rel = index_open(shared->index, index_lock);
	rtree_set_being_built(rel, true); /* until the worker exits */
	participant.info = BuildIndexInfo(rel);
	participant.info->ii_Concurrent = shared->is_concurrent;
	rtree_builder_init(&builder, rtree_open_for_build(rel), MAIN_FORKNUM,
					   shared->memory, &shared->rows_done);

	InstrStartParallelQuery();
	do_tasks(&participant);
	InstrEndParallelQuery(&usage[ParallelWorkerNumber].buffers,
						  &usage[ParallelWorkerNumber].wal);
	index_close(rel, index_lock);
	table_close(participant.heap, heap_lock);
}

void
rtree_build_worker(dsm_segment *segment, shm_toc *toc)
{
	const BuildProtocolVersion *version =
		shm_toc_lookup(toc, KEY_VERSION, true);

	if (version != NULL &&
		memcmp(version, &own_version, sizeof(BuildProtocolVersion)) == 0)
		work(segment, toc);
}

static void
run_phase(ParallelContext *context, const Participant *leader,
		  RtreeBuildPhase phase, int ntasks)
{
	Shared *shared = leader->shared;
	Usage *usage = shm_toc_lookup(leader->toc, KEY_USAGE, false);

	rtree_begin_phase(leader->builder, phase, shared->nentries);
	shared->phase = phase;
	shared->ntasks = ntasks;
	pg_atomic_write_u32(&shared->next_task, 0);

	if (phase != RTREE_PHASE_SCAN)
		ReinitializeParallelDSM(context);
	LaunchParallelWorkers(context);
	ereport(DEBUG1, (errmsg_internal("rtree build is %s with %d workers",
									 rtree_build_phase_name(phase),
									 context->nworkers_launched)));
	do_tasks(leader);
	WaitForParallelWorkersToFinish(context);
	for (int i = 0; i < context->nworkers_launched; i++)
		InstrAccumParallelQuery(&usage[i].buffers, &usage[i].wal);
}

static void
lead(ParallelContext *context, const Participant *leader)
{
	Shared *shared = leader->shared;
	RtreeBuilder *builder = leader->builder;
	RtSample *sample = sample_of(leader, 0);
	int64 smallest = PG_INT64_MAX;
	RtreeSpool rest;

	run_phase(context, leader, RTREE_PHASE_SCAN, shared->nshares);
	if (shared->nentries < LEAST_ROWS_TO_SHARE)
		gather_spool(leader, &rest, RTREE_PHASE_SCAN, 0, shared->nshares, 0);
	else
	{
		for (int share = 1; share < shared->nshares; share++)
			rt_sample_merge(sample, sample_of(leader, share));
		rtree_plan_cells(builder, NULL, sample, 0, shared->nentries,
						 CELLS_A_PROCESS * shared->nshares, &shared->cells);
		run_phase(context, leader, RTREE_PHASE_DIVIDE, shared->nshares);

		for (int c = 0; c < shared->cells.ncells; c++)
			smallest = Min(smallest, shared->cell_size[c]);
		shared->top = rtree_top_for_cells(builder, 0, smallest);
		run_phase(context, leader, RTREE_PHASE_PACK, shared->cells.ncells);
		gather_spool(leader, &rest, RTREE_PHASE_PACK, 0, shared->cells.ncells,
					 0);
	}
	rtree_pack_spool(builder, NULL, &rest, RTREE_UP_TO_ROOT, NULL);
}

/*
 * The server decides as it does for a B-tree: by the table's size, the settings
 * and the parallel safety of the index's expressions.  An empty table may be
 * one just truncated, whose expressions must not even be looked at.
 */
static int
count_workers(const RtreeBuilder *builder, Relation heap)
{
	int nworkers;

	if (!IsNormalProcessingMode() || IsInParallelMode() ||
		!ActiveSnapshotSet() || RelationGetNumberOfBlocks(heap) == 0)
		return 0;
	nworkers = plan_create_index_workers(RelationGetRelid(heap),
										 RelationGetRelid(builder->file->rel));
	return (int) Min((Size) nworkers,
					 builder->memory / RTREE_LEAST_BUILD_MEMORY - 1);
}

static void *
add_chunk(ParallelContext *context, uint64 key, Size size)
{
	void *chunk = shm_toc_allocate(context->toc, size);

	shm_toc_insert(context->toc, key, chunk);
	return chunk;
}

/* Returns false if there is no shared memory to be had. */
static bool
set_up(ParallelContext *context, Participant *leader, Snapshot snapshot)
{
	const RtreeBuilder *builder = leader->builder;
	const char *query = debug_query_string != NULL ? debug_query_string : "";
	int ndims = builder->file->leaf.ndims;
	int nshares = context->nworkers + 1;
	int room = rtree_sample_room(builder, rtree_guess_rows(leader->heap));
	Size sample_size = CACHELINEALIGN(rt_sample_size(ndims, room));
	const Size sizes[] = {
		[KEY_SHARED] = sizeof(Shared),
		[KEY_SCAN] = table_parallelscan_estimate(leader->heap, snapshot),
		[KEY_SAMPLES] = nshares * sample_size,
		[KEY_USAGE] = context->nworkers * sizeof(Usage),
		[KEY_QUERY] = strlen(query) + 1,
		[KEY_VERSION] = sizeof(BuildProtocolVersion)};
	void *chunks[lengthof(sizes)];
	Shared *shared;

	for (int key = KEY_SHARED; key <= KEY_VERSION; key++)
		shm_toc_estimate_chunk(&context->estimator, sizes[key]);
	shm_toc_estimate_keys(&context->estimator, KEY_VERSION);
	InitializeParallelDSM(context);
	if (context->seg == NULL)
		return false;
	for (int key = KEY_SHARED; key <= KEY_VERSION; key++)
		chunks[key] = add_chunk(context, key, sizes[key]);

	leader->toc = context->toc;
	leader->shared = shared = memset(chunks[KEY_SHARED], 0, sizeof(Shared));
	shared->heap = RelationGetRelid(leader->heap);
	shared->index = RelationGetRelid(builder->file->rel);
	shared->is_concurrent = leader->info->ii_Concurrent;
	shared->nshares = nshares;
	shared->memory = builder->memory;
	shared->sample_size = sample_size;
	SharedFileSetInit(&shared->files, context->seg);
	pg_atomic_init_u32(&shared->next_task, 0);
	pg_atomic_init_u64(&shared->rows_done, 0);
	SpinLockInit(&shared->mutex);

	table_parallelscan_initialize(leader->heap, chunks[KEY_SCAN], snapshot);
	memset(chunks[KEY_USAGE], 0, sizes[KEY_USAGE]);
	memcpy(chunks[KEY_QUERY], query, sizes[KEY_QUERY]);
	memcpy(chunks[KEY_VERSION], &own_version, sizeof(BuildProtocolVersion));
	for (int share = 0; share < nshares; share++)
		rt_sample_init(sample_of(leader, share), ndims, room);
	return true;
}

/* Returns false, having done nothing, if the build isn't to be parallel. */
bool
rtree_build_in_parallel(RtreeBuilder *builder, Relation heap, IndexInfo *info,
						IndexBuildResult *result)
{
	int nworkers = count_workers(builder, heap);
	Participant leader = {builder, heap, .info = info};
	Size all_memory = builder->memory;
	pg_atomic_uint64 *own_counter = builder->rows_done;
	Snapshot snapshot = SnapshotAny;
	ParallelContext *context;
	bool is_set_up;

	if (nworkers == 0)
		return false;

	/* A concurrent build indexes the rows that a fresh snapshot sees. */
	if (info->ii_Concurrent)
		snapshot = RegisterSnapshot(GetTransactionSnapshot());
	EnterParallelMode();
	context = CreateParallelContext("$libdir/rtree_ext", "rtree_build_worker",
									nworkers);
	builder->memory /= nworkers + 1;
	is_set_up = set_up(context, &leader, snapshot);
	if (is_set_up)
	{
		builder->rows_done = &leader.shared->rows_done;
		lead(context, &leader);
		result->heap_tuples = leader.shared->nlive;
		result->index_tuples = (double) leader.shared->nentries;
		info->ii_BrokenHotChain |= leader.shared->has_broken_chain;
	}

	builder->memory = all_memory;
	builder->rows_done = own_counter;
	DestroyParallelContext(context);
	ExitParallelMode();
	if (info->ii_Concurrent)
		UnregisterSnapshot(snapshot);
	return is_set_up;
}
