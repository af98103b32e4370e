/*
 * preload.c
 *	  rtree_replace_gist and rtree_estimate_extent: the database's settings that
 *	  keep the hooks in force.
 *
 * A connection that never touches an rtree wouldn't load the library, so it is
 * added to the database's session_preload_libraries.  That list hides the
 * server's, and a role's hides it in turn.  So it starts as a copy of the
 * server's, and each role that has a list gets a longer one for this database.
 */
#include "postgres.h"

#include "access/xact.h"
#include "catalog/objectaccess.h"
#include "catalog/pg_am.h"
#include "catalog/pg_authid.h"
#include "catalog/pg_db_role_setting.h"
#include "commands/event_trigger.h"
#include "migrate/catalog.h"
#include "migrate/migrate.h"
#include "miscadmin.h"
#include "tcop/utility.h"
#include "utils/builtins.h"
#include "utils/guc.h"
#include "utils/lsyscache.h"
#include "utils/varlena.h"

#define LIBRARY "rtree_ext"
#define PRELOAD_SETTING "session_preload_libraries"
#define TRIGGER RTREE_DROP_TRIGGER

PG_FUNCTION_INFO_V1(rtree_replace_gist);
PG_FUNCTION_INFO_V1(rtree_estimate_extent);
PG_FUNCTION_INFO_V1(rtree_before_drop);

static object_access_hook_type next_hook;

/*
 * A row for each role that has a list, and one for role 0, which stands for all
 * others: the list for this database, and the list that it hides.  The
 * session's own value is the server's only if nothing has overridden it.
 */
static const char *const lists_query =
	"WITH lists AS ("
	" SELECT setrole AS role, setdatabase <> 0 AS is_own,"
	"  substr(item, strpos(item, '=') + 1) AS list"
	" FROM pg_db_role_setting, unnest(setconfig) item"
	" WHERE starts_with(item, '" PRELOAD_SETTING "=') AND setdatabase IN (0,"
	"  (SELECT oid FROM pg_database WHERE datname = current_database())))"
	"SELECT role, max(list) FILTER (WHERE is_own),"
	" coalesce(max(list) FILTER (WHERE NOT is_own), CASE role WHEN 0 THEN coalesce("
	"  (SELECT setting FROM pg_settings WHERE name = '" PRELOAD_SETTING "'"
	"   AND source IN ('default', 'configuration file', 'command line')),"
	"  (SELECT setting FROM pg_file_settings WHERE lower(name) = '" PRELOAD_SETTING
	"'"
	"   ORDER BY seqno DESC LIMIT 1), '') END)"
	" FROM (TABLE lists UNION ALL SELECT 0, NULL, NULL) l GROUP BY role";

/* ALTER ROLE ... IN DATABASE ... SET, or RESET if there are no values. */
static void
store_setting(Oid role, const char *name, List *values)
{
	VariableSetStmt *stmt = makeNode(VariableSetStmt);
	ListCell *cell;

	stmt->kind = values != NIL ? VAR_SET_VALUE : VAR_RESET;
	stmt->name = pstrdup(name);
	foreach (cell, values)
	{
		A_Const *value = makeNode(A_Const);

		value->val.sval = *lfirst_node(String, cell);
		value->location = -1;
		stmt->args = lappend(stmt->args, value);
	}
	AlterSetting(MyDatabaseId, role, stmt);
	CommandCounterIncrement();
}

/* A list of String. */
static List *
split_libraries(const char *list)
{
	List *libraries = NIL;
	List *names;
	ListCell *cell;

	if (list == NULL)
		return NIL;
	if (!SplitDirectoriesString(pstrdup(list), ',', &names))
		ereport(ERROR, (errcode(ERRCODE_INVALID_PARAMETER_VALUE),
						errmsg("invalid list syntax in parameter \"%s\"",
							   PRELOAD_SETTING)));
	foreach (cell, names)
		libraries = lappend(libraries, makeString(lfirst(cell)));
	return libraries;
}

/* Either list is NULL where there is none. */
static void
edit_list(Oid role, const char *own, const char *hidden, bool wants_library)
{
	String *library = makeString(LIBRARY);
	List *libraries = split_libraries(own != NULL ? own : hidden);

	if (wants_library && !list_member(libraries, library))
		store_setting(role, PRELOAD_SETTING, lappend(libraries, library));
	else if (!wants_library && own != NULL && list_member(libraries, library))
	{
		libraries = list_difference(libraries, list_make1(library));
		store_setting(role, PRELOAD_SETTING,
					  equal(libraries, split_libraries(hidden)) ? NIL
																: libraries);
	}
}

bool
rtree_is_stored(const char *setting)
{
	SPITupleTable *rows;
	bool result;

	SPI_connect();
	rows = rtree_ask_catalog(
		psprintf("SELECT FROM pg_db_role_setting WHERE setdatabase = %u"
				 " AND setrole = 0 AND '%s=on' = ANY (setconfig)",
				 MyDatabaseId, setting));
	result = rows->numvals > 0;
	SPI_finish();
	return result;
}

