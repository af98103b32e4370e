/*
 * quals.c
 *	  A scan's conditions: as a query on the index, and as tests on a row.
 *
 * A shape's clause keeps its position among the Filter's.  A policy's clause,
 * or one like ST_SRID(geom) = 4326, may be what keeps it from raising an error.
 */
#include "postgres.h"

#include "executor/instrument.h"
#include "executor/quals.h"
#include "executor/bool_key.h"
#include "executor/executor.h"
#include "executor/nodeIndexscan.h"
#include "executor/shape_key.h"
#include "nodes/makefuncs.h"
#include "nodes/nodeFuncs.h"
#include "utils/memutils.h"

typedef struct Shape
{
	RtreeBoolKey *bool_key; /* if this is set, the next is unused */
	RtreeShapeKey key;
	ExprState *filter_before;
	ExprState *clause;
	ExprState *argument;
	ExprState *limit;
	ExprState *column; /* NULL for a plain column */
	AttrNumber attnum;
	bool needs_srid; /* even a row that its key has settled must show it */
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
	ScanState *scan;
	const RtreeIndex *index;
	int nkeys;
	Key *keys;
	ScanKey scan_keys; /* for the search at hand */
	ExprState *recheck;
	int nshapes;
	Shape *shapes;
	ExprState *filter_after;
	bool needs_srid;
	int64 rows_seen;
	int64 postgis_calls;

	bool is_box_only;
	bool rechecks_all; /* a shape's key is only PostGIS's box condition */
};

