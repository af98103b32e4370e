/*
 * knn_rerank.h
 *	  The rows of a scan that is ordered by distance.
 *
 * feed.c fetches rows in the order of the index's bounds, distance.c measures
 * them, and rows.c holds each back until none can come before it.
 *
 * src/executor/nearest may include executor, tree, opclass and what is below
 * them.
 */
#ifndef RTREE_NEAREST_ROWS_H
#define RTREE_NEAREST_ROWS_H

#include "executor/scan/state.h"

extern const RtreeRowSource rtree_nearest_rows;

#endif /* RTREE_NEAREST_ROWS_H */
