/*
 * held.h
 *	  What this backend holds, for assertions.
 *
 * Assertions are about pins, locks and critical sections.  What a page contains
 * may be damaged, so a fault there raises an error instead.
 */
#ifndef RTREE_HELD_H
#define RTREE_HELD_H

#include "storage/node.h"

#ifdef USE_ASSERT_CHECKING
extern bool rtree_is_pinned(Buffer buffer, BlockNumber block);
extern bool rtree_is_locked(const RtreeNode *node);
extern bool rtree_is_locked_exclusively(const RtreeNode *node);
extern bool rtree_may_change(const RtreeNode *node);
extern bool rtree_holds_no_lock(void);
#endif

#endif /* RTREE_HELD_H */