/* The server wants a key's column named by its number in the index. */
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
begin_key(RtreeQuals *quals, const RtreeQualLists *lists, int i, Key *key)
{
	Expr *qual = on_index_column(list_nth(lists->keys, i),
								 list_nth_int(lists->key_columns, i));
	int nkeys;

	ExecIndexBuildScanKeys(&quals->scan->ps, quals->index->file.rel,
						   list_make1(qual), false, &key->scan_key, &nkeys,
						   &key->runtime, &key->nruntime, NULL, NULL);
	if (key->nruntime == 0)
		key->scan_key->sk_flags |= SK_RTREE_CONSTANT;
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
begin_predicate(RtreeQuals *quals, Key *key, const Expr *column, Expr *clause)
{
	PlanState *state = &quals->scan->ps;
	Shape *shape = key->shape;
	SpatialClause parsed;
	int side = rtree_parse_clause(clause, &parsed)
				   ? rtree_clause_side(&parsed, column)
				   : -1;

	if (side < 0 || !rtree_clause_is_refinable(&parsed))
		elog(ERROR, "could not recognize the shape condition of an rtree scan");

	rtree_shape_key_init(&shape->key, RelationGetRelid(quals->index->file.rel),
						 &quals->index->column[key->scan_key->sk_attno - 1],
						 key->scan_key, &parsed, side);
	shape->argument = ExecInitExpr(parsed.arg[!side], state);
	shape->limit = ExecInitExpr(parsed.limit, state);
}

static void
begin_shape(RtreeQuals *quals, const RtreeQualLists *lists, int i, Shape *shape)
{
	PlanState *state = &quals->scan->ps;
	int position = list_nth_int(lists->shape_keys, i);
	Key *key = &quals->keys[position];
	Expr *qual = list_nth(lists->keys, position);
	Expr *clause = list_nth(lists->shapes, i);
	Expr *column = rtree_strip_relabel(
		IsA(qual, NullTest) ? ((NullTest *) qual)->arg
							: linitial(castNode(OpExpr, qual)->args));

	key->shape = shape;
	if (IsA(qual, NullTest))
		shape->bool_key =
			rtree_bool_key_create(quals->scan, quals->index,
								  key->scan_key->sk_attno - 1, column, clause);
	else
		begin_predicate(quals, key, column, clause);
	shape->clause = ExecInitQual(list_make1(clause), state);
	if (IsA(column, Var))
		shape->attnum = ((Var *) column)->varattno;
	else
		shape->column = ExecInitExpr(column, state);
	shape->needs_srid = rtree_column_typmod(column).srid == 0;
}

RtreeQuals *
rtree_quals_create(ScanState *scan, const RtreeIndex *index,
				   const RtreeQualLists *lists)
{
	PlanState *state = &scan->ps;
	RtreeQuals *quals = palloc0(sizeof(RtreeQuals));
	int position = 0;

	quals->scan = scan;
	quals->index = index;
	quals->nkeys = list_length(lists->keys);
	quals->keys = palloc0(quals->nkeys * sizeof(Key));
	quals->scan_keys = palloc(quals->nkeys * sizeof(ScanKeyData));
	for (int i = 0; i < quals->nkeys; i++)
		begin_key(quals, lists, i, &quals->keys[i]);
	quals->recheck = ExecInitQual(lists->rechecks, state);

	quals->nshapes = list_length(lists->shapes);
	quals->shapes = palloc0(quals->nshapes * sizeof(Shape));
	for (int i = 0; i < quals->nshapes; i++)
	{
		Shape *shape = &quals->shapes[i];
		int next = list_nth_int(lists->shape_places, i);

		begin_shape(quals, lists, i, shape);
		shape->filter_before = filter_between(state, position, next);
		quals->needs_srid |= shape->needs_srid;
		position = next;
	}
	quals->filter_after =
		filter_between(state, position, list_length(state->plan->qual));
	return quals;
}

static void
evaluate_key(RtreeQuals *quals, ExprContext *econtext, int i)
{
	Key *key = &quals->keys[i];

	ExecIndexEvalRuntimeKeys(econtext, key->runtime, key->nruntime);
	quals->scan_keys[i] = *key->scan_key;
	if (key->shape != NULL)
	{
		key->shape->key.state = RTREE_SHAPE_UNBOUND;
		quals->rechecks_all = true;
	}
}

/* Unlike the server, this leaves a stored argument where it is. */
static bool
bind_shape(ExprContext *econtext, Shape *shape, ScanKey scan_key)
{
	double limit = 0;
	bool isnull;
	Datum argument = ExecEvalExpr(shape->argument, econtext, &isnull);

	if (!isnull && shape->limit != NULL)
		limit = DatumGetFloat8(ExecEvalExpr(shape->limit, econtext, &isnull));
	if (!isnull)
		rtree_shape_key_bind(&shape->key, argument, limit, scan_key);
	return !isnull;
}

/* Returns whether there were any. */
static bool
replace_unfit_shapes(RtreeQuals *quals, ExprContext *econtext)
{
	bool found = false;

	for (int i = 0; i < quals->nkeys; i++)
	{
		const Shape *shape = quals->keys[i].shape;

		if (shape != NULL && shape->bool_key == NULL &&
			shape->key.state == RTREE_SHAPE_UNFIT)
		{
			evaluate_key(quals, econtext, i);
			found = true;
		}
	}
	return found;
}

/* INT_MAX if the shape has nothing to prepare. */
static inline int
prepare_threshold(const Shape *shape)
{
	if (shape->bool_key != NULL)
		return rtree_bool_key_prepare_threshold(shape->bool_key);
	return rtree_shape_key_is_box_only(&shape->key)
			   ? shape->key.predicate->prepare_threshold
			   : INT_MAX;
}

void
rtree_quals_bind(RtreeQuals *quals, ExprContext *econtext, RtreeQuery *query)
{
	MemoryContext caller;

	ResetExprContext(econtext);
	caller = MemoryContextSwitchTo(econtext->ecxt_per_tuple_memory);
	quals->rechecks_all = false;
	for (int i = 0; i < quals->nkeys; i++)
	{
		Key *key = &quals->keys[i];

		if (key->shape != NULL && key->shape->bool_key != NULL)
			rtree_bool_key_bind(key->shape->bool_key, econtext,
								&quals->scan_keys[i]);
		else if (key->shape == NULL ||
				 !bind_shape(econtext, key->shape, &quals->scan_keys[i]))
			evaluate_key(quals, econtext, i);
	}
	do
		rtree_query_prepare(query, quals->scan_keys);
	while (unlikely(replace_unfit_shapes(quals, econtext)));
	MemoryContextSwitchTo(caller);

	quals->is_box_only = rtree_quals_prepare_threshold(quals) < INT_MAX;
}

bool
rtree_quals_are_box_only(const RtreeQuals *quals)
{
	return quals->is_box_only;
}

int
rtree_quals_prepare_threshold(const RtreeQuals *quals)
{
	int threshold = INT_MAX;

	for (int i = 0; i < quals->nshapes; i++)
	{
		int own = prepare_threshold(&quals->shapes[i]);

		threshold = Min(threshold, own);
	}
	return threshold;
}

void
rtree_quals_prepare(RtreeQuals *quals)
{
	for (int i = 0; i < quals->nshapes; i++)
	{
		if (quals->shapes[i].bool_key != NULL)
			rtree_bool_key_prepare(quals->shapes[i].bool_key);
		else if (rtree_shape_key_is_box_only(&quals->shapes[i].key))
			rtree_shape_key_prepare(&quals->shapes[i].key);
	}
	quals->is_box_only = false;
}

bool
rtree_quals_need_rows(const RtreeQuals *quals)
{
	return quals->needs_srid || quals->rechecks_all;
}

static inline bool
passes_filter(RtreeQuals *quals, ExprState *filter)
{
	if (filter == NULL || ExecQual(filter, quals->scan->ps.ps_ExprContext))
		return true;
	InstrCountFiltered1(quals->scan, 1);
	return false;
}

/* Runs in the per-tuple memory. */
static RtVerdict
test_value(ScanState *scan, const Shape *shape, bool needs_recheck)
{
	SpatialPredicate *predicate = shape->key.predicate;
	TupleTableSlot *slot = scan->ss_ScanTupleSlot;
	RtreeOrigin origin = {.table = scan->ss_currentRelation,
						  .tuple = ((HeapTupleTableSlot *) slot)->tuple,
						  .attnum = shape->attnum};
	bool isnull;
	Datum value =
		shape->column != NULL
			? ExecEvalExpr(shape->column, scan->ps.ps_ExprContext, &isnull)
			: slot_getattr(slot, shape->attnum, &isnull);
	int32 srid;

	if (shape->bool_key != NULL)
		return rtree_bool_key_test(
			shape->bool_key, (NullableDatum){value, isnull},
			shape->column == NULL ? &origin : NULL, needs_recheck);
	if (isnull)
		return RT_NO;
	if (shape->key.state != RTREE_SHAPE_BOUND)
		return RT_MAYBE;
	if (needs_recheck)
		return rtree_predicate_test_value(
			predicate, value, shape->column == NULL ? &origin : NULL);
	srid = DatumGetInt32(
		rtree_postgis_call1(&predicate->postgis, POSTGIS_SRID, value));
	return srid == rtree_predicate_srid(predicate) ? RT_YES : RT_MAYBE;
}

static pg_noinline bool
passes_shape(RtreeQuals *quals, const Shape *shape, bool needs_recheck)
{
	ExprContext *econtext = quals->scan->ps.ps_ExprContext;
	MemoryContext caller =
		MemoryContextSwitchTo(econtext->ecxt_per_tuple_memory);
	RtVerdict verdict = test_value(quals->scan, shape, needs_recheck);

	MemoryContextSwitchTo(caller);
	if (verdict != RT_MAYBE)
		return verdict == RT_YES;
	quals->postgis_calls++;
	return ExecQual(shape->clause, econtext);
}

static inline bool
passes_all(RtreeQuals *quals, bool needs_recheck)
{
	if (needs_recheck &&
		!ExecQual(quals->recheck, quals->scan->ps.ps_ExprContext))
		return false;
	for (int i = 0; i < quals->nshapes; i++)
	{
		const Shape *shape = &quals->shapes[i];

		if (!passes_filter(quals, shape->filter_before))
			return false;
		if ((needs_recheck || shape->needs_srid) &&
			!passes_shape(quals, shape, needs_recheck))
			return false;
	}
	return passes_filter(quals, quals->filter_after);
}

bool
rtree_quals_pass(RtreeQuals *quals, bool needs_recheck)
{
	ScanState *scan = quals->scan;
	int64 postgis_calls = quals->postgis_calls;
	bool passes;

	ResetExprContext(scan->ps.ps_ExprContext);
	scan->ps.ps_ExprContext->ecxt_scantuple = scan->ss_ScanTupleSlot;
	needs_recheck |= quals->rechecks_all;
	quals->rows_seen++;
	passes = passes_all(quals, needs_recheck);

	if (likely(scan->ps.instrument == NULL))
		return passes;
	if (needs_recheck || scan->ps.qual != NULL ||
		quals->postgis_calls > postgis_calls)
		rtree_count_tested(scan);
	else
		rtree_count_settled(scan);
	return passes;
}

bool
rtree_quals_pass_as_written(RtreeQuals *quals)
{
	ExprContext *econtext = quals->scan->ps.ps_ExprContext;
	bool passes;

	ResetExprContext(econtext);
	econtext->ecxt_scantuple = quals->scan->ss_ScanTupleSlot;
	rtree_count_tested(quals->scan);
	passes = ExecQual(quals->recheck, econtext);
	for (int i = 0; passes && i < quals->nshapes; i++)
	{
		passes = passes_filter(quals, quals->shapes[i].filter_before);
		quals->postgis_calls += passes;
		passes = passes && ExecQual(quals->shapes[i].clause, econtext);
	}
	return passes && passes_filter(quals, quals->filter_after);
}

int64
rtree_quals_rows_seen(const RtreeQuals *quals)
{
	return quals->rows_seen;
}

int64
rtree_quals_postgis_calls(const RtreeQuals *quals)
{
	return quals->postgis_calls;
}

/* The caller evaluates the whole Filter afterwards. */
bool
rtree_quals_recheck(RtreeQuals *quals, TupleTableSlot *slot)
{
	ExprContext *econtext = quals->scan->ps.ps_ExprContext;
	bool passes;

	econtext->ecxt_scantuple = slot;
	passes = ExecQual(quals->recheck, econtext);
	for (int i = 0; passes && i < quals->nshapes; i++)
		passes = ExecQual(quals->shapes[i].filter_before, econtext) &&
				 ExecQual(quals->shapes[i].clause, econtext);
	return passes;
}
