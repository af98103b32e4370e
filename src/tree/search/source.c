/*
 * source.c
 *	  Reads an index's pages for a search, while others change them.
 */
#include "postgres.h"

#include "access/xact.h"
#include "compat.h"
#include "miscadmin.h"
#include "storage/predicate.h"
#include "tree/search/source.h"
#include "tree/test_hooks.h"
#include "utils/snapmgr.h"

static inline bool
has_split(RtreeFile *file, RtreeLink link, const RtreeNode *node,
		  RtreeLink *rest)
{
	const RtreeNodeHeader *header = rtree_header(node);

	if (likely(header->generation == link.generation) ||
		link.level == RTREE_ANY_LEVEL)
		return false;

	/* Every page before the last that a split leaves has a later generation. */
	if ((int32) (header->generation - link.generation) < 0 ||
		header->right == InvalidBlockNumber)
		rtree_corrupted(file->rel, link.block,
						"the node's generation is not its downlink's");
	if (!rtree_block_exists(file, link.hops))
		rtree_corrupted(file->rel, link.block, "right links form a cycle");

	*rest =
		(RtreeLink){header->right, link.generation, link.level, link.hops + 1};
	return true;
}

bool
rtree_visit(RtreeFile *file, RtreeLink link, Snapshot snapshot, RtreeNode *node,
			RtreeLink *rest)
{
	CHECK_FOR_INTERRUPTS();
	rtree_test_point(link.level == 0 ? "visit-leaf" : "visit-inner");
	rtree_read(file, link.block, link.level, BUFFER_LOCK_SHARE, node);
	if (snapshot != NULL)
	{
		compat_test_old_snapshot(snapshot, file->rel, node->page);
		if (IsolationIsSerializable())
			PredicateLockPage(file->rel, link.block, snapshot);
	}
	return has_split(file, link, node, rest);
}

/*
 * Whether a copy is what reading the link would have given back then.  Any
 * other link is newer or older than the copy, or damaged, and is read afresh.
 */
static inline bool
serves_link(const RtreeNode *copy, const RtreeLink *link)
{
	const RtreeNodeHeader *header = rtree_header(copy);

	if (link->block == RTREE_ROOT_BLOCK)
		return link->level == RTREE_ANY_LEVEL;
	return header->level == link->level &&
		   header->generation == link->generation;
}

static bool
read_page(RtreePageSource *pages, const RtreeLink *link, RtreeNode *node,
		  RtreeLink *rest)
{
	RtreeIndexSource *source = (RtreeIndexSource *) pages;
	RtreeFile *file = source->file;
	Page copy;

	if (link->level == 0 || source->cache == NULL)
		return rtree_visit(file, *link, source->snapshot, node, rest);

	copy = rtree_page_cache_find(source->cache, link->block);
	if (copy != NULL)
	{
		CHECK_FOR_INTERRUPTS();
		rtree_node_wrap(node, &file->inner, copy, link->block);
		if (serves_link(node, link))
			return false;
		return rtree_visit(file, *link, source->snapshot, node, rest);
	}

	if (rtree_visit(file, *link, source->snapshot, node, rest))
		return true;
	if (!node->format->is_leaf &&
		(copy = rtree_page_cache_add(source->cache, node)) != NULL)
	{
		rtree_release(node);
		rtree_node_wrap(node, &file->inner, copy, link->block);
	}
	return false;
}

static void
report_corruption(RtreePageSource *pages, BlockNumber block, const char *rule)
{
	rtree_corrupted(((RtreeIndexSource *) pages)->file->rel, block, rule);
}

static void
expect_page(RtreePageSource *pages, BlockNumber block)
{
	rtree_expect(((RtreeIndexSource *) pages)->file, block);
}

static void
prefetch_page(RtreePageSource *pages, BlockNumber block)
{
	RtreeFile *file = ((RtreeIndexSource *) pages)->file;

	if (rtree_block_exists(file, block))
		PrefetchBuffer(file->rel, MAIN_FORKNUM, block);
}

void
rtree_index_source_init(RtreeIndexSource *source, RtreeFile *file,
						RtreePageCache *cache)
{
	*source = (RtreeIndexSource){{read_page, report_corruption, expect_page},
								 .file = file,
								 .cache = cache};

	/* Asking costs a lookup, which is wasted on an index that stays cached. */
	if (effective_io_concurrency > 0 && file->rel->rd_rel->relpages > NBuffers)
		source->pages.prefetch = prefetch_page;
}

void
rtree_index_source_start(RtreeIndexSource *source, Snapshot snapshot)
{
	if (source->cache != NULL)
		rtree_page_cache_next_search(
			source->cache,
			source->snapshot == NULL ||
				(snapshot == source->snapshot && IsMVCCSnapshot(snapshot)));
	source->snapshot = snapshot;
}
