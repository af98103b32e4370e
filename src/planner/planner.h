/*
 * planner.h
 *	  What we add to the planner.  hooks.c runs the stages in order.
 *
 * src/planner estimates rows, costs scans and makes paths.  It may include
 * executor, tree, opclass and what is below them.
 */
#ifndef RTREE_PLANNER_H
#define RTREE_PLANNER_H

#include "nodes/pathnodes.h"

/* node/path.c */
extern bool rtree_shapes_enabled;

/* hooks.c */
extern void rtree_install_planner_hooks(void);

#endif /* RTREE_PLANNER_H */
