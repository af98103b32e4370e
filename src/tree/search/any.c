/*
 * any.c
 *	  The filter for "column op ANY (array)": the union of the elements' own.
 *
 * One search serves all of the elements, so each row is found once and an
 * ordering still holds.  The elements' filters stand in a binary tree of their
 * reaches, so that a box or a key is shown only to those that are near it.
 * Those that want just one key go in a set instead, which is smaller and
 *faster.
 */
#include "postgres.h"

#include "core/rounding.h"
#include "core/select.h"
#include "miscadmin.h"
#include "port/pg_bitutils.h"
#include "tree/search/any.h"
#include "tree/search/key_set.h"
#include "tree/search/match.h"
#include "utils/array.h"
#include "utils/lsyscache.h"
#include "utils/memutils.h"

/* About what a disjunct takes, with its share of the tree. */
#define DISJUNCT_BYTES(ndims) (220 + 80 * (ndims))

/* An element's filter, without the room for dimensions that it lacks. */
typedef struct Disjunct
{
	ScanKeyData key;
	uint32 kinds;
	bool recheck;
	RtRefine refine;
	RtClassify classify;
	RtMatchOdd match_odd;
	void *state;

	/* The reach in each dimension, and then the limits. */
	RtInterval sides[FLEXIBLE_ARRAY_MEMBER];
} Disjunct;

typedef struct Disjunction
{
	int ndims;

	/*
	 * Those that plain keys can match.  A node of the tree is a range of them,
	 * and its children are the halves.  Its hull is kept at its middle.
	 */
	int nplain;
	Disjunct **plain;
	RtInterval *hulls;

	/* The kinds whose every key matches, and those that test the others. */
	uint32 whole_kinds;
	int nodd;
	Disjunct **odd;

	RtreeKeySet *set; /* the elements that have no disjunct */
} Disjunction;

/* A test of which of 16 boxes or keys any disjunct wants. */
typedef struct Probe
{
	const Disjunction *disjunction;
	const RtLanes *subjects;
	bool is_of_keys;
	uint32 found;
	uint32 sure; /* keys that need no recheck, or boxes that are inside */

	/* The subjects' boxes: the union of all, and each for the kernel. */
	RtInterval hull[RT_MAX_DIMS];
	double ends[RT_MAX_DIMS][2][RT_LANES];
} Probe;

static void
unpack_disjunct(const Disjunct *disjunct, int ndims, RtFilter *filter)
{
	filter->kinds = disjunct->kinds;
	filter->recheck = disjunct->recheck;
	filter->recheck_kinds = 0;
	filter->refine = disjunct->refine;
	filter->classify = disjunct->classify;
	filter->match_odd = disjunct->match_odd;
	filter->state = disjunct->state;
	memcpy(filter->reach, disjunct->sides, ndims * sizeof(RtInterval));
	memcpy(filter->limit, disjunct->sides + ndims,
		   ndims * sizeof(filter->limit[0]));
}

static void
pack_disjunct(const RtFilter *filter, int ndims, Disjunct *disjunct)
{
	disjunct->kinds = filter->kinds;
	disjunct->recheck = filter->recheck;
	disjunct->refine = filter->refine;
	disjunct->classify = filter->classify;
	disjunct->match_odd = filter->match_odd;
	disjunct->state = filter->state;
	memcpy(disjunct->sides, filter->reach, ndims * sizeof(RtInterval));
	memcpy(disjunct->sides + ndims, filter->limit,
		   ndims * sizeof(filter->limit[0]));
}

static inline int
middle_of(int from, int to)
{
	return from + (to - from) / 2;
}

static inline RtInterval *
reach_of(const Disjunction *disjunction, int from, int to)
{
	if (to - from == 1)
		return disjunction->plain[from]->sides;
	return disjunction->hulls + (Size) middle_of(from, to) * disjunction->ndims;
}

static inline void
set_test(RtTest *test, int dim, RtEnd end, RtInterval limits)
{
	rt_test_init(test, (2 * dim + (int) end) * (int) sizeof(double[RT_LANES]),
				 false, limits);
}

