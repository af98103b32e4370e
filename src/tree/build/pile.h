/*
 * pile.h
 *	  Entries that wait to be packed, in memory or in temporary files.
 */
#ifndef RTREE_BUILD_PILE_H
#define RTREE_BUILD_PILE_H

#include "core/pack/sample.h"
#include "nodes/pg_list.h"
#include "storage/file.h"
#include "storage/fileset.h"

/* Reads and writes of this size are quick, and stay in the CPU's cache. */
#define RTREE_PILE_IO_SIZE ((Size) 128 * 1024)

/* A pile is first added to, then read once or twice, then freed. */
typedef struct RtreePile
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
} RtreePile;

typedef void (*RtreePileVisitor)(const void *entries, int count, void *state);

extern void rtree_pile_init(RtreePile *pile, const RtreeFile *file, int level,
							Size memory);
extern void rtree_pile_make_room(RtreePile *pile);
extern void rtree_pile_set_aside(RtreePile *pile);
extern void rtree_pile_visit(RtreePile *pile, RtreePileVisitor visit,
							 void *state);
extern void rtree_pile_sample(RtreePile *pile, RtSample *sample);
extern void *rtree_pile_take(RtreePile *pile);
extern void rtree_pile_free(RtreePile *pile);

/* Passing a pile to another process. */
extern void rtree_pile_share(RtreePile *pile, FileSet *set, const char *name);
extern void rtree_pile_hand_over(RtreePile *pile);
extern void rtree_pile_adopt(RtreePile *pile, FileSet *set, const char *name);

/* Returns room for one more entry.  Fill it before the next call. */
static inline RtreeEntry *
rtree_pile_add(RtreePile *pile)
{
	if (unlikely(pile->nbuffered == pile->room))
		rtree_pile_make_room(pile);
	pile->count++;
	return rtree_entry_at(pile->format, pile->buffer, pile->nbuffered++);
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

#endif /* RTREE_BUILD_PILE_H */
