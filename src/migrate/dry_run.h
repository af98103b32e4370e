/*
 * dry_run.h
 *	  A dry run: finding out what would be refused, without doing it.
 */
#ifndef RTREE_DRY_RUN_H
#define RTREE_DRY_RUN_H

#include "migrate/definition.h"

/*
 * Calls a function that changes nothing.  Returns NULL, or its error as
 * sentences if that is a refusal.  A cancellation or a failure is raised again.
 */
extern char *rtree_refusal_of(void (*function)(void *), void *argument);

/* These raise the error that CREATE INDEX would. */
extern void rtree_try_options(Oid amoid, List *options);
extern void rtree_try_columns(const IndexDefinition *def);

#endif /* RTREE_DRY_RUN_H */
