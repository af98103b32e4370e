/*
 * datetime.c
 *	  The operator classes for date, timestamp and timestamptz: those of line.c,
 *	  with comparisons among the three.
 */
#include "postgres.h"

#include "catalog/pg_type.h"
#include "opclass/scalar/line.h"
#include "opclass/scalar/line_types.h"
#include "pgtime.h"
#include "utils/date.h"
#include "utils/timestamp.h"

/* More than any offset from UTC: a POSIX zone may be a week off. */
#define OFFSET_CAP_SECS (10 * SECS_PER_DAY)

/* Between the finite timestamps and the infinite ones. */
#define BEYOND_TIMESTAMPS 1e19

PG_FUNCTION_INFO_V1(rtree_datetime_describe);

/* In days for a date, and in microseconds otherwise. */
static double
coordinate_of(Oid type, Datum value)
{
	return rtree_line_type(type)->place(value).lo;
}

static RtreePlace
place_at_microseconds(double usecs)
{
	return rtree_place_at(usecs,
						  fabs(usecs) < RTREE_EXACT_INTEGERS || isinf(usecs));
}

/* The offsets from UTC, in seconds, that the session's zone has near a time. */
static RtInterval
offsets_near(TimestampTz instant)
{
	pg_time_t time = timestamptz_to_time_t(instant) - OFFSET_CAP_SECS;
	pg_time_t last = time + (pg_time_t) 2 * OFFSET_CAP_SECS;
	RtInterval offsets = RT_EMPTY_INTERVAL;
	int found;

	do
	{
		long before;
		long after;
		int is_dst;
		pg_time_t change = 0;

		found = pg_next_dst_boundary(&time, &before, &is_dst, &change, &after,
									 &is_dst, session_timezone);
		if (found < 0)
			return (RtInterval){-OFFSET_CAP_SECS, OFFSET_CAP_SECS};
		offsets.lo = rt_min(offsets.lo, (double) before);
		offsets.hi = rt_max(offsets.hi, (double) before);
		time = change;
	} while (found > 0 && time <= last);
	return offsets;
}

/*
 * Places an instant among local times.  The operators convert the local time,
 * which is not monotonic where the clocks change: near a change, the times
 * between the instant's readings on either clock are in doubt.
 */
static RtreePlace
place_among_local_times(TimestampTz instant)
{
	const double cap = (double) OFFSET_CAP_SECS * USECS_PER_SEC;
	double usecs = coordinate_of(TIMESTAMPTZOID, TimestampTzGetDatum(instant));
	RtInterval offsets;

	if (isinf(usecs))
		return rtree_place_at(usecs, true);
	if (fabs(usecs) + cap >= RTREE_EXACT_INTEGERS)
		return rtree_place_between(usecs - cap, usecs + cap, false);

	offsets = offsets_near(instant);
	return rtree_place_between(usecs + offsets.lo * USECS_PER_SEC,
							   usecs + offsets.hi * USECS_PER_SEC,
							   offsets.lo == offsets.hi);
}

/* Places a date or a timestamp among instants, as the operators convert it. */
static RtreePlace
place_among_instants(ScanKey key)
{
	int overflow;
	TimestampTz instant =
		key->sk_subtype == DATEOID
			? date2timestamptz_opt_overflow(DatumGetDateADT(key->sk_argument),
											&overflow)
			: timestamp2timestamptz_opt_overflow(
				  DatumGetTimestamp(key->sk_argument), &overflow);

	if (overflow != 0)
		return rtree_place_at(overflow * BEYOND_TIMESTAMPS, true);
	return place_at_microseconds(
		coordinate_of(TIMESTAMPTZOID, TimestampTzGetDatum(instant)));
}

/* Places a key's argument in microseconds, on the column's clock. */
static RtreePlace
place_argument(const RtreeColumn *column, ScanKey key)
{
	bool column_has_zone = column->type == TIMESTAMPTZOID;
	Datum argument = key->sk_argument;

	if (column_has_zone != (key->sk_subtype == TIMESTAMPTZOID))
		return column_has_zone
				   ? place_among_instants(key)
				   : place_among_local_times(DatumGetTimestampTz(argument));
	if (key->sk_subtype == DATEOID)
		return place_at_microseconds(coordinate_of(DATEOID, argument) *
									 USECS_PER_DAY);
	return place_at_microseconds(coordinate_of(key->sk_subtype, argument));
}

/*
 * The same place among midnights.  Where it is exact, a quotient that isn't
 * whole is too far from a whole number to be rounded to one.  Where it isn't,
 * rounding outward covers every error.
 */
static RtreePlace
place_in_days(RtreePlace place)
{
	double lo = place.lo / USECS_PER_DAY;
	double hi = place.hi / USECS_PER_DAY;

	if (place.is_exact)
		return rtree_place_between(lo, hi, true);
	return rtree_place_between(floor(lo), ceil(hi), false);
}

static bool
is_datetime(Oid type)
{
	return type == DATEOID || type == TIMESTAMPOID || type == TIMESTAMPTZOID;
}

static void
datetime_prepare_filter(const RtreeColumn *column, ScanKey key,
						RtFilter *filter)
{
	RtreePlace place;

	if (key->sk_strategy > RTREE_NOT_EQUAL_STRATEGY ||
		!is_datetime(key->sk_subtype))
		rtree_unknown_operator(key);

	if (column->type != DATEOID)
		place = place_argument(column, key);
	else if (key->sk_subtype != DATEOID)
		place = place_in_days(place_argument(column, key));
	else
		place = rtree_place_at(coordinate_of(DATEOID, key->sk_argument), true);
	rtree_compare_end(filter, RT_LO, key->sk_strategy, place);
}

Datum
rtree_datetime_describe(PG_FUNCTION_ARGS)
{
	RtreeColumn *column = (RtreeColumn *) PG_GETARG_POINTER(0);

	if (!is_datetime(column->type))
		PG_RETURN_VOID(); /* undescribed, so the caller refuses it */

	rtree_describe_line(column);
	column->prepare_filter = datetime_prepare_filter;
	PG_RETURN_VOID();
}
