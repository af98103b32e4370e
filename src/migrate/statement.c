/*
 * statement.c
 *	  SQL that makes an index from its definition.
 *
 * The statements run later, under any search_path, and perhaps as a superuser
 * on another role's table.  So every name is quoted and qualified.
 */
#include "postgres.h"

#include "access/htup_details.h"
#include "catalog/namespace.h"
#include "catalog/pg_am.h"
#include "catalog/pg_operator.h"
#include "catalog/pg_type.h"
#include "commands/defrem.h"
#include "commands/tablespace.h"
#include "lib/stringinfo.h"
#include "migrate/catalog.h"
#include "migrate/migrate.h"
#include "migrate/statement.h"
#include "miscadmin.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"
#include "utils/syscache.h"

#define EQUALS "OPERATOR(pg_catalog.=)"

char *
rtree_sql_name(const IndexDefinition *def, const char *name)
{
	return quote_qualified_identifier(def->schema_name, name);
}

static char *
as_regclass(const char *sql_name)
{
	return psprintf("%s::pg_catalog.regclass", quote_literal_cstr(sql_name));
}

static const char *
name_tablespace(Oid tablespace)
{
	char *name = get_tablespace_name(
		OidIsValid(tablespace) ? tablespace : MyDatabaseTableSpace);

	if (name == NULL)
		elog(ERROR, "cache lookup failed for tablespace %u", tablespace);
	return quote_identifier(name);
}

/* A partitioned index may not name the database's own tablespace. */
static void
add_tablespace(StringInfo sql, const IndexDefinition *def, const char *keywords)
{
	if (OidIsValid(def->tablespace) ||
		(rtree_has_default_tablespace() && !def->is_partitioned))
		appendStringInfo(sql, " %s %s", keywords,
						 name_tablespace(def->tablespace));
}

static void
add_operator(StringInfo sql, Oid operator_oid)
{
	HeapTuple tuple = SearchSysCache1(OPEROID, ObjectIdGetDatum(operator_oid));
	Form_pg_operator form;

	if (!HeapTupleIsValid(tuple))
		elog(ERROR, "cache lookup failed for operator %u", operator_oid);
	form = (Form_pg_operator) GETSTRUCT(tuple);
	appendStringInfo(sql, " WITH OPERATOR(%s.%s)",
					 quote_identifier(get_namespace_name(form->oprnamespace)),
					 NameStr(form->oprname));
	ReleaseSysCache(tuple);
}

static char *
list_options(List *options, bool with_values)
{
	StringInfoData sql;
	ListCell *cell;

	initStringInfo(&sql);
	foreach (cell, options)
	{
		DefElem *option = lfirst_node(DefElem, cell);

		appendStringInfo(&sql, "%s%s", sql.len > 0 ? ", " : "",
						 quote_identifier(option->defname));
		if (with_values)
			appendStringInfo(&sql, " = %s",
							 quote_literal_cstr(defGetString(option)));
	}
	return sql.data;
}

/* From USING to WITH, which an index and a constraint have in common. */
static void
add_method(StringInfo sql, const IndexDefinition *def, const char *keywords)
{
	if (def->amoid == GIST_AM_OID)
		appendStringInfoString(sql, " " RTREE_KEEP_GIST);
	appendStringInfo(sql, " %s %s (", keywords, get_am_name(def->amoid));
	for (int c = 0; c < def->ncolumns; c++)
	{
		const IndexColumn *column = &def->columns[c];

		if (c > 0)
			appendStringInfoString(sql, c == def->nkeys ? ") INCLUDE (" : ", ");
		appendStringInfoString(sql, column->sql);
		if (column->opclass_name != NIL)
			appendStringInfo(sql, " %s",
							 NameListToQuotedString(column->opclass_name));
		if (OidIsValid(column->exclusion_operator))
			add_operator(sql, column->exclusion_operator);
	}
	appendStringInfoChar(sql, ')');
	if (def->options != NIL)
		appendStringInfo(sql, " WITH (%s)", list_options(def->options, true));
}

char *
rtree_sql_create(const IndexDefinition *def, const char *name, CreateMode mode)
{
	StringInfoData sql;

	initStringInfo(&sql);
	appendStringInfo(&sql, "CREATE INDEX %s%s ON %s%s",
					 mode == CREATE_CONCURRENTLY ? "CONCURRENTLY " : "",
					 quote_identifier(name),
					 mode == CREATE_ON_PARENT_ONLY ? "ONLY " : "",
					 def->table_sql);
	add_method(&sql, def, "USING");
	add_tablespace(&sql, def, "TABLESPACE");
	if (def->predicate != NULL)
		appendStringInfo(&sql, " WHERE %s", def->predicate);
	return sql.data;
}

/*
 * An exclusion constraint always has its index's name.  Citus takes no other
 * command in the statement that adds one.
 */
List *
rtree_sql_replace_constraint(const IndexDefinition *def)
{
	const char *name = quote_identifier(def->name);
	StringInfoData sql;

	initStringInfo(&sql);
	appendStringInfo(&sql, "ALTER TABLE %s ADD CONSTRAINT %s", def->table_sql,
					 name);
	add_method(&sql, def, "EXCLUDE USING");
	add_tablespace(&sql, def, "USING INDEX TABLESPACE");
	if (def->predicate != NULL)
		appendStringInfo(&sql, " WHERE (%s)", def->predicate);
	if (def->is_deferrable)
		appendStringInfoString(&sql, " DEFERRABLE");
	if (def->is_deferred)
		appendStringInfoString(&sql, " INITIALLY DEFERRED");
	return list_make2(
		psprintf("ALTER TABLE %s DROP CONSTRAINT %s", def->table_sql, name),
		sql.data);
}

