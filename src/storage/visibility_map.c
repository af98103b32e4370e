/*
 * visibility_map.c
 *	  Reads a table's visibility map, for scans that may run very often.
 */
#include "postgres.h"

#include "compat.h"
#include "port/pg_bitutils.h"
#include "storage/visibility_map.h"

/* If the page has moved, the server's own lookup finds it. */
void
rtree_map_repin(RtreeVisibilityMap *map, Relation table, BlockNumber map_block)
{
	uint32 slot = map_block % RTREE_MAP_BUFFERS;
	Buffer *buffer = &map->buffers[slot];

	Assert(!(map->in_use & (1U << slot)));
	if (*buffer != InvalidBuffer &&
		!ReadRecentBuffer(*compat_locator(table), VISIBILITYMAP_FORKNUM,
						  map_block, *buffer))
		*buffer = InvalidBuffer;
	map->in_use |= 1U << slot;
}

void
rtree_map_release(RtreeVisibilityMap *map)
{
	for (; map->in_use != 0; map->in_use &= map->in_use - 1)
	{
		Buffer buffer = map->buffers[pg_rightmost_one_pos32(map->in_use)];

		if (buffer != InvalidBuffer)
			ReleaseBuffer(buffer);
	}
}
