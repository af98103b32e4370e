/*
 * line_types.c
 *	  Where each type's values lie on its line.
 *
 * Times count days or microseconds, from 2000 or from midnight.
 */
#include "postgres.h"

#include "catalog/pg_type.h"
#include "common/int.h"
#include "opclass/scalar/address.h"
#include "opclass/scalar/internal.h"
#include "opclass/scalar/line_types.h"
#include "utils/date.h"
#include "utils/fmgroids.h"
#include "utils/timestamp.h"

/* An interval of fewer days has fewer microseconds than a double can count. */
#define EXACT_DAYS 100000

#define SIGN_BIT (UINT64CONST(1) << 63)

int64
rtree_whole_number(double coarse, double finer)
{
	int64 sum;

	/* The greatest integers are rounded up to one that there isn't. */
	if (coarse == 0x1p63)
		finer += 1;
	if (pg_add_s64_overflow(rtree_saturate(coarse), rtree_saturate(finer),
							&sum))
		return rtree_saturate(coarse);
	return fabs(coarse) > 0x1p63 ? rtree_saturate(coarse) : sum;
}

/* The nearest double, and what that is off by. */
static RtreePosition
position_integer(int64 value)
{
	double coarse = (double) value;

	if (fabs(coarse) < RTREE_EXACT_INTEGERS)
		return rtree_position_at(coarse, true);
	return rtree_position_finely(coarse,
								 (double) (value - rtree_saturate(coarse)) -
									 (coarse == 0x1p63 ? 1 : 0),
								 true);
}

static RtreePosition
bool_position(Datum value)
{
	return rtree_position_at(DatumGetBool(value), true);
}

static void
bool_decode(const double *coords, void *value)
{
	*(bool *) value = coords[0] != 0;
}

static RtreePosition
int2_position(Datum value)
{
	return rtree_position_at(DatumGetInt16(value), true);
}

static void
int2_decode(const double *coords, void *value)
{
	*(int16 *) value = (int16) rtree_saturate(coords[0]);
}

static RtreePosition
int4_position(Datum value)
{
	return rtree_position_at(DatumGetInt32(value), true);
}

static RtreePosition
oid_position(Datum value)
{
	return rtree_position_at(DatumGetObjectId(value), true);
}

/* For an oid too. */
static void
int4_decode(const double *coords, void *value)
{
	*(uint32 *) value = (uint32) rtree_saturate(coords[0]);
}

static RtreePosition
int8_position(Datum value)
{
	return position_integer(DatumGetInt64(value));
}

static void
int8_decode(const double *coords, void *value)
{
	*(int64 *) value = rtree_whole_number(coords[0], coords[1]);
}

static RtreePosition
float4_position(Datum value)
{
	return rtree_position_at(DatumGetFloat4(value), true);
}

static void
float4_decode(const double *coords, void *value)
{
	*(float4 *) value = (float4) coords[0];
}

static RtreePosition
float8_position(Datum value)
{
	return rtree_position_at(DatumGetFloat8(value), true);
}

static void
float8_decode(const double *coords, void *value)
{
	*(float8 *) value = coords[0];
}

static RtreePosition
date_position(Datum value)
{
	DateADT date = DatumGetDateADT(value);

	if (DATE_NOT_FINITE(date))
		return rtree_position_at(copysign(INFINITY, date), true);
	return rtree_position_at(date, true);
}

static void
date_decode(const double *coords, void *value)
{
	if (isinf(coords[0]))
		*(DateADT *) value = coords[0] < 0 ? DATEVAL_NOBEGIN : DATEVAL_NOEND;
	else
		int4_decode(coords, value);
}

/* For a time of day too.  More than 285 years from 2000, it is rounded. */
static RtreePosition
timestamp_position(Datum value)
{
	Timestamp timestamp = DatumGetTimestamp(value);
	double usecs = (double) timestamp;

	if (TIMESTAMP_NOT_FINITE(timestamp))
		return rtree_position_at(copysign(INFINITY, usecs), true);
	return rtree_position_at(usecs, fabs(usecs) < RTREE_EXACT_INTEGERS);
}

/* The infinite timestamps are the least and the greatest integer. */
static void
timestamp_decode(const double *coords, void *value)
{
	*(Timestamp *) value = rtree_saturate(coords[0]);
}

/* Times compare in UTC, and then by their zones. */
static RtreePosition
timetz_position(Datum value)
{
	const TimeTzADT *time = DatumGetTimeTzADTP(value);

	return rtree_position_finely(
		(double) (time->time + time->zone * USECS_PER_SEC), time->zone, true);
}

static void
timetz_decode(const double *coords, void *value)
{
	TimeTzADT *time = value;

	time->time = rtree_saturate(coords[0] - coords[1] * USECS_PER_SEC);
	time->zone = (int32) rtree_saturate(coords[1]);
}

