/*
 * read_ahead.h
 *	  Reads a known sequence of blocks, asking for them before they are needed.
 *
 * From 17 on this is the server's read stream.
 */
#ifndef RTREE_COMPAT_READ_AHEAD_H
#define RTREE_COMPAT_READ_AHEAD_H

#include "storage/bufmgr.h"
#include "utils/rel.h"

typedef struct CompatReadAhead CompatReadAhead;

/* Returns InvalidBlockNumber at the end. */
typedef BlockNumber (*CompatNextBlock)(void *state);

extern CompatReadAhead *compat_read_ahead_begin(Relation rel,
												CompatNextBlock next_block,
												void *state);

/* There must be a next block.  Its buffer is pinned. */
extern Buffer compat_read_ahead_next(CompatReadAhead *reader);
extern void compat_read_ahead_end(CompatReadAhead *reader);

#endif /* RTREE_COMPAT_READ_AHEAD_H */
