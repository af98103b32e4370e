/*
 * unordered.h
 *	  The rows of a scan that has no order.
 */
#ifndef RTREE_UNORDERED_H
#define RTREE_UNORDERED_H

#include "executor/scan/state.h"

extern const RtreeRowSource rtree_unordered_rows;

#endif /* RTREE_UNORDERED_H */
