/*
 * knn_distance.c
 *	  One sort key of an ordered scan: as an ordering of a tree, and as the
 *	  function that was written.
 *
 * The function's other arguments are evaluated and detoasted once a search.
 */
#include "postgres.h"

#include "executor/executor.h"
#include "executor/knn_distance.h"
#include "executor/scan/plan.h"
#include "nodes/nodeFuncs.h"
#include "opclass/postgis/window.h"
#include "postgis/distance.h"
#include "utils/lsyscache.h"

/* A third is a globe, or says whether to use the spheroid. */
#define MAX_OPERANDS 3
#define SPHEROID_OPERAND 2

/* Duplicates are looked for among values as small as points and boxes. */
#define MAX_REMEMBERED 128

struct RtreeDistance
{
	ExprContext *row_econtext;
	RtreeOrdering *ordering;
	ScanKeyData key;

	FmgrInfo function;
	FunctionCallInfo call;
	ExprState *operands[MAX_OPERANDS];
	int side;
	int16 lengths[2]; /* of the first two operands' types */
	bool is_null;	  /* for every row of this search */

	PostgisFunctions postgis;
	double scale; /* a distance is at least its bound times this */

	PlanarDistance *planar; /* or NULL */
	Relation table;
	AttrNumber attnum; /* of the values, or zero if they are computed */

	/* A value that was measured, if its size isn't zero. */
	Size last_size;
	NullableDatum last_result;
	char last_value[MAX_REMEMBERED];
};

static void
begin_key(RtreeDistance *distance, const List *order_key, Oid opfamily,
		  Oid collation)
{
	int column = rtree_order_key_column(order_key);
	Oid opno = rtree_order_key_operator(order_key);
	int strategy;
	Oid left_type;
	Oid right_type;

	get_op_opfamily_properties(opno, opfamily, true, &strategy, &left_type,
							   &right_type);
	ScanKeyEntryInitialize(&distance->key, SK_ORDER_BY, column + 1, strategy,
						   right_type, collation, get_opcode(opno), 0);
}

RtreeDistance *
rtree_distance_begin(PlanState *parent, Expr *written, const List *order_key,
					 Oid opfamily, RtreeOrdering *ordering)
{
	RtreeDistance *distance = palloc0(sizeof(RtreeDistance));
	const List *operands = rtree_distance_operands(written);
	Oid collation = exprInputCollation((Node *) written);
	Oid function = IsA(written, OpExpr) ? ((OpExpr *) written)->opfuncid
										: ((FuncExpr *) written)->funcid;
	Expr *column;

	Assert(list_length(operands) <= MAX_OPERANDS);
	distance->row_econtext = parent->ps_ExprContext;
	distance->ordering = ordering;
	distance->side = rtree_order_key_side(order_key);
	begin_key(distance, order_key, opfamily, collation);
	distance->postgis.type = distance->key.sk_subtype;
	distance->postgis.context = CurrentMemoryContext;

	if (function == distance->key.sk_func.fn_oid)
		fmgr_info_copy(&distance->function, &distance->key.sk_func,
					   CurrentMemoryContext);
	else
		fmgr_info(function, &distance->function);
	fmgr_info_set_expr((Node *) written, &distance->function);
	distance->call = palloc(SizeForFunctionCallInfo(MAX_OPERANDS));
	InitFunctionCallInfoData(*distance->call, &distance->function,
							 list_length(operands), collation, NULL, NULL);

	for (int i = 0; i < list_length(operands); i++)
		distance->operands[i] = ExecInitExpr(list_nth(operands, i), parent);
	for (int i = 0; i < 2; i++)
		distance->lengths[i] = get_typlen(exprType(list_nth(operands, i)));

	distance->planar = rtree_planar_distance_create(written);
	distance->table = ((ScanState *) parent)->ss_currentRelation;
	column = rtree_strip_relabel(list_nth(operands, distance->side));
	if (IsA(column, Var))
		distance->attnum = ((Var *) column)->varattno;
	return distance;
}

