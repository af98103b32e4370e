/*
 * build.c
 *	  Builds an index: chooses how, and does it if one process is to.
 */
#include "postgres.h"

#include "miscadmin.h"
#include "tree/build/build.h"
#include "tree/build/builder.h"
#include "utils/memutils.h"

static void
begin_file(RtreeBuilder *builder)
{
	rtree_bulk_begin(&builder->bulk);
	rtree_bulk_reserve(&builder->bulk, RTREE_ROOT_BLOCK + 1);
	rtree_meta_init(builder->file,
					rtree_bulk_page(&builder->bulk, RTREE_META_BLOCK));
}

static void
build_alone(RtreeBuilder *builder, Relation heap, IndexInfo *info,
			IndexBuildResult *result)
{
	RtreeSpool rows;

	rtree_spool_init(&rows, builder->file, 0,
					 (Size) rtree_most_in_memory(builder, 0) *
						 builder->file->leaf.entry_size);
	rows.sample = rtree_new_sample(builder, rtree_guess_rows(heap));
	result->heap_tuples = rtree_scan_table(builder, heap, info, NULL, &rows);
	result->index_tuples = (double) rows.count;
	rtree_pack_spool(builder, NULL, &rows, RTREE_UP_TO_ROOT, NULL);
}

static IndexBuildResult *
build_index(Relation heap, Relation rel, IndexInfo *info)
{
	RtreeIndex *index = rtree_open_for_build(rel);
	IndexBuildResult *result;
	MemoryContext context;
	MemoryContext caller;
	RtreeBuilder builder;
	pg_atomic_uint64 rows_done;

	if (rtree_options(index).build == RTREE_BUILD_INSERT)
		return rtree_build_by_insertion(heap, index, info);

	result = palloc0(sizeof(IndexBuildResult));
	context = AllocSetContextCreate(CurrentMemoryContext, "rtree build",
									ALLOCSET_DEFAULT_SIZES);
	caller = MemoryContextSwitchTo(context);
	pg_atomic_init_u64(&rows_done, 0);
	rtree_builder_init(&builder, index, MAIN_FORKNUM,
					   (Size) maintenance_work_mem * 1024, &rows_done);
	begin_file(&builder);

	rtree_begin_phase(&builder, RTREE_PHASE_SCAN, 0);
	if (!rtree_build_in_parallel(&builder, heap, info, result))
		build_alone(&builder, heap, info, result);
	rtree_begin_phase(&builder, RTREE_PHASE_FINISH,
					  (int64) result->index_tuples);
	rtree_bulk_end(&builder.bulk);

	MemoryContextSwitchTo(caller);
	MemoryContextDelete(context);
	return result;
}

IndexBuildResult *
rtree_build(Relation heap, Relation rel, IndexInfo *info)
{
	IndexBuildResult *volatile result = NULL;

	rtree_set_being_built(rel, true);
	PG_TRY();
	{
		result = build_index(heap, rel, info);
	}
	PG_FINALLY();
	{
		rtree_set_being_built(rel, false);
	}
	PG_END_TRY();
	return result;
}

/* Writes what an unlogged index is reset to after a crash. */
void
rtree_build_empty(Relation rel)
{
	RtreeBuilder builder;
	RtreeNode root;

	rtree_builder_init(&builder, rtree_open_for_build(rel), INIT_FORKNUM, 0,
					   NULL);
	begin_file(&builder);
	rtree_node_wrap(&root, &builder.file->leaf,
					rtree_bulk_page(&builder.bulk, RTREE_ROOT_BLOCK),
					RTREE_ROOT_BLOCK);
	rtree_node_init(&root, root.format, 0);
	rtree_bulk_end(&builder.bulk);
}
