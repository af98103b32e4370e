/*
 * node.h
 *	  The state of an Rtree Materialize.  ../README.md follows a query through
 *it.
 */
#ifndef RTREE_MATERIALIZE_NODE_H
#define RTREE_MATERIALIZE_NODE_H

#include "executor/executor.h"
#include "executor/instrument.h"
#include "executor/materialize/plan.h"
#include "executor/materialize/store.h"
#include "postgis/catalog.h"
#include "spatial/memo.h"
#include "tree/memtree.h"

/* How work_mem is shared out.  A search has the build's part, which is over. */
#define RTREE_ROWS_MEMORY ((Size) work_mem * 1024 / 2)
#define RTREE_PAGES_MEMORY ((Size) work_mem * 1024 / 4)
#define RTREE_SEARCH_MEMORY ((Size) work_mem * 1024 / 4)

typedef struct RtreeMaterialize RtreeMaterialize;

/* A way to return one scan's rows: in no order, or by distance. */
typedef struct RtreeMaterializeMethod
{
	void (*begin)(RtreeMaterialize *node);
	void (*start)(RtreeMaterialize *node);

	/* Puts a row that has passed every condition in the scan slot. */
	bool (*next)(RtreeMaterialize *node);
	void (*stop)(RtreeMaterialize *node);
} RtreeMaterializeMethod;

extern const RtreeMaterializeMethod rtree_materialize_unordered;
extern const RtreeMaterializeMethod rtree_materialize_ordered;

/*
 * The child's rows fall into three runs: those in the tree, those that are only
 * stored, and those that haven't been read.
 */
typedef struct RtreeMaterializeInput
{
	PlanState *child;
	ExprState *computed_key; /* NULL if the key is a column */
	int key_column;			 /* in the scan slot, from zero */
	Bitmapset *parameters;	 /* of the child and the key */

	int width; /* of a row, as the planner expects it */

	RtreeRowStore store;
	RtreeMemo *memo; /* the stored keys, prepared; or NULL */
	bool is_storing;
	bool child_is_started;
	bool child_is_finished;
	bool child_is_stale; /* its parameters have changed */
	int64 rows_read;	 /* by the child's present scan */
	int64 rows_seen;	 /* the most that any of its scans has given */
	RtreeRowAddress next;

	RtreeMemtree *tree; /* NULL until it is wanted */
	int64 rows_packed;
	RtreeRowAddress packed_end;
	int64 effort; /* spent on single rows since the last build */
	int plain_scans_due;

	/* The packed keys' SRIDs, if the clause compares them. */
	PostgisFunctions postgis;
	bool has_mixed_srids;
	NullableDatum srid;
} RtreeMaterializeInput;

struct RtreeMaterialize
{
	CustomScanState css;
	RtreeMaterializePlan plan;
	const RtreeMaterializeMethod *method;
	void *method_state;
	RtreeMaterializeInput input;
	bool is_running;

	/* The argument is evaluated once a scan, into memory that lasts as long. */
	ExprContext *scan_econtext;
	ExprState *argument;
	TupleTableSlot *argument_slot;
	bool argument_is_varlena;

	/* For EXPLAIN. */
	int64 builds;
	int64 total_packed;
	int64 searches;
	Size peak_memory;
	int64 peak_disk;
};

/* node.c */

/* A copy that takes the key from the scan slot and the argument from its own.
 */
extern Expr *rtree_materialize_rewrite(const RtreeMaterialize *node,
									   Expr *expr);
extern NullableDatum rtree_materialize_argument(RtreeMaterialize *node);

/* input.c */

/* What a row costs a plain scan, in units of about 25 ns. */
#define RTREE_EFFORT_ROW 2
#define RTREE_EFFORT_PREDICATE 6

static inline int
rtree_distance_effort(const RtreeMaterialize *node)
{
	return 10 + node->input.width / 16;
}

extern void rtree_input_begin(RtreeMaterialize *node, int eflags);
extern void rtree_input_forget(RtreeMaterialize *node);
extern RtreeMemtree *rtree_input_tree(RtreeMaterialize *node);

/* Starts a scan, after a build if one is due.  Returns whether to search. */
extern bool rtree_input_start(RtreeMaterialize *node);

/* Whether PostGIS is sure to accept the argument's SRID beside every key's. */
extern bool rtree_input_suits_srid(RtreeMaterialize *node, Datum argument);

/* Has this scan leave the packed rows to a search. */
extern void rtree_input_skip_packed(RtreeMaterialize *node);

/* Reports how many rows a search has fetched, to see whether searches pay. */
extern void rtree_input_note_search(RtreeMaterialize *node, int64 fetched,
									int64 effort);

/* Puts the next row in the scan slot.  Resets the per-tuple memory first. */
extern bool rtree_input_next(RtreeMaterialize *node);

/* Makes sure that the scan slot has that row's key. */
extern void rtree_input_need_key(RtreeMaterialize *node);

extern void rtree_input_note_usage(RtreeMaterialize *node, Size transient);

static inline void
rtree_input_fetch(RtreeMaterialize *node, RtreeRowAddress address)
{
	ResetExprContext(node->css.ss.ps.ps_ExprContext);
	(void) rtree_store_read(&node->input.store, address,
							node->css.ss.ss_ScanTupleSlot);
}

static inline bool
rtree_materialize_filter(RtreeMaterialize *node, ExprState *filter)
{
	if (filter == NULL || ExecQual(filter, node->css.ss.ps.ps_ExprContext))
		return true;
	InstrCountFiltered1(node, 1);
	return false;
}

#endif /* RTREE_MATERIALIZE_NODE_H */
