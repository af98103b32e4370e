/*
 * quals.h
 *	  A scan's conditions: as a query on the index, and as tests on a row.
 */
#ifndef RTREE_QUALS_H
#define RTREE_QUALS_H

#include "executor/instrument.h"
#include "nodes/execnodes.h"
#include "tree/search/match.h"

typedef struct RtreeQuals RtreeQuals;

/* As in RtreeScanPlan. */
typedef struct RtreeQualLists
{
	List *keys;
	List *key_columns;
	List *rechecks;
	List *shapes;
	List *shape_keys;
	List *shape_places;
} RtreeQualLists;

/* The scan lends its Filter, its slot, its ExprContext and its counters. */
extern RtreeQuals *rtree_quals_create(ScanState *scan, const RtreeIndex *index,
									  const RtreeQualLists *lists);

/*
 * Evaluates the arguments, and sets up the query for a search.  Resets the
 * per-tuple memory of econtext, which must then last as long as the search.
 */
extern void rtree_quals_bind(RtreeQuals *quals, ExprContext *econtext,
							 RtreeQuery *query);

/*
 * A query starts with only the boxes of its shapes, so every row needs a
 * recheck.  Preparing the geometries changes the query, and pays above the
 * threshold of candidates.  No page may be locked meanwhile.
 */
extern bool rtree_quals_are_box_only(const RtreeQuals *quals);
extern int rtree_quals_prepare_threshold(const RtreeQuals *quals);
extern void rtree_quals_prepare(RtreeQuals *quals);

/* Whether even a row that its key has settled must be read, in this search. */
extern bool rtree_quals_need_rows(const RtreeQuals *quals);

/*
 * Whether the row in the scan slot passes everything, the Filter included.
 * Resets the scan's per-tuple memory first.
 */
extern bool rtree_quals_pass(RtreeQuals *quals, bool needs_recheck);

/* The same, by the clauses alone.  It prepares no geometry. */
extern bool rtree_quals_pass_as_written(RtreeQuals *quals);

/* The same for a row that the index didn't find, as EvalPlanQual has. */
extern bool rtree_quals_recheck(RtreeQuals *quals, TupleTableSlot *slot);

/*
 * For EXPLAIN.  The server adds up only its own counters over a parallel plan's
 * processes, so the two that it has to spare count the rows.
 */
#define rtree_count_settled(scan) InstrCountTuples2(scan, 1)
#define rtree_count_tested(scan) InstrCountFiltered2(scan, 1)

extern int64 rtree_quals_rows_seen(const RtreeQuals *quals);
extern int64 rtree_quals_postgis_calls(const RtreeQuals *quals);

#endif /* RTREE_QUALS_H */