/* Returns whether the database is left with a setting that needs the library.
 */
static bool
store_switch(const char *name, bool is_on)
{
	SPITupleTable *rows;
	bool wants_library;

	store_setting(InvalidOid, name, is_on ? list_make1(makeString("on")) : NIL);
	SetConfigOption(name, is_on ? "on" : "off", PGC_SUSET, PGC_S_SESSION);

	wants_library = rtree_is_stored(RTREE_REPLACE_SETTING) ||
					rtree_is_stored(RTREE_EXTENT_SETTING);

	SPI_connect();
	rows = rtree_ask_catalog(lists_query);
	for (uint64 i = 0; i < rows->numvals; i++)
		edit_list(rtree_oid_at(rows, i, 1),
				  SPI_getvalue(rows->vals[i], rows->tupdesc, 2),
				  SPI_getvalue(rows->vals[i], rows->tupdesc, 3), wants_library);
	SPI_finish();
	return wants_library;
}

/*
 * A connection that is older than the settings could drop the extension without
 * our hook.  To call this trigger, it has to load the library first.
 */
Datum
rtree_before_drop(PG_FUNCTION_ARGS)
{
	PG_RETURN_VOID();
}

/* As a member of the extension it is dropped with it, and is not dumped. */
static void
store_trigger(bool is_wanted, Oid schema)
{
	const char *statements;

	if (is_wanted == OidIsValid(get_event_trigger_oid(TRIGGER, true)))
		return;
	if (is_wanted)
		statements = psprintf(
			"CREATE EVENT TRIGGER " TRIGGER " ON ddl_command_start"
			" WHEN TAG IN ('DROP EXTENSION', 'DROP OWNED', 'DROP SCHEMA')"
			" EXECUTE FUNCTION %s();"
			" ALTER EXTENSION rtree_ext ADD EVENT TRIGGER " TRIGGER,
			quote_qualified_identifier(get_namespace_name(schema), TRIGGER));
	else
		statements = "ALTER EXTENSION rtree_ext DROP EVENT TRIGGER " TRIGGER ";"
					 " DROP EVENT TRIGGER " TRIGGER;

	SPI_connect();
	if (SPI_execute(statements, false, 0) != SPI_OK_UTILITY)
		elog(ERROR, "could not run \"%s\"", statements);
	SPI_finish();
}

static void
set_for_database(FunctionCallInfo fcinfo, const char *function,
				 const char *setting)
{
	if (!superuser())
		ereport(ERROR, (errcode(ERRCODE_INSUFFICIENT_PRIVILEGE),
						errmsg("must be superuser to call %s", function)));
	if (PG_ARGISNULL(0))
		ereport(ERROR, (errcode(ERRCODE_NULL_VALUE_NOT_ALLOWED),
						errmsg("argument must be true or false")));
	PreventCommandIfReadOnly(function);

	/* A name that doesn't load would lock everyone out of the database. */
	if (PG_GETARG_BOOL(0))
		load_file(LIBRARY, false);
	store_trigger(store_switch(setting, PG_GETARG_BOOL(0)),
				  get_func_namespace(fcinfo->flinfo->fn_oid));
}

Datum
rtree_replace_gist(PG_FUNCTION_ARGS)
{
	set_for_database(fcinfo, "rtree_replace_gist()", RTREE_REPLACE_SETTING);
	PG_RETURN_VOID();
}

Datum
rtree_estimate_extent(PG_FUNCTION_ARGS)
{
	set_for_database(fcinfo, "rtree_estimate_extent()", RTREE_EXTENT_SETTING);
	PG_RETURN_VOID();
}

/* The owner of the extension's schema can drop it without being a superuser. */
static void
remove_settings(void)
{
	Oid user;
	int flags;

	GetUserIdAndSecContext(&user, &flags);
	SetUserIdAndSecContext(BOOTSTRAP_SUPERUSERID,
						   flags | SECURITY_LOCAL_USERID_CHANGE);
	(void) store_switch(RTREE_REPLACE_SETTING, false);
	(void) store_switch(RTREE_EXTENT_SETTING, false);
	SetUserIdAndSecContext(user, flags);
}

static void
on_object_drop(ObjectAccessType access, Oid catalog, Oid object, int column,
			   void *argument)
{
	if (next_hook != NULL)
		next_hook(access, catalog, object, column, argument);
	if (access == OAT_DROP && catalog == AccessMethodRelationId &&
		object == rtree_get_am_oid())
		remove_settings();
}

/* The library's file may be removed once the extension is dropped. */
void
rtree_install_drop_hook(void)
{
	next_hook = object_access_hook;
	object_access_hook = on_object_drop;
}
