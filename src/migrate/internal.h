/*
 * internal.h
 *	  What planning a move and rewriting a statement are made of.
 */
#ifndef RTREE_MIGRATE_INTERNAL_H
#define RTREE_MIGRATE_INTERNAL_H

#include "migrate/definition.h"
#include "nodes/nodes.h"

/* companion.c */
#define RTREE_COMPANION "rtree_ext_btree_gist"

/* Whether the companion is absent, and would bring this operator. */
extern bool rtree_awaits_companion(Oid operator_oid);

extern char *rtree_sql_create_companion(void);

/* NULL unless a move created it. */
extern char *rtree_sql_drop_companion(void);

/* dry_run.c */

/*
 * Calls a function that changes nothing.  Returns NULL, or its error as
 * sentences if that is a refusal.  A cancellation or a failure is raised again.
 */
extern char *rtree_refusal_of(void (*function)(void *), void *argument);

/* These raise the error that CREATE INDEX would. */
extern void rtree_try_options(Oid amoid, List *options);
extern void rtree_try_columns(const IndexDefinition *def);

/* precondition.c */

/* Each raises an error that gives the reason. */
extern void rtree_require_ownership(Oid table);
extern void rtree_require_replaceable(const IndexDefinition *def);

/* rewrite.c */
extern bool rtree_asks_for_gist(const Node *node);

/* Changes such a statement in place, wherever an rtree can serve. */
extern void rtree_rewrite_statement(Node *node, const char *query);

/* transient.c */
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

/* translate.c */

/*
 * Changes a definition's access method, opclasses and options, or raises an
 * error that says why it can't.  Returns sentences on what is left behind, or
 * "".  A key that has no opclass gets the access method's default.
 */
extern char *rtree_translate(IndexDefinition *def, Oid amoid);

#endif /* RTREE_MIGRATE_INTERNAL_H */
