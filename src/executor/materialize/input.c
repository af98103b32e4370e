/*
 * input.c
 *	  Reads the child, stores its rows, and packs them once that is due.
 *
 * The child is never read further than a plain scan has needed to go.  So a
 * semi join or a LIMIT meets no row, and no error, that it would have been
 * spared.  The tree is packed again when the rows beyond it have cost enough.
 */
#include "postgres.h"

#include "executor/materialize/node.h"
#include "miscadmin.h"
#include "nodes/nodeFuncs.h"
#include "utils/lsyscache.h"
#include "utils/memutils.h"

/* What a build costs: to begin; for each row; and by its bytes. */
#define EFFORT_TO_BEGIN 2000
#define EFFORT_TO_PACK 24
#define EFFORT_TO_STORE 16
#define BYTES_AN_EFFORT 8
#define MOST_WIDTH 2000

/*
 * The scans may end just after a build.  Having waited for the cost of two, the
 * node has then taken half as long again as the plain plan.
 */
#define BUILDS_TO_WAIT 2

/* What a search adds to a row's cost; and to read its page from the file. */
#define EFFORT_TO_FIND 2
#define EFFORT_TO_READ 64

/* After a search that was slower than a plain scan, these many are plain. */
#define MOST_PLAIN_SCANS 1024
#define PLAIN_SCANS_A_LOSS 4

static bool
collect_parameters(Node *expr, Bitmapset **ids)
{
	if (expr == NULL)
		return false;
	if (IsA(expr, Param) && ((Param *) expr)->paramkind == PARAM_EXEC)
		*ids = bms_add_member(*ids, ((Param *) expr)->paramid);
	return expression_tree_walker(expr, collect_parameters, ids);
}

void
rtree_input_begin(RtreeMaterialize *node, int eflags)
{
	RtreeMaterializeInput *input = &node->input;
	PlanState *state = &node->css.ss.ps;
	Plan *child = linitial(((CustomScan *) state->plan)->custom_plans);
	TupleDesc columns = node->css.ss.ss_ScanTupleSlot->tts_tupleDescriptor;
	const Expr *key = rtree_strip_relabel(node->plan.key);

	input->child = ExecInitNode(
		child, state->state,
		eflags & ~(EXEC_FLAG_REWIND | EXEC_FLAG_BACKWARD | EXEC_FLAG_MARK));
	node->css.custom_ps = list_make1(input->child);
	if (IsA(key, Var))
		input->key_column = ((const Var *) key)->varattno - 1;
	else
	{
		input->key_column = columns->natts - 1;
		input->computed_key = ExecInitExpr(node->plan.key, state);
	}
	input->width = Min(child->plan_width, MOST_WIDTH);
	input->parameters = bms_copy(child->allParam);
	(void) collect_parameters((Node *) node->plan.key, &input->parameters);

	rtree_store_init(
		&input->store,
		ExecInitExtraTupleSlot(state->state, columns, &TTSOpsMinimalTuple),
		RTREE_ROWS_MEMORY);
	input->is_storing = node->plan.storing == RTREE_STORE_AT_ONCE;
	input->postgis.context = CurrentMemoryContext;
}

void
rtree_input_note_usage(RtreeMaterialize *node, Size transient)
{
	const RtreeMaterializeInput *input = &node->input;
	Size memory = MemoryContextMemAllocated(input->store.pages.context, false);
	int64 disk = input->store.pages.file_size;

	if (input->tree != NULL)
	{
		memory += MemoryContextMemAllocated(input->tree->pages.context, false);
		disk += input->tree->pages.file_size;
	}
	if (input->memo != NULL)
		memory += rtree_memo_size(input->memo);
	node->peak_memory = Max(node->peak_memory, memory + transient);
	node->peak_disk = Max(node->peak_disk, disk);
}

static void
restart_child(RtreeMaterializeInput *input)
{
	/* With changed parameters, the server does this when it is next read. */
	if (input->child_is_started && input->child->chgParam == NULL)
		ExecReScan(input->child);
	input->child_is_started = input->child_is_finished = false;
	input->child_is_stale = false;
	input->rows_read = 0;
}

/* For when the child's rows or their keys may have changed, and for the end. */
void
rtree_input_forget(RtreeMaterialize *node)
{
	RtreeMaterializeInput *input = &node->input;

	rtree_input_note_usage(node, 0);
	rtree_store_clear(&input->store);
	if (input->memo != NULL)
		rtree_memo_clear(input->memo);
	if (input->tree != NULL)
		rtree_memtree_clear(input->tree);
	input->is_storing = node->plan.storing == RTREE_STORE_AT_ONCE;
	input->rows_seen = input->rows_packed = input->effort = 0;
	input->child_is_stale = true;
	input->packed_end = 0;
	input->plain_scans_due = 0;
}

