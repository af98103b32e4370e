/*
 * paths.h
 *	  The differences between server versions that concern a path's cost.
 */
#ifndef RTREE_COMPAT_PATHS_H
#define RTREE_COMPAT_PATHS_H

#include "nodes/pathnodes.h"

/* Before 18, a disabled node shows in the cost itself. */
static inline void
compat_inherit_disabled_nodes(Path *path, const Path *child)
{
#if PG_VERSION_NUM >= 180000
	path->disabled_nodes = child->disabled_nodes;
#endif
}

#endif /* RTREE_COMPAT_PATHS_H */
