/*
 * inherit.h
 *	  Predicate locks that a node inherits from the scans that passed it by.
 */
#ifndef RTREE_INHERIT_H
#define RTREE_INHERIT_H

#include "storage/file.h"

/* For a node that inherits nothing.  The metapage is nobody's parent. */
#define RTREE_INHERITS_NONE RTREE_META_BLOCK

extern BlockNumber rtree_pass_down_locks(Relation rel, const RtreeNode *node);
extern void rtree_inherit_locks(RtreeNode *node, BlockNumber from);
extern void rtree_drop_empty_inheritance(Relation rel, RtreeNode *node);
extern void rtree_check_conflict_in(Relation rel, const RtreeNode *leaf);
extern void rtree_check_conflict_inheriting(Relation rel, const RtreeNode *leaf,
											BlockNumber from);

#endif /* RTREE_INHERIT_H */
