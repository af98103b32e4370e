/*
 * abbreviation.c
 *	  Keys for the bounds of ranges whose order only the server knows.
 *
 * For a collation whose sort keys it trusts, which means ICU's, the server
 * abbreviates a string to an integer that never decreases as the string grows.
 * That is a bound's position.  In any other order all values have one position,
 * and a key tells only whether a range is empty or unbounded.
 *
 * Another release of ICU or of the server may abbreviate otherwise.  So, as in
 * sort_key.c, a second dimension holds a version, and a key of another version
 * may match anything.
 */
#include "postgres.h"

#include <float.h>

#include "common/hashfn.h"
#include "opclass/scalar/abbreviation.h"
#include "utils/builtins.h"
#include "utils/fmgroids.h"

#define VERSION_DIM 1

/* Their keys show changes that the collation's version doesn't. */
static const char *const specimens[] = {"", "a", "Zoo 10", "-1.5", "the quick"};

/* What a filter asked of the first dimension. */
typedef struct Limits
{
	double version;
	RtInterval ends[2];
	RtInterval reach;
} Limits;

static uint64
abbreviate(SortSupport sort, Datum value)
{
	return (uint64) sort->abbrev_converter(value, sort)
		   << (sizeof(uint64) - sizeof(Datum)) * BITS_PER_BYTE;
}

static SortSupport
prepare_sort(Oid compare, Oid collation)
{
	SortSupport sort;

	if (compare != F_BTTEXTCMP && compare != F_BPCHARCMP)
		return NULL;

	sort = palloc0(sizeof(SortSupportData));
	sort->ssup_cxt = CurrentMemoryContext;
	sort->ssup_collation = collation;
	sort->abbreviate = true;
	DirectFunctionCall1(compare == F_BTTEXTCMP ? bttextsortsupport
											   : bpchar_sortsupport,
						PointerGetDatum(sort));
	return sort->abbrev_converter != NULL &&
				   sort->comparator == ssup_datum_unsigned_cmp
			   ? sort
			   : NULL;
}

/* A collation needn't have a version. */
static uint64
hash_collation_version(Oid collation)
{
	LOCAL_FCINFO(call, 1);
	Datum result;
	const char *version;

	InitFunctionCallInfoData(*call, NULL, 1, InvalidOid, NULL, NULL);
	call->args[0] = (NullableDatum){ObjectIdGetDatum(collation), false};
	result = pg_collation_actual_version(call);
	version = call->isnull ? "" : TextDatumGetCString(result);
	return hash_bytes_extended((const unsigned char *) version,
							   (int) strlen(version), 0);
}

/* It is never zero, and fits a float4, so that a page's directory shows it. */
static double
identify_version(SortSupport sort)
{
	uint64 hash = hash_collation_version(sort->ssup_collation);

	for (size_t i = 0; i < lengthof(specimens); i++)
	{
		uint64 key = abbreviate(sort, CStringGetTextDatum(specimens[i]));

		hash = hash_bytes_extended((const unsigned char *) &key, sizeof(key),
								   hash);
	}
	return 1 + (double) (hash >> (64 - FLT_MANT_DIG));
}

RtreeAbbreviator *
rtree_abbreviator_create(Oid compare, Oid collation)
{
	RtreeAbbreviator *abbreviator = palloc0(sizeof(RtreeAbbreviator));

	abbreviator->sort = prepare_sort(compare, collation);
	if (abbreviator->sort != NULL)
		abbreviator->version = identify_version(abbreviator->sort);
	return abbreviator;
}

RtreePosition
rtree_position_abbreviated(const RtreeAbbreviator *abbreviator, Datum value)
{
	uint64 key =
		abbreviator->sort != NULL ? abbreviate(abbreviator->sort, value) : 0;

	return rtree_position_at((double) (key >> (64 - DBL_MANT_DIG)), false);
}

static inline bool
is_of_version(const Limits *limits, const RtLanes *boxes, int lane)
{
	return boxes->lo[VERSION_DIM][lane] == limits->version &&
		   boxes->hi[VERSION_DIM][lane] == limits->version;
}

static inline bool
is_within(double coordinate, RtInterval limit)
{
	return coordinate >= limit.lo && coordinate <= limit.hi;
}

static uint32
keep_possible_keys(const RtFilter *filter, const RtLanes *keys, uint32 lanes,
				   uint32 *recheck)
{
	const Limits *limits = filter->state;

	for (uint32 rest = lanes; rest != 0;)
	{
		int lane = rt_next_lane(&rest);

		if (is_of_version(limits, keys, lane) &&
			!(is_within(keys->lo[0][lane], limits->ends[RT_LO]) &&
			  is_within(keys->hi[0][lane], limits->ends[RT_HI])))
			lanes &= ~(1U << lane);
	}
	return lanes;
}

static uint32
keep_possible_boxes(const RtFilter *filter, const RtLanes *boxes, uint32 lanes,
					uint32 *inside)
{
	const Limits *limits = filter->state;

	for (uint32 rest = lanes; rest != 0;)
	{
		int lane = rt_next_lane(&rest);

		if (is_of_version(limits, boxes, lane) &&
			(boxes->lo[0][lane] > limits->reach.hi ||
			 boxes->hi[0][lane] < limits->reach.lo))
			lanes &= ~(1U << lane);
	}
	return lanes;
}

void
rtree_admit_other_versions(const RtreeAbbreviator *abbreviator,
						   RtFilter *filter)
{
	Limits *limits = palloc(sizeof(Limits));
	uint32 kinds = filter->kinds;

	*limits = (Limits){abbreviator->version,
					   {filter->limit[0][RT_LO], filter->limit[0][RT_HI]},
					   filter->reach[0]};
	rt_filter_init(filter, RTREE_ABBREVIATED_DIMS);
	filter->kinds = kinds;
	filter->recheck = true;
	filter->refine = keep_possible_keys;
	filter->classify = keep_possible_boxes;
	filter->state = limits;
}
