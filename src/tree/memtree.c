/*
 * memtree.c
 *	  A tree of one column that belongs to no relation: packed, then searched.
 *
 * It has an index's page format and is packed by an index's builder, so both
 * searches read it, and a build of any size keeps within its memory.
 */
#include "postgres.h"

#include "catalog/pg_type.h"
#include "miscadmin.h"
#include "tree/build/builder.h"
#include "tree/describe.h"
#include "tree/memtree.h"
#include "utils/lsyscache.h"
#include "utils/memutils.h"

typedef struct RtreeMemtreeBuild
{
	MemoryContext context;
	RtreeBuilder builder;
	RtreeSpool entries;
} RtreeMemtreeBuild;

static bool
read_page(RtreePageSource *source, const RtreeLink *link, RtreeNode *node,
		  RtreeLink *rest)
{
	RtreeMemtree *tree = (RtreeMemtree *) source;

	CHECK_FOR_INTERRUPTS();
	rtree_node_wrap(node, NULL, rtree_temp_page_read(&tree->pages, link->block),
					link->block);
	node->format =
		rtree_format_at(&tree->index.file, rtree_header(node)->level);
	return false;
}

static void
report_corruption(RtreePageSource *source, BlockNumber block, const char *rule)
{
	ereport(ERROR, (errcode(ERRCODE_DATA_CORRUPTED),
					errmsg("block %u of a temporary rtree is corrupted", block),
					errdetail_internal("%s", rule)));
}

RtreeMemtree *
rtree_memtree_create(Oid opclass, Oid type, Oid collation, Size budget)
{
	RtreeMemtree *tree = palloc0(sizeof(RtreeMemtree));
	RtreeIndex *index = &tree->index;
	Oid opfamily = get_opclass_family(opclass);
	Oid input_type = get_opclass_input_type(opclass);

	tree->source =
		(RtreePageSource){.read = read_page, .corrupted = report_corruption};
	tree->input_type = input_type;
	index->column[0] = (RtreeColumn){
		.type = IsPolymorphicType(input_type) ? getBaseType(type) : input_type,
		.opfamily = opfamily,
		.collation = collation,
		.max_encoding = RTREE_ANY_ENCODING,
	};
	index->file.meta.shape.ncolumns = 1;
	rtree_describe_column(index, 0,
						  get_opfamily_proc(opfamily, input_type, input_type,
											RTREE_DESCRIBE_PROC));
	rtree_init_formats(index);
	index->keys = (RtreeKeyDesc){&index->file.leaf, &index->file.inner,
								 index->column, &tree->input_type};
	rtree_temp_pages_init(&tree->pages, budget);
	return tree;
}

void
rtree_memtree_clear(RtreeMemtree *tree)
{
	rtree_temp_pages_clear(&tree->pages);
	tree->kinds = 0;
}

void
rtree_memtree_begin(RtreeMemtree *tree, Size budget)
{
	const RtreeFile *file = &tree->index.file;
	MemoryContext context = AllocSetContextCreate(
		GetMemoryChunkContext(tree), "rtree build", ALLOCSET_SMALL_SIZES);
	MemoryContext caller = MemoryContextSwitchTo(context);
	RtreeMemtreeBuild *build = palloc(sizeof(RtreeMemtreeBuild));

	rtree_memtree_clear(tree);
	(void) rtree_temp_pages_reserve(&tree->pages, RTREE_ROOT_BLOCK + 1);

	/* Nothing is inserted later, so the nodes are filled. */
	build->context = context;
	build->builder = (RtreeBuilder){
		.index = &tree->index,
		.file = file,
		.method = RT_PACK_KD,
		.target = {file->leaf.max_entries, file->inner.max_entries},
		.memory = Max(budget, RTREE_LEAST_BUILD_MEMORY),
		.temp_pages = &tree->pages,
		.phase = RTREE_PHASE_PACK,
	};
	rtree_spool_init(&build->entries, file, 0,
					 (Size) rtree_most_in_memory(&build->builder, 0) *
						 file->leaf.entry_size);
	tree->build = build;
	MemoryContextSwitchTo(caller);
}

void
rtree_memtree_add(RtreeMemtree *tree, Datum value, bool isnull, ItemPointer tid)
{
	RtreeEntry *entry = rtree_spool_add(&tree->build->entries);

	rtree_form_entry(&tree->index, &value, &isnull, tid, entry);
	tree->kinds |= RT_KIND_BIT(rt_kind_of(entry->flags, 0));
}

void
rtree_memtree_finish(RtreeMemtree *tree)
{
	RtreeMemtreeBuild *build = tree->build;
	RtreeBuilder *builder = &build->builder;
	MemoryContext caller = MemoryContextSwitchTo(build->context);
	double share =
		(double) build->entries.count / rtree_most_in_memory(builder, 0);

	tree->build_memory = (Size) ((double) builder->memory * Min(share, 1));
	if (build->entries.count > 0)
		rtree_pack_spool(builder, NULL, &build->entries, RTREE_UP_TO_ROOT,
						 NULL);
	tree->source.evicts_inner_pages =
		tree->pages.nblocks > tree->pages.max_slots;
	tree->build = NULL;
	MemoryContextDelete(MemoryContextSwitchTo(caller));
}
