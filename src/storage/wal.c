/*
 * wal.c
 *	  Writes the index's WAL records.
 *
 * They are all of kinds that the server replays by itself, so that recovery and
 * standbys need no library loaded.
 *
 * GenericXLogFinish would copy and compare each whole page, which costs more
 * than the rest of an insert.  Our pages know which bytes changed, so we write
 * the same record directly: for each block, a series of fragments, each a
 * uint16 offset, a uint16 length and that many bytes.
 */
#include "postgres.h"

#include "access/generic_xlog.h"
#include "access/nbtxlog.h"
#include "access/xlog.h"
#include "access/xloginsert.h"
#include "compat.h"
#include "miscadmin.h"
#include "storage/file.h"

StaticAssertDecl(RTREE_MAX_LOGGED_PAGES <= MAX_GENERIC_XLOG_PAGES,
				 "generic redo can't lock that many pages");

/* Beyond this a page image is hardly larger, and may be compressed. */
#define MAX_DELTA_SIZE (BLCKSZ * 3 / 4)

/* Returns the delta's new length, or -1 if it would be too long. */
static inline int
add_fragment(char *delta, int length, const char *page, RtreeEdit edit)
{
	char *bytes = delta + length + sizeof(edit);

	if (length + sizeof(edit) + Max(edit.length, sizeof(uint64)) >
		MAX_DELTA_SIZE)
		return -1;
	memcpy(delta + length, &edit, sizeof(edit));

	/* Most are short, and a copy of fixed length needs no call. */
	if (edit.length <= sizeof(uint64) && edit.offset + sizeof(uint64) <= BLCKSZ)
		memcpy(bytes, page + edit.offset, sizeof(uint64));
	else
		memcpy(bytes, page + edit.offset, edit.length);
	return length + (int) sizeof(edit) + edit.length;
}

/*
 * Compares word by word, and joins changes that lie closer than a fragment's
 * header is long.  The headers go in whole, so before needn't have them.
 */
static int
encode_differences(const RtreeNode *node, char *delta)
{
	size_t start = offsetof(PageHeaderData, pd_lower);
	size_t end = SizeOfPageHeaderData + offsetof(RtreeNodeHeader, fence);
	int length = 0;

	for (size_t at = end; at < BLCKSZ; at += sizeof(uint64))
	{
		uint64 changed = *(const uint64 *) (node->page + at) ^
						 *(const uint64 *) (node->before + at);
		size_t at_start;
		size_t at_end;

		if (changed == 0)
			continue;
		rtree_count_zero_ends(changed, &at_start, &at_end);
		if (at + at_start > end + sizeof(RtreeEdit))
		{
			length = add_fragment(delta, length, node->page,
								  (RtreeEdit){start, end - start});
			if (length < 0)
				return -1;
			start = at + at_start;
		}
		end = at + sizeof(uint64) - at_end;
	}
	return add_fragment(delta, length, node->page,
						(RtreeEdit){start, end - start});
}

/* Returns the delta's length, or -1 if a page image would do better. */
static int
encode_delta(const RtreeNode *node, char *delta)
{
	int length = 0;

	if (node->nedits == RTREE_WHOLE_PAGE)
		return -1;
	if (node->nedits == RTREE_COMPARED)
		return encode_differences(node, delta);
	for (int i = 0; i < node->nedits && length >= 0; i++)
		length = add_fragment(delta, length, node->page, node->edits[i]);
	return length;
}

static XLogRecPtr
insert_record(RtreeNode *const *nodes, int nnodes)
{
	char deltas[RTREE_MAX_LOGGED_PAGES][MAX_DELTA_SIZE];

	XLogBeginInsert();
	for (int i = 0; i < nnodes; i++)
	{
		int length = encode_delta(nodes[i], deltas[i]);

		/* Generic redo can't initialize a page, except from an image. */
		XLogRegisterBuffer(i, nodes[i]->buffer,
						   REGBUF_STANDARD |
							   (length < 0 ? REGBUF_FORCE_IMAGE : 0));

		/* One chunk a block, since a record takes only twenty. */
		if (length > 0)
			XLogRegisterBufData(i, deltas[i], length);
	}
	return XLogInsert(RM_GENERIC_ID, 0);
}

/*
 * Dirties changed nodes and logs them as one atomic step.  Call it in the
 * critical section that changed them.  Redo locks them in the order given, so
 * put a parent before its children and left before right.
 */
void
rtree_log(Relation rel, RtreeNode *const *nodes, int nnodes)
{
	Assert(CritSectionCount > 0);
	Assert(nnodes > 0 && nnodes <= RTREE_MAX_LOGGED_PAGES);
	Assert(!RecoveryInProgress());

	for (int i = 0; i < nnodes; i++)
	{
		Assert(rtree_is_locked_exclusively(nodes[i]));
		MarkBufferDirty(nodes[i]->buffer);
	}
	if (RelationNeedsWAL(rel))
	{
		XLogRecPtr lsn = insert_record(nodes, nnodes);

		for (int i = 0; i < nnodes; i++)
			PageSetLSN(nodes[i]->page, lsn);
	}
	for (int i = 0; i < nnodes; i++)
		nodes[i]->nedits = 0;
}

/*
 * Gives a page just allocated a temporary page's contents, for the caller to
 * log.  An image would carry the empty lanes too.  So the page is first logged
 * as a free one, whose image is a few bytes, and the contents are then a change
 * to that.
 */
void
rtree_fill_new_page(Relation rel, RtreeNode *node, const RtreeNode *temp)
{
	static const PGAlignedBlock zeroes;

	Assert(rtree_may_change(node));
	Assert(temp->buffer == InvalidBuffer);

	rtree_node_init_free(node);
	rtree_log_one(rel, node);
	rtree_node_copy(node, temp);
	rtree_node_compare_with(node, zeroes.data);
}

/*
 * Makes standbys wait for or cancel queries whose snapshots aren't past the
 * horizon.  Generic redo raises no conflicts, so we borrow the one B-tree
 * record whose redo does nothing else.
 */
void
rtree_log_conflict(Relation rel, Relation heap, BlockNumber block,
				   FullTransactionId horizon)
{
	xl_btree_reuse_page record;

	if (!RelationNeedsWAL(rel) || !XLogStandbyInfoActive())
		return;

	memset(&record, 0, sizeof(record));
	compat_fill_reuse_record(&record, rel, heap, block, horizon);
	XLogBeginInsert();
	XLogRegisterData((char *) &record, SizeOfBtreeReusePage);
	XLogInsert(RM_BTREE_ID, XLOG_BTREE_REUSE_PAGE);
}
