/*
 * quals.c
 *	  A scan's conditions: as a query on the index, and as tests on a row.
 *
 * A shape's clause keeps its place among the Filter's.  A policy's clause, or
 * one like ST_SRID(geom) = 4326, may be what keeps it from raising an error.
 */
#include "postgres.h"

#include "access/tableam.h"
#include "access/xact.h"
#include "executor/quals.h"
#include "executor/executor.h"
#include "executor/nodeIndexscan.h"
#include "nodes/makefuncs.h"
#include "nodes/nodeFuncs.h"
#include "spatial/predicate.h"
#include "utils/memutils.h"

typedef struct Shape
{
	RtreeShapeCondition *condition;
	ExprState *filter_before;
	ExprState *clause;
	ExprState *argument;
	ExprState *distance;
	ExprState *column; /* NULL for a plain column */
	AttrNumber attnum;
	bool needs_srid;
} Shape;

/* An index condition as the server evaluates it. */
typedef struct Key
{
	ScanKey scan_key;
	IndexRuntimeKeyInfo *runtime;
	int nruntime;
	Shape *shape; /* or NULL */
} Key;

struct RtreeQuals
{
	int nkeys;
	Key *keys;
	ScanKey scan_keys; /* for the search at hand */
	ExprState *recheck;
	int nshapes;
	Shape *shapes;
	ExprState *filter_after;
	bool needs_srid;
	bool has_sample;

	bool is_blunt;
	bool doubts_all; /* a shape's key is only PostGIS's box condition */
};

/* The server wants a key's column named by its place in the index. */
static Expr *
on_index_column(Expr *qual, int column)
{
	Var *var = makeVar(INDEX_VAR, column + 1, InvalidOid, -1, InvalidOid, 0);

	if (IsA(qual, OpExpr))
	{
		OpExpr *copy = palloc(sizeof(OpExpr));

		*copy = *(OpExpr *) qual;
		copy->args = list_make2(var, lsecond(copy->args));
		return (Expr *) copy;
	}
	if (IsA(qual, ScalarArrayOpExpr))
	{
		ScalarArrayOpExpr *copy = palloc(sizeof(ScalarArrayOpExpr));

		*copy = *(ScalarArrayOpExpr *) qual;
		copy->args = list_make2(var, lsecond(copy->args));
		return (Expr *) copy;
	}
	qual = copyObjectImpl(qual);
	castNode(NullTest, qual)->arg = (Expr *) var;
	return qual;
}

static void
begin_key(RtreeScanNode *node, int i, Key *key)
{
	Expr *qual = on_index_column(list_nth(node->plan.keys, i),
								 list_nth_int(node->plan.key_columns, i));
	int nkeys;

	ExecIndexBuildScanKeys(&node->css.ss.ps, node->index->file.rel,
						   list_make1(qual), false, &key->scan_key, &nkeys,
						   &key->runtime, &key->nruntime, NULL, NULL);
}

/* Compiles some of the Filter's clauses, unless that is all of them. */
static ExprState *
filter_between(PlanState *state, int from, int to)
{
	List *filter = state->plan->qual;

	if (from == to)
		return NULL;
	if (to - from == list_length(filter))
		return state->qual;
	return ExecInitQual(list_truncate(list_copy_tail(filter, from), to - from),
						state);
}

static void
begin_shape(RtreeScanNode *node, int i, Shape *shape)
{
	PlanState *state = &node->css.ss.ps;
	int position = list_nth_int(node->plan.shape_keys, i);
	Key *key = &node->conditions->keys[position];
	const OpExpr *qual = list_nth_node(OpExpr, node->plan.keys, position);
	Expr *clause = list_nth(node->plan.shapes, i);
	RtreePredicate predicate;

	if (!rtree_parse_predicate(clause, linitial(qual->args), &predicate))
		elog(ERROR, "could not recognize the shape condition of an rtree scan");

	key->shape = shape;
	shape->condition = rtree_shape_create(
		node->plan.index, &node->index->column[key->scan_key->sk_attno - 1],
		&predicate, key->scan_key);
	shape->clause = ExecInitQual(list_make1(clause), state);
	shape->argument = ExecInitExpr(predicate.argument, state);
	shape->distance = ExecInitExpr(predicate.distance, state);
	if (IsA(predicate.column, Var))
		shape->attnum = ((Var *) predicate.column)->varattno;
	else
		shape->column = ExecInitExpr(predicate.column, state);
	shape->needs_srid = rtree_shape_needs_srid(shape->condition);
}

