/*
 * precondition.h
 *	  What must hold, whatever its columns, before an index is replaced.
 */
#ifndef RTREE_PRECONDITION_H
#define RTREE_PRECONDITION_H

#include "migrate/definition.h"

/* Each raises an error that gives the reason. */
extern void rtree_require_ownership(Oid table);
extern void rtree_require_replaceable(const IndexDefinition *def);

#endif /* RTREE_PRECONDITION_H */
