/*
 * memtree.h
 *	  A tree of one column that belongs to no relation: packed, then searched.
 */
#ifndef RTREE_MEMTREE_H
#define RTREE_MEMTREE_H

#include "storage/temp_pages.h"
#include "tree/index.h"
#include "tree/search/source.h"

typedef struct RtreeMemtree
{
	RtreePageSource source; /* first, so that it leads back to the rest */
	RtreeIndex index;		/* with no relation */
	Oid input_type;			/* the opclass's */
	RtreeTempPages pages;
	uint32 kinds;	   /* RT_KIND_BIT of each kind of key that it has */
	Size build_memory; /* about the most that the last build took */
	struct RtreeMemtreeBuild *build;
} RtreeMemtree;

/* The budget is for the pages.  The type is that of the values. */
extern RtreeMemtree *rtree_memtree_create(Oid opclass, Oid type, Oid collation,
										  Size budget);

/*
 * These replace the tree with one of the values that are added.  With none, it
 * can't be searched.  The build has a budget of its own, but takes at least
 * what an index's does.  To add a value may leak in the current memory context.
 */
extern void rtree_memtree_begin(RtreeMemtree *tree, Size budget);
extern void rtree_memtree_add(RtreeMemtree *tree, Datum value, bool isnull,
							  ItemPointer tid);
extern void rtree_memtree_finish(RtreeMemtree *tree);

/* Frees the pages.  That must come last, since they may have a file. */
extern void rtree_memtree_clear(RtreeMemtree *tree);

#endif /* RTREE_MEMTREE_H */