/* Intervals compare as if every month had 30 days of 24 hours. */
static RtreePosition
interval_position(Datum value)
{
	const Interval *interval = DatumGetIntervalP(value);
	int64 usecs = interval->time % USECS_PER_DAY;
	int64 days = interval->time / USECS_PER_DAY + interval->day +
				 (int64) interval->month * DAYS_PER_MONTH;

	if (usecs < 0)
	{
		usecs += USECS_PER_DAY;
		days--;
	}
	if (days > -EXACT_DAYS && days < EXACT_DAYS)
		return rtree_position_at((double) (days * USECS_PER_DAY + usecs), true);
	return rtree_position_finely((double) days * USECS_PER_DAY, (double) usecs,
								 true);
}

static RtreePosition
macaddr_position(Datum value)
{
	return position_integer((int64) rtree_read_bytes(
		DatumGetPointer(value), sizeof(macaddr), sizeof(macaddr)));
}

static void
macaddr_decode(const double *coords, void *value)
{
	rtree_write_bytes(value, sizeof(macaddr), rtree_saturate(coords[0]));
}

static RtreePosition
macaddr8_position(Datum value)
{
	uint64 number = rtree_read_bytes(DatumGetPointer(value), sizeof(macaddr8),
									 sizeof(macaddr8));

	return position_integer((int64) (number ^ SIGN_BIT));
}

static void
macaddr8_decode(const double *coords, void *value)
{
	rtree_write_bytes(value, sizeof(macaddr8),
					  rtree_whole_number(coords[0], coords[1]) ^ SIGN_BIT);
}

#define WHOLE .is_whole = true
#define WHOLE_64                                                               \
	WHOLE, .is_rounded = true, .nfiner = 1, .has_float4_finer = true
#define TIMESTAMP WHOLE, .is_rounded = true, .has_infinity = true
#define LABEL .is_label = true
#define INTEGER LABEL, .group = RTREE_INTEGERS
#define FLOAT .has_infinity = true, .group = RTREE_FLOATS

/* clang-format off */
static const RtreeLineType line_types[] = {
	{INT4OID, F_BTINT4CMP, int4_position, int4_decode, WHOLE, INTEGER},
	{INT8OID, F_BTINT8CMP, int8_position, int8_decode, WHOLE_64, INTEGER},
	{INT2OID, F_BTINT2CMP, int2_position, int2_decode, WHOLE, INTEGER, .is_float4 = true},
	{FLOAT8OID, F_BTFLOAT8CMP, float8_position, float8_decode, FLOAT},
	{FLOAT4OID, F_BTFLOAT4CMP, float4_position, float4_decode, FLOAT, .is_float4 = true},
	{TIMESTAMPTZOID, F_TIMESTAMPTZ_CMP, timestamp_position, timestamp_decode, TIMESTAMP},
	{TIMESTAMPOID, F_TIMESTAMP_CMP, timestamp_position, timestamp_decode, TIMESTAMP},
	{DATEOID, F_DATE_CMP, date_position, date_decode, WHOLE, .has_infinity = true},
	{TIMEOID, F_TIME_CMP, timestamp_position, timestamp_decode, WHOLE},
	{TIMETZOID, F_TIMETZ_CMP, timetz_position, timetz_decode, .nfiner = 1, .has_float4_finer = true},
	{INTERVALOID, F_INTERVAL_CMP, interval_position, NULL, .nfiner = 1},
	{NUMERICOID, F_NUMERIC_CMP, rtree_position_numeric, NULL, .nfiner = 1, .has_infinity = true},
	{MONEYOID, F_CASH_CMP, int8_position, int8_decode, WHOLE_64},
	{BOOLOID, F_BTBOOLCMP, bool_position, bool_decode, WHOLE, LABEL, .is_float4 = true},
	{OIDOID, F_BTOIDCMP, oid_position, int4_decode, WHOLE, LABEL},
	{MACADDROID, F_MACADDR_CMP, macaddr_position, macaddr_decode, WHOLE, LABEL},
	{MACADDR8OID, F_MACADDR8_CMP, macaddr8_position, macaddr8_decode, WHOLE_64, LABEL},
	{INETOID, F_NETWORK_CMP, rtree_position_address, NULL, .nfiner = 2},
};
/* clang-format on */

const RtreeLineType *
rtree_line_type(Oid type)
{
	for (size_t i = 0; i < lengthof(line_types); i++)
	{
		if (line_types[i].type == type)
			return &line_types[i];
	}
	return NULL;
}

const RtreeLineType *
rtree_line_type_ordered_by(Oid compare)
{
	for (size_t i = 0; i < lengthof(line_types); i++)
	{
		if (line_types[i].compare == compare)
			return &line_types[i];
	}
	return NULL;
}

void
rtree_set_line_dims(RtreeColumn *column, const RtreeLineType *line)
{
	bool has_finer = line->nfiner > 0 && column->max_encoding > 1;

	column->encoding = has_finer ? 2 : 1;
	column->ndims = has_finer ? 1 + line->nfiner : 1;
	if (has_finer && line->has_float4_finer)
		column->traits = RT_TRAIT_LAST_FLOAT4;
}