static void
compute_key(RtreeMaterialize *node)
{
	const RtreeMaterializeInput *input = &node->input;
	TupleTableSlot *slot = node->css.ss.ss_ScanTupleSlot;

	slot->tts_values[input->key_column] = ExecEvalExprSwitchContext(
		input->computed_key, node->css.ss.ps.ps_ExprContext,
		&slot->tts_isnull[input->key_column]);
}

void
rtree_input_need_key(RtreeMaterialize *node)
{
	if (node->input.computed_key != NULL && !node->input.is_storing)
		compute_key(node);
}

static void
store_row(RtreeMaterialize *node)
{
	RtreeMaterializeInput *input = &node->input;
	TupleTableSlot *slot = node->css.ss.ss_ScanTupleSlot;
	MemoryContext caller = MemoryContextSwitchTo(
		node->css.ss.ps.ps_ExprContext->ecxt_per_tuple_memory);

	if (input->computed_key != NULL)
		compute_key(node);
	rtree_address_to_tid(input->store.end, &slot->tts_tid);
	rtree_store_append(&input->store, slot);
	input->next = input->store.end;
	MemoryContextSwitchTo(caller);
}

static bool
read_child(RtreeMaterialize *node)
{
	RtreeMaterializeInput *input = &node->input;
	TupleTableSlot *slot = node->css.ss.ss_ScanTupleSlot;
	int ncolumns = slot->tts_tupleDescriptor->natts - 1;
	TupleTableSlot *row;

	if (input->child_is_finished)
		return false;
	input->child_is_started = true;
	row = ExecProcNode(input->child);
	if (TupIsNull(row))
	{
		input->child_is_finished = true;
		return false;
	}
	input->rows_read++;
	input->rows_seen = Max(input->rows_seen, input->rows_read);

	slot_getsomeattrs(row, ncolumns);
	ExecClearTuple(slot);
	for (int i = 0; i < ncolumns; i++)
	{
		slot->tts_values[i] = row->tts_values[i];
		slot->tts_isnull[i] = row->tts_isnull[i];
	}
	slot->tts_isnull[ncolumns] = true;
	ExecStoreVirtualTuple(slot);
	if (input->is_storing)
		store_row(node);
	return true;
}

bool
rtree_input_next(RtreeMaterialize *node)
{
	RtreeMaterializeInput *input = &node->input;

	CHECK_FOR_INTERRUPTS();
	ResetExprContext(node->css.ss.ps.ps_ExprContext);
	if (input->next < input->store.end)
		input->next = rtree_store_read(&input->store, input->next,
									   node->css.ss.ss_ScanTupleSlot);
	else if (!read_child(node))
		return false;
	input->effort += RTREE_EFFORT_ROW;
	return true;
}

RtreeMemtree *
rtree_input_tree(RtreeMaterialize *node)
{
	RtreeMaterializeInput *input = &node->input;
	const Node *key = (Node *) node->plan.key;
	SpatialClause parsed;
	MemoryContext caller;
	Expr *clause = node->plan.clause;

	if (input->tree != NULL)
		return input->tree;
	caller = MemoryContextSwitchTo(input->postgis.context);
	input->tree = rtree_memtree_create(node->plan.opclass, exprType(key),
									   exprCollation(key), RTREE_PAGES_MEMORY);

	/* Of PostGIS's conditions, only the operators on boxes ignore SRIDs. */
	if (rtree_opclass_is_postgis(rtree_opclass_by_oid(node->plan.opclass)) &&
		(node->plan.is_ordered || !is_opclause(clause) ||
		 rtree_parse_clause(clause, &parsed)))
		input->postgis.type = input->tree->input_type;
	MemoryContextSwitchTo(caller);
	return input->tree;
}

static void
note_srid(RtreeMaterializeInput *input, Datum key)
{
	Datum srid = rtree_postgis_call1(&input->postgis, POSTGIS_SRID, key);

	input->has_mixed_srids |=
		!input->srid.isnull &&
		DatumGetInt32(srid) != DatumGetInt32(input->srid.value);
	input->srid = (NullableDatum){srid, false};
}

