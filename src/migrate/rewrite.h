/*
 * rewrite.h
 *	  Changes a statement that asks for GiST to ask for an rtree.
 */
#ifndef RTREE_REWRITE_H
#define RTREE_REWRITE_H

#include "nodes/nodes.h"

extern bool rtree_asks_for_gist(const Node *node);

/* Changes such a statement in place, wherever an rtree can serve. */
extern void rtree_rewrite_statement(Node *node, const char *query);

#endif /* RTREE_REWRITE_H */
