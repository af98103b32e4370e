/*
 * query.c
 *	  Compiles a scan's conditions into tests for the kernels.
 *
 * This runs once for every probe of a join, so it allocates nothing itself.
 */
#include "postgres.h"

#include "tree/search/array.h"
#include "tree/search/match.h"

void
rtree_query_init(RtreeQuery *query, const RtreeKeyDesc *desc, int nkeys)
{
	query->desc = desc;
	query->kernel = rtree_kernel;
	query->is_unsatisfiable = false;
	query->skips_dead = false;
	query->nconditions = nkeys;
	query->conditions = palloc0(nkeys * sizeof(RtreeCondition));
	query->context = CurrentMemoryContext;
	query->may_defer = false;
	query->ndeferred = 0;
}

/* The keys of an exclusion constraint come without a subtype. */
void
rtree_resolve_subtype(const RtreeKeyDesc *desc, ScanKey key)
{
	if (!OidIsValid(key->sk_subtype))
		key->sk_subtype = desc->type[key->sk_attno - 1];
}

static void
prepare_filter(const RtreeQuery *query, ScanKey key, RtreeCondition *condition)
{
	const RtreeKeyDesc *desc = query->desc;
	RtFilter *filter = &condition->filter;
	const RtreeColumn *column = &desc->column[key->sk_attno - 1];

	condition->is_deferred = false;
	rt_filter_init(filter, column->ndims);
	if (key->sk_flags & SK_SEARCHNULL)
		filter->kinds = RT_KIND_BIT(RT_KIND_NULL);
	else if (key->sk_flags & SK_SEARCHNOTNULL)
		filter->kinds |= RT_KIND_BIT(RT_KIND_EMPTY) | RT_KIND_BIT(RT_KIND_NAN);
	else if (key->sk_flags & SK_ISNULL)
		filter->kinds = 0; /* indexable operators are strict */
	else if (key->sk_flags & SK_RTREE_SOURCE)
	{
		RtreeFilterSource *source =
			(RtreeFilterSource *) DatumGetPointer(key->sk_argument);

		source->prepare_filter(source, filter);
	}
	else
	{
		rtree_resolve_subtype(desc, key);
		if (key->sk_flags & SK_SEARCHARRAY)
			condition->is_deferred = !rtree_array_bind(query, condition, key);
		else
			column->prepare_filter(column, key, filter);
	}
}

static inline bool
is_limited(RtInterval limits)
{
	return limits.lo != -INFINITY || limits.hi != INFINITY;
}

static inline void
add_coord_test(RtreeTests *tests, const RtreeNodeFormat *format, int dim,
			   RtEnd end, RtInterval limits)
{
	int coord = format->coord_of[dim][end];

	if (is_limited(limits))
		rt_test_init(&tests->test[tests->count++], format->coord_at[coord],
					 format->coord_is_float4[coord], limits);
}

static inline void
add_rounded_test(RtreeTests *tests, int offset, float lo, float hi)
{
	RtTest *test = &tests->test[tests->count++];

	test->offset = (uint16) offset;
	test->is_float4 = true;
	test->float4.lo = lo;
	test->float4.hi = hi;
}

/*
 * Tests one end of the boxes in downlinks and in both kinds of directory: that
 * the low end is at most the limit, or the high end at least.
 */
static pg_attribute_always_inline void
add_box_tests(RtreeCondition *condition, const RtreeKeyDesc *desc, int dim,
			  RtEnd end, double limit)
{
	RtInterval limits = end == RT_LO ? (RtInterval){-INFINITY, limit}
									 : (RtInterval){limit, INFINITY};
	int coord = desc->inner->coord_of[dim][end];
	float lo;
	float hi;

	if (!is_limited(limits))
		return;
	lo = end == RT_LO ? -INFINITY : rt_float_above(limit);
	hi = end == RT_LO ? rt_float_below(limit) : INFINITY;

	if (desc->inner->coord_is_float4[coord])
		add_rounded_test(&condition->entries[false],
						 desc->inner->coord_at[coord], lo, hi);
	else
		add_coord_test(&condition->entries[false], desc->inner, dim, end,
					   limits);
	add_rounded_test(&condition->directory[false],
					 rtree_directory_offset(desc->inner, dim, end), lo, hi);
	add_rounded_test(&condition->directory[true],
					 rtree_directory_offset(desc->leaf, dim, end), lo, hi);
}

static void
compile_tests(const RtreeKeyDesc *desc, RtreeCondition *condition)
{
	const RtreeColumn *column = &desc->column[condition->column];
	RtreeTests *keys = &condition->entries[true];

	condition->directory[false].count = condition->directory[true].count = 0;
	condition->entries[false].count = keys->count = 0;

	for (int d = 0; d < column->ndims; d++)
	{
		int dim = desc->leaf->first_dim[condition->column] + d;
		RtInterval reach = condition->filter.reach[d];
		RtInterval lo = condition->filter.limit[d][RT_LO];
		RtInterval hi = condition->filter.limit[d][RT_HI];

		add_box_tests(condition, desc, dim, RT_LO, reach.hi);
		add_box_tests(condition, desc, dim, RT_HI, reach.lo);
		if (column->is_point)
			add_coord_test(
				keys, desc->leaf, dim, RT_LO,
				(RtInterval){rt_max(lo.lo, hi.lo), rt_min(lo.hi, hi.hi)});
		else
		{
			add_coord_test(keys, desc->leaf, dim, RT_LO, lo);
			add_coord_test(keys, desc->leaf, dim, RT_HI, hi);
		}
	}
}

/*
 * The keys must outlast the search, and so must the current memory context, in
 * which opclasses keep what they prepare.
 */
void
rtree_query_prepare(RtreeQuery *query, ScanKey keys)
{
	query->kernel = rtree_kernel;
	query->is_unsatisfiable = false;
	query->ndeferred = 0;
	for (int i = 0; i < query->nconditions; i++)
	{
		RtreeCondition *condition = &query->conditions[i];

		condition->column = keys[i].sk_attno - 1;
		prepare_filter(query, &keys[i], condition);
		query->ndeferred += condition->is_deferred;
		compile_tests(query->desc, condition);
		if (condition->filter.kinds == 0)
			query->is_unsatisfiable = true;
	}
}

/*
 * Counts work that deferred arrays might have spared.  Returns whether the
 * search should release its page and call rtree_query_narrow.
 */
bool
rtree_query_charge(RtreeQuery *query, int npages, int nrows)
{
	bool is_due = false;

	for (int i = 0; i < query->nconditions; i++)
	{
		if (query->conditions[i].is_deferred)
			is_due |=
				rtree_array_charge(query->conditions[i].array, npages, nrows);
	}
	return is_due;
}

/* What the search has found so far stays valid, with its rechecks. */
void
rtree_query_narrow(RtreeQuery *query)
{
	for (int i = 0; i < query->nconditions; i++)
	{
		RtreeCondition *condition = &query->conditions[i];

		if (condition->is_deferred &&
			rtree_array_prepare_if_due(query, condition))
		{
			compile_tests(query->desc, condition);
			condition->is_deferred = false;
			query->ndeferred--;
		}
	}
}
