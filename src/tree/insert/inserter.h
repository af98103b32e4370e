/*
 * inserter.h
 *	  The state that a descent leaves for a split.
 */
#ifndef RTREE_INSERTER_H
#define RTREE_INSERTER_H

#include "tree/index.h"

#define RTREE_SURVEYS 128

/* What an inner node's children were like, when it had that many. */
typedef struct RtreeSurvey
{
	BlockNumber block;
	int count;
	double typical_child;
} RtreeSurvey;

/*
 * One statement's inserts into one index.  It must not outlive a transaction.
 */
typedef struct RtreeInserter
{
	RtreeIndex *index;
	Relation heap;
	RtSplitMethod method;
	RtScale scale;
	bool has_scale;

	BlockNumber last_leaf;
	bool tries_last_leaf;

	/*
	 * The last descent's blocks, by level; the root's level may be out of date.
	 */
	BlockNumber path[RTREE_MAX_LEVEL + 1];

	RtreeSurvey surveys[RTREE_SURVEYS]; /* by block, modulo their number */
} RtreeInserter;

static inline bool
rtree_node_is_full(const RtreeNode *node)
{
	return rtree_node_count(node) >= node->format->max_entries;
}

#endif /* RTREE_INSERTER_H */
