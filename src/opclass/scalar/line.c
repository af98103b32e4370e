/*
 * line.c
 *	  The operator class that the types of line_types.c share.
 *
 * The key is a point at the value's position, and the column's state is its
 * type.
 */
#include "postgres.h"

#include "catalog/pg_type.h"
#include "opclass/scalar/internal.h"
#include "opclass/scalar/line_types.h"

PG_FUNCTION_INFO_V1(rtree_line_describe);
PG_FUNCTION_INFO_V1(rtree_number_describe);

static RtKind
line_encode(const RtreeColumn *column, Datum value, double *coords)
{
	const RtreeLineType *line = column->state;
	RtreePosition position = line->position(value);

	coords[0] = position.lo;
	for (int d = 1; d < column->ndims; d++)
		coords[d] = position.finer[d - 1];
	return RT_KIND_PLAIN;
}

static bool
line_try_decode(const RtreeColumn *column, RtKind kind, const double *coords,
				void *value)
{
	const RtreeLineType *line = column->state;
	double all[1 + RTREE_MAX_FINER] = {coords[0]};

	if (column->ndims > 1)
		line->decode(coords, value);
	else if (line->is_whole &&
			 (fabs(coords[0]) < RTREE_EXACT_INTEGERS || isinf(coords[0])))
		line->decode(all, value);
	else
		return false;
	return true;
}

/* A NaN equals itself and is greater than every other float. */
static void
compare_floats(RtFilter *filter, StrategyNumber strategy,
			   RtreePosition position)
{
	bool takes_less = strategy < BTEqualStrategyNumber ||
					  strategy == RTREE_NOT_EQUAL_STRATEGY;
	bool takes_equal = strategy >= BTLessEqualStrategyNumber &&
					   strategy <= BTGreaterEqualStrategyNumber;
	bool takes_greater = strategy > BTEqualStrategyNumber;

	if (isnan(position.lo))
		filter->kinds = (takes_less ? RT_KIND_BIT(RT_KIND_PLAIN) : 0) |
						(takes_equal ? RT_KIND_BIT(RT_KIND_NAN) : 0);
	else
	{
		rtree_compare_end(filter, RT_LO, strategy, position);
		filter->kinds |= takes_greater ? RT_KIND_BIT(RT_KIND_NAN) : 0;
	}
}

static const RtreeLineType *
argument_type(const RtreeLineType *line, ScanKey key)
{
	const RtreeLineType *other;

	if (key->sk_subtype == line->type || line->group == RTREE_NO_GROUP)
		return line;
	other = rtree_line_type(key->sk_subtype);
	return other != NULL && other->group == line->group ? other : line;
}

static void
line_prepare_filter(const RtreeColumn *column, ScanKey key, RtFilter *filter)
{
	const RtreeLineType *line = argument_type(column->state, key);
	RtreePosition position;

	rtree_check_comparison(key, line->type);
	position = rtree_position_on_line(column, line, key->sk_argument);
	if (line->group == RTREE_FLOATS)
		compare_floats(filter, key->sk_strategy, position);
	else
		rtree_compare_end(filter, RT_LO, key->sk_strategy, position);
}

void
rtree_describe_line(RtreeColumn *column)
{
	const RtreeLineType *line = rtree_line_type(column->type);

	if (line == NULL)
		return;

	rtree_set_line_dims(column, line);
	column->is_point = true;
	column->is_float4 = line->is_float4;
	column->is_label = line->is_label;
	column->encode = line_encode;
	if (line->nfiner == 0 && !line->is_rounded)
		column->decode = line->decode;
	else if (line->decode != NULL)
		column->try_decode = line_try_decode;
	column->prepare_filter = line_prepare_filter;
	column->prepare_order = rtree_order_by_difference;
	if (line->type == INTERVALOID)
		column->prepare_finer_order = rtree_order_within_day;
	column->state = unconstify(RtreeLineType *, line);
}

Datum
rtree_line_describe(PG_FUNCTION_ARGS)
{
	rtree_describe_line((RtreeColumn *) PG_GETARG_POINTER(0));
	PG_RETURN_VOID();
}

/* Its name in the opclasses of release 1.0. */
Datum
rtree_number_describe(PG_FUNCTION_ARGS)
{
	return rtree_line_describe(fcinfo);
}
