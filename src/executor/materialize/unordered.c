/*
 * unordered.c
 *	  One scan's rows under a spatial condition: the tree's, then the rest.
 *
 * Matches are fetched in batches, by address.  So a page of rows is read once a
 * batch, and a scan with few matches has them in the plain plan's order.
 */
#include "postgres.h"

#include "catalog/pg_type.h"
#include "executor/materialize/node.h"
#include "executor/shape_key.h"
#include "miscadmin.h"
#include "nodes/nodeFuncs.h"
#include "optimizer/clauses.h"
#include "optimizer/optimizer.h"
#include "tree/search/search.h"
#include "utils/lsyscache.h"
#include "utils/memutils.h"

#define ST_SORT sort_matches
#define ST_ELEMENT_TYPE uint64
#define ST_COMPARE(a, b) ((*(a) > *(b)) - (*(a) < *(b)))
#define ST_CHECK_FOR_INTERRUPTS
#define ST_SCOPE static
#define ST_DEFINE
#include "lib/sort_template.h"

/* The first batch is small, so that a scan that ends early wastes little. */
#define FIRST_BATCH 256
#define BATCH_GROWTH 8

/* A match is a row's address, which is aligned, and this. */
#define NEEDS_RECHECK UINT64CONST(1)

typedef struct Unordered
{
	/* The Filter's clauses keep their places around the condition. */
	ExprState *before;
	ExprState *clause;
	ExprState *after;
	ExprState *gate; /* those before it that read no row */
	int clause_effort;

	SpatialClause parsed;
	bool is_refinable;
	ExprState *limit;
	ExprState *operand;

	/* These wait for the first search. */
	ScanKeyData box_key;
	RtreeShapeKey shape;
	RtreeQuery query;
	RtreeSearch search;
	uint64 *matches;
	int room;

	/* For the scan at hand. */
	bool is_searching;
	bool has_shape;
	int batch_size;
	int count;
	int next;
	int64 found;
	int64 fetched;
	int64 effort;
} Unordered;

static ExprState *
compile_filter(PlanState *state, List *clauses)
{
	if (list_length(clauses) == list_length(state->plan->qual))
		return state->qual;
	return ExecInitQual(clauses, state);
}

static List *
clauses_without_row(const List *clauses)
{
	List *result = NIL;
	ListCell *cell;

	foreach (cell, clauses)
	{
		Node *clause = lfirst(cell);

		if (!contain_subplans(clause) && !contain_var_clause(clause) &&
			!contain_volatile_functions(clause))
			result = lappend(result, clause);
	}
	return result;
}

/* The limit of a function that the parser doesn't know, like ST_3DDWithin. */
static Expr *
third_operand(const Expr *clause)
{
	const List *args =
		IsA(clause, FuncExpr) ? ((FuncExpr *) clause)->args : NIL;

	return list_length(args) > 2 && exprType(lthird(args)) == FLOAT8OID
			   ? lthird(args)
			   : NULL;
}

static void
begin_rows(RtreeMaterialize *node)
{
	const RtreeMaterializePlan *plan = &node->plan;
	PlanState *state = &node->css.ss.ps;
	List *filter = state->plan->qual;
	List *before = list_truncate(list_copy(filter), plan->position);
	Unordered *rows = palloc0(sizeof(Unordered));

	rows->before = compile_filter(state, before);
	rows->after = compile_filter(state, list_copy_tail(filter, plan->position));
	rows->gate = ExecInitQual(clauses_without_row(before), state);
	rows->clause = ExecInitQual(
		list_make1(rtree_materialize_rewrite(node, plan->clause)), state);
	rows->operand =
		ExecInitExpr(rtree_materialize_rewrite(node, plan->operand), state);

	rows->clause_effort =
		is_opclause(plan->clause) ? 0 : RTREE_EFFORT_PREDICATE;
	if (rtree_parse_clause(plan->clause, &rows->parsed) &&
		rows->parsed.space != SPATIAL_BUILT_IN)
	{
		rows->is_refinable = rtree_clause_is_refinable(&rows->parsed);
		rows->limit = ExecInitExpr(rows->parsed.limit, state);
	}
	else
		rows->limit = ExecInitExpr(third_operand(plan->clause), state);
	if (rows->parsed.space == SPATIAL_GEODETIC ||
		(rows->limit != NULL && rows->parsed.space != SPATIAL_BUILT_IN))
		rows->clause_effort = rtree_distance_effort(node);
	node->method_state = rows;
}

