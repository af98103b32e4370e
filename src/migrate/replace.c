/*
 * replace.c
 *	  The hook that makes USING gist mean rtree, and when it holds back.
 */
#include "postgres.h"

#include "access/xact.h"
#include "catalog/namespace.h"
#include "commands/event_trigger.h"
#include "commands/extension.h"
#include "compat.h"
#include "migrate/catalog.h"
#include "migrate/internal.h"
#include "migrate/migrate.h"
#include "miscadmin.h"
#include "tcop/utility.h"
#include "utils/guc.h"
#include "utils/rls.h"

bool rtree_replaces_gist = false;

static ProcessUtility_hook_type next_hook;

/* The setting comes from ALTER DATABASE or ALTER ROLE, which a dump carries. */
static bool is_from_catalog = false;

/* A statement insists on GiST, which holds for those that it runs in turn. */
static bool is_keeping_gist = false;

static bool
insists_on_gist(const PlannedStmt *plan, const char *query)
{
	if (query == NULL)
		return false;
	if (plan->stmt_location > 0)
		query += plan->stmt_location;
	if (plan->stmt_location >= 0 && plan->stmt_len > 0)
		query = pnstrdup(query, plan->stmt_len);
	return strstr(query, RTREE_KEEP_GIST) != NULL;
}

/* Citus sends its shards what the coordinator decided, without the comments. */
static bool
serves_citus(void)
{
	const char *prefix = "citus_internal";

	return strncmp(application_name, prefix, strlen(prefix)) == 0;
}

/*
 * Whether a dump is being restored that brought the setting along.  Its GiST
 * indexes stood beside that setting, so they are meant.  Every script and every
 * worker of a restore starts by setting these three.  A database in which the
 * setting was asked for has the trigger, which is never dumped.
 */
static bool
restores_own_setting(void)
{
	return is_from_catalog && !check_function_bodies && !row_security &&
		   namespace_search_path[0] == '\0' &&
		   !OidIsValid(get_event_trigger_oid(RTREE_DROP_TRIGGER, true));
}

/*
 * pg_upgrade puts the old files under the indexes that it makes.  An
 * extension's script would come to need rtree_ext without saying so.
 */
static bool
may_replace(void)
{
	return rtree_replaces_gist && !is_keeping_gist && !IsBinaryUpgrade &&
		   !creating_extension && !XactReadOnly && !IsInParallelMode() &&
		   !serves_citus();
}

/* Returns the statement to run: this one, or a changed copy. */
static PlannedStmt *
decide(PlannedStmt *plan, const char *query)
{
	PlannedStmt *copy;

	if (!may_replace() || !rtree_asks_for_gist(plan->utilityStmt))
		return plan;
	is_keeping_gist = insists_on_gist(plan, query) || restores_own_setting();
	if (is_keeping_gist || !OidIsValid(rtree_get_am_oid()))
		return plan;

	copy = copyObject(plan);
	rtree_rewrite_statement(copy->utilityStmt, query);
	return copy;
}

static void
on_utility(PlannedStmt *plan, const char *query, bool is_read_only,
		   ProcessUtilityContext context, ParamListInfo params,
		   QueryEnvironment *environment, DestReceiver *dest,
		   QueryCompletion *completion)
{
	bool was_keeping_gist = is_keeping_gist;

	PG_TRY();
	{
		(next_hook != NULL ? next_hook : standard_ProcessUtility)(
			decide(plan, query), query, is_read_only, context, params,
			environment, dest, completion);
	}
	PG_FINALLY();
	{
		is_keeping_gist = was_keeping_gist;
	}
	PG_END_TRY();
}

static bool
/* NOLINTNEXTLINE(readability-non-const-parameter): the server's signature */
note_source(bool *value, void **extra, GucSource source)
{
	if (source < PGC_S_GLOBAL || source > PGC_S_DATABASE_USER)
		return true;
	*extra = compat_guc_malloc(1);
	return *extra != NULL;
}

static void
assign_source(bool value, void *extra)
{
	is_from_catalog = extra != NULL;
}

void
rtree_install_replacement(void)
{
	DefineCustomBoolVariable(
		RTREE_REPLACE_SETTING,
		"Makes USING gist create an rtree index wherever one can serve.",
		"rtree_replace_gist() sets this for a database.", &rtree_replaces_gist,
		false, PGC_SUSET, 0, note_source, assign_source, NULL);

	next_hook = ProcessUtility_hook;
	ProcessUtility_hook = on_utility;
}
