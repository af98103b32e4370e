/*
 * node.h
 *	  The rules that one page must keep, and those between two.
 *
 * Each function returns the broken rule, or NULL.
 */
#ifndef RTREE_CHECK_NODE_H
#define RTREE_CHECK_NODE_H

#include "storage/node.h"

/* For a live or retired node whose headers rtree_node_fault has passed. */
extern const char *rtree_contents_fault(const RtreeNode *node);

/* For a live parent and its child, as they were at one moment. */
extern const char *rtree_downlink_fault(const RtreeNode *parent, int slot,
										const RtreeNode *child);

#endif /* RTREE_CHECK_NODE_H */
