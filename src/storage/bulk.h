/*
 * bulk.h
 *	  Writing a new index's pages, past the shared buffers.
 */
#ifndef RTREE_BULK_H
#define RTREE_BULK_H

#include "storage/bufpage.h"
#include "utils/rel.h"

#define RTREE_BULK_PAGES 16

/* Several processes may each have one on the same index. */
typedef struct RtreeBulk
{
	Relation rel;
	ForkNumber fork;
	char *pages;
	int npages;
	BlockNumber blocks[RTREE_BULK_PAGES];
	void *unbuffered; /* the server's state, between begin and end */
} RtreeBulk;

extern void rtree_bulk_init(RtreeBulk *bulk, Relation rel, ForkNumber fork);
extern BlockNumber rtree_bulk_reserve(RtreeBulk *bulk, BlockNumber count);
extern Page rtree_bulk_page(RtreeBulk *bulk, BlockNumber block);
extern void rtree_bulk_flush(RtreeBulk *bulk);

/* One process calls these, before anyone writes and after all have flushed. */
extern void rtree_bulk_begin(RtreeBulk *bulk);
extern void rtree_bulk_end(RtreeBulk *bulk);

#endif /* RTREE_BULK_H */