void
rtree_quals_begin(RtreeScanNode *node)
{
	PlanState *state = &node->css.ss.ps;
	RtreeQuals *conditions = palloc0(sizeof(RtreeQuals));
	int place = 0;

	node->conditions = conditions;
	conditions->nkeys = list_length(node->plan.keys);
	conditions->keys = palloc0(conditions->nkeys * sizeof(Key));
	conditions->scan_keys = palloc(conditions->nkeys * sizeof(ScanKeyData));
	for (int i = 0; i < conditions->nkeys; i++)
		begin_key(node, i, &conditions->keys[i]);
	conditions->recheck = ExecInitQual(node->plan.rechecks, state);

	conditions->nshapes = list_length(node->plan.shapes);
	conditions->shapes = palloc0(conditions->nshapes * sizeof(Shape));
	for (int i = 0; i < conditions->nshapes; i++)
	{
		Shape *shape = &conditions->shapes[i];
		int next_place = list_nth_int(node->plan.shape_places, i);

		begin_shape(node, i, shape);
		shape->filter_before = filter_between(state, place, next_place);
		conditions->needs_srid |= shape->needs_srid;
		place = next_place;
	}
	conditions->filter_after =
		filter_between(state, place, list_length(state->plan->qual));

	/* Another transaction may use a standby's snapshot after a promotion. */
	rtree_query_init(&node->query, node->index, conditions->nkeys);
	node->query.skips_dead = !TransactionStartedDuringRecovery() &&
							 !state->state->es_snapshot->takenDuringRecovery;
}

static void
evaluate_key(RtreeScanNode *node, int i)
{
	RtreeQuals *conditions = node->conditions;
	Key *key = &conditions->keys[i];

	ExecIndexEvalRuntimeKeys(node->search_econtext, key->runtime,
							 key->nruntime);
	conditions->scan_keys[i] = *key->scan_key;
	if (key->shape != NULL)
	{
		rtree_shape_give_up(key->shape->condition);
		conditions->doubts_all = true;
	}
}

/* Unlike the server, this leaves a stored argument where it is. */
static bool
aim_shape(RtreeScanNode *node, Key *key, ScanKey scan_key)
{
	const Shape *shape = key->shape;
	double distance = 0;
	bool isnull;
	Datum argument =
		ExecEvalExpr(shape->argument, node->search_econtext, &isnull);

	if (!isnull && shape->distance != NULL)
		distance = DatumGetFloat8(
			ExecEvalExpr(shape->distance, node->search_econtext, &isnull));
	scan_key->sk_attno = key->scan_key->sk_attno;
	return !isnull &&
		   rtree_shape_aim(shape->condition, argument, distance, scan_key);
}

/* Returns whether there were any. */
static bool
replace_unfit_shapes(RtreeScanNode *node)
{
	RtreeQuals *conditions = node->conditions;
	bool found = false;

	for (int i = 0; i < conditions->nkeys; i++)
	{
		if ((conditions->scan_keys[i].sk_flags & SK_RTREE_SOURCE) &&
			rtree_shape_is_unfit(conditions->keys[i].shape->condition))
		{
			evaluate_key(node, i);
			found = true;
		}
	}
	return found;
}

void
rtree_quals_start(RtreeScanNode *node)
{
	RtreeQuals *conditions = node->conditions;
	MemoryContext caller;

	ResetExprContext(node->search_econtext);
	caller =
		MemoryContextSwitchTo(node->search_econtext->ecxt_per_tuple_memory);
	conditions->doubts_all = false;
	for (int i = 0; i < conditions->nkeys; i++)
	{
		Key *key = &conditions->keys[i];

		if (key->shape == NULL ||
			!aim_shape(node, key, &conditions->scan_keys[i]))
			evaluate_key(node, i);
	}
	do
		rtree_query_prepare(&node->query, conditions->scan_keys);
	while (unlikely(replace_unfit_shapes(node)));
	MemoryContextSwitchTo(caller);

	conditions->is_blunt = false;
	for (int i = 0; i < conditions->nshapes; i++)
		conditions->is_blunt |=
			rtree_shape_is_waiting(conditions->shapes[i].condition);
}

bool
rtree_quals_are_blunt(const RtreeScanNode *node)
{
	return node->conditions->is_blunt;
}

int
rtree_quals_patience(const RtreeScanNode *node)
{
	const RtreeQuals *conditions = node->conditions;
	int patience = INT_MAX;

	for (int i = 0; i < conditions->nshapes; i++)
		patience = Min(patience,
					   rtree_shape_patience(conditions->shapes[i].condition));
	return patience;
}

void
rtree_quals_sharpen(RtreeScanNode *node)
{
	RtreeQuals *conditions = node->conditions;

	for (int i = 0; i < conditions->nshapes; i++)
	{
		if (rtree_shape_is_waiting(conditions->shapes[i].condition))
			rtree_shape_sharpen(conditions->shapes[i].condition);
	}
	conditions->is_blunt = false;
}

bool
rtree_quals_need_rows(const RtreeScanNode *node)
{
	return node->conditions->needs_srid || node->conditions->doubts_all;
}

static inline bool
passes_filter(RtreeScanNode *node, ExprState *filter)
{
	if (filter == NULL || ExecQual(filter, node->css.ss.ps.ps_ExprContext))
		return true;
	InstrCountFiltered1(node, 1);
	return false;
}

