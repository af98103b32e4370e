/*
 * inet.c
 *	  The operator class for inet and cidr, with the strategies of GiST's.
 *
 * The key is the box of address.h.  A value with bits set beyond its prefix
 * adds their hash, as less than half a step, to the first dimension's high end.
 */
#include "postgres.h"

#include "catalog/pg_type.h"
#include "opclass/scalar/address.h"

#define HOST_STEP (0.5 / (PG_UINT8_MAX + 1))

PG_FUNCTION_INFO_V1(rtree_inet_describe);

typedef struct AddressBlock
{
	RtInterval sides[RTREE_ADDRESS_DIMS];
	double host;
} AddressBlock;

static void
find_block(Datum value, AddressBlock *block)
{
	block->host =
		HOST_STEP * rtree_address_block(DatumGetInetPP(value), block->sides);
}

static RtKind
inet_encode(const RtreeColumn *column, Datum value, double *coords)
{
	AddressBlock block;

	find_block(value, &block);
	block.sides[0].hi += block.host;
	memcpy(coords, block.sides, sizeof(block.sides));
	return RT_KIND_PLAIN;
}

static bool
inet_try_decode(const RtreeColumn *column, RtKind kind, const double *coords,
				void *value)
{
	RtInterval sides[RTREE_ADDRESS_DIMS];

	memcpy(sides, coords, sizeof(sides));
	if (sides[0].hi != floor(sides[0].hi))
		return false;
	rtree_block_network(sides, value);
	return true;
}

static bool
is_same_block(const AddressBlock *block, const RtLanes *keys, int lane)
{
	for (int d = 0; d < RTREE_ADDRESS_DIMS; d++)
	{
		double hi = d == 0 ? floor(keys->hi[d][lane]) : keys->hi[d][lane];

		if (keys->lo[d][lane] != block->sides[d].lo || hi != block->sides[d].hi)
			return false;
	}
	return true;
}

static uint32
keep_other_blocks(const RtFilter *filter, const RtLanes *keys, uint32 lanes,
				  uint32 *recheck)
{
	for (uint32 rest = lanes; rest != 0;)
	{
		int lane = rt_next_lane(&rest);

		if (is_same_block(filter->state, keys, lane))
			lanes &= ~(1U << lane);
	}
	return lanes;
}

static uint32
keep_other_values(const RtFilter *filter, const RtLanes *keys, uint32 lanes,
				  uint32 *recheck)
{
	const AddressBlock *block = filter->state;

	for (uint32 rest = lanes & ~keep_other_blocks(filter, keys, lanes, recheck);
		 rest != 0;)
	{
		int lane = rt_next_lane(&rest);

		if (keys->hi[0][lane] != block->sides[0].hi + block->host)
			continue;
		if (block->host != 0)
			*recheck |= 1U << lane;
		else
			lanes &= ~(1U << lane);
	}
	return lanes;
}

static void
limit_side(RtFilter *filter, StrategyNumber strategy, const AddressBlock *block,
		   int d)
{
	RtInterval side = block->sides[d];

	switch (strategy)
	{
		case RTOverlapStrategyNumber:
			rt_filter_limit(filter, d, RT_LO, -INFINITY, side.hi);
			rt_filter_limit(filter, d, RT_HI, side.lo, INFINITY);
			break;
		case RTSubStrategyNumber:
		case RTSubEqualStrategyNumber:
			side.hi += d == 0 ? 0.5 : 0;
			rt_filter_limit(filter, d, RT_LO, side.lo, side.hi);
			rt_filter_limit(filter, d, RT_HI, side.lo, side.hi);
			break;
		case RTSuperStrategyNumber:
		case RTSuperEqualStrategyNumber:
			rt_filter_limit(filter, d, RT_LO, -INFINITY, side.lo);
			rt_filter_limit(filter, d, RT_HI, side.hi, INFINITY);
			break;
		default:
			side.hi += d == 0 ? block->host : 0;
			rt_filter_limit(filter, d, RT_LO, side.lo, side.lo);
			rt_filter_limit(filter, d, RT_HI, side.hi, side.hi);
			filter->recheck = block->host != 0;
	}
}

static void
compare_blocks(ScanKey key, RtFilter *filter)
{
	StrategyNumber strategy = key->sk_strategy;
	AddressBlock *block = palloc(sizeof(AddressBlock));

	find_block(key->sk_argument, block);
	filter->state = block;
	if (strategy == RTNotEqualStrategyNumber)
	{
		filter->refine = keep_other_values;
		return;
	}

	for (int d = 0; d < RTREE_ADDRESS_DIMS; d++)
		limit_side(filter, strategy, block, d);
	if (strategy == RTSubStrategyNumber || strategy == RTSuperStrategyNumber)
		filter->refine = keep_other_blocks;
}

static void
compare_order(ScanKey key, StrategyNumber strategy, RtFilter *filter)
{
	rtree_compare_end(filter, RT_LO, strategy,
					  rtree_position_address(key->sk_argument));
}

static void
inet_prepare_filter(const RtreeColumn *column, ScanKey key, RtFilter *filter)
{
	switch (key->sk_subtype == INETOID ? key->sk_strategy : InvalidStrategy)
	{
		case RTOverlapStrategyNumber:
		case RTEqualStrategyNumber:
		case RTNotEqualStrategyNumber:
		case RTSubStrategyNumber:
		case RTSubEqualStrategyNumber:
		case RTSuperStrategyNumber:
		case RTSuperEqualStrategyNumber:
			compare_blocks(key, filter);
			break;
		case RTLessStrategyNumber:
		case RTLessEqualStrategyNumber:
			compare_order(key, BTLessEqualStrategyNumber, filter);
			break;
		case RTGreaterStrategyNumber:
		case RTGreaterEqualStrategyNumber:
			compare_order(key, BTGreaterEqualStrategyNumber, filter);
			break;
		default:
			rtree_unknown_operator(key);
	}
}

Datum
rtree_inet_describe(PG_FUNCTION_ARGS)
{
	RtreeColumn *column = (RtreeColumn *) PG_GETARG_POINTER(0);

	if (column->type != INETOID)
		PG_RETURN_VOID(); /* undescribed, so the caller refuses it */

	column->ndims = RTREE_ADDRESS_DIMS;
	column->encoding = 1;
	column->encode = inet_encode;
	column->try_decode = inet_try_decode;
	column->prepare_filter = inet_prepare_filter;
	PG_RETURN_VOID();
}
