/*
 * row_by_row.c
 *	  Builds an index as the papers do: a row at a time, in heap order.
 *
 * Nobody else can see the tree yet, so entries may move anywhere, and the
 * R*-tree's forced reinsertion is possible.  The pages live in shared buffers,
 * which bounds the memory used.  None is logged until the tree is complete: if
 * the server crashes before that, the index never existed.
 */
#include "postgres.h"

#include "access/tableam.h"
#include "access/xloginsert.h"
#include "commands/progress.h"
#include "compat.h"
#include "tree/build/build.h"
#include "tree/choose.h"
#include "utils/memutils.h"

/* How much of an overflowing node the R*-tree reinserts. */
#define REINSERT_PERCENT 30

typedef struct Grower
{
	RtreeFile *file;
	RtSplitMethod method;
	RtScale scale;
	int root_level;
	uint64 reinserted_levels; /* during this row's insertion */
	MemoryContext row_context;
	int64 nrows;
} Grower;

/* The way down to a node: at each level, a block and the slot followed. */
typedef struct Path
{
	BlockNumber block[RTREE_MAX_LEVEL + 1];
	int slot[RTREE_MAX_LEVEL + 1];
} Path;

/* A full node's entries, and one more. */
typedef struct Overflow
{
	const RtreeNodeFormat *format;
	int level;
	void *entries;
	RtBoxList boxes;
	int order[RTREE_MAX_SLOTS + 1];
} Overflow;

static void insert_at_level(Grower *grower, const RtreeEntry *entry, int level);
static void add_to_node(Grower *grower, const Path *path, int level,
						const RtreeEntry *entry);

static void
open_node(const Grower *grower, BlockNumber block, int level, RtreeNode *node)
{
	rtree_read(grower->file, block,
			   block == RTREE_ROOT_BLOCK ? RTREE_ANY_LEVEL : level,
			   BUFFER_LOCK_EXCLUSIVE, node);
}

static void
open_new_page(const Grower *grower, RtreeNode *node)
{
	Buffer buffer = compat_extend_locked(grower->file->rel);

	rtree_node_wrap(node, NULL, BufferGetPage(buffer),
					BufferGetBlockNumber(buffer));
	node->buffer = buffer;
	grower->file->known_blocks = node->block + 1;
}

/* The pages are logged together when the tree is complete. */
static void
close_changed(RtreeNode *node)
{
	Assert(rtree_is_locked_exclusively(node));
	MarkBufferDirty(node->buffer);
	node->nedits = 0;
	rtree_release(node);
}

/* AdjustTree: passes a node's new downlink up, as far as boxes change. */
static void
adjust_tree(const Grower *grower, const Path *path, int level,
			RtreeEntry *downlink)
{
	while (level++ < grower->root_level)
	{
		RtreeNode parent;
		RtBox before;
		RtBox after;

		open_node(grower, path->block[level], level, &parent);
		rtree_node_put(&parent, path->slot[level], downlink);
		rtree_node_fence(&parent, &before);
		rtree_node_tight_box(&parent, &after);
		rtree_node_set_fence(&parent, &after);
		rtree_node_downlink(&parent, downlink);
		close_changed(&parent);
		if (rt_box_equal(&before, &after, parent.format->ndims))
			break;
	}
}

/* Makes a page hold some of an overflow, closes it, and gives its downlink. */
static void
write_node(const Grower *grower, RtreeNode *node, Overflow *overflow, int start,
		   int end, RtreeEntry *downlink)
{
	int *order = overflow->order + start;

	rtree_arrange(overflow->format, &overflow->boxes, &grower->scale, order,
				  end - start);
	rtree_node_init(node, overflow->format, overflow->level);
	rtree_node_fill(node, overflow->entries, order, end - start);
	rtree_node_downlink(node, downlink);
	close_changed(node);
}

