/*
 * read.h
 *	  Reads an index for the planner, without failing.
 */
#ifndef RTREE_ESTIMATE_READ_H
#define RTREE_ESTIMATE_READ_H

#include "nodes/pathnodes.h"

extern bool rtree_try_estimate(IndexOptInfo *index, int column, List *quals,
							   double *matches);

#endif /* RTREE_ESTIMATE_READ_H */
