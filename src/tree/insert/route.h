/*
 * route.h
 *	  Choosing an entry's path down, with what a statement has learned so far.
 */
#ifndef RTREE_ROUTE_H
#define RTREE_ROUTE_H

#include "tree/insert/inserter.h"

extern int rtree_choose_downlink(RtreeInserter *inserter, const RtreeNode *node,
								 const RtBox *box, bool *is_covered);
extern BlockNumber rtree_find_shortcut(RtreeInserter *inserter,
									   const RtBox *box, int *level);
extern void rtree_note_widening(RtreeInserter *inserter,
								const RtreeNode *parent, int slot,
								const RtreeNode *child);
extern void rtree_forget_node(RtreeInserter *inserter, BlockNumber block);
extern void rtree_forget_path(RtreeInserter *inserter);

#endif /* RTREE_ROUTE_H */
