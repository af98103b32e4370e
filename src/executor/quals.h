/*
 * quals.h
 *	  A scan's conditions: as a query on the index, and as tests on a row.
 */
#ifndef RTREE_CONDITIONS_H
#define RTREE_CONDITIONS_H

#include "executor/scan/item.h"
#include "executor/scan/state.h"

extern void rtree_quals_begin(RtreeScanNode *node);

/* Evaluates the arguments, and prepares the node's query. */
extern void rtree_quals_start(RtreeScanNode *node);

/*
 * A query starts with the boxes of its shapes.  That is right, but leaves every
 * row in doubt; sharpening it costs their preparation.  No page may be locked.
 */
extern bool rtree_quals_are_blunt(const RtreeScanNode *node);
extern void rtree_quals_sharpen(RtreeScanNode *node);

/* Before it is first sharpened, a query may want to see one of these rows. */
extern bool rtree_quals_want_sample(const RtreeScanNode *node);
extern void rtree_quals_sample(RtreeScanNode *node, const RtreeItem *items,
							   int count);

/* Up to this many candidates, it is quicker to leave the query blunt. */
extern int rtree_quals_patience(const RtreeScanNode *node);

/* Whether even a row that its key has settled must be read, in this search. */
extern bool rtree_quals_need_rows(const RtreeScanNode *node);

/*
 * Whether the row in the scan slot passes everything, the Filter included.
 * Resets the per-tuple memory first.
 */
extern bool rtree_quals_pass(RtreeScanNode *node, bool needs_recheck);

/* The same for a row that the index didn't find, as EvalPlanQual has. */
extern bool rtree_quals_recheck(RtreeScanNode *node, TupleTableSlot *slot);

#endif /* RTREE_CONDITIONS_H */
