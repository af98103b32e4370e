/*
 * companion.c
 *	  The extension that brings btree_gist's distance operators to rtree.
 *
 * Nearly every index with a number or a time in it would lose a <-> without it,
 * though few users know that they have one.  So a move creates it, and leaves a
 * comment by which the way back knows to drop it.
 */
#include "postgres.h"

#include "catalog/dependency.h"
#include "catalog/pg_extension.h"
#include "catalog/pg_operator.h"
#include "catalog/pg_type.h"
#include "commands/comment.h"
#include "commands/extension.h"
#include "migrate/internal.h"
#include "migrate/statement.h"
#include "utils/lsyscache.h"

#define MARK "created by the move to rtree, and dropped by the way back"

bool
rtree_awaits_companion(Oid operator_oid)
{
	Oid owner = getExtensionOfObject(OperatorRelationId, operator_oid);

	return OidIsValid(owner) &&
		   owner == get_extension_oid("btree_gist", true) &&
		   get_op_rettype(operator_oid) != BOOLOID &&
		   !OidIsValid(get_extension_oid(RTREE_COMPANION, true));
}

/* It has no objects of its own, so any schema will do. */
char *
rtree_sql_create_companion(void)
{
	return rtree_sql_atomically(list_make2(
		"CREATE EXTENSION IF NOT EXISTS " RTREE_COMPANION " SCHEMA pg_catalog",
		"COMMENT ON EXTENSION " RTREE_COMPANION " IS '" MARK "'"));
}

char *
rtree_sql_drop_companion(void)
{
	const char *comment = GetComment(get_extension_oid(RTREE_COMPANION, true),
									 ExtensionRelationId, 0);

	if (comment == NULL || strcmp(comment, MARK) != 0)
		return NULL;
	return "DROP EXTENSION IF EXISTS " RTREE_COMPANION;
}
