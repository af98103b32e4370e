/*
 * scan.h
 *	  The differences between server versions that concern the scan node.
 */
#ifndef RTREE_COMPAT_SCAN_H
#define RTREE_COMPAT_SCAN_H

#include "access/genam.h"
#include "access/heapam.h"
#include "access/tableam.h"
#include "commands/explain.h"
#include "executor/executor.h"
#include "executor/instrument.h"
#include "utils/rel.h"

#if PG_VERSION_NUM >= 180000
#include "commands/explain_format.h"
#include "commands/explain_state.h"
#endif

#if PG_VERSION_NUM >= 160000
#define compat_file_number(rel) ((rel)->rd_locator.relNumber)
#else
#define compat_file_number(rel) ((rel)->rd_node.relNode)
#endif

/*
 * A custom scan that returns heap tuples says so when its state is made.  On 15
 * it can't, so it replaces the slot when it begins, with all that was compiled
 * for the old one.
 */
static inline void
compat_ask_for_heap_slot(CustomScanState *node)
{
#if PG_VERSION_NUM >= 160000
	node->slotOps = &TTSOpsBufferHeapTuple;
#endif
}

static inline void
compat_ensure_heap_slot(ScanState *node)
{
#if PG_VERSION_NUM < 160000
	ExecInitScanTupleSlot(node->ps.state, node,
						  RelationGetDescr(node->ss_currentRelation),
						  &TTSOpsBufferHeapTuple);
	node->ps.subPlan = NIL;
	ExecAssignScanProjectionInfo(node);
	node->ps.qual = ExecInitQual(node->ps.plan->qual, &node->ps);
#endif
}

/* From 18 on, a scan can report to EXPLAIN. */
static inline IndexScanDesc
compat_index_beginscan(Relation table, Relation index, Snapshot snapshot,
					   int nkeys)
{
#if PG_VERSION_NUM >= 190000
	return index_beginscan(table, index, snapshot, NULL, nkeys, 0, SO_NONE);
#elif PG_VERSION_NUM >= 180000
	return index_beginscan(table, index, snapshot, NULL, nkeys, 0);
#else
	return index_beginscan(table, index, snapshot, nkeys, 0);
#endif
}

#if PG_VERSION_NUM >= 190000
#define compat_index_fetch_begin(table) table_index_fetch_begin(table, SO_NONE)
#define compat_beginscan_parallel(table, shared)                               \
	table_beginscan_parallel(table, shared, SO_NONE)
#else
#define compat_index_fetch_begin(table) table_index_fetch_begin(table)
#define compat_beginscan_parallel(table, shared)                               \
	table_beginscan_parallel(table, shared)
#endif

/* From 19 on, a page that is pruned has its visibility map page pinned. */
static inline void
compat_prune_page(Relation table, Buffer buffer)
{
#if PG_VERSION_NUM >= 190000
	Buffer map = InvalidBuffer;

	heap_page_prune_opt(table, buffer, &map, false);
	if (BufferIsValid(map))
		ReleaseBuffer(map);
#else
	heap_page_prune_opt(table, buffer);
#endif
}

#if PG_VERSION_NUM < 190000
typedef Instrumentation NodeInstrumentation;
#endif

#endif /* RTREE_COMPAT_SCAN_H */
