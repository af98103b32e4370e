/*
 * item.h
 *	  An entry that a search has found, as an integer that sorts in heap order.
 */
#ifndef RTREE_ITEM_H
#define RTREE_ITEM_H

#include "access/htup_details.h"
#include "storage/format.h"

/* From the top: block, offset, whether it needs a recheck, its leaf, its slot.
 */
typedef uint64 RtreeItem;

#define ITEM_SLOT_BITS 9
#define ITEM_LEAF_BITS 11
#define ITEM_OFFSET_BITS 11

#define ITEM_RECHECK_SHIFT (ITEM_SLOT_BITS + ITEM_LEAF_BITS)
#define ITEM_OFFSET_SHIFT (ITEM_RECHECK_SHIFT + 1)
#define ITEM_BLOCK_SHIFT (ITEM_OFFSET_SHIFT + ITEM_OFFSET_BITS)

#define ITEM_NEEDS_RECHECK (UINT64CONST(1) << ITEM_RECHECK_SHIFT)
#define ITEM_MAX_OFFSET ((1U << ITEM_OFFSET_BITS) - 1)

/* A batch numbers its leaves, as far as the bits go.  The others get this. */
#define ITEM_NO_LEAF ((1 << ITEM_LEAF_BITS) - 1)

StaticAssertDecl(RTREE_MAX_SLOTS <= 1 << ITEM_SLOT_BITS &&
					 MaxHeapTuplesPerPage <= ITEM_MAX_OFFSET &&
					 ITEM_BLOCK_SHIFT == 32,
				 "an item's fields don't fit");

static inline RtreeItem
rtree_item(BlockNumber block, uint32 offset, bool needs_recheck, int slot)
{
	return (uint64) block << ITEM_BLOCK_SHIFT | offset << ITEM_OFFSET_SHIFT |
		   (uint32) needs_recheck << ITEM_RECHECK_SHIFT | (uint32) slot;
}

static inline BlockNumber
rtree_item_block(RtreeItem item)
{
	return (BlockNumber) (item >> ITEM_BLOCK_SHIFT);
}

static inline OffsetNumber
rtree_item_offset(RtreeItem item)
{
	return (item >> ITEM_OFFSET_SHIFT) & ITEM_MAX_OFFSET;
}

static inline int
rtree_item_leaf(RtreeItem item)
{
	return (int) (item >> ITEM_SLOT_BITS) & ITEM_NO_LEAF;
}

static inline int
rtree_item_slot(RtreeItem item)
{
	return (int) (item & ((1 << ITEM_SLOT_BITS) - 1));
}

/* In place, since a batch takes all the memory that it is allowed. */
extern void rtree_sort_items(RtreeItem *items, int count);

#endif /* RTREE_ITEM_H */