/* Most reaches miss the subjects' hull or cover it, which settles all lanes. */
static inline uint32
lanes_in_reach(const Probe *probe, const RtInterval *reach)
{
	RtTest tests[2 * RT_MAX_DIMS];
	int ntests = 0;

	for (int d = 0; d < probe->disjunction->ndims; d++)
	{
		RtInterval hull = probe->hull[d];

		if (hull.lo > reach[d].hi || hull.hi < reach[d].lo)
			return 0;
		if (hull.hi > reach[d].hi)
			set_test(&tests[ntests++], d, RT_LO,
					 (RtInterval){-INFINITY, reach[d].hi});
		if (hull.lo < reach[d].lo)
			set_test(&tests[ntests++], d, RT_HI,
					 (RtInterval){reach[d].lo, INFINITY});
	}
	return ntests == 0
			   ? RT_ALL_LANES
			   : rtree_kernel->match((const char *) probe->ends, tests, ntests);
}

static inline uint32
lanes_within(const double *values, uint32 lanes, RtInterval limits)
{
	for (uint32 rest = lanes; rest != 0;)
	{
		int lane = rt_next_lane(&rest);

		if (!(values[lane] >= limits.lo && values[lane] <= limits.hi))
			lanes &= ~(1U << lane);
	}
	return lanes;
}

static void
test_disjunct(Probe *probe, const Disjunct *disjunct, uint32 lanes)
{
	const RtLanes *subjects = probe->subjects;
	int ndims = probe->disjunction->ndims;
	uint32 sure = 0;
	RtFilter filter;

	if (probe->is_of_keys)
	{
		const RtInterval *limits = disjunct->sides + ndims;
		uint32 recheck = 0;

		for (int d = 0; d < ndims; d++, limits += 2)
		{
			lanes = lanes_within(subjects->lo[d], lanes, limits[RT_LO]);
			lanes = lanes_within(subjects->hi[d], lanes, limits[RT_HI]);
		}
		if (disjunct->refine != NULL && lanes != 0)
		{
			unpack_disjunct(disjunct, ndims, &filter);
			lanes &= filter.refine(&filter, subjects, lanes, &recheck);
		}
		sure = ~recheck;
	}
	else if (disjunct->classify != NULL)
	{
		unpack_disjunct(disjunct, ndims, &filter);
		lanes &= filter.classify(&filter, subjects, lanes, &sure);
	}

	probe->found |= lanes;
	if (!disjunct->recheck)
		probe->sure |= lanes & sure;
}

/* The first disjunct that wants a lane settles it. */
static void
test_range(Probe *probe, int from, int to, uint32 lanes)
{
	const Disjunction *disjunction = probe->disjunction;

	while (lanes != 0 && (lanes &= lanes_in_reach(
							  probe, reach_of(disjunction, from, to))) != 0)
	{
		if (to - from == 1)
		{
			test_disjunct(probe, disjunction->plain[from], lanes);
			return;
		}
		test_range(probe, from, middle_of(from, to), lanes);
		from = middle_of(from, to);
		lanes &= ~probe->found;
	}
}

/* The ends of a key may be in either order.  Other lanes copy a subject. */
static void
test_all(Probe *probe, const Disjunction *disjunction, const RtLanes *subjects,
		 uint32 lanes)
{
	int model = pg_rightmost_one_pos32(lanes);

	probe->disjunction = disjunction;
	probe->subjects = subjects;
	probe->found = probe->sure = 0;
	if (disjunction->set->count > 0)
	{
		probe->found = rtree_key_set_match(disjunction->set, subjects, lanes);
		if (probe->is_of_keys && !disjunction->set->recheck)
			probe->sure = probe->found;
		if (disjunction->nplain == 0)
			return;
	}
	for (int d = 0; d < disjunction->ndims; d++)
	{
		RtInterval hull = RT_EMPTY_INTERVAL;

		for (int lane = 0; lane < RT_LANES; lane++)
		{
			int from = (lanes >> lane) & 1 ? lane : model;
			double a = subjects->lo[d][from];
			double b = subjects->hi[d][from];
			RtInterval side = {rt_min(a, b), rt_max(a, b)};

			probe->ends[d][RT_LO][lane] = side.lo;
			probe->ends[d][RT_HI][lane] = side.hi;
			rt_sides_extend(&hull, &side, 1);
		}
		probe->hull[d] = hull;
	}
	test_range(probe, 0, disjunction->nplain, lanes & ~probe->found);
}

static uint32
refine_any(const RtFilter *filter, const RtLanes *keys, uint32 lanes,
		   uint32 *recheck)
{
	Probe probe;

	probe.is_of_keys = true;
	test_all(&probe, filter->state, keys, lanes);
	*recheck |= probe.found & ~probe.sure;
	return probe.found;
}

