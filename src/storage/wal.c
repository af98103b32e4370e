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
#include "access/xloginsert.h"
#include "compat.h"
#include "miscadmin.h"
#include "storage/file.h"

StaticAssertDecl(RTREE_MAX_LOGGED_PAGES <= MAX_GENERIC_XLOG_PAGES,
				 "generic redo can't lock that many pages");

#define MAX_DELTA_SIZE (BLCKSZ / 2)

/* Returns the delta's length, or -1 if a page image would do better. */
static int
encode_delta(const RtreeNode *node, char *delta)
{
	size_t length = 0;

	if (node->nedits == RTREE_WHOLE_PAGE)
		return -1;
	for (int i = 0; i < node->nedits; i++)
	{
		const RtreeEdit *edit = &node->edits[i];

		if (length + sizeof(*edit) + edit->length > MAX_DELTA_SIZE)
			return -1;
		memcpy(delta + length, edit, sizeof(*edit));
		length += sizeof(*edit);
		memcpy(delta + length, node->page + edit->offset, edit->length);
		length += edit->length;
	}
	return (int) length;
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
	Assert(CritSectionCount > 0 && nnodes <= RTREE_MAX_LOGGED_PAGES);

	for (int i = 0; i < nnodes; i++)
		MarkBufferDirty(nodes[i]->buffer);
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
