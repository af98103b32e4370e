/*
 * leaf.c
 *	  Looking at a leaf again: to see whether it changed, or to mark it.
 */
#include "postgres.h"

#include "miscadmin.h"
#include "tree/leaf.h"
#include "tree/test_hooks.h"

void
rtree_watch_init(RtreeWatch *watch)
{
	watch->next = 0;
	watch->current = InvalidBlockNumber;
	for (int i = 0; i < RTREE_WATCHED_LEAVES; i++)
		watch->block[i] = InvalidBlockNumber;
}

void
rtree_watch_clear(RtreeWatch *watch)
{
	for (int i = 0; i < RTREE_WATCHED_LEAVES; i++)
	{
		if (watch->block[i] == InvalidBlockNumber)
			continue;
		Assert(rtree_is_pinned(watch->buffer[i], watch->block[i]));
		ReleaseBuffer(watch->buffer[i]);
	}
	rtree_watch_init(watch);
}

static void
keep_pin(RtreeWatch *watch, const RtreeNode *leaf)
{
	int i = watch->next;

	Assert(rtree_is_pinned(leaf->buffer, leaf->block));
	if (watch->block[i] != InvalidBlockNumber)
		ReleaseBuffer(watch->buffer[i]);
	watch->current = InvalidBlockNumber;
	watch->block[i] = leaf->block;
	watch->buffer[i] = leaf->buffer;
	watch->next = (i + 1) % RTREE_WATCHED_LEAVES;
}

/* Unlocks a leaf, and hands its pin to the watch if there is one. */
void
rtree_leave_leaf(RtreeWatch *watch, const RtreeNode *leaf)
{
	if (watch == NULL)
		rtree_release(leaf);
	else
	{
		rtree_unlock(leaf);
		keep_pin(watch, leaf);
	}
}

/* Makes a leaf the watch's current one, pinning it again if need be. */
void
rtree_watch_leaf(RtreeFile *file, RtreeWatch *watch, BlockNumber block)
{
	RtreeNode node;
	int i = 0;

	while (i < RTREE_WATCHED_LEAVES && watch->block[i] != block)
		i++;
	if (i < RTREE_WATCHED_LEAVES)
	{
		Assert(rtree_is_pinned(watch->buffer[i], block));
		node.page = BufferGetPage(watch->buffer[i]);
	}
	else
	{
		rtree_pin(file, block, NULL, &node);
		keep_pin(watch, &node);
	}
	watch->current = block;
	watch->turnover = &rtree_header(&node)->turnover;
}

/* Notes that an entry's row is dead to every snapshot. */
void
rtree_kill(RtreeFile *file, RtreeKills *kills, const RtreeHit *hit)
{
	if (kills->leaf.block != hit->leaf.block)
	{
		rtree_flush_kills(file, kills);
		kills->leaf = hit->leaf;
		memset(kills->lanes, 0, sizeof(kills->lanes));
	}
	kills->lanes[hit->slot / RT_LANES] |= 1U << (hit->slot % RT_LANES);
}

/*
 * Marks the noted entries dead, unless that would mean waiting.  The marks are
 * logged, since a page must equal what replay makes of it.
 */
void
rtree_flush_kills(RtreeFile *file, RtreeKills *kills)
{
	RtreeNode leaf;

	if (kills->leaf.block == InvalidBlockNumber)
		return;

	rtree_test_point("kill");
	rtree_pin(file, kills->leaf.block, NULL, &leaf);
	leaf.format = &file->leaf;
	if (ConditionalLockBuffer(leaf.buffer))
	{
		const RtreeNodeHeader *header = rtree_header(&leaf);

		if (header->state == RTREE_LIVE && header->level == 0 &&
			header->turnover == kills->leaf.turnover)
		{
			START_CRIT_SECTION();
			rtree_node_mark_dead(&leaf, kills->lanes);
			if (leaf.nedits > 0)
				rtree_log_one(file->rel, &leaf);
			END_CRIT_SECTION();
		}
		rtree_unlock(&leaf);
	}
	ReleaseBuffer(leaf.buffer);
	kills->leaf.block = InvalidBlockNumber;
}
