/*
 * item.c
 *	  Sorts items by their highest differing bits first (American flag sort).
 */
#include "postgres.h"

#include "executor/scan/item.h"
#include "miscadmin.h"
#include "port/pg_bitutils.h"

#define MAX_DIGIT_BITS 8
#define FEW_ITEMS 24

static inline void
insertion_sort(RtreeItem *items, int count)
{
	for (int i = 1; i < count; i++)
	{
		RtreeItem item = items[i];
		int at = i;

		for (; at > 0 && items[at - 1] > item; at--)
			items[at] = items[at - 1];
		items[at] = item;
	}
}

/* Leaves only runs of a few items out of order. */
static void
distribute(RtreeItem *items, int count)
{
	int next[1 << MAX_DIGIT_BITS];
	int end[1 << MAX_DIGIT_BITS];
	int bits = Min(pg_leftmost_one_pos32(count), MAX_DIGIT_BITS);
	int ndigits = 1 << bits;
	uint64 differing = 0;
	int shift;

	CHECK_FOR_INTERRUPTS();
	for (int i = 1; i < count; i++)
		differing |= items[i] ^ items[0];
	if (differing == 0)
		return;
	shift = Max(pg_leftmost_one_pos64(differing) + 1 - bits, 0);

	memset(end, 0, ndigits * sizeof(int));
	for (int i = 0; i < count; i++)
		end[(items[i] >> shift) & (ndigits - 1)]++;
	for (int digit = 0, sum = 0; digit < ndigits; digit++)
	{
		next[digit] = sum;
		end[digit] = sum += end[digit];
	}

	/*
	 * Each swap puts one item in its bucket.  Sweeping a bucket, rather than
	 * following the displaced item, keeps the swaps independent of each other.
	 */
	for (bool is_done = false; !is_done;)
	{
		is_done = true;
		for (int digit = 0; digit < ndigits; digit++)
		{
			for (int i = next[digit]; i < end[digit]; i++)
			{
				RtreeItem item = items[i];
				int to = next[(item >> shift) & (ndigits - 1)]++;

				items[i] = items[to];
				items[to] = item;
			}
			is_done &= next[digit] == end[digit];
		}
	}

	for (int digit = 0, start = 0; digit < ndigits; start = end[digit++])
	{
		if (end[digit] - start > FEW_ITEMS)
			distribute(items + start, end[digit] - start);
	}
}

void
rtree_sort_items(RtreeItem *items, int count)
{
	if (count > FEW_ITEMS)
		distribute(items, count);
	insertion_sort(items, count);
}
