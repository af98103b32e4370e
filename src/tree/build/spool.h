/*
 * spool.h
 *	  Entries that wait to be packed, in memory or in temporary files.
 */
#ifndef RTREE_BUILD_SPOOL_H
#define RTREE_BUILD_SPOOL_H

#include "core/pack/sample.h"
#include "nodes/pg_list.h"
#include "storage/file.h"
#include "storage/fileset.h"

/* Reads and writes of this size are quick, and stay in the CPU's cache. */
#define RTREE_SPOOL_IO_SIZE ((Size) 128 * 1024)

/* A spool is first added to, then read once or twice, then freed. */
typedef struct RtreeSpool
{
	const RtreeNodeFormat *format;
	int level; /* of the nodes that the entries are for */
	int64 count;
	RtSample *sample; /* if set, sees each entry that goes to a file */

	MemoryContext context;
	char *buffer;
	int nbuffered;
	int room;
	int most_buffered;
	List *files;
} RtreeSpool;

typedef void (*RtreeSpoolVisitor)(const void *entries, int count, void *state);

extern void rtree_spool_init(RtreeSpool *spool, const RtreeFile *file,
							 int level, Size memory);
extern void rtree_spool_make_room(RtreeSpool *spool);
extern void rtree_spool_spill(RtreeSpool *spool);
extern void rtree_spool_visit(RtreeSpool *spool, RtreeSpoolVisitor visit,
							  void *state);
extern void rtree_spool_sample(RtreeSpool *spool, RtSample *sample);
extern void *rtree_spool_take(RtreeSpool *spool);
extern void rtree_spool_free(RtreeSpool *spool);

/* Passing a spool to another process. */
extern void rtree_spool_share(RtreeSpool *spool, FileSet *set,
							  const char *name);
extern void rtree_spool_hand_over(RtreeSpool *spool);
extern void rtree_spool_adopt(RtreeSpool *spool, FileSet *set,
							  const char *name);

/* Returns room for one more entry.  Fill it before the next call. */
static inline RtreeEntry *
rtree_spool_add(RtreeSpool *spool)
{
	if (unlikely(spool->nbuffered == spool->room))
		rtree_spool_make_room(spool);
	spool->count++;
	return rtree_entry_at(spool->format, spool->buffer, spool->nbuffered++);
}

/* Entries are whole words, and too short to be worth a call to memcpy. */
static inline void
rtree_entry_copy(const RtreeNodeFormat *format, RtreeEntry *to,
				 const RtreeEntry *from)
{
	int size = format->entry_size;

	for (int at = 0; at < size; at += sizeof(uint64))
		memcpy((char *) to + at, (const char *) from + at, sizeof(uint64));
}

/* No two entries of a level have the same. */
static inline uint64
rtree_entry_id(const RtreeEntry *entry)
{
	return (uint64) entry->block << 16 | entry->offset;
}

#endif /* RTREE_BUILD_SPOOL_H */
