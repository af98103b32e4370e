/*
 * page_cache.c
 *	  Private copies of inner pages, for a scan that searches many times.
 *
 * A block may take any of a few slots in a row, and evicts the one among them
 * that was least recently used.
 */
#include "postgres.h"

#include "tree/search/page_cache.h"
#include "utils/memutils.h"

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

RtreePageCache *
rtree_page_cache_create(Size budget, int searches_per_copy)
{
	int nslots = (int) Max(Min(budget / COPY_SIZE, MAX_SLOTS), WAYS);
	RtreePageCache *cache =
		palloc0(offsetof(RtreePageCache, slots) + nslots * sizeof(Slot));

	cache->next_copy = cache->searches_per_copy = searches_per_copy;
	cache->nslots = nslots;
	return cache;
}

void
rtree_page_cache_next_search(RtreePageCache *cache, bool keeps_copies)
{
	cache->search++;
	for (int i = 0; !keeps_copies && i < cache->nslots; i++)
		cache->slots[i].block = RTREE_META_BLOCK;
}

static inline Slot *
slots_for(RtreePageCache *cache, BlockNumber block)
{
	uint32 hash = block * 0x9E3779B9U;

	return &cache->slots[(uint64) hash * (cache->nslots - WAYS + 1) >> 32];
}

Page
rtree_page_cache_find(RtreePageCache *cache, BlockNumber block)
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

Page
rtree_page_cache_add(RtreePageCache *cache, const RtreeNode *node)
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
