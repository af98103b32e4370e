/*
 * collation.h
 *	  How the server versions differ about collations.
 */
#ifndef RTREE_COMPAT_COLLATION_H
#define RTREE_COMPAT_COLLATION_H

#include "utils/pg_locale.h"

/* Whether strings compare as their bytes do. */
static inline bool
compat_collates_by_bytes(Oid collation)
{
#if PG_VERSION_NUM >= 180000
	return pg_newlocale_from_collation(collation)->collate_is_c;
#else
	return lc_collate_is_c(collation);
#endif
}

#endif /* RTREE_COMPAT_COLLATION_H */
