/*
 * nodes.c
 *	  Packs entries that fit in memory into subtrees, and writes their pages.
 */
#include "postgres.h"

#include <limits.h>

#include "miscadmin.h"
#include "tree/build/builder.h"
#include "tree/test_hooks.h"

/* For pages on their way out, and the buffers of other spools. */
#define RESERVED_MEMORY (RTREE_LEAST_BUILD_MEMORY / 4)

/* A node's entries are scattered, so they are fetched this far in advance. */
#define LOOK_AHEAD 16

/* Entries, and the order in which the nodes of their level take them. */
typedef struct Level
{
	int level;
	void *entries;
	int *order; /* NULL if they are in order already */
	int count;
} Level;

/* One node's entries, side by side. */
typedef struct Workspace
{
	char *entries;
	RtBoxList boxes;
	int order[RTREE_MAX_SLOTS];
} Workspace;

/* How many entries can be packed at once.  A quarter is left for a sample. */
int
rtree_most_in_memory(const RtreeBuilder *builder, int level)
{
	const RtreeNodeFormat *format = rtree_format_at(builder->file, level);
	Size to_arrange =
		format->ndims * sizeof(RtInterval) + sizeof(uint32) + RT_PACK_BYTES;
	Size to_write = builder->file->inner.entry_size / format->min_entries;
	Size each = format->entry_size + sizeof(int) + Max(to_arrange, to_write);

	return (int) Min((builder->memory / 4 * 3 - RESERVED_MEMORY) / each,
					 INT_MAX / 2);
}

/*
 * The number of nodes nearest to the fill target that gives each from m to M
 * entries.  To round up always would waste half a page in every cell.
 */
static int
count_nodes(const RtreeBuilder *builder, int level, int count)
{
	const RtreeNodeFormat *format = rtree_format_at(builder->file, level);
	int target = rtree_build_target(builder, level);
	int nnodes =
		Min((count + target / 2) / target, count / format->min_entries);

	return Max(nnodes, (count + format->max_entries - 1) / format->max_entries);
}

/*
 * Counts the nodes of each level from the spool's to top, or to the root.
 * Returns the number of levels.
 */
static int
plan_levels(const RtreeBuilder *builder, const Level *lowest, int top,
			int *nnodes)
{
	int count = lowest->count;
	int nlevels = 0;

	for (int level = lowest->level; level <= top; level++)
	{
		if (top == RTREE_UP_TO_ROOT &&
			count <= rtree_format_at(builder->file, level)->max_entries)
		{
			nnodes[nlevels++] = 1;
			break;
		}
		nnodes[nlevels++] = count = count_nodes(builder, level, count);
	}
	return nlevels;
}

/* Orders a level's entries for nlevels levels of nodes. */
static void
arrange(const RtreeBuilder *builder, const RtPacker *packer, Level *level,
		const int *nnodes, int nlevels, RtScale *scale)
{
	const RtreeNodeFormat *format =
		rtree_format_at(builder->file, level->level);
	RtPacker fitted;
	RtBoxList boxes;

	level->order = palloc_extended(level->count * sizeof(int), MCXT_ALLOC_HUGE);
	rt_list_init(&boxes, format->ndims, level->count);
	for (int i = 0; i < level->count; i++)
	{
		const RtreeEntry *entry = rtree_entry_at(format, level->entries, i);

		CHECK_FOR_INTERRUPTS();
		level->order[i] = i;
		boxes.flags[i] = entry->flags;
		rtree_entry_sides(format, entry, rt_list_sides(&boxes, i));
	}
	if (packer == NULL)
	{
		rt_packer_init(&fitted, builder->method, &boxes, format->unit_of,
					   level->count, rtree_build_target(builder, level->level));
		rtree_weigh_scale(&builder->file->leaf, &fitted.scale);
		packer = &fitted;
	}
	rt_pack(packer, &boxes, level->order, level->count, nnodes, nlevels);
	rt_list_free(&boxes);
	*scale = packer->scale;
}

static inline const RtreeEntry *
entry_in_order(const RtreeNodeFormat *format, const Level *level, int i)
{
	return rtree_entry_at(format, level->entries,
						  level->order != NULL ? level->order[i] : i);
}