static void
begin_searches(RtreeMaterialize *node, Unordered *rows)
{
	RtreeMemtree *tree = node->input.tree;
	MemoryContext caller = MemoryContextSwitchTo(GetMemoryChunkContext(rows));
	int strategy;
	Oid left_type;
	Oid right_type;

	get_op_opfamily_properties(node->plan.opno, tree->index.column[0].opfamily,
							   false, &strategy, &left_type, &right_type);
	ScanKeyEntryInitialize(&rows->box_key, 0, 1, strategy, right_type,
						   exprInputCollation((Node *) node->plan.clause),
						   get_opcode(node->plan.opno), 0);
	if (rows->is_refinable)
	{
		node->input.memo = rtree_memo_create(RTREE_SEARCH_MEMORY / 4 * 3);
		rtree_shape_key_init(&rows->shape, InvalidOid, &tree->index.column[0],
							 &rows->box_key, &rows->parsed, node->plan.side);
	}
	rtree_query_init(&rows->query, &tree->index.keys, 1);
	rtree_search_init(&rows->search, &rows->query, &tree->source);
	rows->room = FIRST_BATCH + RTREE_MAX_SLOTS;
	rows->matches = palloc(rows->room * sizeof(uint64));
	MemoryContextSwitchTo(caller);
}

static bool
prepare_by_shape(RtreeMaterialize *node, Unordered *rows, Datum argument,
				 double limit)
{
	ScanKeyData key = {0};

	rtree_shape_key_describe_values(
		&rows->shape, node->input.srid,
		(node->input.tree->kinds & RT_KIND_BIT(RT_KIND_EMPTY)) != 0);
	rtree_shape_key_bind(&rows->shape, argument, limit, &key);
	rtree_query_prepare(&rows->query, &key);
	return rows->shape.state != RTREE_SHAPE_UNFIT;
}

static void
prepare_by_box(RtreeMaterialize *node, Unordered *rows)
{
	ScanKey key = &rows->box_key;
	bool isnull;

	key->sk_argument =
		ExecEvalExpr(rows->operand, node->scan_econtext, &isnull);
	key->sk_flags = isnull ? SK_ISNULL : 0;
	if (!isnull && get_typlen(key->sk_subtype) == -1)
		key->sk_argument = PointerGetDatum(PG_DETOAST_DATUM(key->sk_argument));
	rtree_query_prepare(&rows->query, key);
}

/*
 * Returns false to have the packed rows tested one by one.  That is how PostGIS
 * gets to refuse an SRID or a limit, at the row where the plain plan would.
 */
static bool
start_search(RtreeMaterialize *node, Unordered *rows)
{
	ExprContext *econtext = node->scan_econtext;
	NullableDatum argument;
	bool limit_is_null = false;
	double limit = 0;

	if (!ExecQual(rows->gate, econtext))
		return true;
	argument = rtree_materialize_argument(node);
	if (argument.isnull)
		return true;
	if (!rtree_input_suits_srid(node, argument.value))
		return false;
	if (rows->limit != NULL)
	{
		Datum value = ExecEvalExpr(rows->limit, econtext, &limit_is_null);

		if (limit_is_null)
			return true;
		limit = DatumGetFloat8(value);
	}
	if (limit < 0)
		return false;

	if (rows->matches == NULL)
		begin_searches(node, rows);
	rows->has_shape = rows->is_refinable &&
					  prepare_by_shape(node, rows, argument.value, limit);
	if (!rows->has_shape)
		prepare_by_box(node, rows);
	rtree_search_start(&rows->search, RTREE_ROOT_LINK);
	rows->is_searching = true;
	rows->batch_size = FIRST_BATCH;
	return true;
}

static void
start_rows(RtreeMaterialize *node)
{
	Unordered *rows = node->method_state;
	MemoryContext caller;

	rows->is_searching = false;
	rows->count = rows->next = 0;
	rows->found = rows->fetched = rows->effort = 0;
	if (!rtree_input_start(node))
		return;
	caller = MemoryContextSwitchTo(node->scan_econtext->ecxt_per_tuple_memory);
	if (start_search(node, rows))
		rtree_input_skip_packed(node);
	MemoryContextSwitchTo(caller);
}

static void
take_matches(Unordered *rows, const RtreeNode *leaf,
			 const RtreeMatches *matches)
{
	for (uint32 groups = matches->groups; groups != 0;)
	{
		int group = rt_next_lane(&groups);
		uint32 recheck =
			rows->has_shape ? matches->recheck[group] : RT_ALL_LANES;

		for (uint32 lanes = matches->lanes[group]; lanes != 0;)
		{
			int lane = rt_next_lane(&lanes);
			int slot = group * RT_LANES + lane;

			rows->matches[rows->count++] =
				rtree_address_of(rtree_slot_block(leaf, slot),
								 rtree_slot_position(leaf, slot)) |
				((recheck >> lane) & NEEDS_RECHECK);
		}
	}
}