void
rtree_distance_start(RtreeDistance *distance, ExprContext *econtext)
{
	MemoryContext caller =
		MemoryContextSwitchTo(econtext->ecxt_per_tuple_memory);
	FunctionCallInfo call = distance->call;
	int other = !distance->side;
	Datum *argument = &call->args[other].value;

	/* Ordering operators are strict, and so is ST_Distance. */
	distance->is_null = false;
	for (int i = 0; i < call->nargs; i++)
	{
		if (i == distance->side)
			continue;
		call->args[i].value = ExecEvalExpr(distance->operands[i], econtext,
										   &call->args[i].isnull);
		distance->is_null |= call->args[i].isnull;
	}
	if (!distance->is_null && distance->planar != NULL)
		rtree_planar_distance_bind(distance->planar, *argument);
	if (!distance->is_null && distance->lengths[other] == -1)
		*argument = PointerGetDatum(PG_DETOAST_DATUM(*argument));

	distance->key.sk_flags = SK_ORDER_BY | (distance->is_null ? SK_ISNULL : 0);
	distance->key.sk_argument = *argument;
	rtree_ordering_prepare(distance->ordering, &distance->key);

	distance->scale = 1;
	if (!distance->is_null &&
		distance->key.sk_strategy == POSTGIS_ANGLE_STRATEGY)
		distance->scale = rtree_least_radius(
			distance->function.fn_oid, distance->postgis.type, call->nargs,
			call->args[call->nargs - 1].value);
	else if (!distance->is_null && call->nargs > SPHEROID_OPERAND &&
			 DatumGetBool(call->args[SPHEROID_OPERAND].value))
		distance->scale = rtree_spheroid_scale(&distance->postgis, *argument);
	distance->last_size = 0;
	MemoryContextSwitchTo(caller);
}

static void
reduce_operands(RtreeDistance *distance, Datum *value, Datum *argument)
{
	TupleTableSlot *slot = distance->row_econtext->ecxt_scantuple;
	RtreeOrigin origin = {.table = distance->table, .attnum = distance->attnum};

	if (origin.attnum > 0 && TTS_IS_BUFFERTUPLE(slot))
		origin.tuple = ((HeapTupleTableSlot *) slot)->tuple;
	rtree_planar_distance_reduce(distance->planar,
								 origin.tuple != NULL ? &origin : NULL, value,
								 argument);
}

static inline NullableDatum
call_function(RtreeDistance *distance, Datum value)
{
	FunctionCallInfo call = distance->call;
	Datum *argument = &call->args[!distance->side].value;
	Datum whole_argument = *argument;
	Datum result;

	if (distance->planar != NULL)
		reduce_operands(distance, &value, argument);
	call->args[distance->side] = (NullableDatum){value, false};
	call->isnull = false;
	result = FunctionCallInvoke(call);
	*argument = whole_argument;
	return (NullableDatum){result, call->isnull};
}

/* The bytes by which a value is known again, or zero. */
static Size
size_to_remember(const RtreeDistance *distance, Datum value)
{
	int16 length = distance->lengths[distance->side];
	Size size = 0;

	if (length > (int16) sizeof(Datum))
		size = length;
	else if (length == -1 && !VARATT_IS_EXTERNAL(DatumGetPointer(value)))
		size = VARSIZE_ANY(DatumGetPointer(value));
	return size <= MAX_REMEMBERED ? size : 0;
}

static pg_noinline NullableDatum
call_unless_repeated(RtreeDistance *distance, Datum value)
{
	Size size = size_to_remember(distance, value);

	if (size == 0 || !FLOAT8PASSBYVAL)
		return call_function(distance, value);
	if (size != distance->last_size ||
		memcmp(DatumGetPointer(value), distance->last_value, size) != 0)
	{
		distance->last_result = call_function(distance, value);
		distance->last_size = size;
		memcpy(distance->last_value, DatumGetPointer(value), size);
	}
	return distance->last_result;
}

NullableDatum
rtree_distance_of_row(RtreeDistance *distance, bool may_repeat)
{
	bool isnull = distance->is_null;
	Datum value = 0;

	if (!isnull)
		value = ExecEvalExpr(distance->operands[distance->side],
							 distance->row_econtext, &isnull);
	if (isnull)
		return (NullableDatum){0, true};
	return may_repeat ? call_unless_repeated(distance, value)
					  : call_function(distance, value);
}

RtreeRank
rtree_distance_horizon(const RtreeDistance *distance, RtreeRank rank)
{
	if (distance->scale == 1 || rank >= RTREE_RANK_NAN)
		return rank;
	return rtree_rank(rtree_rank_distance(rank) / distance->scale);
}
