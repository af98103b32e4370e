/*
 * inserter.h
 *	  What the parts of an insert share: a statement's state, and the steps.
 */
#ifndef RTREE_INSERTER_H
#define RTREE_INSERTER_H

#include "tree/choose.h"

#define RTREE_CACHED_PARENTS 256

/* What an inner node's children were like, when it had that many. */
typedef struct RtreeCachedParent
{
	BlockNumber block;
	uint16 count;
	uint8 visits; /* since it was last copied */
	bool has_copy;
	double typical_child;
	Page copy; /* or room for one, or NULL */
} RtreeCachedParent;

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
	RtreeReach cover; /* of the entry that is on its way down */

	/* How many of each there have been in a row. */
	uint32 extensions;
	uint32 failed_prunes;

	/*
	 * The last descent's blocks, by level; the root's level may be out of date.
	 */
	BlockNumber path[RTREE_MAX_LEVEL + 1];

	RtreeCachedParent
		cache[RTREE_CACHED_PARENTS]; /* by block, modulo their number */
	int ncopies;
	MemoryContext context; /* for the copies */
} RtreeInserter;

static inline bool
rtree_node_is_full(const RtreeNode *node)
{
	const RtreeNodeFormat *format = node->format;

	if (format->max_entries < rtree_format_capacity(format))
		return rtree_node_count(node) >= format->max_entries;
	for (int g = 0; g < format->ngroups; g++)
	{
		if (rtree_used_lanes(node)[g] != RT_ALL_LANES)
			return false;
	}
	return true;
}

/* route.c */
extern int rtree_choose_downlink(RtreeInserter *inserter, const RtreeNode *node,
								 const RtBox *box, bool *is_covered);
extern BlockNumber rtree_find_shortcut(RtreeInserter *inserter,
									   const RtBox *box, int *level);
extern void rtree_note_widening(RtreeInserter *inserter,
								const RtreeNode *parent, int slot,
								const RtreeNode *child);
extern void rtree_forget_node(RtreeInserter *inserter, BlockNumber block);
extern void rtree_forget_path(RtreeInserter *inserter);

/* prune.c */
extern void rtree_prune(RtreeInserter *inserter, RtreeNode *leaf);

/* split.c */
extern bool rtree_split(RtreeInserter *inserter, int level,
						const RtreeEntry *entry);

/* regroup.c */

/* A node's entries in slot order, perhaps changed, and perhaps one more. */
typedef struct RtreeContents
{
	char *entries;
	RtBoxList boxes;
} RtreeContents;

extern void rtree_regroup(RtreeNode *temp, const RtreeNode *node,
						  const RtreeContents *contents, const RtScale *scale,
						  int *order, int count);

#endif /* RTREE_INSERTER_H */
