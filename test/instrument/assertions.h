/*
 * assertions.h
 *	  Turns Assert on for a server that was built without it.  With
 *	  RTREE_ASSERT=1, scripts/build puts this before every source file.
 *
 * Every server exports ExceptionalCondition, and the structures that we use
 * have the same layout either way.
 */
#ifndef RTREE_ASSERTIONS_H
#define RTREE_ASSERTIONS_H

#include "pg_config.h"

#ifndef USE_ASSERT_CHECKING
#define USE_ASSERT_CHECKING 1

/* From 18 on, an inline function calls this, which such a server lacks. */
struct TupleDescData;

static inline void
verify_compact_attribute(struct TupleDescData *descriptor, int column)
{
}
#endif

#endif /* RTREE_ASSERTIONS_H */
