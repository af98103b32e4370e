/*
 * opclass.c
 *	  What all operator classes share.
 */
#include "postgres.h"

#include "opclass/opclass.h"
#include "utils/builtins.h"

void
rtree_unknown_operator(ScanKey key)
{
	ereport(
		ERROR,
		(errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
		 errmsg(
			 "rtree operator class does not support strategy %d with an argument of type %s",
			 key->sk_strategy, format_type_be(key->sk_subtype))));
}
