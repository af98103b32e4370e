/*
 * any.c
 *	  The filter for "column op ANY (array)": the union of the elements' own.
 *
 * One search serves all of the elements, so each row is found once and an
 * ordering still holds.  The elements' filters stand in a binary tree of their
 * reaches, so that a box or a key is shown only to those that are near it.
 */
#include "postgres.h"

#include "core/rounding.h"
#include "core/select.h"
#include "miscadmin.h"
#include "port/pg_bitutils.h"
#include "tree/search/match.h"
#include "utils/array.h"
#include "utils/lsyscache.h"
#include "utils/memutils.h"

/* An element's filter, without the room for dimensions that it lacks. */
typedef struct Choice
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
} Choice;

typedef struct Choices
{
	int ndims;

	/*
	 * Those that plain keys can match.  A node of the tree is a range of them,
	 * and its children are the halves.  Its hull is kept at its middle.
	 */
	int nplain;
	Choice **plain;
	RtInterval *hulls;

	/* The kinds whose every key matches, and those that judge the others. */
	uint32 whole_kinds;
	int njudges;
	Choice **judges;
} Choices;

/* The question of which of 16 boxes or keys any choice wants. */
typedef struct Question
{
	const Choices *choices;
	const RtLanes *subjects;
	bool is_of_keys;
	uint32 found;
	uint32 sure; /* keys that need no recheck, or boxes that are inside */

	/* The space that the subjects take: all of them, and each for the kernel.
	 */
	RtInterval hull[RT_MAX_DIMS];
	double ends[RT_MAX_DIMS][2][RT_LANES];
} Question;

static void
unpack_choice(const Choice *choice, int ndims, RtFilter *filter)
{
	filter->kinds = choice->kinds;
	filter->recheck = choice->recheck;
	filter->recheck_kinds = 0;
	filter->refine = choice->refine;
	filter->classify = choice->classify;
	filter->match_odd = choice->match_odd;
	filter->state = choice->state;
	memcpy(filter->reach, choice->sides, ndims * sizeof(RtInterval));
	memcpy(filter->limit, choice->sides + ndims,
		   ndims * sizeof(filter->limit[0]));
}

static void
pack_choice(const RtFilter *filter, int ndims, Choice *choice)
{
	choice->kinds = filter->kinds;
	choice->recheck = filter->recheck;
	choice->refine = filter->refine;
	choice->classify = filter->classify;
	choice->match_odd = filter->match_odd;
	choice->state = filter->state;
	memcpy(choice->sides, filter->reach, ndims * sizeof(RtInterval));
	memcpy(choice->sides + ndims, filter->limit,
		   ndims * sizeof(filter->limit[0]));
}

static inline int
middle_of(int from, int to)
{
	return from + (to - from) / 2;
}

static inline RtInterval *
reach_of(const Choices *choices, int from, int to)
{
	if (to - from == 1)
		return choices->plain[from]->sides;
	return choices->hulls + (Size) middle_of(from, to) * choices->ndims;
}

static inline void
set_test(RtTest *test, int dim, RtEnd end, RtInterval limits)
{
	rt_test_init(test, (2 * dim + (int) end) * (int) sizeof(double[RT_LANES]),
				 false, limits);
}

