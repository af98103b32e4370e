/*
 * string.c
 *	  The operator classes for text, character, bytea and bit strings.
 *
 * The key is a point.  Its first coordinate is the first six bytes, which keep
 * the order where the collation goes by bytes.  The second tells strings apart:
 * for a short one it is the rest of it, scrambled, and for a long one a hash of
 * the whole, negated.  That hash is the one that stored hash indexes rely on.
 */
#include "postgres.h"

#include "catalog/pg_type.h"
#include "common/hashfn.h"
#include "compat.h"
#include "compat/collation.h"
#include "opclass/scalar/bytes.h"
#include "opclass/scalar/internal.h"
#include "opclass/scalar/scalar.h"
#include "opclass/scalar/scramble.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"

#define PART_BYTES 6
#define SHORT_BYTES (2 * PART_BYTES)
#define LENGTH_BITS 4

PG_FUNCTION_INFO_V1(rtree_string_describe);

typedef struct StringType
{
	Oid type;
	RtreeBytes (*bytes)(Datum value);
	bool is_its_bytes;
} StringType;

typedef struct StringState
{
	const StringType *type;
	bool is_in_byte_order;
} StringState;

static const StringType string_types[] = {
	{TEXTOID, rtree_plain_bytes, true},
	{BPCHAROID, rtree_unpadded_bytes, false},
	{BYTEAOID, rtree_plain_bytes, true},
	{BITOID, rtree_bit_bytes, false},
	{VARBITOID, rtree_bit_bytes, false},
};

/* Only the first coordinate says anything about the order. */
static RtreePosition
position_string(const StringState *state, Datum value)
{
	RtreeBytes bytes = state->type->bytes(value);
	uint64 prefix = rtree_read_bytes(bytes.data, bytes.length, PART_BYTES);
	uint64 rest = 0;

	if (bytes.length > SHORT_BYTES || bytes.spare_bits != 0)
	{
		rest = hash_bytes_extended((const unsigned char *) bytes.data,
								   bytes.length, bytes.spare_bits);
		return rtree_position_finely(
			(double) prefix, -1 - (double) (rest & RTREE_SCRAMBLED_MASK),
			false);
	}

	if (bytes.length > PART_BYTES)
		rest = rtree_read_bytes(bytes.data + PART_BYTES,
								bytes.length - PART_BYTES, PART_BYTES);
	rest = rtree_scramble(rest << LENGTH_BITS | bytes.length, prefix);
	return rtree_position_finely((double) prefix, (double) rest, true);
}

static RtKind
string_encode(const RtreeColumn *column, Datum value, double *coords)
{
	RtreePosition position = position_string(column->state, value);

	coords[0] = position.lo;
	coords[1] = position.finer[0];
	return RT_KIND_PLAIN;
}

static bool
string_try_decode(const RtreeColumn *column, RtKind kind, const double *coords,
				  void *value)
{
	uint64 prefix = rtree_saturate(coords[0]);
	uint64 rest = rtree_unscramble(rtree_saturate(coords[1]), prefix);
	int length = (int) (rest & ((1U << LENGTH_BITS) - 1));

	if (coords[1] < 0 || length > SHORT_BYTES)
		return false;
	SET_VARSIZE(value, VARHDRSZ + length);
	rtree_write_bytes(VARDATA(value), PART_BYTES, prefix);
	rtree_write_bytes(VARDATA(value) + PART_BYTES, PART_BYTES,
					  rest >> LENGTH_BITS);
	return true;
}

static void
string_prepare_filter(const RtreeColumn *column, ScanKey key, RtFilter *filter)
{
	const StringState *state = column->state;
	RtreePosition position;

	rtree_check_comparison(key, column->type);
	position = position_string(state, key->sk_argument);
	if (key->sk_strategy == BTEqualStrategyNumber ||
		key->sk_strategy == RTREE_NOT_EQUAL_STRATEGY)
		rtree_compare_end(filter, RT_LO, key->sk_strategy, position);
	else if (state->is_in_byte_order)
		rtree_compare_end(filter, RT_LO, key->sk_strategy,
						  rtree_position_coarsely(position));
	else
		filter->recheck = true;
}

static void
describe_bytes(RtreeColumn *column, const StringType *type)
{
	StringState *state = palloc(sizeof(StringState));

	state->type = type;
	state->is_in_byte_order = !OidIsValid(column->collation) ||
							  compat_collates_by_bytes(column->collation);
	column->encode = string_encode;
	column->try_decode = type->is_its_bytes ? string_try_decode : NULL;
	column->prepare_filter = string_prepare_filter;
	column->state = state;
}

Datum
rtree_string_describe(PG_FUNCTION_ARGS)
{
	RtreeColumn *column = (RtreeColumn *) PG_GETARG_POINTER(0);
	const StringType *type = string_types;

	while (type->type != column->type)
	{
		if (++type == string_types + lengthof(string_types))
			PG_RETURN_VOID(); /* undescribed, so the caller refuses it */
	}

	column->ndims = 2;
	column->is_point = true;
	column->encoding = 1;
	column->is_label = true;
	column->traits = RT_TRAIT_OWN_UNITS;
	if (OidIsValid(column->collation) &&
		!get_collation_isdeterministic(column->collation))
		rtree_describe_sort_key(column);
	else
		describe_bytes(column, type);
	PG_RETURN_VOID();
}
