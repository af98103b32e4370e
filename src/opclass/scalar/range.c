/*
 * range.c
 *	  The operator class for ranges of numbers, dates and timestamps.
 *
 * The key is the interval between the bounds.  An absent bound is at infinity.
 * Where the elements are whole numbers, an exclusive bound is half a step
 * inside its value, so that coordinates compare as the bounds themselves do.
 */
#include "postgres.h"

#include "access/transam.h"
#include "catalog/pg_type.h"
#include "opclass/scalar/scalar.h"
#include "utils/builtins.h"
#include "utils/fmgroids.h"
#include "utils/multirangetypes.h"
#include "utils/rangetypes.h"

/* Below this, a double holds the halves between the integers. */
#define EXACT_HALVES (RTREE_EXACT_INTEGERS / 2)

PG_FUNCTION_INFO_V1(rtree_range_describe);

/* A kind of element, known by the function that orders it. */
typedef struct ElementKind
{
	double (*coordinate)(Datum value);
	Oid compare;
	bool is_whole;
	bool has_infinity;
} ElementKind;

typedef struct RangeState
{
	const ElementKind *element;
	TypeCacheEntry *type;
} RangeState;

static double
int2_coordinate(Datum value)
{
	return DatumGetInt16(value);
}

static double
int4_coordinate(Datum value)
{
	return DatumGetInt32(value);
}

static double
int8_coordinate(Datum value)
{
	return (double) DatumGetInt64(value);
}

static double
date_coordinate(Datum value)
{
	return rtree_date_coordinate(DatumGetDateADT(value));
}

static double
timestamp_coordinate(Datum value)
{
	return rtree_timestamp_coordinate(DatumGetTimestamp(value));
}

static double
float4_coordinate(Datum value)
{
	return DatumGetFloat4(value);
}

static double
float8_coordinate(Datum value)
{
	return DatumGetFloat8(value);
}

static double
numeric_coordinate(Datum value)
{
	return DatumGetFloat8(
		DirectFunctionCall1(numeric_float8_no_overflow, value));
}

static const ElementKind element_kinds[] = {
	{int2_coordinate, F_BTINT2CMP, true, false},
	{int4_coordinate, F_BTINT4CMP, true, false},
	{int8_coordinate, F_BTINT8CMP, true, false},
	{int8_coordinate, F_TIME_CMP, true, false},
	{date_coordinate, F_DATE_CMP, true, true},
	{timestamp_coordinate, F_TIMESTAMP_CMP, true, true},
	{timestamp_coordinate, F_TIMESTAMPTZ_CMP, true, true},
	{float4_coordinate, F_BTFLOAT4CMP, false, true},
	{float8_coordinate, F_BTFLOAT8CMP, false, true},
	{numeric_coordinate, F_NUMERIC_CMP, false, true},
};

static RtreePlace
place_bound(const ElementKind *element, const RangeBound *bound)
{
	double at;

	if (bound->infinite)
		return rtree_place_at(bound->lower ? -INFINITY : INFINITY,
							  !element->has_infinity);

	at = element->coordinate(bound->val);
	if (!element->is_whole) /* NaN is the greatest value */
		return rtree_place_at(isnan(at) ? INFINITY : at, false);
	if (!bound->inclusive)
		at += bound->lower ? 0.5 : -0.5;
	return rtree_place_at(at, fabs(at) < EXACT_HALVES);
}

/* Places both bounds, by RtEnd.  Returns false if the range is empty. */
static bool
place_range(const RangeState *state, const RangeType *range, RtreePlace *ends)
{
	RangeBound lower;
	RangeBound upper;
	bool is_empty;

	range_deserialize(state->type, range, &lower, &upper, &is_empty);
	if (is_empty)
		return false;
	ends[RT_LO] = place_bound(state->element, &lower);
	ends[RT_HI] = place_bound(state->element, &upper);
	return true;
}

static RtKind
range_encode(const RtreeColumn *column, Datum value, double *coords)
{
	RtreePlace ends[2];

	if (!place_range(column->state, DatumGetRangeTypeP(value), ends))
		return RT_KIND_EMPTY;
	coords[0] = ends[RT_LO].lo;
	coords[1] = ends[RT_HI].lo;
	return RT_KIND_PLAIN;
}

/* The state has the intervals in which either end of a neighbour can be. */
static uint32
keep_neighbours(const RtFilter *filter, const RtLanes *keys, uint32 lanes,
				uint32 *recheck)
{
	const RtInterval *near = filter->state;
	uint32 kept = 0;

	while (lanes != 0)
	{
		int lane = rt_next_lane(&lanes);

		if (keys->hi[0][lane] <= near[RT_HI].hi ||
			keys->lo[0][lane] >= near[RT_LO].lo)
			kept |= 1U << lane;
	}
	return kept;
}

/*
 * Adjacent bounds are at most a step apart, unless the canonical function of
 * a user's type says that steps are longer.
 */
static void
limit_to_neighbours(const RangeState *state, RtFilter *filter, double lo,
					double hi)
{
	RtInterval *near = palloc(2 * sizeof(RtInterval));
	double step = state->element->is_whole ? 1 : 0;

	near[RT_HI] = (RtInterval){lo - step, lo};
	near[RT_LO] = (RtInterval){hi, hi + step};
	if (state->type->rng_canonical_finfo.fn_oid < FirstNormalObjectId)
	{
		rt_filter_limit(filter, 0, RT_HI, near[RT_HI].lo, INFINITY);
		rt_filter_limit(filter, 0, RT_LO, -INFINITY, near[RT_LO].hi);
	}
	filter->refine = keep_neighbours;
	filter->state = near;
	filter->recheck = true;
}

