/*
 * memo.c
 *	  Prepared geometries of values that their owner numbers, within a budget.
 *
 * A full memo starts afresh only after many misses.  So it follows probes that
 * move on, and wastes little on those that fall anywhere.
 */
#include "postgres.h"

#include "common/hashfn.h"
#include "spatial/memo.h"
#include "utils/memutils.h"

#define SH_PREFIX slots
#define SH_ELEMENT_TYPE RtreeMemoSlot
#define SH_KEY_TYPE uint64
#define SH_KEY number
#define SH_HASH_KEY(table, key) murmurhash32((uint32) ((key) ^ ((key) >> 32)))
#define SH_EQUAL(table, a, b) ((a) == (b))
#define SH_SCOPE static inline
#define SH_DECLARE
#define SH_DEFINE
#include "lib/simplehash.h"

#define FIRST_SLOTS 64
#define MISSES_A_SLOT 8

/* A prepared geometry, with its index, takes up to this times its value. */
#define GROWTH 4

struct RtreeMemo
{
	MemoryContext context;
	Size budget;
	slots_hash *slots; /* or NULL */
	uint64 misses;	   /* for lack of room */
};

RtreeMemo *
rtree_memo_create(Size budget)
{
	RtreeMemo *memo = palloc0(sizeof(RtreeMemo));

	memo->context = AllocSetContextCreate(CurrentMemoryContext, "rtree memo",
										  ALLOCSET_SMALL_SIZES);
	memo->budget = budget;
	return memo;
}

void
rtree_memo_clear(RtreeMemo *memo)
{
	MemoryContextReset(memo->context);
	memo->slots = NULL;
	memo->misses = 0;
}

Size
rtree_memo_size(const RtreeMemo *memo)
{
	return MemoryContextMemAllocated(memo->context, false);
}

RtreeMemoSlot *
rtree_memo_find(RtreeMemo *memo, uint64 number, Size value_size,
				MemoryContext *context)
{
	RtreeMemoSlot *slot;
	bool found;

	if (memo->slots == NULL)
		memo->slots = slots_create(memo->context, FIRST_SLOTS, NULL);
	slot = slots_lookup(memo->slots, number);
	*context = memo->context;
	if (slot != NULL && slot->is_read)
		return slot;

	/* The table of slots may be about to double. */
	if (rtree_memo_size(memo) + GROWTH * value_size +
			2 * memo->slots->size * sizeof(RtreeMemoSlot) >
		memo->budget)
	{
		if (GROWTH * value_size < memo->budget &&
			++memo->misses > MISSES_A_SLOT * (uint64) memo->slots->members)
			rtree_memo_clear(memo);
		return NULL;
	}
	if (slot == NULL)
		slots_insert(memo->slots, number, &found)->is_read = false;
	return slot;
}