char *
rtree_sql_rename(const IndexDefinition *def, const char *from, const char *to)
{
	return psprintf("ALTER INDEX %s RENAME TO %s", rtree_sql_name(def, from),
					quote_identifier(to));
}

char *
rtree_sql_require_valid(const IndexDefinition *def)
{
	return psprintf(
		"IF NOT EXISTS (SELECT FROM pg_catalog.pg_index WHERE indisvalid"
		" AND indexrelid " EQUALS " %s AND indrelid " EQUALS " %s)"
		" THEN RAISE object_not_in_prerequisite_state USING MESSAGE = %s,"
		" HINT = 'Run the migration again.'; END IF",
		as_regclass(rtree_sql_name(def, def->name)),
		as_regclass(def->table_sql),
		quote_literal_cstr(psprintf(
			"the replacement of index \"%s\" is not complete", def->name)));
}

char *
rtree_sql_rename_clone(const IndexDefinition *def, const IndexDefinition *root,
					   const char *to)
{
	return psprintf(
		"EXECUTE (SELECT pg_catalog.format('ALTER INDEX %%s RENAME TO %%I', relid, %s)"
		" FROM pg_catalog.pg_partition_tree(%s) JOIN pg_catalog.pg_index"
		" ON indexrelid " EQUALS " relid WHERE indrelid " EQUALS " %s)",
		quote_literal_cstr(to), as_regclass(rtree_sql_name(root, root->name)),
		as_regclass(def->table_sql));
}

List *
rtree_sql_trimmings(const IndexDefinition *def)
{
	const char *index = rtree_sql_name(def, def->name);
	List *statements = NIL;
	ListCell *cell;

	if (def->comment != NULL)
		statements =
			lappend(statements, psprintf("COMMENT ON INDEX %s IS %s", index,
										 quote_literal_cstr(def->comment)));
	if (def->constraint_comment != NULL)
		statements = lappend(
			statements, psprintf("COMMENT ON CONSTRAINT %s ON %s IS %s",
								 quote_identifier(def->name), def->table_sql,
								 quote_literal_cstr(def->constraint_comment)));
	if (def->is_clustered)
		statements = lappend(
			statements, psprintf("ALTER TABLE %s CLUSTER ON %s", def->table_sql,
								 quote_identifier(def->name)));
	for (int c = 0; c < def->nkeys; c++)
	{
		/* Even the default, if a parent's target may have just replaced it. */
		if (def->columns[c].statistics_target >= 0 ||
			(def->is_partition && def->columns[c].is_expression))
			statements = lappend(
				statements,
				psprintf("ALTER INDEX %s ALTER COLUMN %d SET STATISTICS %d",
						 index, c + 1, def->columns[c].statistics_target));
	}
	foreach (cell, def->extensions)
		statements = lappend(statements,
							 psprintf("ALTER INDEX %s DEPENDS ON EXTENSION %s",
									  index, quote_identifier(lfirst(cell))));
	return statements;
}

List *
rtree_sql_own_storage(const IndexDefinition *def, const IndexDefinition *root)
{
	const char *index = rtree_sql_name(def, def->name);
	List *statements = NIL;

	if (def->tablespace != root->tablespace)
		statements = lappend(statements,
							 psprintf("ALTER INDEX %s SET TABLESPACE %s", index,
									  name_tablespace(def->tablespace)));

	/* A partitioned index's options can't be altered. */
	if (def->is_partitioned || equal(def->options, root->options))
		return statements;
	if (root->options != NIL)
		statements =
			lappend(statements, psprintf("ALTER INDEX %s RESET (%s)", index,
										 list_options(root->options, false)));
	if (def->options != NIL)
		statements =
			lappend(statements, psprintf("ALTER INDEX %s SET (%s)", index,
										 list_options(def->options, true)));
	return statements;
}

/* The argument has the exact type, so that no overload can fit better. */
char *
rtree_sql_guard(const char *statement)
{
	const char *name = rtree_name_procedure("rtree_migration_step", TEXTOID);

	if (name == NULL)
		return NULL;
	return psprintf("CALL %s(%s::pg_catalog.text)", name,
					quote_literal_cstr(statement));
}

char *
rtree_sql_estimate_extent(bool is_on)
{
	const char *name = rtree_name_procedure("rtree_estimate_extent", BOOLOID);

	if (name == NULL)
		return NULL;
	return psprintf("CALL %s(%s)", name, is_on ? "true" : "false");
}

char *
rtree_sql_atomically(List *statements)
{
	const char *quote = "$$";
	StringInfoData body;
	ListCell *cell;

	initStringInfo(&body);
	foreach (cell, statements)
		appendStringInfo(&body, "%s; ", (char *) lfirst(cell));

	/* A name or a comment may have any dollar quote in it. */
	for (int n = 0; strstr(body.data, quote) != NULL; n++)
		quote = psprintf("$q%d$", n);
	return psprintf("DO %s BEGIN %sEND %s", quote, body.data, quote);
}