static void
compare_with_range(const RangeState *state, ScanKey key, RtFilter *filter,
				   RtreePlace lo, RtreePlace hi)
{
	switch (key->sk_strategy)
	{
		case RANGESTRAT_BEFORE:
			rtree_compare_end(filter, RT_HI, BTLessStrategyNumber, lo);
			break;
		case RANGESTRAT_OVERLEFT:
			rtree_compare_end(filter, RT_HI, BTLessEqualStrategyNumber, hi);
			break;
		case RANGESTRAT_OVERLAPS:
			rtree_compare_end(filter, RT_LO, BTLessEqualStrategyNumber, hi);
			rtree_compare_end(filter, RT_HI, BTGreaterEqualStrategyNumber, lo);
			break;
		case RANGESTRAT_OVERRIGHT:
			rtree_compare_end(filter, RT_LO, BTGreaterEqualStrategyNumber, lo);
			break;
		case RANGESTRAT_AFTER:
			rtree_compare_end(filter, RT_LO, BTGreaterStrategyNumber, hi);
			break;
		case RANGESTRAT_ADJACENT:
			limit_to_neighbours(state, filter, lo.lo, hi.lo);
			break;
		case RANGESTRAT_CONTAINS:
		case RANGESTRAT_CONTAINS_ELEM:
			rtree_compare_end(filter, RT_LO, BTLessEqualStrategyNumber, lo);
			rtree_compare_end(filter, RT_HI, BTGreaterEqualStrategyNumber, hi);
			break;
		case RANGESTRAT_CONTAINED_BY:
			rtree_compare_end(filter, RT_LO, BTGreaterEqualStrategyNumber, lo);
			rtree_compare_end(filter, RT_HI, BTLessEqualStrategyNumber, hi);
			filter->kinds |= RT_KIND_BIT(RT_KIND_EMPTY);
			break;
		case RANGESTRAT_EQ:
			rtree_compare_end(filter, RT_LO, BTEqualStrategyNumber, lo);
			rtree_compare_end(filter, RT_HI, BTEqualStrategyNumber, hi);
			break;
		default:
			rtree_unknown_operator(key);
	}
}

static void
compare_with_empty(StrategyNumber strategy, RtFilter *filter)
{
	if (strategy == RANGESTRAT_CONTAINS)
		filter->kinds |= RT_KIND_BIT(RT_KIND_EMPTY);
	else if (strategy == RANGESTRAT_CONTAINED_BY || strategy == RANGESTRAT_EQ)
		filter->kinds = RT_KIND_BIT(RT_KIND_EMPTY);
	else
		filter->kinds = 0;
}

/* A multirange stands for its span, where the gaps in it don't matter. */
static const RangeType *
span_of_multirange(const RangeState *state, ScanKey key, RtFilter *filter)
{
	MultirangeType *ranges = DatumGetMultirangeTypeP(key->sk_argument);

	if (ranges->rangeCount > 1 && (key->sk_strategy == RANGESTRAT_OVERLAPS ||
								   key->sk_strategy == RANGESTRAT_CONTAINED_BY))
		filter->recheck = true;
	return multirange_get_union_range(state->type, ranges);
}

static void
range_prepare_filter(const RtreeColumn *column, ScanKey key, RtFilter *filter)
{
	const RangeState *state = column->state;
	RtreePlace ends[2];

	if (key->sk_strategy == RANGESTRAT_CONTAINS_ELEM)
	{
		RangeBound element = {.val = key->sk_argument, .inclusive = true};

		ends[RT_LO] = ends[RT_HI] = place_bound(state->element, &element);
	}
	else if (!place_range(state,
						  key->sk_subtype == ANYMULTIRANGEOID
							  ? span_of_multirange(state, key, filter)
							  : DatumGetRangeTypeP(key->sk_argument),
						  ends))
	{
		compare_with_empty(key->sk_strategy, filter);
		return;
	}
	compare_with_range(state, key, filter, ends[RT_LO], ends[RT_HI]);
}

static const ElementKind *
find_element_kind(const TypeCacheEntry *type)
{
	for (size_t i = 0; i < lengthof(element_kinds); i++)
	{
		if (element_kinds[i].compare == type->rng_cmp_proc_finfo.fn_oid)
			return &element_kinds[i];
	}
	ereport(
		ERROR,
		(errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
		 errmsg("cannot use type %s in an rtree index",
				format_type_be(type->type_id)),
		 errdetail(
			 "Only ranges of numbers, dates, times and timestamps, in their usual order, can be indexed.")));
	pg_unreachable();
}

Datum
rtree_range_describe(PG_FUNCTION_ARGS)
{
	RtreeColumn *column = (RtreeColumn *) PG_GETARG_POINTER(0);
	RangeState *state = palloc(sizeof(RangeState));

	state->type = lookup_type_cache(column->type, TYPECACHE_RANGE_INFO);
	state->element = find_element_kind(state->type);

	column->ndims = 1;
	column->encoding = 1;
	column->encode = range_encode;
	column->prepare_filter = range_prepare_filter;
	column->state = state;
	PG_RETURN_VOID();
}
