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
#include "tree/search/any.h"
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

/* The ends of a key may be in either order. */
static inline uint32
lanes_in_reach(const RtLanes *subjects, uint32 lanes, const RtInterval *reach,
			   int ndims)
{
	for (int d = 0; d < ndims; d++)
	{
		for (uint32 rest = lanes; rest != 0;)
		{
			int lane = rt_next_lane(&rest);
			double lo = subjects->lo[d][lane];
			double hi = subjects->hi[d][lane];

			lanes &= ~((uint32) ((rt_min(lo, hi) > reach[d].hi) |
								 (rt_max(lo, hi) < reach[d].lo))
					   << lane);
		}
	}
	return lanes;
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

	unpack_choice(choice, ndims, &filter);
	if (question->is_of_keys)
	{
		uint32 recheck = 0;

		for (int d = 0; d < ndims; d++)
		{
			lanes =
				lanes_within(subjects->lo[d], lanes, filter.limit[d][RT_LO]);
			lanes =
				lanes_within(subjects->hi[d], lanes, filter.limit[d][RT_HI]);
		}
		if (filter.refine != NULL && lanes != 0)
			lanes &= filter.refine(&filter, subjects, lanes, &recheck);
		sure = ~recheck;
	}
	else if (filter.classify != NULL)
		lanes &= filter.classify(&filter, subjects, lanes, &sure);

	question->found |= lanes;
	if (!filter.recheck)
		question->sure |= lanes & sure;
}

/* The first choice that wants a lane settles it. */
static void
ask_range(Question *question, int from, int to, uint32 lanes)
{
	const Choices *choices = question->choices;

	lanes = lanes_in_reach(question->subjects, lanes & ~question->found,
						   reach_of(choices, from, to), choices->ndims);
	if (lanes == 0)
		return;
	if (to - from == 1)
		ask_choice(question, choices->plain[from], lanes);
	else
	{
		ask_range(question, from, middle_of(from, to), lanes);
		ask_range(question, middle_of(from, to), to, lanes);
	}
}

static uint32
refine_any(const RtFilter *filter, const RtLanes *keys, uint32 lanes,
		   uint32 *recheck)
{
	Question question = {filter->state, keys, true, 0, 0};

	ask_range(&question, 0, question.choices->nplain, lanes);
	*recheck |= question.found & ~question.sure;
	return question.found;
}

static uint32
classify_any(const RtFilter *filter, const RtLanes *boxes, uint32 lanes,
			 uint32 *inside)
{
	Question question = {filter->state, boxes, false, 0, 0};

	ask_range(&question, 0, question.choices->nplain, lanes);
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

/* A number by which to sort choices along a dimension. */
static inline uint64
position_of(const Choice *choice, int dim)
{
	RtInterval reach = choice->sides[dim];

	return rt_double_rank(isinf(reach.lo) ? reach.hi : reach.lo);
}

/*
 * Moves the lower half of some choices along a dimension to the front.
 * Returns false if the dimension doesn't tell them apart.
 */
static bool
halve_choices(Choice **choices, int count, int dim, uint64 *positions)
{
	bool differ = false;
	uint64 median;
	int below = 0;
	int above = count;

	for (int i = 0; i < count; i++)
	{
		positions[i] = position_of(choices[i], dim);
		differ |= positions[i] != positions[0];
	}
	if (!differ)
		return false;

	median = rt_select(positions, count, count / 2);
	for (int i = 0; i < above;)
	{
		Choice *choice = choices[i];
		uint64 position = position_of(choice, dim);

		if (position > median)
		{
			choices[i] = choices[--above];
			choices[above] = choice;
		}
		else if (position < median)
		{
			choices[i++] = choices[below];
			choices[below++] = choice;
		}
		else
			i++;
	}
	return true;
}

/* Dimensions take turns, since their scales can't be compared. */
static void
build_tree(Choices *choices, int from, int to, int dim, uint64 *scratch)
{
	int ndims = choices->ndims;
	int middle = middle_of(from, to);
	RtInterval *hull = reach_of(choices, from, to);

	if (to - from == 1)
		return;
	CHECK_FOR_INTERRUPTS();
	for (int tries = 0; tries < ndims; tries++)
	{
		dim = (dim + 1) % ndims;
		if (halve_choices(choices->plain + from, to - from, dim, scratch))
			break;
	}
	build_tree(choices, from, middle, dim, scratch);
	build_tree(choices, middle, to, dim, scratch);
	memcpy(hull, reach_of(choices, from, middle), ndims * sizeof(RtInterval));
	rt_sides_extend(hull, reach_of(choices, middle, to), ndims);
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

static void *
allocate_array(int count, Size size)
{
	return MemoryContextAllocHuge(CurrentMemoryContext, count * size);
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
		uint64 *scratch = allocate_array(choices->nplain, sizeof(uint64));

		choices->hulls =
			allocate_array(choices->nplain, ndims * sizeof(RtInterval));
		build_tree(choices, 0, choices->nplain, ndims - 1, scratch);
		pfree(scratch);
		memcpy(filter->reach, reach_of(choices, 0, choices->nplain),
			   ndims * sizeof(RtInterval));
		filter->refine = refine_any;
		filter->classify = classify_any;
	}
}
