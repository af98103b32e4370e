/*
 * node.h
 *	  Reading and changing one node's page.
 *
 * Nothing here locks, logs, allocates or fails, so all of it may run in a
 * critical section, and on a private page.  Every offset comes from the format
 * and none from the page, so no page's contents can lead out of bounds.
 *
 * A slot is a group's number times 16 plus a lane's.
 */
#ifndef RTREE_NODE_H
#define RTREE_NODE_H

#include "storage/buf.h"
#include "storage/entry.h"

#define RTREE_MAX_EDITS 64
#define RTREE_WHOLE_PAGE (RTREE_MAX_EDITS + 1)
#define RTREE_COMPARED (RTREE_MAX_EDITS + 2)

typedef struct RtreeEdit
{
	uint16 offset;
	uint16 length;
} RtreeEdit;

/* A node's page, with the bytes that have changed since it was last logged. */
typedef struct RtreeNode
{
	const RtreeNodeFormat *format;
	Page page;
	Buffer buffer; /* InvalidBuffer for a private page */
	BlockNumber block;
	int nedits;			/* or RTREE_WHOLE_PAGE or RTREE_COMPARED */
	const char *before; /* the page as last logged, if RTREE_COMPARED */
	RtreeEdit edits[RTREE_MAX_EDITS];
} RtreeNode;

/* Wraps a private page. */
static inline void
rtree_node_wrap(RtreeNode *node, const RtreeNodeFormat *format, Page page,
				BlockNumber block)
{
	node->format = format;
	node->page = page;
	node->buffer = InvalidBuffer;
	node->block = block;
	node->nedits = 0;
}

/* For changes too many to note: they are found by comparing the two pages. */
static inline void
rtree_node_compare_with(RtreeNode *node, const char *before)
{
	node->nedits = RTREE_COMPARED;
	node->before = before;
}

static inline RtreeNodeHeader *
rtree_header(const RtreeNode *node)
{
	return (RtreeNodeHeader *) (node->page + SizeOfPageHeaderData);
}

static inline uint16 *
rtree_used_lanes(const RtreeNode *node)
{
	return (uint16 *) (node->page + node->format->used_at);
}

static inline uint16 *
rtree_dead_lanes(const RtreeNode *node)
{
	return (uint16 *) (node->page + node->format->dead_at);
}

static inline uint32 *
rtree_group_flags(const RtreeNode *node)
{
	return (uint32 *) (node->page + node->format->dir_flags_at);
}

/* The two lane masks that hold the bits of a leaf column's kinds. */
static inline uint16 *
rtree_kind_bits(const RtreeNode *node, int group, int column)
{
	return (uint16 *) (node->page + node->format->kinds_at) +
		   (ptrdiff_t) 2 * (group * node->format->ncolumns + column);
}

static inline uint16 *
rtree_include_nulls(const RtreeNode *node, int group)
{
	return (uint16 *) (node->page + node->format->nulls_at) +
		   (ptrdiff_t) group * node->format->ninclude;
}

static inline float *
rtree_directory(const RtreeNode *node, int dim, RtEnd end)
{
	return (float *) (node->page + node->format->directory_at +
					  rtree_directory_offset(node->format, dim, end));
}

static inline char *
rtree_group(const RtreeNode *node, int group)
{
	return node->page + node->format->groups_at +
		   (ptrdiff_t) group * node->format->group_size;
}

static inline bool
rtree_slot_is_used(const RtreeNode *node, int slot)
{
	return (rtree_used_lanes(node)[slot / RT_LANES] >> (slot % RT_LANES)) & 1;
}

/* A slot's heap block or child block. */
static inline BlockNumber
rtree_slot_block(const RtreeNode *node, int slot)
{
	const char *group = rtree_group(node, slot / RT_LANES);

	return ((const uint32 *) (group + node->format->block_at))[slot % RT_LANES];
}

/* A slot's heap offset or child generation. */
static inline uint32
rtree_slot_position(const RtreeNode *node, int slot)
{
	const char *lanes =
		rtree_group(node, slot / RT_LANES) + node->format->position_at;

	return node->format->is_leaf ? ((const uint16 *) lanes)[slot % RT_LANES]
								 : ((const uint32 *) lanes)[slot % RT_LANES];
}

static inline bool
rtree_fence_covers(const RtreeNode *node, const RtBox *box)
{
	const RtreeNodeHeader *header = rtree_header(node);

	return (box->flags & ~header->fence_flags) == 0 &&
		   rt_sides_cover(header->fence, box->side, node->format->ndims);
}

/* A leaf is seldom in the processor's cache: ask for several lines at once. */
static inline void
rtree_prefetch_bytes(const char *start, int length)
{
	for (int offset = 0; offset < length; offset += 64)
		__builtin_prefetch(start + offset);
}

/* The zero bytes that a word, which isn't zero, starts and ends with. */
static inline void
rtree_count_zero_ends(uint64 word, size_t *at_start, size_t *at_end)
{
	size_t low = __builtin_ctzll(word) / BITS_PER_BYTE;
	size_t high = __builtin_clzll(word) / BITS_PER_BYTE;

#ifdef WORDS_BIGENDIAN
	*at_start = high;
	*at_end = low;
#else
	*at_start = low;
	*at_end = high;
#endif
}

/* Reading (node_read.c) */
extern int rtree_node_count(const RtreeNode *node);
extern int rtree_node_slots(const RtreeNode *node, uint16 *slots);
extern int rtree_node_find_child(const RtreeNode *node, BlockNumber child);
extern uint32 rtree_slot_flags(const RtreeNode *node, int slot);
extern uint32 rtree_lanes_with_key_of(const RtreeNode *leaf, int slot,
									  uint32 lanes);
extern void rtree_node_get(const RtreeNode *node, int slot, RtreeEntry *entry);
extern void rtree_group_get_values(const RtreeNode *leaf, int group,
								   uint32 lanes, void *entries);
extern int rtree_node_get_all(const RtreeNode *node, void *entries);
extern void rtree_slot_box(const RtreeNode *node, int slot, RtBox *box);
extern void rtree_group_box(const RtreeNode *node, int group, RtBox *box);
extern void rtree_node_fence(const RtreeNode *node, RtBox *fence);
extern void rtree_node_tight_box(const RtreeNode *node, RtBox *box);
extern void rtree_node_downlink(const RtreeNode *node, RtreeEntry *downlink);

/* Changing (node_write.c) */
extern void rtree_node_init(RtreeNode *node, const RtreeNodeFormat *format,
							int level);
extern void rtree_node_init_free(RtreeNode *node);
extern int rtree_groups_for(const RtreeNodeFormat *format, int count);
extern void rtree_node_fill(RtreeNode *node, const void *entries,
							const int *order, int count);
extern void rtree_node_refill(RtreeNode *node, const void *entries,
							  const RtBoxList *boxes, const int *order,
							  const int16 *slots, int count);
extern void rtree_node_put(RtreeNode *node, int slot, const RtreeEntry *entry);
extern void rtree_node_remove(RtreeNode *node, const uint16 *lanes);
extern void rtree_node_mark_dead(RtreeNode *node, const uint16 *lanes);
extern void rtree_node_set_fence(RtreeNode *node, const RtBox *fence);
extern void rtree_node_copy(RtreeNode *node, const RtreeNode *source);
extern void rtree_node_note(RtreeNode *node, const void *start, size_t length);
extern RtreeNodeHeader *rtree_edit_header(RtreeNode *node);

#endif /* RTREE_NODE_H */
