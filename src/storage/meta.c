/*
 * meta.c
 *	  The metapage.
 *
 * Nobody waits for another page while holding its lock, so it may be read while
 * nodes are locked.
 */
#include "postgres.h"

#include "miscadmin.h"
#include "storage/file.h"

static RtreeMeta *
page_meta(Page page)
{
	return (RtreeMeta *) (page + SizeOfPageHeaderData);
}

static size_t
meta_size(uint32 version)
{
	return version == 1 ? offsetof(RtreeMeta, shape.traits) : sizeof(RtreeMeta);
}

void
rtree_meta_init(const RtreeFile *file, Page page)
{
	PageInit(page, BLCKSZ, 0);
	((PageHeader) page)->pd_lower =
		SizeOfPageHeaderData + meta_size(file->meta.version);
	*page_meta(page) = file->meta;
}

static Buffer
lock_meta(Relation rel, int mode)
{
	Buffer buffer = ReadBuffer(rel, RTREE_META_BLOCK);
	Page page = BufferGetPage(buffer);

	LockBuffer(buffer, mode);
	if (page_meta(page)->magic != RTREE_META_MAGIC)
		rtree_corrupted(rel, RTREE_META_BLOCK, "the page is not a metapage");
	if (page_meta(page)->version < 1 ||
		page_meta(page)->version > RTREE_FORMAT_VERSION)
		ereport(
			ERROR,
			(errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
			 errmsg("index \"%s\" has unsupported format version %u",
					RelationGetRelationName(rel), page_meta(page)->version),
			 errdetail("This release of rtree_ext reads versions 1 to %d.",
					   RTREE_FORMAT_VERSION),
			 errhint(
				 "Install the release that made the index, or REINDEX it.")));
	if (((PageHeader) page)->pd_lower !=
		SizeOfPageHeaderData + meta_size(page_meta(page)->version))
		rtree_corrupted(rel, RTREE_META_BLOCK,
						"the metapage's bounds are wrong");
	return buffer;
}

/* The caller must compare the shape with the one that it expects. */
void
rtree_meta_read(Relation rel, RtreeMeta *meta)
{
	Buffer buffer;
	const RtreeMeta *stored;

	if (RelationGetNumberOfBlocks(rel) <= RTREE_ROOT_BLOCK)
		rtree_corrupted(rel, RTREE_ROOT_BLOCK, "the file ends before the root");
	buffer = lock_meta(rel, BUFFER_LOCK_SHARE);
	stored = page_meta(BufferGetPage(buffer));
	memset(meta, 0, sizeof(RtreeMeta));
	memcpy(meta, stored, meta_size(stored->version));
	UnlockReleaseBuffer(buffer);

	if ((meta->max_entries != 0 &&
		 meta->max_entries < RTREE_LEAST_MAX_ENTRIES) ||
		(meta->min_entries != 0 && meta->min_entries < RTREE_LEAST_MIN_ENTRIES))
		rtree_corrupted(rel, RTREE_META_BLOCK, "the node sizes are impossible");
}

uint32
rtree_current_cycle(const RtreeFile *file)
{
	Buffer buffer = lock_meta(file->rel, BUFFER_LOCK_SHARE);
	uint32 cycle = page_meta(BufferGetPage(buffer))->cycle;

	UnlockReleaseBuffer(buffer);
	return cycle;
}

/* Starts a VACUUM pass.  Its number is never zero, which new pages carry. */
uint32
rtree_begin_cycle(const RtreeFile *file)
{
	Buffer buffer = lock_meta(file->rel, BUFFER_LOCK_EXCLUSIVE);
	RtreeMeta *meta = page_meta(BufferGetPage(buffer));
	uint32 cycle = meta->cycle == PG_UINT32_MAX ? 1 : meta->cycle + 1;
	RtreeNode page;

	rtree_node_wrap(&page, NULL, BufferGetPage(buffer), RTREE_META_BLOCK);
	page.buffer = buffer;

	START_CRIT_SECTION();
	meta->cycle = cycle;
	rtree_node_note(&page, &meta->cycle, sizeof(meta->cycle));
	rtree_log_one(file->rel, &page);
	END_CRIT_SECTION();

	UnlockReleaseBuffer(buffer);
	return cycle;
}