/* Fills a new node with a level's entries [start, start + count). */
static void
fill_node(RtreeNode *node, const Level *level, int start, int count,
		  const RtScale *scale, Workspace *work)
{
	const RtreeNodeFormat *format = node->format;

	for (int i = 0; i < count; i++)
	{
		const char *ahead = (const char *) entry_in_order(
			format, level, Min(start + i + LOOK_AHEAD, level->count - 1));

		__builtin_prefetch(ahead);
		__builtin_prefetch(ahead + format->entry_size - 1);
		rtree_entry_copy(format, rtree_entry_at(format, work->entries, i),
						 entry_in_order(format, level, start + i));
		work->order[i] = i;
	}
	for (int i = 0; i < count; i++)
	{
		const RtreeEntry *entry = rtree_entry_at(format, work->entries, i);

		work->boxes.flags[i] = entry->flags;
		rtree_entry_sides(format, entry, rt_list_sides(&work->boxes, i));
	}
	rt_pack_groups(&work->boxes, scale, work->order, count,
				   rtree_groups_for(format, count));
	rtree_node_fill(node, work->entries, work->order, count);
}

static BlockNumber
reserve_blocks(RtreeBuilder *builder, int count)
{
	return builder->temp_pages != NULL
			   ? rtree_temp_pages_reserve(builder->temp_pages, count)
			   : rtree_bulk_reserve(&builder->bulk, count);
}

static Page
new_page(RtreeBuilder *builder, BlockNumber block)
{
	return builder->temp_pages != NULL
			   ? rtree_temp_page_new(builder->temp_pages, block)
			   : rtree_bulk_page(&builder->bulk, block);
}

/* Writes a level's nodes, and makes it the level above, of their downlinks. */
static void
write_level(RtreeBuilder *builder, Level *level, int nnodes, bool is_root,
			const RtScale *scale)
{
	const RtreeNodeFormat *format =
		rtree_format_at(builder->file, level->level);
	const RtreeNodeFormat *inner = &builder->file->inner;
	void *downlinks =
		palloc_extended((Size) nnodes * inner->entry_size, MCXT_ALLOC_HUGE);
	BlockNumber block =
		is_root ? RTREE_ROOT_BLOCK : reserve_blocks(builder, nnodes);
	Workspace work;

	work.entries = palloc((Size) format->max_entries * format->entry_size);
	rt_list_init(&work.boxes, format->ndims, format->max_entries);
	for (int n = 0; n < nnodes; n++, block++)
	{
		int start = rt_part_start(level->count, nnodes, n);
		int count = rt_part_start(level->count, nnodes, n + 1) - start;
		RtreeNode node;

		CHECK_FOR_INTERRUPTS();
		if (count > format->max_entries ||
			(count < format->min_entries && !is_root))
			elog(ERROR, "cannot make an rtree node of %d entries", count);
		rtree_test_point("build-page");
		rtree_node_wrap(&node, format, new_page(builder, block), block);
		rtree_node_init(&node, format, level->level);
		fill_node(&node, level, start, count, scale, &work);
		rtree_node_downlink(&node, rtree_entry_at(inner, downlinks, n));
		if (format->is_leaf && builder->temp_pages == NULL)
			rtree_report_rows(builder, count);
	}
	rt_list_free(&work.boxes);
	pfree(work.entries);

	pfree(level->entries);
	if (level->order != NULL)
		pfree(level->order);
	*level = (Level){level->level + 1, downlinks, NULL, nnodes};
}

/* As rtree_pack_spool, for a spool that fits in memory. */
void
rtree_pack_in_memory(RtreeBuilder *builder, const RtPacker *packer,
					 RtreeSpool *spool, int top, RtreeSpool *downlinks)
{
	Level level = {spool->level, .count = (int) spool->count};
	int nnodes[RTREE_MAX_LEVEL + 1];
	int nlevels = plan_levels(builder, &level, top, nnodes);
	RtScale scale;

	level.entries = rtree_spool_take(spool);
	for (int i = 0; i < nlevels; i++)
	{
		/* STR tiles each level afresh.  The others' first order suits all. */
		if (builder->method == RT_PACK_STR)
			arrange(builder, packer, &level, &nnodes[i], 1, &scale);
		else if (i == 0)
			arrange(builder, packer, &level, nnodes, nlevels, &scale);
		write_level(builder, &level, nnodes[i],
					top == RTREE_UP_TO_ROOT && i == nlevels - 1, &scale);
	}

	for (int i = 0; downlinks != NULL && i < level.count; i++)
		rtree_entry_copy(downlinks->format, rtree_spool_add(downlinks),
						 rtree_entry_at(downlinks->format, level.entries, i));
	pfree(level.entries);
}
