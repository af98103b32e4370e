/*
 * child.h
 *	  Rows from one of the server's scans of the same table.
 */
#ifndef RTREE_SCAN_CHILD_H
#define RTREE_SCAN_CHILD_H

#include "executor/quals.h"

typedef struct RtreeChild
{
	ScanState *parent;
	ScanState *scan; /* has no Filter, so each call does one row's work */
	RtreeQuals *quals;
	bool needs_rescan;
	HeapTupleData tuple; /* the parent's slot's */
} RtreeChild;

/* The child is the first of the parent's custom_ps. */
extern RtreeChild *rtree_child_create(CustomScanState *parent,
									  RtreeQuals *quals);

/* Puts the next row in the parent's scan slot.  It may fail the conditions. */
extern bool rtree_child_fetch(RtreeChild *child);
extern bool rtree_child_row_passes(RtreeChild *child);

/* The next fetch starts again.  The second also drops the child's pins. */
extern void rtree_child_restart(RtreeChild *child);
extern void rtree_child_release(RtreeChild *child);

#endif /* RTREE_SCAN_CHILD_H */
