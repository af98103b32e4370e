/*
 * walk.h
 *	  Visiting every node of a tree that others may be changing.
 */
#ifndef RTREE_WALK_H
#define RTREE_WALK_H

#include "tree/index.h"

typedef enum RtreeTraversal
{
	RTREE_BREADTH_FIRST,
	RTREE_DEPTH_FIRST
} RtreeTraversal;

typedef enum RtreeWalkStep
{
	RTREE_WALK_DESCEND,
	RTREE_WALK_SKIP_CHILDREN,
	RTREE_WALK_STOP
} RtreeWalkStep;

/*
 * The node is a private copy, and no lock is held.  The root's parent is
 * InvalidBlockNumber.
 */
typedef RtreeWalkStep (*RtreeVisitor)(const RtreeNode *node, BlockNumber parent,
									  void *state);

extern void rtree_walk(RtreeIndex *index, RtreeTraversal traversal,
					   RtreeVisitor visitor, void *state);

#endif /* RTREE_WALK_H */
