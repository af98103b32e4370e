/*
 * datetime.c
 *	  The operator classes for date, timestamp and timestamptz: those of line.c,
 *	  with comparisons among the three.
 */
#include "postgres.h"

#include "catalog/pg_type.h"
#include "compat/datetime.h"
#include "opclass/scalar/internal.h"
#include "opclass/scalar/line_types.h"
#include "pgtime.h"
#include "utils/date.h"
#include "utils/timestamp.h"

/* Over a day more than any offset from UTC: a POSIX zone may be a week off. */
#define OFFSET_CAP_SECS (10 * SECS_PER_DAY)

/* Between the finite timestamps and the infinite ones. */
#define BEYOND_TIMESTAMPS 1e19

PG_FUNCTION_INFO_V1(rtree_datetime_describe);

/* In days for a date, and in microseconds otherwise. */
static double
coordinate_of(Oid type, Datum value)
{
	return rtree_line_type(type)->position(value).lo;
}

static RtreePosition
position_at_microseconds(double usecs)
{
	return rtree_position_at(usecs, fabs(usecs) < RTREE_EXACT_INTEGERS ||
										isinf(usecs));
}

/*
 * What the session's zone says of a time.  To convert a local time, the server
 * asks about the day before, and takes one of the two offsets.
 */
typedef struct ZoneAnswer
{
	pg_time_t time;
	int found; /* 1 if a change follows, 0 if none, and -1 on failure */
	pg_time_t change;
	long before;
	long after;
} ZoneAnswer;

static ZoneAnswer
ask_zone(pg_time_t time)
{
	ZoneAnswer answer = {.time = time};
	int is_dst;

	answer.found =
		pg_next_dst_boundary(&time, &answer.before, &is_dst, &answer.change,
							 &answer.after, &is_dst, session_timezone);
	return answer;
}

static bool
is_same_answer(const ZoneAnswer *a, const ZoneAnswer *b)
{
	return a->found == b->found && a->before == b->before &&
		   (a->found <= 0 || (a->change == b->change && a->after == b->after));
}

static void
add_offset(RtInterval *offsets, long offset)
{
	offsets->lo = rt_min(offsets->lo, (double) offset);
	offsets->hi = rt_max(offsets->hi, (double) offset);
}

/*
 * The least and the greatest offset from UTC, in seconds, with which the server
 * may convert a local time that is near an instant.
 *
 * An answer needn't hold until the change that it names: a POSIX zone's changes
 * can coincide or be out of order, and "none follows" is also said of the last
 * second of a table that repeats.  But answers come from a binary search, so
 * one that is given for two times holds between them.  Bisection finds them
 * all.
 */
static RtInterval
offsets_near(TimestampTz instant)
{
	pg_time_t time = timestamptz_to_time_t(instant);
	ZoneAnswer answer = ask_zone(time - OFFSET_CAP_SECS);
	ZoneAnswer last = ask_zone(time + OFFSET_CAP_SECS);
	RtInterval offsets = RT_EMPTY_INTERVAL;

	for (;;)
	{
		ZoneAnswer next = last;

		if (answer.found < 0)
			return (RtInterval){-OFFSET_CAP_SECS, OFFSET_CAP_SECS};
		add_offset(&offsets, answer.before);
		if (answer.found > 0 && answer.change <= last.time + OFFSET_CAP_SECS)
			add_offset(&offsets, answer.after);
		if (is_same_answer(&answer, &last))
			return offsets;

		while (next.time - answer.time > 1)
		{
			ZoneAnswer middle =
				ask_zone(answer.time + (next.time - answer.time) / 2);

			if (is_same_answer(&answer, &middle))
				answer = middle;
			else
				next = middle;
		}
		answer = next;
	}
}

/*
 * Finds the position of an instant among local times.  The operators convert
 * the local time, which is not monotonic where the clocks change: near a
 * change, the times between the instant's readings on either clock need a
 * recheck.
 */
static RtreePosition
position_among_local_times(TimestampTz instant)
{
	const double cap = (double) OFFSET_CAP_SECS * USECS_PER_SEC;
	double usecs = coordinate_of(TIMESTAMPTZOID, TimestampTzGetDatum(instant));
	RtInterval offsets;

	if (isinf(usecs))
		return rtree_position_at(usecs, true);
	if (fabs(usecs) + cap >= RTREE_EXACT_INTEGERS)
		return rtree_position_between(usecs - cap, usecs + cap, false);

	offsets = offsets_near(instant);
	return rtree_position_between(usecs + offsets.lo * USECS_PER_SEC,
								  usecs + offsets.hi * USECS_PER_SEC,
								  offsets.lo == offsets.hi);
}

/*
 * Finds the position of a date or a timestamp among instants, as the operators
 * convert it.
 */
static RtreePosition
position_among_instants(ScanKey key)
{
	int overflow;
	TimestampTz instant =
		compat_to_timestamptz(key->sk_subtype, key->sk_argument, &overflow);

	if (overflow != 0)
		return rtree_position_at(overflow * BEYOND_TIMESTAMPS, true);
	return position_at_microseconds(
		coordinate_of(TIMESTAMPTZOID, TimestampTzGetDatum(instant)));
}

/*
 * Finds the position of a key's argument in microseconds, on the column's
 * clock.
 */
static RtreePosition
position_argument(const RtreeColumn *column, ScanKey key)
{
	bool column_has_zone = column->type == TIMESTAMPTZOID;
	Datum argument = key->sk_argument;

	if (column_has_zone != (key->sk_subtype == TIMESTAMPTZOID))
		return column_has_zone
				   ? position_among_instants(key)
				   : position_among_local_times(DatumGetTimestampTz(argument));
	if (key->sk_subtype == DATEOID)
		return position_at_microseconds(coordinate_of(DATEOID, argument) *
										USECS_PER_DAY);
	return position_at_microseconds(coordinate_of(key->sk_subtype, argument));
}

/*
 * The same position among midnights.  Where it is exact, a quotient that isn't
 * whole is too far from a whole number to be rounded to one.  Where it isn't,
 * rounding outward covers every error.
 */
static RtreePosition
position_in_days(RtreePosition position)
{
	double lo = position.lo / USECS_PER_DAY;
	double hi = position.hi / USECS_PER_DAY;

	if (position.is_exact)
		return rtree_position_between(lo, hi, true);
	return rtree_position_between(floor(lo), ceil(hi), false);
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
	RtreePosition position;

	if (key->sk_strategy > RTREE_NOT_EQUAL_STRATEGY ||
		!is_datetime(key->sk_subtype))
		rtree_unknown_operator(key);

	if (column->type != DATEOID)
		position = position_argument(column, key);
	else if (key->sk_subtype != DATEOID)
		position = position_in_days(position_argument(column, key));
	else
		position =
			rtree_position_at(coordinate_of(DATEOID, key->sk_argument), true);
	rtree_compare_end(filter, RT_LO, key->sk_strategy, position);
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