/* This and the next run in the per-tuple memory. */
static inline Datum
column_value(RtreeScanNode *node, const Shape *shape, bool *isnull)
{
	if (shape->column != NULL)
		return ExecEvalExpr(shape->column, node->css.ss.ps.ps_ExprContext,
							isnull);
	return slot_getattr(node->css.ss.ss_ScanTupleSlot, shape->attnum, isnull);
}

static RtVerdict
judge_row(RtreeScanNode *node, const Shape *shape, bool needs_recheck)
{
	TupleTableSlot *slot = node->css.ss.ss_ScanTupleSlot;
	RtreeOrigin origin = {node->css.ss.ss_currentRelation,
						  ((HeapTupleTableSlot *) slot)->tuple, shape->attnum};
	bool isnull;
	Datum value = column_value(node, shape, &isnull);

	if (isnull)
		return RT_NO;
	if (!needs_recheck)
		return rtree_shape_has_srid(shape->condition, value) ? RT_YES
															 : RT_MAYBE;
	return rtree_shape_judge(shape->condition, value,
							 shape->column == NULL ? &origin : NULL);
}

static pg_noinline bool
passes_shape(RtreeScanNode *node, const Shape *shape, bool needs_recheck)
{
	ExprContext *econtext = node->css.ss.ps.ps_ExprContext;
	MemoryContext caller =
		MemoryContextSwitchTo(econtext->ecxt_per_tuple_memory);
	RtVerdict verdict = judge_row(node, shape, needs_recheck);

	MemoryContextSwitchTo(caller);
	if (verdict != RT_MAYBE)
		return verdict == RT_YES;
	node->postgis_calls++;
	return ExecQual(shape->clause, econtext);
}

bool
rtree_quals_pass(RtreeScanNode *node, bool needs_recheck)
{
	const RtreeQuals *conditions = node->conditions;
	ExprContext *econtext = node->css.ss.ps.ps_ExprContext;

	ResetExprContext(econtext);
	econtext->ecxt_scantuple = node->css.ss.ss_ScanTupleSlot;
	needs_recheck |= conditions->doubts_all;
	if (!needs_recheck)
		rtree_count_settled(node);
	else
	{
		rtree_count_tested(node);
		if (!ExecQual(conditions->recheck, econtext))
			return false;
	}

	for (int i = 0; i < conditions->nshapes; i++)
	{
		const Shape *shape = &conditions->shapes[i];

		if (!passes_filter(node, shape->filter_before))
			return false;
		if ((needs_recheck || shape->needs_srid) &&
			!passes_shape(node, shape, needs_recheck))
			return false;
	}
	return passes_filter(node, conditions->filter_after);
}

bool
rtree_quals_want_sample(const RtreeScanNode *node)
{
	return node->conditions->needs_srid && !node->conditions->has_sample;
}

/* An index's expression has been computed for every row, so it can't fail. */
void
rtree_quals_sample(RtreeScanNode *node, const RtreeItem *items, int count)
{
	RtreeQuals *conditions = node->conditions;
	ScanState *scan = &node->css.ss;
	ExprContext *econtext = scan->ps.ps_ExprContext;
	MemoryContext caller =
		MemoryContextSwitchTo(econtext->ecxt_per_tuple_memory);
	IndexFetchTableData *fetch =
		table_index_fetch_begin(scan->ss_currentRelation);

	for (int i = 0; i < count && !conditions->has_sample; i++)
	{
		ItemPointerData tid;
		bool call_again = false;

		ItemPointerSet(&tid, rtree_item_block(items[i]),
					   rtree_item_offset(items[i]));
		conditions->has_sample =
			table_index_fetch_tuple(fetch, &tid, scan->ps.state->es_snapshot,
									scan->ss_ScanTupleSlot, &call_again, NULL);
	}

	econtext->ecxt_scantuple = scan->ss_ScanTupleSlot;
	for (int i = 0; i < conditions->nshapes && conditions->has_sample; i++)
	{
		const Shape *shape = &conditions->shapes[i];
		bool isnull;
		Datum value = column_value(node, shape, &isnull);

		if (shape->needs_srid && !isnull)
			rtree_shape_sample(shape->condition, value);
	}
	ExecClearTuple(scan->ss_ScanTupleSlot);
	table_index_fetch_end(fetch);
	MemoryContextSwitchTo(caller);
}

/* The caller evaluates the whole Filter afterwards. */
bool
rtree_quals_recheck(RtreeScanNode *node, TupleTableSlot *slot)
{
	const RtreeQuals *conditions = node->conditions;
	ExprContext *econtext = node->css.ss.ps.ps_ExprContext;
	bool passes;

	econtext->ecxt_scantuple = slot;
	passes = ExecQual(conditions->recheck, econtext);
	for (int i = 0; passes && i < conditions->nshapes; i++)
		passes = ExecQual(conditions->shapes[i].filter_before, econtext) &&
				 ExecQual(conditions->shapes[i].clause, econtext);
	return passes;
}
