/*
 * sort_key.c
 *	  Keys for strings under a nondeterministic collation.
 *
 * Equal strings may differ in their bytes there, but not in ICU's sort key, so
 * the second coordinate is a hash of that.  Another release of ICU may make
 * other sort keys.  So the first coordinate says whose they are, and a key of
 * another's making may match anything: after an upgrade searches stay right,
 * and REINDEX makes them quick again.
 */
#include "postgres.h"

#include <float.h>

#include "catalog/pg_type.h"
#include "common/hashfn.h"
#include "opclass/scalar/internal.h"
#include "opclass/scalar/scalar.h"
#include "opclass/scalar/scramble.h"
#include "utils/builtins.h"

/* Its hash shows changes that the collation's version doesn't. */
#define SPECIMEN "The quick brown fox, 10 lazy dogs & a JUMP."

typedef struct SortKeyState
{
	double version;
} SortKeyState;

typedef struct Wanted
{
	double version;
	double hash;
} Wanted;

/* On PostgreSQL 15, character's own hash counts the padding that = ignores. */
static uint64
hash_string(const RtreeColumn *column, Datum value)
{
	if (column->type == BPCHAROID)
		value = DirectFunctionCall1(rtrim1, value);
	return RTREE_SCRAMBLED_MASK &
		   DatumGetUInt64(DirectFunctionCall2Coll(
			   hashtextextended, column->collation, value, UInt64GetDatum(0)));
}

static RtKind
sort_key_encode(const RtreeColumn *column, Datum value, double *coords)
{
	coords[0] = ((const SortKeyState *) column->state)->version;
	coords[1] = (double) hash_string(column, value);
	return RT_KIND_PLAIN;
}

/* For keys and boxes alike. */
static uint32
keep_possible(const RtFilter *filter, const RtLanes *boxes, uint32 lanes,
			  uint32 *unused)
{
	const Wanted *wanted = filter->state;

	for (uint32 rest = lanes; rest != 0;)
	{
		int lane = rt_next_lane(&rest);

		if (boxes->lo[0][lane] == wanted->version &&
			boxes->hi[0][lane] == wanted->version &&
			(boxes->lo[1][lane] > wanted->hash ||
			 boxes->hi[1][lane] < wanted->hash))
			lanes &= ~(1U << lane);
	}
	return lanes;
}

static void
sort_key_prepare_filter(const RtreeColumn *column, ScanKey key,
						RtFilter *filter)
{
	Wanted *wanted;

	rtree_check_comparison(key, column->type);
	filter->recheck = true;
	if (key->sk_strategy != BTEqualStrategyNumber)
		return;

	wanted = palloc(sizeof(Wanted));
	wanted->version = ((const SortKeyState *) column->state)->version;
	wanted->hash = (double) hash_string(column, key->sk_argument);
	filter->refine = filter->classify = keep_possible;
	filter->state = wanted;
}

/* It fits a float4, so that a page's directory shows whose its keys are. */
static double
identify_version(const RtreeColumn *column)
{
	char *version = TextDatumGetCString(DirectFunctionCall1(
		pg_collation_actual_version, ObjectIdGetDatum(column->collation)));
	uint64 hash = hash_bytes_extended(
		(const unsigned char *) version, (int) strlen(version),
		hash_string(column, CStringGetTextDatum(SPECIMEN)));

	return (double) (hash >> (64 - FLT_MANT_DIG));
}

void
rtree_describe_sort_key(RtreeColumn *column)
{
	SortKeyState *state = palloc(sizeof(SortKeyState));

	column->state = state;
	state->version = identify_version(column);
	column->encode = sort_key_encode;
	column->prepare_filter = sort_key_prepare_filter;
}
