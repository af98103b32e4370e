/*
 * visibility_map.h
 *	  Reads a table's visibility map, for scans that may run very often.
 */
#ifndef RTREE_VISIBILITY_MAP_H
#define RTREE_VISIBILITY_MAP_H

#include "access/visibilitymap.h"
#include "storage/bufpage.h"

/* A leaf's rows may be all over the table, so several map pages are pinned. */
#define RTREE_MAP_BUFFERS 16

#define RTREE_BLOCKS_PER_MAP_PAGE                                              \
	((BLCKSZ - MAXALIGN(SizeOfPageHeaderData)) * BITS_PER_BYTE /               \
	 BITS_PER_HEAPBLOCK)

/* It starts as zeroes.  A buffer that isn't pinned is where to look first. */
typedef struct RtreeVisibilityMap
{
	uint32 in_use; /* a bit for each buffer that is pinned, unless invalid */
	Buffer buffers[RTREE_MAP_BUFFERS];
} RtreeVisibilityMap;

extern void rtree_map_repin(RtreeVisibilityMap *map, Relation table,
							BlockNumber map_block);

/* Drops the pins.  The map can still be used. */
extern void rtree_map_release(RtreeVisibilityMap *map);

static inline bool
rtree_is_all_visible(RtreeVisibilityMap *map, Relation table, BlockNumber block)
{
	BlockNumber map_block = block / RTREE_BLOCKS_PER_MAP_PAGE;
	uint32 slot = map_block % RTREE_MAP_BUFFERS;

	if (unlikely(!(map->in_use & (1U << slot))))
		rtree_map_repin(map, table, map_block);
	return VM_ALL_VISIBLE(table, block, &map->buffers[slot]);
}

#endif /* RTREE_VISIBILITY_MAP_H */
