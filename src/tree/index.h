/*
 * index.h
 *	  An open index: its columns, its page formats and its options.
 *
 * src/tree searches and changes the tree; README.md argues why that is right.
 * It may include storage, core and opclass/opclass.h.
 */
#ifndef RTREE_INDEX_H
#define RTREE_INDEX_H

#include "core/kernel/kernel.h"
#include "core/split/split.h"
#include "opclass/opclass.h"
#include "storage/file.h"

#define RTREE_MIN_FILLFACTOR 10
#define RTREE_DEFAULT_FILLFACTOR 90

typedef enum RtreeBuildMethod
{
	RTREE_BUILD_KD,
	RTREE_BUILD_STR,
	RTREE_BUILD_HILBERT,
	RTREE_BUILD_ZORDER,
	RTREE_BUILD_INSERT
} RtreeBuildMethod;

/* Only a build reads M and m here.  Afterwards the formats have them. */
typedef struct RtreeOptions
{
	int32 vl_len_;
	int fillfactor;
	int build;		 /* RtreeBuildMethod */
	int split;		 /* RtSplitMethod */
	int max_entries; /* zero if not given */
	int min_entries; /* likewise */
	int buffering;	 /* GiST's, which has no effect */
} RtreeOptions;

/* All that a search must know of a tree's keys, wherever its pages are. */
typedef struct RtreeKeyDesc
{
	const RtreeNodeFormat *leaf;
	const RtreeNodeFormat *inner;
	const RtreeColumn *column; /* for each key column */
	const Oid *type;		   /* likewise: its opclass's input type */
} RtreeKeyDesc;

/*
 * It lives in the relation cache, and stays put while the index is open, even
 * through an invalidation.
 */
typedef struct RtreeIndex
{
	RtreeFile file;
	RtreeColumn column[RT_MAX_COLUMNS];
	RtreeKeyDesc keys; /* once it has been opened */

	/*
	 * Changes whenever the file may have been replaced.  Whatever is remembered
	 * about its pages holds for one epoch only.  It is never zero.
	 */
	uint64 epoch;
} RtreeIndex;

/* The kernel that the rtree.simd setting names. */
extern const RtKernel *rtree_kernel;

extern RtreeIndex *rtree_describe(Relation rel);
extern RtreeIndex *rtree_open(Relation rel);
extern RtreeIndex *rtree_open_for_build(Relation rel);
extern void rtree_set_being_built(Relation rel, bool is_being_built);
extern bool rtree_is_being_built(Oid index);
extern void rtree_check_node_sizes(const RtreeIndex *index,
								   const RtreeOptions *options);
extern RtreeOptions rtree_options(const RtreeIndex *index);
extern int rtree_fill_target(const RtreeIndex *index, int level);
extern void rtree_form_entry(const RtreeIndex *index, const Datum *values,
							 const bool *isnull, ItemPointer tid,
							 RtreeEntry *entry);
extern void rtree_form_entry_with_keys(const RtreeIndex *index,
									   const Datum *values, const bool *isnull,
									   const double *const *plain_keys,
									   ItemPointer tid, RtreeEntry *entry);

#endif /* RTREE_INDEX_H */