static void
fill_batch(RtreeMaterialize *node, Unordered *rows)
{
	MemoryContext caller =
		MemoryContextSwitchTo(node->scan_econtext->ecxt_per_tuple_memory);
	Size most = Min(RTREE_SEARCH_MEMORY / 4, MaxAllocSize / 2) / sizeof(uint64);
	RtreeMatches matches;
	RtreeNode leaf;

	rows->count = rows->next = 0;
	while (rows->is_searching && rows->count < rows->batch_size)
	{
		int count;

		rows->is_searching = rtree_search_next(&rows->search, &leaf, &matches);
		if (!rows->is_searching)
			break;
		count = rtree_count_matches(&matches);
		if (rows->has_shape && rtree_shape_key_is_box_only(&rows->shape) &&
			rows->found + count > rows->shape.predicate->prepare_threshold)
		{
			rtree_shape_key_prepare(&rows->shape);
			rtree_search_reconsider(&rows->search, rows->found == 0);
			continue;
		}
		if (rows->count + count > rows->room)
		{
			rows->room =
				Min(2 * rows->room, rows->batch_size + RTREE_MAX_SLOTS);
			rows->matches =
				repalloc(rows->matches, rows->room * sizeof(uint64));
		}
		take_matches(rows, &leaf, &matches);
		rows->found += count;
	}
	sort_matches(rows->matches, rows->count);
	rows->batch_size = (int) Min((Size) rows->batch_size * BATCH_GROWTH, most);
	MemoryContextSwitchTo(caller);
}

static bool
passes_as_written(RtreeMaterialize *node, const Unordered *rows)
{
	rtree_input_need_key(node);
	(void) rtree_materialize_argument(node);
	return ExecQual(rows->clause, node->css.ss.ps.ps_ExprContext);
}

static bool
passes_recheck(RtreeMaterialize *node, const Unordered *rows,
			   RtreeRowAddress address)
{
	RtreeOrigin origin = {.memo = node->input.memo, .number = address};
	const TupleTableSlot *slot = node->css.ss.ss_ScanTupleSlot;
	int column = node->input.key_column;
	RtVerdict verdict = RT_MAYBE;

	if (rows->has_shape && rows->shape.state == RTREE_SHAPE_BOUND)
	{
		MemoryContext caller = MemoryContextSwitchTo(
			node->css.ss.ps.ps_ExprContext->ecxt_per_tuple_memory);

		Assert(!slot->tts_isnull[column]);
		verdict = rtree_predicate_test_value(rows->shape.predicate,
											 slot->tts_values[column], &origin);
		MemoryContextSwitchTo(caller);
	}
	return verdict == RT_MAYBE ? passes_as_written(node, rows)
							   : verdict == RT_YES;
}

static bool
next_match(RtreeMaterialize *node, Unordered *rows)
{
	for (;;)
	{
		uint64 match;

		if (rows->next == rows->count && rows->is_searching)
			fill_batch(node, rows);
		if (rows->next == rows->count)
			return false;

		CHECK_FOR_INTERRUPTS();
		match = rows->matches[rows->next++];
		rtree_input_fetch(node, match & ~NEEDS_RECHECK);
		rows->fetched++;
		rows->effort += RTREE_EFFORT_ROW;
		if (!rtree_materialize_filter(node, rows->before))
			continue;
		rows->effort += rows->clause_effort;
		if ((!(match & NEEDS_RECHECK) ||
			 passes_recheck(node, rows, match & ~NEEDS_RECHECK)) &&
			rtree_materialize_filter(node, rows->after))
			return true;
	}
}

static bool
next_row(RtreeMaterialize *node)
{
	Unordered *rows = node->method_state;

	if (next_match(node, rows))
		return true;
	while (rtree_input_next(node))
	{
		if (!rtree_materialize_filter(node, rows->before))
			continue;
		node->input.effort += rows->clause_effort;
		if (passes_as_written(node, rows) &&
			rtree_materialize_filter(node, rows->after))
			return true;
	}
	return false;
}

/* A prepared geometry gains over PostGIS however many rows match. */
static void
stop_rows(RtreeMaterialize *node)
{
	const Unordered *rows = node->method_state;

	if (!rows->has_shape)
		rtree_input_note_search(node, rows->fetched, rows->effort);
}

const RtreeMaterializeMethod rtree_materialize_unordered = {
	.begin = begin_rows,
	.start = start_rows,
	.next = next_row,
	.stop = stop_rows,
};
