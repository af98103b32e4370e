/*
 * source.c
 *	  Reads an index's pages for a search, while others change them.
 *
 * Pinning and locking inner pages is much of a small search, so a scan that
 * searches many times may cache copies.  The tree's README says why that is
 * safe.  A block may take any of a few slots in a row, and evicts the least
 * recently used, unless the current search has used that too.
 */
#include "postgres.h"

#include "access/xact.h"
#include "compat.h"
#include "miscadmin.h"
#include "storage/predicate.h"
#include "tree/search/source.h"
#include "tree/test_hooks.h"
#include "utils/memutils.h"
#include "utils/snapmgr.h"

#define MAX_SLOTS 128
#define WAYS 4
#define COPY_SIZE (BLCKSZ + PG_CACHE_LINE_SIZE)

typedef struct Slot
{
	BlockNumber block; /* the metapage's, if the slot is empty */
	uint64 last_search;
	Page page;
} Slot;

struct RtreePageCache
{
	uint64 search; /* counts from one */
	uint64 next_copy;
	int searches_per_copy;
	int nslots;
	Slot slots[FLEXIBLE_ARRAY_MEMBER];
};

StaticAssertDecl(RTREE_META_BLOCK == 0, "a slot of zeroes must be empty");

static inline Slot *
slots_for(RtreePageCache *cache, BlockNumber block)
{
	uint32 hash = block * 0x9E3779B9U;

	return &cache->slots[(uint64) hash * (cache->nslots - WAYS + 1) >> 32];
}

static Page
cache_find(RtreePageCache *cache, BlockNumber block)
{
	Slot *slots = slots_for(cache, block);

	/* A damaged link may name the metapage. */
	for (int i = 0; block != RTREE_META_BLOCK && i < WAYS; i++)
	{
		if (slots[i].block == block)
		{
			slots[i].last_search = cache->search;
			return slots[i].page;
		}
	}
	return NULL;
}

/* Returns a copy of a locked node that has none, or NULL if it wouldn't pay. */
static Page
cache_add(RtreePageCache *cache, const RtreeNode *node)
{
	Slot *slots = slots_for(cache, node->block);
	Slot *victim = slots;

	Assert(!node->format->is_leaf && cache->search > 0);
	if (cache->search < cache->next_copy)
		return NULL;
	for (int i = 1; i < WAYS; i++)
	{
		if (slots[i].last_search < victim->last_search)
			victim = &slots[i];
	}
	if (victim->last_search == cache->search)
		return NULL;

	if (victim->page == NULL)
		victim->page = (Page) CACHELINEALIGN(
			MemoryContextAlloc(GetMemoryChunkContext(cache), COPY_SIZE));
	victim->block = node->block;
	victim->last_search = cache->search;
	cache->next_copy += cache->searches_per_copy;
	return memcpy(victim->page, node->page, BLCKSZ);
}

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

	copy = cache_find(source->cache, link->block);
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
		(copy = cache_add(source->cache, node)) != NULL)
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
						Size cache_size, int searches_per_copy)
{
	*source = (RtreeIndexSource){.pages = {.read = read_page,
										   .corrupted = report_corruption,
										   .expect = expect_page},
								 .file = file};
	if (cache_size > 0)
	{
		int nslots = (int) Max(Min(cache_size / COPY_SIZE, MAX_SLOTS), WAYS);

		source->cache =
			palloc0(offsetof(RtreePageCache, slots) + nslots * sizeof(Slot));
		source->cache->next_copy = searches_per_copy;
		source->cache->searches_per_copy = searches_per_copy;
		source->cache->nslots = nslots;
	}

	/* Asking costs a lookup, which is wasted on an index that stays cached. */
	if (effective_io_concurrency > 0 && file->rel->rd_rel->relpages > NBuffers)
		source->pages.prefetch = prefetch_page;
}

void
rtree_index_source_start(RtreeIndexSource *source, Snapshot snapshot)
{
	RtreePageCache *cache = source->cache;

	if (cache != NULL && cache->search++ > 0 &&
		(snapshot != source->snapshot || !IsMVCCSnapshot(snapshot)))
	{
		for (int i = 0; i < cache->nslots; i++)
			cache->slots[i].block = RTREE_META_BLOCK;
	}
	source->snapshot = snapshot;
}