/* Replaces the contents of a node on the path with the first of an overflow. */
static void
shrink_node(const Grower *grower, const Path *path, Overflow *overflow,
			int count)
{
	RtreeEntryBuffer downlink;
	RtreeNode node;

	open_node(grower, path->block[overflow->level], overflow->level, &node);
	write_node(grower, &node, overflow, 0, count, &downlink.entry);
	adjust_tree(grower, path, overflow->level, &downlink.entry);
}

/* Takes out the outermost entries, and inserts them again, nearest first. */
static void
reinsert(Grower *grower, const Path *path, Overflow *overflow)
{
	int count = overflow->boxes.count;
	int nkept =
		count - (overflow->format->max_entries * REINSERT_PERCENT + 50) / 100;

	rt_order_from_centre(&overflow->boxes, &grower->scale, overflow->order);
	shrink_node(grower, path, overflow, nkept);
	for (int i = nkept; i < count; i++)
		insert_at_level(grower,
						rtree_entry_at(overflow->format, overflow->entries,
									   overflow->order[i]),
						overflow->level);
}

/* The root stays in its block, so both halves move to new pages. */
static void
split_root(Grower *grower, Overflow *overflow, int nfirst)
{
	const RtreeNodeFormat *inner = &grower->file->inner;
	void *downlinks = palloc(2 * (Size) inner->entry_size);
	RtreeNode node;

	if (grower->root_level == RTREE_MAX_LEVEL)
		elog(ERROR, "rtree index has too many levels");

	open_new_page(grower, &node);
	write_node(grower, &node, overflow, 0, nfirst, downlinks);
	open_new_page(grower, &node);
	write_node(grower, &node, overflow, nfirst, overflow->boxes.count,
			   rtree_entry_at(inner, downlinks, 1));

	open_node(grower, RTREE_ROOT_BLOCK, grower->root_level, &node);
	rtree_node_init(&node, inner, ++grower->root_level);
	rtree_node_fill(&node, downlinks, (const int[]){0, 1}, 2);
	close_changed(&node);
}

/* Reinserted entries arrive in no order, so the newest one tells nothing. */
static void
split(Grower *grower, const Path *path, Overflow *overflow)
{
	int nfirst =
		rt_split(grower->method, &overflow->boxes, &grower->scale,
				 overflow->format->min_entries, false, overflow->order);
	RtreeEntryBuffer downlink;
	RtreeNode sibling;

	if (overflow->level == grower->root_level)
	{
		split_root(grower, overflow, nfirst);
		return;
	}
	shrink_node(grower, path, overflow, nfirst);
	open_new_page(grower, &sibling);
	write_node(grower, &sibling, overflow, nfirst, overflow->boxes.count,
			   &downlink.entry);
	add_to_node(grower, path, overflow->level + 1, &downlink.entry);
}

/* OverflowTreatment.  It closes the node. */
static void
treat_overflow(Grower *grower, const Path *path, RtreeNode *node,
			   const RtreeEntry *entry)
{
	const RtreeNodeFormat *format = node->format;
	Overflow overflow = {.format = format, .level = rtree_header(node)->level};
	uint64 level_bit = UINT64CONST(1) << overflow.level;
	int count;

	overflow.entries =
		palloc((rtree_format_capacity(format) + 1) * (Size) format->entry_size);
	count = rtree_node_get_all(node, overflow.entries);
	rtree_release(node);
	memcpy(rtree_entry_at(format, overflow.entries, count++), entry,
		   format->entry_size);
	rtree_entry_boxes(format, overflow.entries, count, &overflow.boxes);

	open_node(grower, RTREE_ROOT_BLOCK, grower->root_level, node);
	rtree_fit_scale(node, &grower->scale);
	rtree_release(node);

	if (grower->method == RT_SPLIT_RSTAR &&
		overflow.level != grower->root_level &&
		!(grower->reinserted_levels & level_bit))
	{
		grower->reinserted_levels |= level_bit;
		reinsert(grower, path, &overflow);
	}
	else
		split(grower, path, &overflow);
	rt_list_free(&overflow.boxes);
	pfree(overflow.entries);
}

