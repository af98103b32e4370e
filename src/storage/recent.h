/*
 * recent.h
 *	  Pins a block of any relation in the buffer where it was last time.
 */
#ifndef RTREE_RECENT_H
#define RTREE_RECENT_H

#include "storage/bufmgr.h"
#include "utils/rel.h"

extern const char *rtree_expect_recent(Relation rel, BlockNumber block);
extern Buffer rtree_read_recent(Relation rel, BlockNumber block);

#endif /* RTREE_RECENT_H */
