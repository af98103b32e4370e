/*
 * source.h
 *	  Where a search gets its pages.
 */
#ifndef RTREE_SOURCE_H
#define RTREE_SOURCE_H

#include "storage/file.h"
#include "utils/snapshot.h"

/* A downlink as it was read.  It stays good while the snapshot is held. */
typedef struct RtreeLink
{
	BlockNumber block;
	uint32 generation;
	int level;
	uint32 hops; /* right links followed so far */
} RtreeLink;

#define RTREE_ROOT_LINK ((RtreeLink){RTREE_ROOT_BLOCK, 0, RTREE_ANY_LEVEL, 0})

static inline RtreeLink
rtree_slot_link(const RtreeNode *node, int slot)
{
	return (RtreeLink){rtree_slot_block(node, slot),
					   rtree_slot_position(node, slot),
					   rtree_header(node)->level - 1, 0};
}

/*
 * Share-locks a link's node, live or retired.  Returns true if it has split
 * since the link was read: *rest then leads to the entries that moved.  With a
 * snapshot, the visit counts as a read for serializable transactions.
 */
extern bool rtree_visit(RtreeFile *file, RtreeLink link, Snapshot snapshot,
						RtreeNode *node, RtreeLink *rest);

typedef struct RtreePageCache RtreePageCache;
typedef struct RtreePageSource RtreePageSource;

struct RtreePageSource
{
	/*
	 * Like rtree_visit, but the node may be a private page, with no buffer.  A
	 * private inner page must stay put until the search ends, and a private
	 * leaf until the next read.
	 */
	bool (*read)(RtreePageSource *source, const RtreeLink *link,
				 RtreeNode *node, RtreeLink *rest);

	/* Raises the error for a page that breaks a rule. */
	void (*corrupted)(RtreePageSource *source, BlockNumber block,
					  const char *rule);

	/* Hints for the processor and for the disk.  Either may be NULL. */
	void (*expect)(RtreePageSource *source, BlockNumber block);
	void (*prefetch)(RtreePageSource *source, BlockNumber block);

	/* Even a private inner page lasts only until the next read. */
	bool evicts_inner_pages;
};

/* Lets go of a node that a source has read. */
static inline void
rtree_release_read(const RtreeNode *node)
{
	if (node->buffer != InvalidBuffer)
		rtree_release(node);
}

/* An index's pages, from shared buffers or from copies of them. */
typedef struct RtreeIndexSource
{
	RtreePageSource pages;
	RtreeFile *file;
	Snapshot snapshot;
	RtreePageCache *cache; /* or NULL */
} RtreeIndexSource;

/* The size may be zero.  So may the searches that each copy must wait for. */
extern void rtree_index_source_init(RtreeIndexSource *source, RtreeFile *file,
									Size cache_size, int searches_per_copy);

/* Comes before each search, and ends the one before. */
extern void rtree_index_source_start(RtreeIndexSource *source,
									 Snapshot snapshot);

#endif /* RTREE_SOURCE_H */
