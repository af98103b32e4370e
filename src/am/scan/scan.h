/*
 * scan.h
 *	  The state of an index scan.
 *
 * src/am/scan has the server's callbacks for scans.  It may include what src/am
 * may.
 */
#ifndef RTREE_SCAN_H
#define RTREE_SCAN_H

#include "access/genam.h"
#include "access/relscan.h"
#include "executor/heap_fetch.h"
#include "tree/search/knn.h"

/* What an index-only scan needs; see index_only.c. */
typedef struct RtreeAmIndexOnly RtreeAmIndexOnly;

/* What it takes to measure rows in the table; see measure.c. */
typedef struct RtreeMeasurer RtreeMeasurer;

typedef struct RtreeScan
{
	RtreeIndex *index;
	MemoryContext context;	   /* lasts until the scan ends */
	MemoryContext key_context; /* until the next rescan */
	bool is_set_up;
	bool is_started;
	bool is_mvcc;
	RtreeQuery query;
	RtreeIndexSource source;

	RtreeHit hit;		 /* the last one returned */
	RtreeHeapFetch heap; /* its table is NULL until a row is needed */
	RtreeKills kills;
	RtreeWatch watch;
	RtreeAmIndexOnly *index_only;

	/* A scan without an order returns one leaf's matches at a time. */
	RtreeSearch search;
	uint64 *items;
	int nitems;
	int next_item;
	char *entries; /* by slot, for an index-only scan */

	RtreeOrdering *orderings; /* one or two for each key */
	int norderings;
	RtreeKnnSearch *knn;
	RtreeMeasurer *measurer; /* NULL until one is needed */
} RtreeScan;

/* scan.c */
extern bool rtree_fetch_hit(IndexScanDesc desc);

/* index_only.c */
extern RtreeAmIndexOnly *rtree_am_index_only_begin(IndexScanDesc desc);
extern bool rtree_am_index_only_deliver(IndexScanDesc desc);
extern void rtree_am_index_only_release(RtreeAmIndexOnly *only);

/* measure.c */
extern const RtreeRank *rtree_measure_row(IndexScanDesc desc);
extern void rtree_measurer_end(RtreeMeasurer *measurer);

#endif /* RTREE_SCAN_H */
