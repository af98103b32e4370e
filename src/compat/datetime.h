/*
 * datetime.h
 *	  The differences between server versions in converting local times.
 */
#ifndef RTREE_COMPAT_DATETIME_H
#define RTREE_COMPAT_DATETIME_H

#include "catalog/pg_type.h"
#include "utils/date.h"
#include "utils/timestamp.h"

#if PG_VERSION_NUM >= 190000
#include "nodes/miscnodes.h"
#endif

/*
 * Converts a date or a timestamp.  Overflow is set to -1 or 1 if the instant is
 * before or after all finite ones, and otherwise to 0.
 */
static inline TimestampTz
compat_to_timestamptz(Oid type, Datum value, int *overflow)
{
#if PG_VERSION_NUM >= 190000
	ErrorSaveContext errors = {.type = T_ErrorSaveContext};
	TimestampTz instant =
		type == DATEOID
			? date2timestamptz_safe(DatumGetDateADT(value), (Node *) &errors)
			: timestamp2timestamptz_safe(DatumGetTimestamp(value),
										 (Node *) &errors);

	*overflow = 0;
	if (errors.error_occurred)
		*overflow = TIMESTAMP_IS_NOBEGIN(instant) ? -1 : 1;
	return instant;
#else
	return type == DATEOID
			   ? date2timestamptz_opt_overflow(DatumGetDateADT(value), overflow)
			   : timestamp2timestamptz_opt_overflow(DatumGetTimestamp(value),
													overflow);
#endif
}

#endif /* RTREE_COMPAT_DATETIME_H */
