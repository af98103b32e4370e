/*
 * node.h
 *	  A running Rtree Scan, as its row sources and EXPLAIN see it.
 */
#ifndef RTREE_SCAN_NODE_H
#define RTREE_SCAN_NODE_H

#include "compat/scan.h"
#include "executor/heap_fetch.h"
#include "executor/quals.h"
#include "executor/scan/plan.h"
#include "executor/scan/race.h"
#include "nodes/execnodes.h"
#include "tree/search/parallel.h"

typedef struct RtreeScanNode RtreeScanNode;
typedef struct RtreeTrial RtreeTrial;

/* A way to get the node's rows: from the index, or from anywhere else. */
typedef struct RtreeRowSource
{
	void (*begin)(RtreeScanNode *node);

	/* Begins a search.  The conditions' arguments have been bound. */
	void (*start)(RtreeScanNode *node);

	/* Puts a row that passes all conditions in the scan slot, if any. */
	bool (*next)(RtreeScanNode *node);

	/* Ends a search, which may be unfinished, and drops all its own pins. */
	void (*stop)(RtreeScanNode *node);
} RtreeRowSource;

typedef enum RtreeSearchPhase
{
	RTREE_SEARCH_PENDING,
	RTREE_SEARCH_RUNNING,
	RTREE_SEARCH_FINISHED
} RtreeSearchPhase;

struct RtreeScanNode
{
	CustomScanState css;
	RtreeScanPlan plan;
	RtreeIndex *index; /* NULL if the plan is only explained */
	RtreeHeapFetch heap;
	RtreeQuery query;
	RtreeIndexSource pages; /* the row source sets it up */
	RtreeQuals *quals;
	RtreeChild *child; /* or NULL */
	RtreeRace *race;   /* if an ordered scan has a child */
	RtreeTrial *trial; /* if an unordered one may use its child or not */
	int64 searches_given_up;
	RtreeSharedSearch *shared; /* NULL unless processes share the search */

	const RtreeRowSource *source;
	void *source_state;
	RtreeSearchPhase phase;

	/* So many more rows come out the same as the last, and are still owed. */
	int repeats;

	/* Its per-tuple memory lasts for one search. */
	ExprContext *search_econtext;
};

extern const RtreeRowSource rtree_child_rows;
extern const RtreeRowSource rtree_ordered_rows;
extern const RtreeRowSource rtree_unordered_rows;

extern void rtree_explain_scan(CustomScanState *state, List *ancestors,
							   ExplainState *es);

/* Or else its child supplies every row. */
static inline bool
rtree_searches_index(const RtreeScanNode *node)
{
	return node->source != &rtree_child_rows || node->plan.child_rows > 0;
}

#endif /* RTREE_SCAN_NODE_H */
