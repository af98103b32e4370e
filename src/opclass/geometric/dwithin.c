/*
 * dwithin.c
 *	  rtree_dwithin and the operator <@@, evaluated on a row.
 *
 * A long path or polygon is usually the same from row to row, so each call site
 * keeps the last one, detoasted and prepared.
 */
#include "postgres.h"

#include "catalog/pg_type.h"
#include "compat.h"
#include "nodes/primnodes.h"
#include "opclass/geometric/shape.h"
#include "opclass/geometric/vicinity.h"
#include "utils/datum.h"
#include "utils/lsyscache.h"
#include "utils/memutils.h"

PG_FUNCTION_INFO_V1(rtree_dwithin);
PG_FUNCTION_INFO_V1(rtree_in_vicinity);

/* A shape of fewer bytes isn't worth preparing. */
#define LONG_SHAPE_SIZE (16 * sizeof(Point))

typedef struct Operand
{
	Oid type;
	bool is_constant;

	MemoryContext context; /* holds what follows */
	struct varlena *last;  /* a copy of the value as it came, or NULL */
	RtreeShape shape;
} Operand;

/* What a call site keeps.  The operands are those of <->, in order. */
typedef struct Site
{
	Operand operands[2];
	PGFunction distance;
	int vicinity_side; /* for <@@: the operand that is its shape */
} Site;

/* A parameter won't do: PL/pgSQL changes those between calls. */
static bool
argument_is_constant(const FmgrInfo *flinfo, int argument)
{
	const Node *call = flinfo->fn_expr;

	if (call != NULL && IsA(call, FuncExpr))
		return IsA(list_nth(((const FuncExpr *) call)->args, argument), Const);
	if (call != NULL && IsA(call, OpExpr))
		return IsA(list_nth(((const OpExpr *) call)->args, argument), Const);
	return false;
}

static Oid
argument_type(const FmgrInfo *flinfo, int argument)
{
	Oid *types;
	int count;

	get_func_signature(flinfo->fn_oid, &types, &count);
	return types[argument];
}

static Site *
get_site(FmgrInfo *flinfo)
{
	if (flinfo->fn_extra == NULL)
		flinfo->fn_extra =
			MemoryContextAllocZero(flinfo->fn_mcxt, sizeof(Site));
	return flinfo->fn_extra;
}

static void
set_types(Site *site, Oid left, Oid right)
{
	site->distance = rtree_distance_function(left, right);
	site->operands[0].type = left;
	site->operands[1].type = right;
	site->operands[0].last = site->operands[1].last = NULL;
}

static bool
is_long(const Operand *operand, Datum value)
{
	const void *bytes = DatumGetPointer(value);

	return (operand->type == PATHOID || operand->type == POLYGONOID) &&
		   (VARATT_IS_EXTERNAL(bytes) || VARATT_IS_COMPRESSED(bytes) ||
			VARSIZE_ANY(bytes) >= LONG_SHAPE_SIZE);
}

/* Prepares an operand, unless it is the same as last time. */
static const RtreeShape *
remember(FmgrInfo *flinfo, int side, Datum value)
{
	Site *site = flinfo->fn_extra;
	Operand *operand = &site->operands[side];
	struct varlena *bytes = (struct varlena *) DatumGetPointer(value);
	MemoryContext outer;

	/* Equal pointers to disk mean equal values; pointers to memory don't. */
	if (VARATT_IS_EXTERNAL(bytes) && !VARATT_IS_EXTERNAL_ONDISK(bytes))
		bytes = pg_detoast_datum(bytes);
	if (operand->last != NULL &&
		(operand->is_constant ||
		 datumIsEqual(PointerGetDatum(bytes), PointerGetDatum(operand->last),
					  false, -1)))
		return &operand->shape;

	operand->last = NULL;
	if (operand->context == NULL)
		operand->context = AllocSetContextCreate(
			flinfo->fn_mcxt, "rtree_dwithin", ALLOCSET_DEFAULT_SIZES);
	MemoryContextReset(operand->context);
	outer = MemoryContextSwitchTo(operand->context);
	value = datumCopy(PointerGetDatum(bytes), false, -1);
	rtree_shape_prepare(&operand->shape, operand->type, value,
						site->operands[!side].type, side == 0);
	operand->last = (struct varlena *) DatumGetPointer(value);
	MemoryContextSwitchTo(outer);
	return &operand->shape;
}

static Datum
within(FunctionCallInfo fcinfo, Datum left, Datum right, double limit)
{
	const Site *site = fcinfo->flinfo->fn_extra;
	Datum values[2] = {left, right};
	const RtreeShape *longest = NULL;
	Datum other;

	for (int side = 0; side < 2; side++)
	{
		const RtreeShape *shape;

		if (!is_long(&site->operands[side], values[side]))
			continue;
		shape = remember(fcinfo->flinfo, side, values[side]);
		values[side] = shape->value;
		if (longest == NULL ||
			shape->target.chain.nedges > longest->target.chain.nedges)
			longest = shape;
	}
	if (longest == NULL)
		PG_RETURN_BOOL(rtree_values_within(site->distance, left, right, limit,
										   &fcinfo->isnull));

	other = values[longest->is_first];
	if (longest->other_type == longest->type)
		other = PointerGetDatum(PG_DETOAST_DATUM(other));
	PG_RETURN_BOOL(rtree_shape_within(longest, other, limit, &fcinfo->isnull));
}

/* rtree_dwithin(a, b, distance float8), for every pair of types */
Datum
rtree_dwithin(PG_FUNCTION_ARGS)
{
	FmgrInfo *flinfo = fcinfo->flinfo;
	Site *site = get_site(flinfo);

	if (site->distance == NULL)
	{
		set_types(site, argument_type(flinfo, 0), argument_type(flinfo, 1));
		for (int side = 0; side < 2; side++)
			site->operands[side].is_constant =
				argument_is_constant(flinfo, side);
	}
	return within(fcinfo, PG_GETARG_DATUM(0), PG_GETARG_DATUM(1),
				  PG_GETARG_FLOAT8(2));
}

/* value <@@ rtree_vicinity, for every indexed type */
Datum
rtree_in_vicinity(PG_FUNCTION_ARGS)
{
	FmgrInfo *flinfo = fcinfo->flinfo;
	Site *site = get_site(flinfo);
	const RtreeVicinity *vicinity = DatumGetRtreeVicinity(PG_GETARG_DATUM(1));
	int side = vicinity->is_first ? 0 : 1;
	Datum values[2];

	if (site->distance == NULL || site->vicinity_side != side ||
		site->operands[side].type != vicinity->type)
	{
		Oid type = argument_type(flinfo, 0);

		set_types(site, side == 0 ? vicinity->type : type,
				  side == 0 ? type : vicinity->type);
		site->vicinity_side = side;
		site->operands[side].is_constant = argument_is_constant(flinfo, 1);
		site->operands[!side].is_constant = false;
	}
	values[side] = PointerGetDatum(vicinity->shape);
	values[!side] = PG_GETARG_DATUM(0);
	return within(fcinfo, values[0], values[1], vicinity->distance);
}