static void
add_to_node(Grower *grower, const Path *path, int level,
			const RtreeEntry *entry)
{
	RtreeEntryBuffer downlink;
	RtreeNode node;
	RtBox box = {0};
	RtBox fence;

	open_node(grower, path->block[level], level, &node);
	if (rtree_node_count(&node) >= node.format->max_entries)
	{
		treat_overflow(grower, path, &node, entry);
		return;
	}

	rtree_entry_box(node.format, entry, &box);
	rtree_node_put(&node, rtree_choose_slot(&node, &grower->scale, &box),
				   entry);
	if (rtree_fence_covers(&node, &box))
	{
		close_changed(&node);
		return;
	}
	rtree_node_fence(&node, &fence);
	rt_box_extend(&fence, &box, node.format->ndims);
	rtree_node_set_fence(&node, &fence);
	rtree_node_downlink(&node, &downlink.entry);
	close_changed(&node);
	adjust_tree(grower, path, level, &downlink.entry);
}

static void
insert_at_level(Grower *grower, const RtreeEntry *entry, int level)
{
	Path path;
	RtBox box;

	CHECK_FOR_INTERRUPTS();
	rtree_entry_box(rtree_format_at(grower->file, level), entry, &box);
	path.block[grower->root_level] = RTREE_ROOT_BLOCK;
	for (int above = grower->root_level; above > level; above--)
	{
		RtreeNode node;

		open_node(grower, path.block[above], above, &node);
		path.slot[above] =
			rtree_choose_child(&node, grower->method, &grower->scale, &box);
		path.block[above - 1] = rtree_slot_block(&node, path.slot[above]);
		rtree_release(&node);
	}
	add_to_node(grower, &path, level, entry);
}

static void
add_row(Relation rel, ItemPointer tid, Datum *values, bool *isnull,
		bool is_alive, void *state)
{
	Grower *grower = state;
	MemoryContext caller = MemoryContextSwitchTo(grower->row_context);
	RtreeEntryBuffer row;

	rtree_form_entry(rtree_describe(rel), values, isnull, tid, &row.entry);
	grower->reinserted_levels = 0;
	insert_at_level(grower, &row.entry, 0);
	pgstat_progress_update_param(PROGRESS_CREATEIDX_TUPLES_DONE,
								 ++grower->nrows);
	MemoryContextSwitchTo(caller);
	MemoryContextReset(grower->row_context);
}

static void
plant(const Grower *grower)
{
	RtreeNode node;

	if (RelationGetNumberOfBlocks(grower->file->rel) != 0)
		elog(ERROR, "index \"%s\" already contains data",
			 RelationGetRelationName(grower->file->rel));

	open_new_page(grower, &node);
	rtree_meta_init(grower->file, node.page);
	close_changed(&node);
	open_new_page(grower, &node);
	rtree_node_init(&node, &grower->file->leaf, 0);
	close_changed(&node);
}

IndexBuildResult *
rtree_build_by_insertion(Relation heap, RtreeIndex *index, IndexInfo *info)
{
	Relation rel = index->file.rel;
	IndexBuildResult *result = palloc0(sizeof(IndexBuildResult));
	Grower grower = {.file = &index->file,
					 .method = rtree_options(index).split};

	grower.row_context = AllocSetContextCreate(
		CurrentMemoryContext, "rtree build row", ALLOCSET_DEFAULT_SIZES);
	rt_scale_identity(&grower.scale);
	plant(&grower);

	/* A synchronized scan could start in the middle of the table. */
	result->heap_tuples = table_index_build_scan(heap, rel, info, false, true,
												 add_row, &grower, NULL);
	result->index_tuples = (double) grower.nrows;

	if (RelationNeedsWAL(rel))
		log_newpage_range(rel, MAIN_FORKNUM, 0, RelationGetNumberOfBlocks(rel),
						  true);
	MemoryContextDelete(grower.row_context);
	return result;
}