/* Most reaches miss the subjects' hull or cover it, which settles all lanes. */
static inline uint32
lanes_in_reach(const Question *question, const RtInterval *reach)
{
	RtTest tests[2 * RT_MAX_DIMS];
	int ntests = 0;

	for (int d = 0; d < question->choices->ndims; d++)
	{
		RtInterval hull = question->hull[d];

		if (hull.lo > reach[d].hi || hull.hi < reach[d].lo)
			return 0;
		if (hull.hi > reach[d].hi)
			set_test(&tests[ntests++], d, RT_LO,
					 (RtInterval){-INFINITY, reach[d].hi});
		if (hull.lo < reach[d].lo)
			set_test(&tests[ntests++], d, RT_HI,
					 (RtInterval){reach[d].lo, INFINITY});
	}
	return ntests == 0 ? RT_ALL_LANES
					   : rtree_kernel->match((const char *) question->ends,
											 tests, ntests);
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
ask_choice(Question *question, const Choice *choice, uint32 lanes)
{
	const RtLanes *subjects = question->subjects;
	int ndims = question->choices->ndims;
	uint32 sure = 0;
	RtFilter filter;

	if (question->is_of_keys)
	{
		const RtInterval *limits = choice->sides + ndims;
		uint32 recheck = 0;

		for (int d = 0; d < ndims; d++, limits += 2)
		{
			lanes = lanes_within(subjects->lo[d], lanes, limits[RT_LO]);
			lanes = lanes_within(subjects->hi[d], lanes, limits[RT_HI]);
		}
		if (choice->refine != NULL && lanes != 0)
		{
			unpack_choice(choice, ndims, &filter);
			lanes &= filter.refine(&filter, subjects, lanes, &recheck);
		}
		sure = ~recheck;
	}
	else if (choice->classify != NULL)
	{
		unpack_choice(choice, ndims, &filter);
		lanes &= filter.classify(&filter, subjects, lanes, &sure);
	}

	question->found |= lanes;
	if (!choice->recheck)
		question->sure |= lanes & sure;
}

/* The first choice that wants a lane settles it. */
static void
ask_range(Question *question, int from, int to, uint32 lanes)
{
	const Choices *choices = question->choices;

	while (lanes != 0 && (lanes &= lanes_in_reach(
							  question, reach_of(choices, from, to))) != 0)
	{
		if (to - from == 1)
		{
			ask_choice(question, choices->plain[from], lanes);
			return;
		}
		ask_range(question, from, middle_of(from, to), lanes);
		from = middle_of(from, to);
		lanes &= ~question->found;
	}
}

/* The ends of a key may be in either order.  Other lanes copy a subject. */
static void
ask_all(Question *question, const Choices *choices, const RtLanes *subjects,
		uint32 lanes)
{
	int model = pg_rightmost_one_pos32(lanes);

	question->choices = choices;
	question->subjects = subjects;
	question->found = question->sure = 0;
	for (int d = 0; d < choices->ndims; d++)
	{
		RtInterval hull = RT_EMPTY_INTERVAL;

		for (int lane = 0; lane < RT_LANES; lane++)
		{
			int from = (lanes >> lane) & 1 ? lane : model;
			double a = subjects->lo[d][from];
			double b = subjects->hi[d][from];
			RtInterval side = {rt_min(a, b), rt_max(a, b)};

			question->ends[d][RT_LO][lane] = side.lo;
			question->ends[d][RT_HI][lane] = side.hi;
			rt_sides_extend(&hull, &side, 1);
		}
		question->hull[d] = hull;
	}
	ask_range(question, 0, choices->nplain, lanes);
}

static uint32
refine_any(const RtFilter *filter, const RtLanes *keys, uint32 lanes,
		   uint32 *recheck)
{
	Question question;

	question.is_of_keys = true;
	ask_all(&question, filter->state, keys, lanes);
	*recheck |= question.found & ~question.sure;
	return question.found;
}

static uint32
classify_any(const RtFilter *filter, const RtLanes *boxes, uint32 lanes,
			 uint32 *inside)
{
	Question question;

	question.is_of_keys = false;
	ask_all(&question, filter->state, boxes, lanes);
	*inside |= question.sure;
	return question.found;
}

static bool
match_odd_any(const RtFilter *filter, RtKind kind, const double *coords)
{
	const Choices *choices = filter->state;

	if (choices->whole_kinds & RT_KIND_BIT(kind))
		return true;
	for (int i = 0; i < choices->njudges; i++)
	{
		RtFilter judge;

		unpack_choice(choices->judges[i], choices->ndims, &judge);
		if ((judge.kinds & RT_KIND_BIT(kind)) &&
			judge.match_odd(&judge, kind, coords))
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
 * An element of an order has a choice's number in its lower half, and whatever
 * it was last sorted by in the upper.  Returns false if the positions, which
 * are by number, don't tell the choices apart.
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
arrange_order(const Choices *choices, uint64 *order, int count, int dim,
			  const uint64 *positions)
{
	if (count <= 2)
		return;
	CHECK_FOR_INTERRUPTS();
	for (int tries = 0; tries < choices->ndims; tries++)
	{
		dim = (dim + 1) % choices->ndims;
		if (halve_order(order, count, positions + (Size) dim * choices->nplain))
			break;
	}
	arrange_order(choices, order, count / 2, dim, positions);
	arrange_order(choices, order + count / 2, count - count / 2, dim,
				  positions);
}

/* Puts the choices in the order of the tree's leaves. */
static void
arrange_choices(Choices *choices)
{
	int count = choices->nplain;
	uint64 *positions = allocate_array(count, choices->ndims * sizeof(uint64));
	uint64 *order = allocate_array(count, sizeof(uint64));
	Choice **given = choices->plain;

	for (int i = 0; i < count; i++)
	{
		order[i] = i;
		for (int d = 0; d < choices->ndims; d++)
		{
			RtInterval reach = given[i]->sides[d];

			positions[(Size) d * count + i] =
				rt_double_rank(reach.lo > -INFINITY ? reach.lo : reach.hi);
		}
	}
	arrange_order(choices, order, count, -1, positions);

	choices->plain = allocate_array(count, sizeof(Choice *));
	for (int i = 0; i < count; i++)
		choices->plain[i] = given[(uint32) order[i]];
	pfree(positions);
	pfree(order);
	pfree(given);
}

static const RtInterval *
find_hull(Choices *choices, int from, int to)
{
	RtInterval *hull = reach_of(choices, from, to);
	int middle = middle_of(from, to);

	if (to - from > 1)
	{
		memcpy(hull, find_hull(choices, from, middle),
			   choices->ndims * sizeof(RtInterval));
		rt_sides_extend(hull, find_hull(choices, middle, to), choices->ndims);
	}
	return hull;
}

/* Adds an element to the choices, and what it wants to the union's filter. */
static void
add_choice(Choices *choices, const RtreeColumn *column, ScanKey key,
		   Datum element, RtFilter *any)
{
	Choice *choice =
		palloc(offsetof(Choice, sides) + sizeof(RtInterval[3]) * column->ndims);
	RtFilter filter;

	choice->key = *key;
	choice->key.sk_flags &= ~SK_SEARCHARRAY;
	choice->key.sk_argument = element;
	fmgr_info_copy(&choice->key.sk_func, &key->sk_func, CurrentMemoryContext);
	rt_filter_init(&filter, column->ndims);
	column->prepare_filter(column, &choice->key, &filter);
	pack_choice(&filter, column->ndims, choice);

	any->kinds |= filter.kinds;
	any->recheck_kinds |= filter.recheck ? filter.kinds : filter.recheck_kinds;
	if (filter.kinds & RT_KIND_BIT(RT_KIND_PLAIN))
		choices->plain[choices->nplain++] = choice;
	if (filter.match_odd == NULL)
		choices->whole_kinds |= filter.kinds;
	else
		choices->judges[choices->njudges++] = choice;
}

void
rtree_prepare_any(const RtreeColumn *column, ScanKey key, RtFilter *filter)
{
	ArrayType *array = DatumGetArrayTypeP(key->sk_argument);
	Choices *choices = palloc0(sizeof(Choices));
	int ndims = column->ndims;
	int16 length;
	bool by_value;
	char alignment;
	Datum *elements;
	bool *nulls;
	int count;

	get_typlenbyvalalign(ARR_ELEMTYPE(array), &length, &by_value, &alignment);
	deconstruct_array(array, ARR_ELEMTYPE(array), length, by_value, alignment,
					  &elements, &nulls, &count);

	choices->ndims = ndims;
	choices->plain = allocate_array(count, sizeof(Choice *));
	choices->judges = allocate_array(count, sizeof(Choice *));
	filter->kinds = 0;
	for (int i = 0; i < count; i++)
	{
		CHECK_FOR_INTERRUPTS();
		if (!nulls[i])
			add_choice(choices, column, key, elements[i], filter);
	}
	filter->state = choices;
	filter->match_odd = match_odd_any;

	if (choices->nplain > 0)
	{
		arrange_choices(choices);
		choices->hulls =
			allocate_array(choices->nplain, ndims * sizeof(RtInterval));
		memcpy(filter->reach, find_hull(choices, 0, choices->nplain),
			   ndims * sizeof(RtInterval));
		filter->refine = refine_any;
		filter->classify = classify_any;
	}
}