static uint32
classify_any(const RtFilter *filter, const RtLanes *boxes, uint32 lanes,
			 uint32 *inside)
{
	Probe probe;

	probe.is_of_keys = false;
	test_all(&probe, filter->state, boxes, lanes);
	*inside |= probe.sure;
	return probe.found;
}

static bool
match_odd_any(const RtFilter *filter, RtKind kind, const double *coords)
{
	const Disjunction *disjunction = filter->state;

	if (disjunction->whole_kinds & RT_KIND_BIT(kind))
		return true;
	for (int i = 0; i < disjunction->nodd; i++)
	{
		RtFilter own;

		unpack_disjunct(disjunction->odd[i], disjunction->ndims, &own);
		if ((own.kinds & RT_KIND_BIT(kind)) &&
			own.match_odd(&own, kind, coords))
			return true;
	}
	return false;
}

static void *
allocate_array(int count, Size size)
{
	return MemoryContextAllocHuge(CurrentMemoryContext, count * size);
}

/*
 * An element of an order has a disjunct's number in its lower half, and
 * whatever it was last sorted by in the upper.  Returns false if the positions,
 * which are by number, don't tell the disjuncts apart.
 */
static bool
halve_order(uint64 *order, int count, const uint64 *positions)
{
	uint64 least = PG_UINT64_MAX;
	uint64 most = 0;
	int shift;

	for (int i = 0; i < count; i++)
	{
		least = Min(least, positions[(uint32) order[i]]);
		most = Max(most, positions[(uint32) order[i]]);
	}
	if (least == most)
		return false;

	shift = Max(pg_leftmost_one_pos64(most - least) - 31, 0);
	for (int i = 0; i < count; i++)
	{
		uint32 number = (uint32) order[i];

		order[i] = (positions[number] - least) >> shift << 32 | number;
	}
	rt_select(order, count, count / 2);
	return true;
}

/* Dimensions take turns, since their scales can't be compared. */
static void
arrange_order(const Disjunction *disjunction, uint64 *order, int count, int dim,
			  const uint64 *positions)
{
	if (count <= 2)
		return;
	CHECK_FOR_INTERRUPTS();
	for (int tries = 0; tries < disjunction->ndims; tries++)
	{
		dim = (dim + 1) % disjunction->ndims;
		if (halve_order(order, count,
						positions + (Size) dim * disjunction->nplain))
			break;
	}
	arrange_order(disjunction, order, count / 2, dim, positions);
	arrange_order(disjunction, order + count / 2, count - count / 2, dim,
				  positions);
}

/* Puts the disjuncts in the order of the tree's leaves. */
static void
arrange_disjuncts(Disjunction *disjunction)
{
	int count = disjunction->nplain;
	uint64 *positions =
		allocate_array(count, disjunction->ndims * sizeof(uint64));
	uint64 *order = allocate_array(count, sizeof(uint64));
	Disjunct **given = disjunction->plain;

	for (int i = 0; i < count; i++)
	{
		order[i] = i;
		for (int d = 0; d < disjunction->ndims; d++)
		{
			RtInterval reach = given[i]->sides[d];

			positions[(Size) d * count + i] =
				rt_double_rank(reach.lo > -INFINITY ? reach.lo : reach.hi);
		}
	}
	arrange_order(disjunction, order, count, -1, positions);

	disjunction->plain = allocate_array(count, sizeof(Disjunct *));
	for (int i = 0; i < count; i++)
		disjunction->plain[i] = given[(uint32) order[i]];
	pfree(positions);
	pfree(order);
	pfree(given);
}

static const RtInterval *
find_hull(Disjunction *disjunction, int from, int to)
{
	RtInterval *hull = reach_of(disjunction, from, to);
	int middle = middle_of(from, to);

	if (to - from > 1)
	{
		memcpy(hull, find_hull(disjunction, from, middle),
			   disjunction->ndims * sizeof(RtInterval));
		rt_sides_extend(hull, find_hull(disjunction, middle, to),
						disjunction->ndims);
	}
	return hull;
}

static void
prepare_element(const RtreeColumn *column, ScanKey key, Datum element,
				ScanKey own, RtFilter *filter)
{
	*own = *key;
	own->sk_flags &= ~SK_SEARCHARRAY;
	own->sk_argument = element;
	fmgr_info_copy(&own->sk_func, &key->sk_func, CurrentMemoryContext);
	rt_filter_init(filter, column->ndims);
	column->prepare_filter(column, own, filter);
}

