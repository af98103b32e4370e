/*
 * statement.h
 *	  SQL that makes an index from its definition.
 */
#ifndef RTREE_STATEMENT_H
#define RTREE_STATEMENT_H

#include "migrate/definition.h"

typedef enum CreateMode
{
	CREATE_PLAINLY,
	CREATE_CONCURRENTLY,
	CREATE_ON_PARENT_ONLY
} CreateMode;

/* A name in the index's schema, qualified and quoted. */
extern char *rtree_sql_name(const IndexDefinition *def, const char *name);

extern char *rtree_sql_create(const IndexDefinition *def, const char *name,
							  CreateMode mode);
extern List *rtree_sql_replace_constraint(const IndexDefinition *def);
extern char *rtree_sql_rename(const IndexDefinition *def, const char *from,
							  const char *to);

/* Fails unless the index of the definition's name is valid. */
extern char *rtree_sql_require_valid(const IndexDefinition *def);

/* Renames the index that the server made for a partition, whatever its name. */
extern char *rtree_sql_rename_clone(const IndexDefinition *def,
									const IndexDefinition *root,
									const char *to);

/* Statements that give back what CREATE INDEX has no clause for. */
extern List *rtree_sql_trimmings(const IndexDefinition *def);

/* Statements that give back what a partition's index had unlike the root's. */
extern List *rtree_sql_own_storage(const IndexDefinition *def,
								   const IndexDefinition *root);

/* Calls of the extension's procedures; NULL before the update to 1.2. */
extern char *rtree_sql_guard(const char *statement);
extern char *rtree_sql_estimate_extent(bool is_on);

/* One statement that does all of them or none. */
extern char *rtree_sql_atomically(List *statements);

#endif /* RTREE_STATEMENT_H */
