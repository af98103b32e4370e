/*
 * range.c
 *	  The operator classes for ranges and multiranges.
 *
 * The key runs from the lower bound's position to the upper's, in each
 * dimension.  An absent bound is at infinity.  Where the elements are whole
 * numbers, an exclusive bound is half a step inside its value, so that
 * coordinates compare as the bounds themselves do.  A multirange's key is its
 * span's.
 *
 * Bounds lie on a line of line_types.c or of prefix.c, or else are abbreviated.
 */
#include "postgres.h"

#include "access/transam.h"
#include "catalog/pg_type.h"
#include "compat.h"
#include "opclass/scalar/abbreviation.h"
#include "opclass/scalar/internal.h"
#include "opclass/scalar/range.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"
#include "utils/multirangetypes.h"
#include "utils/rangetypes.h"

/* Below this, a double holds the halves between the integers. */
#define EXACT_HALVES (RTREE_EXACT_INTEGERS / 2)

PG_FUNCTION_INFO_V1(rtree_range_describe);

typedef struct RangeState
{
	const RtreeLineType *element;
	const RtreeAbbreviator *abbreviator; /* if the element is on no line */
	TypeCacheEntry *type;				 /* the range's, for a multirange too */
	bool is_multirange;
	bool has_finer;
} RangeState;

/* Nothing is known of an element that is abbreviated. */
static const RtreeLineType opaque_element = {0};

static RtreePosition
position_element(const RangeState *state, Datum value)
{
	RtreePosition position;

	if (state->abbreviator != NULL)
		return rtree_position_abbreviated(state->abbreviator, value);

	/* Encoding 1 has the nearest double, not the leading digits. */
	if (state->element->type == NUMERICOID && !state->has_finer)
		position = rtree_position_at(DatumGetFloat8(DirectFunctionCall1(
										 numeric_float8_no_overflow, value)),
									 false);
	else
		position = state->element->position(value);

	/* A NaN is the greatest value, and an absent bound is greater still. */
	if (!isfinite(position.lo))
		return rtree_position_at(position.lo < 0 ? -INFINITY : INFINITY, false);
	return state->has_finer ? position : rtree_position_coarsely(position);
}

static RtreePosition
position_bound(const RangeState *state, const RangeBound *bound)
{
	double step = bound->inclusive ? 0 : bound->lower ? 0.5 : -0.5;
	RtreePosition position;

	if (bound->infinite)
		return rtree_position_at(bound->lower ? -INFINITY : INFINITY,
								 !state->element->has_infinity);

	position = position_element(state, bound->val);
	if (!state->element->is_whole)
	{
		position.is_exact = false;
		return position;
	}
	if (state->has_finer && fabs(position.lo) >= EXACT_HALVES)
		return rtree_position_finely(position.lo, position.finer[0] + step,
									 true);
	return rtree_position_at(position.lo + step,
							 fabs(position.lo + step) < EXACT_HALVES);
}

/*
 * Finds the positions of both bounds of a range, or of a multirange's span, by
 * RtEnd.  Returns how many ranges it has, which is zero if it is empty.
 */
static int
position_ends(const RangeState *state, Datum value, bool is_multirange,
			  RtreePosition *ends)
{
	RangeBound lower;
	RangeBound upper;
	int count;

	if (is_multirange)
	{
		const MultirangeType *ranges = DatumGetMultirangeTypeP(value);
		RangeBound other;

		count = (int) ranges->rangeCount;
		if (count == 0)
			return 0;
		multirange_get_bounds(state->type, ranges, 0, &lower, &other);
		multirange_get_bounds(state->type, ranges, count - 1, &other, &upper);
	}
	else
	{
		bool is_empty;

		range_deserialize(state->type, DatumGetRangeTypeP(value), &lower,
						  &upper, &is_empty);
		if (is_empty)
			return 0;
		count = 1;
	}
	ends[RT_LO] = position_bound(state, &lower);
	ends[RT_HI] = position_bound(state, &upper);
	return count;
}

static RtKind
range_encode(const RtreeColumn *column, Datum value, double *coords)
{
	const RangeState *state = column->state;
	RtreePosition ends[2];

	if (position_ends(state, value, state->is_multirange, ends) == 0)
		return RT_KIND_EMPTY;
	for (int end = RT_LO; end <= RT_HI; end++)
	{
		coords[end] = ends[end].lo;
		for (int d = 1; d < column->ndims; d++)
			coords[2 * d + end] = state->abbreviator != NULL
									  ? state->abbreviator->version
									  : ends[end].finer[d - 1];
	}
	return RT_KIND_PLAIN;
}

