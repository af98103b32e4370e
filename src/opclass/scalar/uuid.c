/*
 * uuid.c
 *	  The operator class for uuid.
 *
 * The key is a point that holds all 128 bits.  The first 52 keep the order. The
 * last 52 are scrambled with the others into a second dimension, where values
 * with a long common prefix stand apart.  The 24 in between are the tail.
 */
#include "postgres.h"

#include "catalog/pg_type.h"
#include "opclass/scalar/scalar.h"
#include "opclass/scalar/scramble.h"
#include "utils/uuid.h"

/* The tail takes this many bits from each half. */
#define SPARE_BITS (64 - RTREE_SCRAMBLED_BITS)
#define SPARE_MASK ((1U << SPARE_BITS) - 1)

enum
{
	PREFIX,
	SCRAMBLED,
	TAIL,
	NCOORDS
};

PG_FUNCTION_INFO_V1(rtree_uuid_describe);

static uint64
salt(uint64 prefix, uint64 tail)
{
	return prefix ^ rtree_spread_salt(tail);
}

static RtKind
uuid_encode(const RtreeColumn *column, Datum value, double *coords)
{
	const unsigned char *bytes = DatumGetUUIDP(value)->data;
	uint64 upper = rtree_read_bytes(bytes, 8, 8);
	uint64 lower = rtree_read_bytes(bytes + 8, 8, 8);
	uint64 prefix = upper >> SPARE_BITS;
	uint64 tail =
		(upper & SPARE_MASK) << SPARE_BITS | lower >> RTREE_SCRAMBLED_BITS;

	coords[PREFIX] = (double) prefix;
	coords[SCRAMBLED] = (double) rtree_scramble(lower, salt(prefix, tail));
	coords[TAIL] = (double) tail;
	return RT_KIND_PLAIN;
}

static void
uuid_decode(const double *coords, void *value)
{
	unsigned char *bytes = ((pg_uuid_t *) value)->data;
	uint64 prefix = rtree_saturate(coords[PREFIX]);
	uint64 tail = rtree_saturate(coords[TAIL]);
	uint64 rest =
		rtree_unscramble(rtree_saturate(coords[SCRAMBLED]), salt(prefix, tail));

	rtree_write_bytes(bytes, 8, prefix << SPARE_BITS | tail >> SPARE_BITS);
	rtree_write_bytes(bytes + 8, 8, tail << RTREE_SCRAMBLED_BITS | rest);
}

/* The state has the argument's coordinates. */
static uint32
keep_same_tails(const RtFilter *filter, const RtLanes *keys, uint32 lanes,
				uint32 *recheck)
{
	float tail = (float) ((const double *) filter->state)[TAIL];

	for (uint32 rest = lanes; rest != 0;)
	{
		int lane = rt_next_lane(&rest);

		if (keys->tail[lane] != tail)
			lanes &= ~(1U << lane);
	}
	return lanes;
}

static uint32
keep_others(const RtFilter *filter, const RtLanes *keys, uint32 lanes,
			uint32 *recheck)
{
	const double *coords = filter->state;

	for (uint32 rest = keep_same_tails(filter, keys, lanes, recheck);
		 rest != 0;)
	{
		int lane = rt_next_lane(&rest);

		if (keys->lo[PREFIX][lane] == coords[PREFIX] &&
			keys->lo[SCRAMBLED][lane] == coords[SCRAMBLED])
			lanes &= ~(1U << lane);
	}
	return lanes;
}

static void
uuid_prepare_filter(const RtreeColumn *column, ScanKey key, RtFilter *filter)
{
	double *coords = palloc(NCOORDS * sizeof(double));

	rtree_check_comparison(key, UUIDOID);
	uuid_encode(column, key->sk_argument, coords);
	if (key->sk_strategy == BTEqualStrategyNumber)
	{
		rtree_compare_end(
			filter, RT_LO, key->sk_strategy,
			rtree_position_finely(coords[PREFIX], coords[SCRAMBLED], true));
		filter->refine = keep_same_tails;
		filter->state = coords;
	}
	else if (key->sk_strategy == RTREE_NOT_EQUAL_STRATEGY)
	{
		filter->refine = keep_others;
		filter->state = coords;
	}
	else
		rtree_compare_end(filter, RT_LO, key->sk_strategy,
						  rtree_position_at(coords[PREFIX], false));
}

Datum
rtree_uuid_describe(PG_FUNCTION_ARGS)
{
	RtreeColumn *column = (RtreeColumn *) PG_GETARG_POINTER(0);

	if (column->type != UUIDOID)
		PG_RETURN_VOID(); /* undescribed, so the caller refuses it */

	column->ndims = 2;
	column->is_point = true;
	column->encoding = 1;
	column->is_label = true;
	column->traits = RT_TRAIT_OWN_UNITS | RT_TRAIT_TAIL;
	column->encode = uuid_encode;
	column->decode = uuid_decode;
	column->prepare_filter = uuid_prepare_filter;
	PG_RETURN_VOID();
}