static void
pack_row(RtreeMaterialize *node)
{
	RtreeMaterializeInput *input = &node->input;
	TupleTableSlot *slot = node->css.ss.ss_ScanTupleSlot;
	Datum key = slot->tts_values[input->key_column];
	bool isnull = slot->tts_isnull[input->key_column];
	MemoryContext caller = MemoryContextSwitchTo(
		node->css.ss.ps.ps_ExprContext->ecxt_per_tuple_memory);

	if (!isnull && OidIsValid(input->postgis.type))
	{
		/* Or else each of PostGIS's functions would make its own copy. */
		key = PointerGetDatum(PG_DETOAST_DATUM(key));
		note_srid(input, key);
	}
	rtree_memtree_add(input->tree, key, isnull, &slot->tts_tid);
	MemoryContextSwitchTo(caller);
}

static void
build_tree(RtreeMaterialize *node)
{
	RtreeMaterializeInput *input = &node->input;
	RtreeMemtree *tree = rtree_input_tree(node);
	int64 count = 0;

	/* The build needs the memory of the searches. */
	rtree_input_note_usage(node, 0);
	if (input->memo != NULL)
		rtree_memo_clear(input->memo);
	input->has_mixed_srids = false;
	input->srid.isnull = true;
	rtree_memtree_begin(tree, RTREE_SEARCH_MEMORY);
	for (; count < input->rows_seen && rtree_input_next(node); count++)
		pack_row(node);
	rtree_memtree_finish(tree);

	input->rows_packed = input->rows_seen = count;
	input->packed_end = input->next;
	input->next = 0;
	input->effort = 0;
	node->builds++;
	node->total_packed += count;
	rtree_input_note_usage(node, tree->build_memory);
}

static bool
is_build_due(const RtreeMaterialize *node)
{
	const RtreeMaterializeInput *input = &node->input;
	int each = EFFORT_TO_PACK + input->width / BYTES_AN_EFFORT +
			   (input->is_storing ? 0 : EFFORT_TO_STORE);

	if (!node->plan.expects_many_scans)
		each *= BUILDS_TO_WAIT;
	return input->rows_seen > input->rows_packed &&
		   input->effort >= EFFORT_TO_BEGIN + each * input->rows_seen;
}

bool
rtree_input_start(RtreeMaterialize *node)
{
	RtreeMaterializeInput *input = &node->input;
	bool builds = is_build_due(node);

	/* The child's present scan is of use only if all that it gave is stored. */
	if (input->child_is_stale || input->rows_read > input->store.count)
	{
		input->is_storing |=
			builds || (node->plan.storing == RTREE_STORE_ON_RESCAN &&
					   !input->child_is_stale);
		restart_child(input);
	}
	input->next = 0;
	if (builds)
		build_tree(node);

	if (input->plain_scans_due == 0)
		return input->rows_packed > 0;
	input->plain_scans_due--;
	return false;
}

bool
rtree_input_suits_srid(RtreeMaterialize *node, Datum argument)
{
	RtreeMaterializeInput *input = &node->input;

	if (input->srid.isnull)
		return true;
	return !input->has_mixed_srids &&
		   DatumGetInt32(
			   rtree_postgis_call1(&input->postgis, POSTGIS_SRID, argument)) ==
			   DatumGetInt32(input->srid.value);
}

void
rtree_input_skip_packed(RtreeMaterialize *node)
{
	node->input.next = node->input.packed_end;
	node->searches++;
}

/*
 * A search may be no help: the condition may hold nearly everywhere, or the
 * Filter may reject all the near rows.  Plain scans then dilute its loss.
 */
void
rtree_input_note_search(RtreeMaterialize *node, int64 fetched, int64 effort)
{
	RtreeMaterializeInput *input = &node->input;
	const RtreeTempPages *pages = &input->store.pages;
	int64 reads = 0;
	double search;
	double plain;

	if (likely(fetched * (EFFORT_TO_FIND + EFFORT_TO_READ) <=
			   input->rows_packed) ||
		fetched == 0)
		return;

	/* Rows in no order are fetched by address, and so read each page once. */
	if (node->plan.is_ordered && pages->nblocks > pages->max_slots)
		reads = fetched;
	search =
		(double) (fetched * EFFORT_TO_FIND + reads * EFFORT_TO_READ + effort);
	plain = (double) input->rows_packed * (double) effort / (double) fetched;
	if (search > plain)
		input->plain_scans_due = (int) Min(
			PLAIN_SCANS_A_LOSS * (search / plain - 1), MOST_PLAIN_SCANS);
}
