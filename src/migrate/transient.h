/*
 * transient.h
 *	  The transient indexes that exist beside one while it is being replaced.
 */
#ifndef RTREE_TRANSIENT_H
#define RTREE_TRANSIENT_H

#include "migrate/definition.h"

typedef enum TransientKind
{
	TRANSIENT_NEW, /* the replacement, until it takes the name */
	TRANSIENT_OLD  /* the original, from then until it is dropped */
} TransientKind;

/* The definitions of what interrupted moves of the index left behind. */
extern List *rtree_find_transients(const IndexDefinition *def,
								   TransientKind kind);

/* A name that is free once those are dropped. */
extern char *rtree_choose_transient_name(const IndexDefinition *def,
										 TransientKind kind);

/* Whether the index is such a leftover of another. */
extern bool rtree_is_transient(const IndexDefinition *def);

#endif /* RTREE_TRANSIENT_H */
