/*
 * compat.h
 *	  Every difference between the server versions that we support.
 */
#ifndef RTREE_COMPAT_H
#define RTREE_COMPAT_H

#include "access/genam.h"
#include "access/nbtxlog.h"
#include "access/relscan.h"
#include "access/xloginsert.h"
#include "catalog/catalog.h"
#include "catalog/pg_proc.h"
#include "miscadmin.h"
#include "pgstat.h"
#include "storage/bufmgr.h"
#include "storage/lmgr.h"
#include "storage/smgr.h"
#include "utils/acl.h"
#include "utils/guc.h"
#include "utils/rel.h"
#include "utils/snapmgr.h"

#if PG_VERSION_NUM < 150000
#error "rtree_ext needs PostgreSQL 15 or later"
#endif

#if PG_VERSION_NUM >= 160000
#include "varatt.h"
#endif

#if PG_VERSION_NUM < 170000
#define TransamVariables ShmemVariableCache
#else
#include "storage/bulk_write.h"
#endif

#if PG_VERSION_NUM >= 180000
#include "storage/aio_subsys.h"
#endif

static inline void
compat_fill_reuse_record(xl_btree_reuse_page *record, Relation index,
						 Relation heap, BlockNumber block,
						 FullTransactionId horizon)
{
	record->block = block;
#if PG_VERSION_NUM >= 160000
	record->locator = index->rd_locator;
	record->snapshotConflictHorizon = horizon;
	record->isCatalogRel = RelationIsAccessibleInLogicalDecoding(heap);
#else
	record->node = index->rd_node;
	record->latestRemovedFullXid = horizon;
#endif
}

/* Adds a page, and locks it before anyone can learn of it. */
static inline Buffer
compat_extend_locked(Relation rel)
{
#if PG_VERSION_NUM >= 160000
	return ExtendBufferedRel(BMR_REL(rel), MAIN_FORKNUM, NULL, EB_LOCK_FIRST);
#else
	bool is_shared = !RELATION_IS_LOCAL(rel);
	Buffer buffer;

	if (is_shared)
		LockRelationForExtension(rel, ExclusiveLock);
	buffer =
		ReadBufferExtended(rel, MAIN_FORKNUM, P_NEW, RBM_ZERO_AND_LOCK, NULL);
	if (is_shared)
		UnlockRelationForExtension(rel, ExclusiveLock);
	return buffer;
#endif
}

/* After an error.  From 16 on, releasing the resource owner ends the I/O. */
static inline void
compat_abort_buffer_io(void)
{
#if PG_VERSION_NUM >= 180000
	pgaio_error_cleanup();
#elif PG_VERSION_NUM < 160000
	AbortBufferIO();
#endif
}

static inline bool
compat_owns_relation(Oid relid)
{
#if PG_VERSION_NUM >= 160000
	return object_ownercheck(RelationRelationId, relid, GetUserId());
#else
	return pg_class_ownercheck(relid, GetUserId());
#endif
}

static inline bool
compat_may_execute(Oid function)
{
#if PG_VERSION_NUM >= 160000
	return object_aclcheck(ProcedureRelationId, function, GetUserId(),
						   ACL_EXECUTE) == ACLCHECK_OK;
#else
	return pg_proc_aclcheck(function, GetUserId(), ACL_EXECUTE) == ACLCHECK_OK;
#endif
}

/* From 17 on, a build evaluates index expressions with a safe search_path. */
static inline void
compat_restrict_search_path(void)
{
#if PG_VERSION_NUM >= 170000
	RestrictSearchPath();
#endif
}

/* The old_snapshot_threshold setting is gone from 17 on. */
static inline void
compat_test_old_snapshot(Snapshot snapshot, Relation rel, Page page)
{
#if PG_VERSION_NUM < 170000
	TestForOldSnapshot(snapshot, rel, page);
#endif
}

#if PG_VERSION_NUM >= 170000
#define compat_array_length(root, array) estimate_array_length(root, array)
#else
#define compat_array_length(root, array) estimate_array_length(array)
#endif

static inline void
compat_count_search(IndexScanDesc scan)
{
	pgstat_count_index_scan(scan->indexRelation);
#if PG_VERSION_NUM >= 180000
	if (scan->instrument != NULL)
		scan->instrument->nsearches++;
#endif
}

#if PG_VERSION_NUM >= 180000
#define compat_vacuum_delay() vacuum_delay_point(false)
#define COMPAT_PARALLEL_OFFSET ps_offset_am
#define COMPAT_PARALLEL_SIZE_ARGS Relation rel, int nkeys, int norderbys
#elif PG_VERSION_NUM >= 170000
#define compat_vacuum_delay() vacuum_delay_point()
#define COMPAT_PARALLEL_OFFSET ps_offset
#define COMPAT_PARALLEL_SIZE_ARGS int nkeys, int norderbys
#else
#define compat_vacuum_delay() vacuum_delay_point()
#define COMPAT_PARALLEL_OFFSET ps_offset
#define COMPAT_PARALLEL_SIZE_ARGS void
#endif

#if PG_VERSION_NUM >= 160000
#define compat_locator(rel) (&(rel)->rd_locator)
#else
#define compat_locator(rel) (&(rel)->rd_node)
#endif

/*
 * These bracket writes that go round the shared buffers.  A checkpoint between
 * them knows nothing of those pages, yet lets recovery skip their WAL, so the
 * file must reach the disk.  From 17 on the server can tell whether there was
 * one, and otherwise leaves the work to the next.
 */
#if PG_VERSION_NUM >= 170000
#define compat_begin_unbuffered(rel, fork) smgr_bulk_start_rel(rel, fork)
#define compat_end_unbuffered(rel, fork, state) smgr_bulk_finish(state)
#else
#define compat_begin_unbuffered(rel, fork) NULL

static inline void
compat_end_unbuffered(Relation rel, ForkNumber fork, void *state)
{
	if (!RelationUsesLocalBuffers(rel))
		smgrimmedsync(RelationGetSmgr(rel), fork);
}
#endif

/* From 19 on, a descriptor that was filled in by hand must be finalized. */
static inline void
compat_finalize_tupdesc(TupleDesc descriptor)
{
#if PG_VERSION_NUM >= 190000
	TupleDescFinalize(descriptor);
#endif
}

#if PG_VERSION_NUM < 190000
#define PageSetChecksum PageSetChecksumInplace
#endif

/* Memory for a setting's "extra", which the server frees.  NULL if none. */
#if PG_VERSION_NUM >= 160000
#define compat_guc_malloc(size) guc_malloc(LOG, size)
#else
#define compat_guc_malloc(size) malloc(size)
#endif

#endif /* RTREE_COMPAT_H */
