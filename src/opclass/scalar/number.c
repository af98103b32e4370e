/*
 * number.c
 *	  The operator classes for integers and floats, with B-tree's strategies.
 *
 * The key is a point at the value.  Only an int8 beyond 2^53 is rounded.
 */
#include "postgres.h"

#include "catalog/pg_type.h"
#include "opclass/scalar/scalar.h"

PG_FUNCTION_INFO_V1(rtree_number_describe);

/* Returns false if the type is not a number's. */
static inline bool
number_coordinate(Oid type, Datum value, double *coordinate)
{
	switch (type)
	{
		case INT2OID:
			*coordinate = DatumGetInt16(value);
			return true;
		case INT4OID:
			*coordinate = DatumGetInt32(value);
			return true;
		case INT8OID:
			*coordinate = (double) DatumGetInt64(value);
			return true;
		case FLOAT4OID:
			*coordinate = DatumGetFloat4(value);
			return true;
		case FLOAT8OID:
			*coordinate = DatumGetFloat8(value);
			return true;
		default:
			return false;
	}
}

static RtKind
number_encode(const RtreeColumn *column, Datum value, double *coords)
{
	number_coordinate(column->type, value, coords);
	return RT_KIND_PLAIN;
}

static void
int2_decode(const double *coords, void *value)
{
	*(int16 *) value = (int16) coords[0];
}

static void
int4_decode(const double *coords, void *value)
{
	*(int32 *) value = (int32) coords[0];
}

static void
float4_decode(const double *coords, void *value)
{
	*(float4 *) value = (float4) coords[0];
}

static void
float8_decode(const double *coords, void *value)
{
	*(float8 *) value = coords[0];
}

/* A NaN equals itself and is greater than every other float. */
static void
compare_floats(RtFilter *filter, StrategyNumber strategy, double argument)
{
	if (isnan(argument))
	{
		filter->kinds = 0;
		if (strategy < BTEqualStrategyNumber)
			filter->kinds |= RT_KIND_BIT(RT_KIND_PLAIN);
		if (strategy != BTLessStrategyNumber &&
			strategy != BTGreaterStrategyNumber)
			filter->kinds |= RT_KIND_BIT(RT_KIND_NAN);
		return;
	}

	rtree_compare_end(filter, RT_LO, strategy, rtree_place_at(argument, true));
	if (strategy > BTEqualStrategyNumber)
		filter->kinds |= RT_KIND_BIT(RT_KIND_NAN);
}

static void
number_prepare_filter(const RtreeColumn *column, ScanKey key, RtFilter *filter)
{
	double argument;

	if (key->sk_strategy > BTMaxStrategyNumber ||
		!number_coordinate(key->sk_subtype, key->sk_argument, &argument))
		rtree_unknown_operator(key);

	if (column->type == FLOAT4OID || column->type == FLOAT8OID)
		compare_floats(filter, key->sk_strategy, argument);
	else
		rtree_compare_end(
			filter, RT_LO, key->sk_strategy,
			rtree_place_at(argument, fabs(argument) < RTREE_EXACT_INTEGERS));
}

Datum
rtree_number_describe(PG_FUNCTION_ARGS)
{
	RtreeColumn *column = (RtreeColumn *) PG_GETARG_POINTER(0);

	switch (column->type)
	{
		case INT2OID:
			column->decode = int2_decode;
			column->is_float4 = true;
			break;
		case INT4OID:
			column->decode = int4_decode;
			break;
		case INT8OID:
			break;
		case FLOAT4OID:
			column->decode = float4_decode;
			column->is_float4 = true;
			break;
		case FLOAT8OID:
			column->decode = float8_decode;
			break;
		default:
			PG_RETURN_VOID(); /* undescribed, so the caller refuses it */
	}

	column->ndims = 1;
	column->is_point = true;
	column->encoding = 1;
	column->encode = number_encode;
	column->prepare_filter = number_prepare_filter;
	PG_RETURN_VOID();
}
