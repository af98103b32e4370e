/*
 * modify.h
 *	  What inserts and VACUUM share to change a tree that is in use.
 */
#ifndef RTREE_MODIFY_H
#define RTREE_MODIFY_H

#include "tree/index.h"

/* child.c */
extern bool rtree_relock(RtreeFile *file, BlockNumber block, int level,
						 RtreeNode *node);
extern void rtree_lock_child(RtreeFile *file, const RtreeNode *parent, int slot,
							 int mode, RtreeNode *child);
extern void rtree_update_downlink(RtreeNode *parent, int slot,
								  const RtreeNode *child);

/* temp_page.c */
extern void rtree_make_temp_page(RtreeNode *temp, const RtreeNodeFormat *format,
								 int level, const void *entries,
								 const RtBoxList *boxes, const RtScale *scale,
								 int *order, int count);
extern void rtree_remake_temp_page(RtreeNode *temp, const RtreeNode *node,
								   const void *entries, int count,
								   const RtScale *scale);

/* inherit.c */

/* For a node that inherits nothing.  The metapage is nobody's parent. */
#define RTREE_INHERITS_NONE RTREE_META_BLOCK

extern BlockNumber rtree_pass_down_locks(Relation rel, const RtreeNode *node);
extern void rtree_inherit_locks(RtreeNode *node, BlockNumber from);
extern void rtree_drop_empty_inheritance(Relation rel, RtreeNode *node);
extern void rtree_check_conflict_in(Relation rel, const RtreeNode *leaf);
extern void rtree_check_conflict_inheriting(Relation rel, const RtreeNode *leaf,
											BlockNumber from);

#endif /* RTREE_MODIFY_H */
