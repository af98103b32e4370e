/*
 * insert.h
 *	  Adding an entry to a tree that is in use.
 */
#ifndef RTREE_INSERT_H
#define RTREE_INSERT_H

#include "tree/index.h"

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
} RtreeInserter;

/* insert.c */
extern void rtree_inserter_init(RtreeInserter *inserter, RtreeIndex *index,
								Relation heap);
extern void rtree_insert(RtreeInserter *inserter, const RtreeEntry *entry);

/* split.c */
extern bool rtree_split(RtreeInserter *inserter, int level,
						const RtreeEntry *entry);

/* prune.c */
extern void rtree_prune(const RtreeFile *file, Relation heap, RtreeNode *leaf);

static inline bool
rtree_node_is_full(const RtreeNode *node)
{
	return rtree_node_count(node) >= node->format->max_entries;
}

#endif /* RTREE_INSERT_H */
