/*
 * scaffold.h
 *	  The indexes that stand beside one while it is being replaced.
 */
#ifndef RTREE_SCAFFOLD_H
#define RTREE_SCAFFOLD_H

#include "migrate/definition.h"

typedef enum ScaffoldKind
{
	SCAFFOLD_NEW, /* the replacement, until it takes the name */
	SCAFFOLD_OLD  /* the original, from then until it is dropped */
} ScaffoldKind;

/* The definitions of what interrupted moves of the index left behind. */
extern List *rtree_find_scaffolds(const IndexDefinition *def,
								  ScaffoldKind kind);

/* A name that is free once those are dropped. */
extern char *rtree_choose_scaffold_name(const IndexDefinition *def,
										ScaffoldKind kind);

/* Whether the index is such a leftover of another. */
extern bool rtree_is_scaffold(const IndexDefinition *def);

#endif /* RTREE_SCAFFOLD_H */
