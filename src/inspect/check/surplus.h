/*
 * surplus.h
 *	  Checking that no entry is one too many.
 */
#ifndef RTREE_CHECK_SURPLUS_H
#define RTREE_CHECK_SURPLUS_H

#include "storage/file.h"
#include "utils/snapshot.h"

typedef struct RtreeSurplusCheck RtreeSurplusCheck;

extern RtreeSurplusCheck *rtree_surplus_check_begin(RtreeFile *file,
													Relation heap,
													Snapshot snapshot);
extern void rtree_surplus_check_add(RtreeSurplusCheck *check,
									const RtreeNode *leaf);
extern void rtree_surplus_check_finish(RtreeSurplusCheck *check, int64 nrows);

#endif /* RTREE_CHECK_SURPLUS_H */
