/*
 * build.h
 *	  Building an index from a table.
 *
 * src/tree/build fills a new index.  It may include tree, storage and core.
 */
#ifndef RTREE_BUILD_H
#define RTREE_BUILD_H

#include "access/amapi.h"
#include "nodes/execnodes.h"
#include "tree/index.h"

extern IndexBuildResult *rtree_build(Relation heap, Relation rel,
									 IndexInfo *info);
extern void rtree_build_empty(Relation rel);
extern char *rtree_build_phase_name(int64 phase);

/* The build = insert option: a row at a time, in heap order. */
extern IndexBuildResult *rtree_build_by_insertion(Relation heap,
												  RtreeIndex *index,
												  IndexInfo *info);

/*
 * Goes by the code, because the access method's name and OID are anyone's to
 * choose.
 */
static inline bool
rtree_is_rtree(Relation rel)
{
	return rel->rd_indam != NULL && rel->rd_indam->ambuild == rtree_build;
}

#endif /* RTREE_BUILD_H */
