/*
 * build.c
 *	  Builds an index by packing the table's rows, a level at a time.
 */
#include "postgres.h"

#include "access/tableam.h"
#include "compat.h"
#include "core/pack.h"
#include "tree/build.h"
#include "utils/memutils.h"

typedef struct Build
{
	RtreeIndex *index;
	MemoryContext row_context;
	char *entries;
	int count;
	int room;
	BulkWriteState *writer;
	BlockNumber next_block;
} Build;

static void
add_row(Relation rel, ItemPointer tid, Datum *values, bool *isnull,
		bool is_alive, void *state)
{
	Build *build = state;
	const RtreeNodeFormat *format = &build->index->file.leaf;
	MemoryContext caller = MemoryContextSwitchTo(build->row_context);

	if (build->count == build->room)
	{
		build->room *= 2;
		build->entries = repalloc_huge(build->entries,
									   (Size) build->room * format->entry_size);
	}
	rtree_form_entry(build->index, values, isnull, tid,
					 rtree_entry_at(format, build->entries, build->count++));
	MemoryContextSwitchTo(caller);
	MemoryContextReset(build->row_context);
}

static void
write_meta(const RtreeIndex *index, BulkWriteState *writer)
{
	BulkWriteBuffer page = smgr_bulk_get_buf(writer);

	rtree_meta_init(&index->file, (Page) page);
	smgr_bulk_write(writer, RTREE_META_BLOCK, page, true);
}

/* Packs the entries into nodes, and replaces them with the nodes' downlinks. */
static void
pack_level(Build *build, int level)
{
	const RtreeFile *file = &build->index->file;
	const RtreeNodeFormat *format = rtree_format_at(file, level);
	int count = build->count;
	int target = rtree_fill_target(build->index, level);
	int nnodes =
		count <= format->max_entries
			? 1
			: Min((count + target - 1) / target, count / format->min_entries);
	char *downlinks = palloc((Size) nnodes * file->inner.entry_size);
	int *order = palloc(count * sizeof(int));
	RtBoxList boxes;
	RtScale scale;

	rtree_entry_boxes(format, build->entries, count, &boxes);
	rt_scale_fit(&scale, &boxes, format->column_of);
	for (int i = 0; i < count; i++)
		order[i] = i;
	rt_pack_evenly(&boxes, &scale, order, count, nnodes);
	for (int n = 0; n < nnodes; n++)
	{
		int start = rt_part_start(count, nnodes, n);
		int size = rt_part_start(count, nnodes, n + 1) - start;
		BulkWriteBuffer page = smgr_bulk_get_buf(build->writer);
		RtreeNode node;

		rt_pack_evenly(&boxes, &scale, order + start, size,
					   rtree_groups_for(format, size));
		rtree_node_wrap(&node, format, (Page) page,
						nnodes == 1 ? RTREE_ROOT_BLOCK : build->next_block++);
		rtree_node_init(&node, format, level);
		rtree_node_fill(&node, build->entries, order + start, size);
		rtree_node_downlink(&node, rtree_entry_at(&file->inner, downlinks, n));
		smgr_bulk_write(build->writer, node.block, page, true);
	}
	rt_list_free(&boxes);
	pfree(order);
	pfree(build->entries);
	build->entries = downlinks;
	build->count = nnodes;
}

static void
write_tree(Build *build, ForkNumber fork)
{
	int level = 0;

	build->writer = smgr_bulk_start_rel(build->index->file.rel, fork);
	build->next_block = RTREE_ROOT_BLOCK + 1;
	write_meta(build->index, build->writer);
	do
		pack_level(build, level++);
	while (build->count > 1);
	smgr_bulk_finish(build->writer);
}

IndexBuildResult *
rtree_build(Relation heap, Relation rel, IndexInfo *info)
{
	IndexBuildResult *result = palloc0(sizeof(IndexBuildResult));
	Build build = {.index = rtree_open_for_build(rel), .room = 1024};

	if (rtree_options(build.index).build == RTREE_BUILD_INSERT)
		return rtree_build_by_insertion(heap, build.index, info);

	build.row_context = AllocSetContextCreate(
		CurrentMemoryContext, "rtree build row", ALLOCSET_DEFAULT_SIZES);
	build.entries =
		palloc((Size) build.room * build.index->file.leaf.entry_size);
	result->heap_tuples = table_index_build_scan(heap, rel, info, true, true,
												 add_row, &build, NULL);
	result->index_tuples = build.count;
	write_tree(&build, MAIN_FORKNUM);
	MemoryContextDelete(build.row_context);
	return result;
}

void
rtree_build_empty(Relation rel)
{
	Build build = {.index = rtree_open_for_build(rel), .entries = palloc(0)};

	write_tree(&build, INIT_FORKNUM);
}

char *
rtree_build_phase_name(int64 phase)
{
	return phase == 1 ? "initializing" : NULL;
}
