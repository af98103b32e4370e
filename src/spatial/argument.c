/*
 * argument.c
 *	  A predicate's argument, prepared once for as long as it stays the same.
 */
#include "postgres.h"

#include "compat.h"
#include "spatial/argument.h"
#include "utils/datum.h"
#include "utils/memutils.h"

bool
rtree_is_small_value(Datum value)
{
	const char *bytes = DatumGetPointer(value);

	return !VARATT_IS_EXTERNAL_ONDISK(bytes) &&
		   VARSIZE_ANY(bytes) < RTREE_LEAST_CACHED_BYTES;
}

void
rtree_argument_bind(SpatialArgument *argument, SpatialPredicate *predicate,
					RtreeWkbRead read)
{
	if (unlikely(argument->reader.postgis == NULL))
	{
		rtree_reader_init(&argument->reader, &predicate->postgis);
		argument->reader.read = read;
	}
	argument->bind_context = CurrentMemoryContext;
	argument->is_read = false;
}

static const RtPrepared *
prepare_in(SpatialArgument *argument, Datum value, MemoryContext context)
{
	MemoryContext caller = MemoryContextSwitchTo(context);
	RtPrepared *prepared = rtree_read_geometry(&argument->reader, value);

	if (prepared != NULL)
		rt_prepared_index(prepared);
	MemoryContextSwitchTo(caller);
	return prepared;
}

/* An inner scan is often restarted for the sake of another condition. */
static const RtPrepared *
recall_or_prepare(SpatialArgument *argument, const SpatialPredicate *predicate)
{
	Datum value = predicate->argument;
	bool is_constant = predicate->has_constant_argument;

	if (argument->last_value != (Datum) 0 &&
		(is_constant || datumIsEqual(value, argument->last_value, false, -1)))
		return argument->last_prepared;

	if (argument->last_context == NULL)
		argument->last_context =
			AllocSetContextCreate(predicate->postgis.context, "rtree argument",
								  ALLOCSET_DEFAULT_SIZES);
	argument->last_value = (Datum) 0;
	MemoryContextReset(argument->last_context);
	argument->last_prepared =
		prepare_in(argument, value, argument->last_context);
	if (argument->last_prepared == NULL)
		MemoryContextReset(argument->last_context);

	if (is_constant)
		argument->last_value = value;
	else if (VARSIZE_ANY(DatumGetPointer(value)) <= rtree_prepared_budget())
	{
		MemoryContext caller = MemoryContextSwitchTo(argument->last_context);

		argument->last_value = datumCopy(value, false, -1);
		MemoryContextSwitchTo(caller);
	}
	return argument->last_prepared;
}

bool
rtree_argument_read(SpatialArgument *argument, SpatialPredicate *predicate)
{
	Datum value = predicate->argument;

	if (argument->is_read)
		return argument->prepared != NULL;
	if (rtree_is_small_value(value))
		argument->prepared =
			prepare_in(argument, value, argument->bind_context);
	else if (!rtree_cached_argument(&argument->reader, value,
									&argument->prepared))
		argument->prepared = recall_or_prepare(argument, predicate);

	argument->is_read = true;
	if (argument->prepared == NULL)
		return false;
	predicate->has_srid = true;
	predicate->srid = rt_prepared_srid(argument->prepared);
	return true;
}
