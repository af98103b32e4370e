/*
 * inherit.h
 *	  Predicate locks that a node inherits from the scans that passed it by.
 */
#ifndef RTREE_INHERIT_H
#define RTREE_INHERIT_H

#include "storage/file.h"

/* For a node that inherits nothing.  The metapage is nobody's parent. */
#define RTREE_NO_BEQUEST RTREE_META_BLOCK

extern BlockNumber rtree_bequeath_locks(Relation rel, const RtreeNode *node);
extern void rtree_inherit_locks(RtreeNode *node, BlockNumber from);
extern void rtree_drop_spent_bequest(Relation rel, RtreeNode *node);
extern void rtree_check_for_readers(Relation rel, const RtreeNode *leaf);
extern void rtree_check_for_readers_as_heir(Relation rel, const RtreeNode *leaf,
											BlockNumber from);

#endif /* RTREE_INHERIT_H */
