/*
 * prune.h
 *	  Making room in a full leaf.
 */
#ifndef RTREE_PRUNE_H
#define RTREE_PRUNE_H

#include "storage/file.h"

extern void rtree_prune(const RtreeFile *file, Relation heap, RtreeNode *leaf);

#endif /* RTREE_PRUNE_H */
