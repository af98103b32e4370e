/*
 * entry.h
 *	  An entry away from its page: a row's key and TID, or a downlink.
 */
#ifndef RTREE_ENTRY_H
#define RTREE_ENTRY_H

#include "storage/format.h"

/*
 * It takes entry_size bytes of its level's format.  The INCLUDE values follow
 * the coordinates, unaligned.
 */
typedef struct RtreeEntry
{
	BlockNumber block;
	union
	{
		uint32 offset;	   /* of a row in its heap block */
		uint32 generation; /* of a child */
	};
	uint32 flags;
	uint32 include_nulls; /* a bit for each INCLUDE column */
	double coords[FLEXIBLE_ARRAY_MEMBER];
} RtreeEntry;

/* Room for any one entry: a whole group of them fits a page. */
typedef union RtreeEntryBuffer
{
	RtreeEntry entry;
	char bytes[sizeof(RtreeEntry) + sizeof(double) * 2 * RT_MAX_DIMS +
			   BLCKSZ / RT_LANES];
} RtreeEntryBuffer;

static inline RtreeEntry *
rtree_entry_at(const RtreeNodeFormat *format, const void *entries, int64 i)
{
	return (RtreeEntry *) ((const char *) entries + i * format->entry_size);
}

static inline char *
rtree_entry_include(const RtreeNodeFormat *format, const RtreeEntry *entry)
{
	return (char *) (entry->coords + format->ncoords);
}

/* Where one column's coordinates start. */
static inline double *
rtree_entry_column(const RtreeNodeFormat *format, const RtreeEntry *entry,
				   int column)
{
	return (double *) entry->coords +
		   format->coord_of[format->first_dim[column]][RT_LO];
}

/* The space that an entry takes.  Its flags complete the box. */
static inline void
rtree_entry_sides(const RtreeNodeFormat *format, const RtreeEntry *entry,
				  RtInterval *sides)
{
	for (int d = 0; d < format->ndims; d++)
	{
		double lo = entry->coords[format->coord_of[d][RT_LO]];
		double hi = entry->coords[format->coord_of[d][RT_HI]];

		if (!format->is_leaf)
			sides[d] = (RtInterval){lo, hi};
		else if (likely(entry->flags == 0) ||
				 rt_kind_of(entry->flags, format->column_of[d]) ==
					 RT_KIND_PLAIN)
			sides[d] = (RtInterval){rt_min(lo, hi), rt_max(lo, hi)};
		else
			sides[d] = RT_EMPTY_INTERVAL;
	}
}

static inline void
rtree_entry_box(const RtreeNodeFormat *format, const RtreeEntry *entry,
				RtBox *box)
{
	box->flags = entry->flags;
	rtree_entry_sides(format, entry, box->side);
}

/* Allocates a list of the entries' boxes. */
static inline void
rtree_entry_boxes(const RtreeNodeFormat *format, const void *entries, int count,
				  RtBoxList *boxes)
{
	rt_list_init(boxes, format->ndims, count);
	for (int i = 0; i < count; i++)
	{
		const RtreeEntry *entry = rtree_entry_at(format, entries, i);

		boxes->flags[i] = entry->flags;
		rtree_entry_sides(format, entry, rt_list_sides(boxes, i));
	}
}

#endif /* RTREE_ENTRY_H */
