/*
 * definition.h
 *	  All that it takes to make an index again.
 */
#ifndef RTREE_DEFINITION_H
#define RTREE_DEFINITION_H

#include "nodes/pg_list.h"

typedef struct IndexColumn
{
	const char *name;
	const char *sql; /* the table's column or the expression, and a COLLATE */
	Oid type;
	int32 typmod;
	Oid collation;
	Oid opclass;		/* keys only */
	List *opclass_name; /* set by a translation; NIL for the default opclass */
	List *opclass_options; /* of DefElem */
	Oid exclusion_operator;
	bool is_expression;
	int statistics_target; /* negative for the default */
} IndexColumn;

typedef struct IndexDefinition
{
	/* What a translation needs. */
	const char *name;
	Oid amoid;
	int nkeys;
	int ncolumns;
	IndexColumn columns[INDEX_MAX_KEYS];
	List *options; /* of DefElem */
	bool is_exclusion;
	bool awaits_companion; /* set by a translation: see companion.c */

	/* The rest is known only of an index that exists. */
	Oid oid;
	Oid schema;
	Oid table;
	Oid tablespace;
	Oid constraint;
	const char *schema_name;
	const char *table_sql;
	const char *predicate;
	const char *comment;
	const char *constraint_comment;
	List *extensions; /* the names given to DEPENDS ON EXTENSION */
	bool is_valid;
	bool is_unique;
	bool is_partitioned;
	bool is_partition;
	bool is_clustered;
	bool is_deferrable;
	bool is_deferred;
	bool has_expressions;
	Oid unnamed_operator; /* one that the expressions' SQL can't qualify */
} IndexDefinition;

/* NULL if the index has been dropped.  No lock is kept. */
extern IndexDefinition *rtree_read_definition(Oid index_oid);

/* Whether two indexes hold the same columns of the same rows. */
extern bool rtree_same_contents(const IndexDefinition *a,
								const IndexDefinition *b);

#endif /* RTREE_DEFINITION_H */