/* Appends a bound's value, if it has one, and adds its flags. */
static bool
decode_bound(const RangeState *state, const double *coords, RtEnd end,
			 char **next, char *flags)
{
	double at[2] = {coords[end], state->has_finer ? coords[2 + end] : 0};
	double *stepped = &at[fabs(at[0]) >= EXACT_HALVES];

	if (isinf(at[0]))
	{
		*flags |= end == RT_LO ? RANGE_LB_INF : RANGE_UB_INF;
		return !state->element->has_infinity;
	}
	if (stepped != at && !state->has_finer)
		return false;

	if (*stepped == floor(*stepped))
		*flags |= end == RT_LO ? RANGE_LB_INC : RANGE_UB_INC;
	*stepped = end == RT_LO ? floor(*stepped) : ceil(*stepped);
	state->element->decode(at, *next);
	*next += state->type->rngelemtype->typlen;
	return true;
}

/* Elements that are passed by value need no padding, as rangetypes.c stores
 * them. */
static bool
range_try_decode(const RtreeColumn *column, RtKind kind, const double *coords,
				 void *value)
{
	const RangeState *state = column->state;
	RangeType *range = value;
	char *next = (char *) (range + 1);
	char flags = 0;

	if (kind == RT_KIND_EMPTY)
		flags = RANGE_EMPTY;
	else if (!decode_bound(state, coords, RT_LO, &next, &flags) ||
			 !decode_bound(state, coords, RT_HI, &next, &flags))
		return false;
	*next++ = flags;
	range->rangetypid = column->type;
	SET_VARSIZE(range, next - (char *) range);
	return true;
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
				   RtreePosition lo, RtreePosition hi)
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

/* Whether the gaps in a multirange can change what its span would answer. */
static bool
gaps_matter(StrategyNumber strategy, bool in_key, bool in_argument)
{
	switch (strategy)
	{
		case RANGESTRAT_OVERLAPS:
		case RANGESTRAT_EQ:
			return in_key || in_argument;
		case RANGESTRAT_CONTAINS:
		case RANGESTRAT_CONTAINS_ELEM:
			return in_key;
		case RANGESTRAT_CONTAINED_BY:
			return in_argument;
		default:
			return false;
	}
}

static void
range_prepare_filter(const RtreeColumn *column, ScanKey key, RtFilter *filter)
{
	const RangeState *state = column->state;
	RtreePosition ends[2];
	int count = 1;

	if (key->sk_strategy == RANGESTRAT_CONTAINS_ELEM)
	{
		RangeBound element = {.val = key->sk_argument, .inclusive = true};

		ends[RT_LO] = ends[RT_HI] = position_bound(state, &element);
	}
	else
		count = position_ends(state, key->sk_argument,
							  key->sk_subtype == ANYMULTIRANGEOID, ends);

	if (count == 0)
		compare_with_empty(key->sk_strategy, filter);
	else
	{
		filter->recheck =
			gaps_matter(key->sk_strategy, state->is_multirange, count > 1);
		compare_with_range(state, key, filter, ends[RT_LO], ends[RT_HI]);
		if (state->abbreviator != NULL)
			rtree_admit_other_versions(state->abbreviator, filter);
	}
}

static RangeState *
create_state(Oid type)
{
	RangeState *state = palloc0(sizeof(RangeState));
	Oid compare;
	Oid collation;

	state->is_multirange = type_is_multirange(type);
	state->type = lookup_type_cache(
		state->is_multirange ? get_multirange_range(type) : type,
		TYPECACHE_RANGE_INFO);
	compare = state->type->rng_cmp_proc_finfo.fn_oid;
	collation = state->type->rng_collation;

	state->element = rtree_line_type_ordered_by(compare);
	if (state->element == NULL)
		state->element = rtree_prefix_line(compare, collation);
	if (state->element == NULL)
	{
		state->element = &opaque_element;
		state->abbreviator = rtree_abbreviator_create(compare, collation);
	}
	return state;
}

bool
rtree_is_unordered_range(Oid type)
{
	const RangeState *state;

	if (!type_is_range(type) && !type_is_multirange(type))
		return false;
	state = create_state(type);
	return state->abbreviator != NULL && state->abbreviator->sort == NULL;
}

Datum
rtree_range_describe(PG_FUNCTION_ARGS)
{
	RtreeColumn *column = (RtreeColumn *) PG_GETARG_POINTER(0);
	RangeState *state = create_state(column->type);

	if (state->abbreviator != NULL)
	{
		column->ndims = RTREE_ABBREVIATED_DIMS;
		column->encoding = 1;
		column->traits = RT_TRAIT_OWN_UNITS;
	}
	else
	{
		rtree_set_line_dims(column, state->element);
		state->has_finer = column->ndims > 1;
	}
	column->encode = range_encode;
	if (!state->is_multirange && state->element->is_whole &&
		state->type->rngelemtype->typbyval)
		column->try_decode = range_try_decode;
	column->prepare_filter = range_prepare_filter;
	column->state = state;
	PG_RETURN_VOID();
}
