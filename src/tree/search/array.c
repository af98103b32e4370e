/*
 * array.c
 *	  When the array of "column op ANY (array)" is prepared.
 *
 * A prepared array is kept for as long as each search brings the same one.  The
 * server doesn't say whether it does, so we compare it with a copy.
 *
 * Preparing an element costs as much as rechecking it on dozens of rows.  So an
 * array that has changed since the last search, or is too long for work_mem, is
 * deferred if something else narrows the search: every row passes, for the
 * executor to recheck.  It is prepared once that has proved the dearer way.
 */
#include "postgres.h"

#include "miscadmin.h"
#include "tree/search/any.h"
#include "tree/search/array.h"
#include "utils/array.h"
#include "utils/datum.h"
#include "utils/memutils.h"

/* Costs, in comparisons of a row with an element. */
#define ELEMENT_COST 20 /* to prepare */
#define PAGE_COST 100	/* to search */
#define ROW_COST 40		/* to fetch */

/* Memory beyond work_mem is taken only to beat a descent for each element. */
#define LONG_ELEMENT_COST 500

/* No more than these are prepared sooner than one search is made. */
#define FEW_ELEMENTS 16

struct RtreeArray
{
	MemoryContext context; /* holds the copy, and what is prepared */
	ScanKeyData key;
	bool is_kept; /* the key's argument outlasts the search */
	int count;
	double credit; /* what may yet be spent on doing without a filter */
	bool is_prepared;
	RtFilter filter;
};

static bool
is_same_key(const RtreeArray *array, ScanKey key)
{
	const ScanKeyData *kept = &array->key;

	return array->is_kept && kept->sk_attno == key->sk_attno &&
		   kept->sk_func.fn_oid == key->sk_func.fn_oid &&
		   ((key->sk_flags & SK_RTREE_CONSTANT) ||
			datumIsEqual(kept->sk_argument, key->sk_argument, false, -1));
}

static void
keep_argument(RtreeArray *array)
{
	MemoryContext caller = MemoryContextSwitchTo(array->context);

	if (!array->is_kept)
		array->key.sk_argument = datumCopy(array->key.sk_argument, false, -1);
	array->is_kept = true;
	MemoryContextSwitchTo(caller);
}

static void
replace_key(RtreeArray *array, const RtreeColumn *column, ScanKey key)
{
	ArrayType *elements = DatumGetArrayTypeP(key->sk_argument);

	MemoryContextReset(array->context);
	array->key = *key;
	array->key.sk_argument = PointerGetDatum(elements);
	array->is_kept = (key->sk_flags & SK_RTREE_CONSTANT) &&
					 array->key.sk_argument == key->sk_argument;
	array->is_prepared = false;
	array->count = ArrayGetNItems(ARR_NDIM(elements), ARR_DIMS(elements));
	array->credit = (double) array->count *
					(rtree_any_fits(column, array->count) ? ELEMENT_COST
														  : LONG_ELEMENT_COST);
	if (VARSIZE(elements) <= (Size) work_mem * 1024 / 2)
		keep_argument(array);
}

static void
prepare(RtreeArray *array, const RtreeColumn *column)
{
	MemoryContext caller = MemoryContextSwitchTo(array->context);

	keep_argument(array);
	rt_filter_init(&array->filter, column->ndims);
	rtree_prepare_any(column, &array->key, &array->filter);
	array->is_prepared = true;
	MemoryContextSwitchTo(caller);
}

bool
rtree_array_bind(const RtreeQuery *query, RtreeCondition *condition,
				 ScanKey key)
{
	const RtreeColumn *column = &query->desc->column[condition->column];
	RtreeArray *array = condition->array;
	bool is_first = array == NULL;

	if (is_first)
	{
		array = MemoryContextAllocZero(query->context, sizeof(RtreeArray));
		array->context = AllocSetContextCreate(query->context, "rtree array",
											   ALLOCSET_DEFAULT_SIZES);
		condition->array = array;
	}
	if (!is_same_key(array, key))
	{
		replace_key(array, column, key);
		if (!query->may_defer || array->count <= FEW_ELEMENTS ||
			(is_first && rtree_any_fits(column, array->count)))
			prepare(array, column);
	}

	if (array->is_prepared)
		condition->filter = array->filter;
	else
	{
		condition->filter.kinds |=
			RT_KIND_BIT(RT_KIND_EMPTY) | RT_KIND_BIT(RT_KIND_NAN);
		condition->filter.recheck = true;
	}
	return array->is_prepared;
}

/* A recheck that succeeds gets through half of the elements. */
bool
rtree_array_charge(RtreeArray *array, int npages, int nrows)
{
	array->credit -=
		npages * PAGE_COST + nrows * (ROW_COST + array->count / 2.0);
	return array->credit < 0;
}

bool
rtree_array_prepare_if_due(const RtreeQuery *query, RtreeCondition *condition)
{
	RtreeArray *array = condition->array;

	if (array->credit >= 0)
		return false;
	prepare(array, &query->desc->column[condition->column]);
	condition->filter = array->filter;
	return true;
}
