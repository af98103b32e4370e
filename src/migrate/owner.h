/*
 * owner.h
 *	  Keeps the code of a table's owner from running with the caller's rights.
 */
#ifndef RTREE_MIGRATE_OWNER_H
#define RTREE_MIGRATE_OWNER_H

#include "nodes/plannodes.h"

/* What rtree_leave_owner restores.  An abort restores it too. */
typedef struct CallerState
{
	Oid user;
	int security_context;
	int guc_level;
} CallerState;

extern Oid rtree_owner_of(Oid relation);
extern bool rtree_belongs_to_other(Oid relation);

/* Starts a security-restricted operation as the owner, as REINDEX does. */
extern CallerState rtree_become_owner(Oid relation);
extern void rtree_leave_owner(CallerState caller);

/* Raises the error that the table's owner would get for a CREATE INDEX. */
extern void rtree_parse_as_owner(Oid table, const char *sql);

/* Raises an error if an extension would evaluate expressions as the caller. */
extern void rtree_require_no_copier(Oid table);

/* Whether attaching a partition to this index evaluates any expression. */
extern bool rtree_attach_runs_code(Oid index);

/* Runs one step of a move.  CONCURRENTLY needs the top level. */
extern void rtree_execute_step(const char *sql, bool is_top_level);

#endif /* RTREE_MIGRATE_OWNER_H */
