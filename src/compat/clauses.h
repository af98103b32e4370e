/*
 * clauses.h
 *	  The differences between server versions that concern join clauses.
 */
#ifndef RTREE_COMPAT_CLAUSES_H
#define RTREE_COMPAT_CLAUSES_H

#include "nodes/pathnodes.h"

/*
 * A partition's copy of one of its parent's join clauses, or NULL.  On 15 it
 * has them all, in order.  From 16 on it may lack some, but they are numbered.
 */
static inline RestrictInfo *
compat_translated_join_clause(const RelOptInfo *parent,
							  const RestrictInfo *clause,
							  const RelOptInfo *member)
{
	ListCell *cell;

	foreach (cell, member->joininfo)
	{
#if PG_VERSION_NUM >= 160000
		if (lfirst_node(RestrictInfo, cell)->rinfo_serial ==
			clause->rinfo_serial)
			return lfirst(cell);
#else
		if (list_length(member->joininfo) == list_length(parent->joininfo) &&
			list_nth(parent->joininfo, foreach_current_index(cell)) == clause)
			return lfirst(cell);
#endif
	}
	return NULL;
}

#endif /* RTREE_COMPAT_CLAUSES_H */
