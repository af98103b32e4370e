/*
 * prefetch.h
 *	  Starts a cached row's trips to memory before the row is fetched.
 *
 * The page is rtree_expect_recent's guess, which may be NULL and isn't pinned.
 * Whatever is read from it only chooses an address to prefetch.  Unless these
 * are inlined early, gcc finds that they do nothing and drops them.
 */
#ifndef RTREE_PREFETCH_H
#define RTREE_PREFETCH_H

#include "access/htup_details.h"
#include "storage/node.h"

#define RTREE_TUPLE_BYTES 128

static pg_attribute_always_inline void
rtree_prefetch_line_pointer(const char *page, OffsetNumber offset)
{
	if (page != NULL)
	{
		__builtin_prefetch(page);
		__builtin_prefetch(PageGetItemId((Page) page, offset));
	}
}

/* This reads the line pointer, so that should be on its way already. */
static pg_attribute_always_inline void
rtree_prefetch_tuple(const char *page, OffsetNumber offset)
{
	if (page != NULL && offset <= MaxHeapTuplesPerPage)
		rtree_prefetch_bytes(
			page + ItemIdGetOffset(PageGetItemId((Page) page, offset)),
			RTREE_TUPLE_BYTES);
}

#endif /* RTREE_PREFETCH_H */