/* Adds an element to the disjuncts, and what it wants to the union's filter. */
static void
add_disjunct(Disjunction *disjunction, const RtreeColumn *column, ScanKey key,
			 Datum element, RtFilter *any)
{
	Disjunct *disjunct = palloc(offsetof(Disjunct, sides) +
								sizeof(RtInterval[3]) * column->ndims);
	RtFilter filter;

	prepare_element(column, key, element, &disjunct->key, &filter);
	pack_disjunct(&filter, column->ndims, disjunct);

	any->kinds |= filter.kinds;
	any->recheck_kinds |= filter.recheck ? filter.kinds : filter.recheck_kinds;
	if (filter.kinds & RT_KIND_BIT(RT_KIND_PLAIN))
		disjunction->plain[disjunction->nplain++] = disjunct;
	if (filter.match_odd == NULL)
		disjunction->whole_kinds |= filter.kinds;
	else
		disjunction->odd[disjunction->nodd++] = disjunct;
}

/* Returns false if the element needs a disjunct.  Nothing else of it is kept.
 */
static bool
add_to_set(RtreeKeySet *set, const RtreeColumn *column, ScanKey key,
		   Datum element, bool takes_lossy, MemoryContext scratch)
{
	MemoryContext caller = MemoryContextSwitchTo(scratch);
	ScanKeyData own;
	RtFilter filter;

	prepare_element(column, key, element, &own, &filter);
	MemoryContextSwitchTo(caller);
	MemoryContextReset(scratch);
	if (filter.recheck && !takes_lossy)
		return false;
	return filter.kinds == 0 || rtree_key_set_add(set, &filter);
}

bool
rtree_any_fits(const RtreeColumn *column, int count)
{
	return (double) count * DISJUNCT_BYTES(column->ndims) <= work_mem * 1024.0;
}

static void
add_elements(Disjunction *disjunction, const RtreeColumn *column, ScanKey key,
			 RtFilter *any)
{
	ArrayType *array = DatumGetArrayTypeP(key->sk_argument);
	int count = ArrayGetNItems(ARR_NDIM(array), ARR_DIMS(array));
	ArrayIterator elements = array_create_iterator(array, 0, NULL);
	MemoryContext scratch = NULL;
	Datum element;
	bool isnull;

	/* One lossy member has every match in the set rechecked. */
	bool takes_lossy = !rtree_any_fits(column, count);

	rtree_key_set_init(disjunction->set, column->ndims, count);
	if (column->is_point && key->sk_strategy == BTEqualStrategyNumber)
		scratch = AllocSetContextCreate(CurrentMemoryContext, "rtree element",
										ALLOCSET_SMALL_SIZES);

	while (array_iterate(elements, &element, &isnull))
	{
		CHECK_FOR_INTERRUPTS();
		if (isnull ||
			(scratch != NULL && add_to_set(disjunction->set, column, key,
										   element, takes_lossy, scratch)))
			continue;
		if (disjunction->plain == NULL)
		{
			disjunction->plain = allocate_array(count, sizeof(Disjunct *));
			disjunction->odd = allocate_array(count, sizeof(Disjunct *));
		}
		add_disjunct(disjunction, column, key, element, any);
	}
	if (scratch != NULL)
		MemoryContextDelete(scratch);
}

void
rtree_prepare_any(const RtreeColumn *column, ScanKey key, RtFilter *filter)
{
	Disjunction *disjunction = palloc0(sizeof(Disjunction));
	RtreeKeySet *set = palloc(sizeof(RtreeKeySet));
	int ndims = column->ndims;

	disjunction->ndims = ndims;
	disjunction->set = set;
	filter->kinds = 0;
	add_elements(disjunction, column, key, filter);
	filter->state = disjunction;
	filter->match_odd = match_odd_any;
	if (disjunction->nplain == 0 && set->count == 0)
		return;

	filter->kinds |= RT_KIND_BIT(RT_KIND_PLAIN);
	filter->refine = refine_any;
	filter->classify = classify_any;
	rtree_key_set_sort(set);
	memcpy(filter->reach, set->hull, ndims * sizeof(RtInterval));
	if (disjunction->nplain > 0)
	{
		arrange_disjuncts(disjunction);
		disjunction->hulls =
			allocate_array(disjunction->nplain, ndims * sizeof(RtInterval));
		rt_sides_extend(filter->reach,
						find_hull(disjunction, 0, disjunction->nplain), ndims);
	}
}
