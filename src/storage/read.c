/*
 * read.c
 *	  Pins and locks nodes, and refuses pages that aren't what they should be.
 */
#include "postgres.h"

#include "miscadmin.h"
#include "storage/file.h"
#include "storage/lmgr.h"

void
rtree_corrupted(Relation rel, BlockNumber block, const char *rule)
{
	Assert(CritSectionCount == 0);
	ereport(ERROR, (errcode(ERRCODE_INDEX_CORRUPTED),
					errmsg("index \"%s\" is corrupted at block %u: %s",
						   RelationGetRelationName(rel), block, rule),
					errhint("Please REINDEX it.")));
}

bool
rtree_block_exists(RtreeFile *file, BlockNumber block)
{
	if (unlikely(block >= file->known_blocks))
		file->known_blocks = RelationGetNumberOfBlocks(file->rel);
	return block < file->known_blocks;
}

/*
 * For a pass over the whole file.  Taking the extension lock ensures that any
 * page counted is already locked by whoever added it, so that the pass can't
 * take a page about to be used for a free one.
 */
BlockNumber
rtree_count_blocks(RtreeFile *file)
{
	bool is_shared = !RELATION_IS_LOCAL(file->rel);

	Assert(rtree_holds_no_lock());
	if (is_shared)
		LockRelationForExtension(file->rel, ExclusiveLock);
	file->known_blocks = RelationGetNumberOfBlocks(file->rel);
	if (is_shared)
		UnlockRelationForExtension(file->rel, ExclusiveLock);
	return file->known_blocks;
}

void
rtree_pin(RtreeFile *file, BlockNumber block, BufferAccessStrategy strategy,
		  RtreeNode *node)
{
	Assert(CritSectionCount == 0);
	if (unlikely(block == RTREE_META_BLOCK || !rtree_block_exists(file, block)))
		rtree_corrupted(file->rel, block,
						"a link leads to a block that can hold no node");

	node->buffer = strategy == NULL
					   ? rtree_read_buffer(file, block)
					   : ReadBufferExtended(file->rel, MAIN_FORKNUM, block,
											RBM_NORMAL, strategy);
	node->page = BufferGetPage(node->buffer);
	node->block = block;
	node->format = NULL;
	node->nedits = 0;
}

/* Returns what is wrong with a node's headers, or NULL.  It may be free. */
const char *
rtree_node_fault(const RtreeFile *file, Page page)
{
	const PageHeaderData *standard = (const PageHeaderData *) page;
	const RtreeNodeHeader *header =
		(const RtreeNodeHeader *) (page + SizeOfPageHeaderData);

	if (header->magic != RTREE_NODE_MAGIC)
		return "the page is not a node";
	if (header->state < RTREE_LIVE || header->state > RTREE_FREE)
		return "the node's state is unknown";
	if (header->level > RTREE_MAX_LEVEL)
		return "the node's level is impossible";
	if (standard->pd_upper != BLCKSZ || standard->pd_special != BLCKSZ ||
		(header->state != RTREE_FREE &&
		 standard->pd_lower != rtree_format_at(file, header->level)->end_at))
		return "the page's bounds don't fit its level";
	return NULL;
}

/*
 * Locks a pinned page that no link led to.  Returns false, with the page still
 * locked, if it is free or was never used.
 */
bool
rtree_lock_any(RtreeFile *file, RtreeNode *node, int mode)
{
	const char *fault;

	Assert(mode == BUFFER_LOCK_SHARE || mode == BUFFER_LOCK_EXCLUSIVE);
	Assert(rtree_is_pinned(node->buffer, node->block));
	Assert(CritSectionCount == 0);

	LockBuffer(node->buffer, mode);
	if (unlikely(PageIsNew(node->page)))
		return false;
	fault = rtree_node_fault(file, node->page);
	if (unlikely(fault != NULL))
		rtree_corrupted(file->rel, node->block, fault);
	node->format = rtree_format_at(file, rtree_header(node)->level);
	return rtree_header(node)->state != RTREE_FREE;
}

/*
 * Locks a pinned node that a link led to, which is then live or retired.  Since
 * levels must fall along downlinks, no descent can go round in a circle.
 */
void
rtree_lock(RtreeFile *file, RtreeNode *node, int level, int mode)
{
	if (unlikely(!rtree_lock_any(file, node, mode)))
		rtree_corrupted(file->rel, node->block,
						"a link leads to an unused page");

	if (node->block == RTREE_ROOT_BLOCK)
	{
		if (unlikely(level != RTREE_ANY_LEVEL))
			rtree_corrupted(file->rel, node->block, "a link leads to the root");
		if (unlikely(rtree_header(node)->state != RTREE_LIVE))
			rtree_corrupted(file->rel, node->block, "the root is not live");
	}
	else if (unlikely(rtree_header(node)->level != level))
		rtree_corrupted(file->rel, node->block,
						"the node is on the wrong level");
}

void
rtree_read(RtreeFile *file, BlockNumber block, int level, int mode,
		   RtreeNode *node)
{
	if (mode == BUFFER_LOCK_EXCLUSIVE)
		rtree_expect_change(file, block);
	rtree_pin(file, block, NULL, node);
	rtree_lock(file, node, level, mode);
}
