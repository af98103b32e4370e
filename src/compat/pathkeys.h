/*
 * pathkeys.h
 *	  The differences between server versions that concern sort orders.
 */
#ifndef RTREE_COMPAT_PATHKEYS_H
#define RTREE_COMPAT_PATHKEYS_H

#include "access/stratnum.h"
#include "optimizer/paths.h"

static inline bool
compat_pathkey_ascends(const PathKey *key)
{
#if PG_VERSION_NUM >= 180000
	return key->pk_cmptype == COMPARE_LT;
#else
	return key->pk_strategy == BTLessStrategyNumber;
#endif
}

/* A class's members, among them those that were made for a partition. */
static inline List *
compat_class_members(EquivalenceClass *class, Relids relids)
{
#if PG_VERSION_NUM >= 180000
	EquivalenceMemberIterator iterator;
	EquivalenceMember *member;
	List *members = NIL;

	setup_eclass_member_iterator(&iterator, class, relids);
	while ((member = eclass_member_iterator_next(&iterator)) != NULL)
		members = lappend(members, member);
	return members;
#else
	return class->ec_members;
#endif
}

#endif /* RTREE_COMPAT_PATHKEYS_H */
