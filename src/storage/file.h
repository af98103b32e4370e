/*
 * file.h
 *	  The index's pages in shared buffers: reading, logging and allocating.
 *
 * src/storage has the pages: their format, their WAL records and their reuse.
 * It may include core.
 */
#ifndef RTREE_FILE_H
#define RTREE_FILE_H

#include "storage/bufmgr.h"
#include "storage/held.h"
#include "storage/node.h"
#include "utils/rel.h"

typedef struct RtreeFile
{
	Relation rel;
	RtreeMeta meta; /* as built; its cycle isn't kept up */
	RtreeNodeFormat leaf;
	RtreeNodeFormat inner;
	BlockNumber known_blocks; /* the file is at least this long */
} RtreeFile;

/* For a level that the caller can't know: the root's. */
#define RTREE_ANY_LEVEL (-1)

static inline const RtreeNodeFormat *
rtree_format_at(const RtreeFile *file, int level)
{
	return level == 0 ? &file->leaf : &file->inner;
}

/* read.c */
extern void rtree_corrupted(Relation rel, BlockNumber block, const char *rule)
	__attribute__((noreturn));
extern bool rtree_block_exists(RtreeFile *file, BlockNumber block);
extern BlockNumber rtree_count_blocks(RtreeFile *file);
extern void rtree_pin(RtreeFile *file, BlockNumber block,
					  BufferAccessStrategy strategy, RtreeNode *node);
extern bool rtree_lock_any(RtreeFile *file, RtreeNode *node, int mode);
extern void rtree_lock(RtreeFile *file, RtreeNode *node, int level, int mode);
extern void rtree_read(RtreeFile *file, BlockNumber block, int level, int mode,
					   RtreeNode *node);
extern const char *rtree_node_fault(const RtreeFile *file, Page page);

/* A change must be logged before anyone else can see it. */
static inline void
rtree_unlock(const RtreeNode *node)
{
	Assert(rtree_is_locked(node) && node->nedits == 0);
	LockBuffer(node->buffer, BUFFER_LOCK_UNLOCK);
}

static inline void
rtree_release(const RtreeNode *node)
{
	Assert(rtree_is_locked(node) && node->nedits == 0);
	UnlockReleaseBuffer(node->buffer);
}

/* recent.c */
extern void rtree_expect(const RtreeFile *file, BlockNumber block);
extern void rtree_expect_change(const RtreeFile *file, BlockNumber block);
extern Buffer rtree_read_buffer(const RtreeFile *file, BlockNumber block);

/* meta.c */
extern void rtree_meta_init(const RtreeFile *file, Page page);
extern void rtree_meta_read(Relation rel, RtreeMeta *meta);
extern uint32 rtree_current_cycle(const RtreeFile *file);
extern uint32 rtree_begin_cycle(const RtreeFile *file);

/* wal.c */
#define RTREE_MAX_LOGGED_PAGES 4
extern void rtree_log(Relation rel, RtreeNode *const *nodes, int nnodes);
extern void rtree_fill_new_page(Relation rel, RtreeNode *node,
								const RtreeNode *temp);
extern void rtree_log_conflict(Relation rel, Relation heap, BlockNumber block,
							   FullTransactionId horizon);

static inline void
rtree_log_one(Relation rel, RtreeNode *node)
{
	rtree_log(rel, &node, 1);
}

/* allocate.c */
extern void rtree_allocate(RtreeFile *file, Relation heap, RtreeNode *node);
extern bool rtree_reuse_page(RtreeFile *file, Relation heap, RtreeNode *node);
extern void rtree_extend(RtreeFile *file, RtreeNode *node);
extern void rtree_retire(const RtreeFile *file, RtreeNode *node);
extern void rtree_offer_page(const RtreeFile *file, BlockNumber block,
							 FullTransactionId retire_xid);
extern bool rtree_try_free(const RtreeFile *file, Relation heap,
						   RtreeNode *node);

#endif /* RTREE_FILE_H */
