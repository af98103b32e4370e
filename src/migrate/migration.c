/*
 * migration.c
 *	  rtree_migration, which lists the steps of a move, and rtree_migrate, which
 *	  takes them.
 */
#include "postgres.h"

#include "access/xact.h"
#include "catalog/pg_am.h"
#include "catalog/pg_class.h"
#include "commands/defrem.h"
#include "funcapi.h"
#include "migrate/catalog.h"
#include "migrate/internal.h"
#include "migrate/owner.h"
#include "migrate/plan.h"
#include "migrate/statement.h"
#include "miscadmin.h"
#include "tcop/pquery.h"
#include "tcop/utility.h"
#include "utils/builtins.h"
#include "utils/guc.h"
#include "utils/lsyscache.h"
#include "utils/memutils.h"
#include "utils/snapmgr.h"
#include "utils/tuplestore.h"

PG_FUNCTION_INFO_V1(rtree_migration);
PG_FUNCTION_INFO_V1(rtree_migrate);
PG_FUNCTION_INFO_V1(rtree_migration_step);

typedef enum MigrationColumn
{
	MIGRATION_INDEX,
	MIGRATION_STATEMENT,
	MIGRATION_NOTE,
	NUM_MIGRATION_COLUMNS
} MigrationColumn;

typedef void (*StepHandler)(const MoveRequest *request, const MoveStep *step,
							FunctionCallInfo fcinfo);

/* InvalidOid stands for the whole database. */
static Oid
table_argument(FunctionCallInfo fcinfo)
{
	Oid table;
	char kind;

	if (PG_ARGISNULL(0))
		return InvalidOid;
	table = PG_GETARG_OID(0);
	kind = get_rel_relkind(table);
	if (kind == '\0')
		ereport(ERROR, (errcode(ERRCODE_UNDEFINED_TABLE),
						errmsg("relation with OID %u does not exist", table)));
	if (kind != RELKIND_RELATION && kind != RELKIND_PARTITIONED_TABLE &&
		kind != RELKIND_MATVIEW)
		ereport(ERROR, (errcode(ERRCODE_WRONG_OBJECT_TYPE),
						errmsg("\"%s\" is not a table or materialized view",
							   get_rel_name(table))));
	return table;
}

static Oid
target_argument(FunctionCallInfo fcinfo)
{
	const char *target = PG_ARGISNULL(1) ? "" : NameStr(*PG_GETARG_NAME(1));

	if (pg_strcasecmp(target, "gist") == 0)
		return GIST_AM_OID;
	if (pg_strcasecmp(target, "rtree") != 0)
		ereport(ERROR, (errcode(ERRCODE_INVALID_PARAMETER_VALUE),
						errmsg("unrecognized target \"%s\"", target),
						errhint("Valid values are \"rtree\" and \"gist\".")));
	return get_index_am_oid("rtree", false);
}

/*
 * Rows of an index and its access method.  A partition's index goes with its
 * parent, unless the partition was asked for by name.  Citus hides its shards
 * from a query of pg_class, as it would not from a scan.
 */
static SPITupleTable *
find_indexes(Oid table)
{
	return rtree_ask_catalog(psprintf(
		"SELECT c.oid, c.relam FROM pg_class c JOIN pg_index i ON i.indexrelid = c.oid"
		" WHERE c.relam IN (%u, %u, %u) AND (i.indrelid = %u OR NOT c.relispartition"
		" AND (%u = 0 OR i.indrelid IN (SELECT relid FROM pg_partition_tree(%u::oid))))"
		" ORDER BY i.indrelid::regclass::text COLLATE \"C\", c.relname",
		GIST_AM_OID, SPGIST_AM_OID, rtree_get_am_oid(), table, table, table));
}

/* Each index is planned when its turn comes, which may be hours later. */
static void
for_each_step(Oid table, MoveRequest *request, StepHandler handler,
			  FunctionCallInfo fcinfo)
{
	SPITupleTable *indexes = find_indexes(table);
	MemoryContext context = AllocSetContextCreate(
		CurrentMemoryContext, "rtree migration", ALLOCSET_DEFAULT_SIZES);
	Size count = indexes->numvals;
	Oid(*pairs)[2] = palloc(count * sizeof(*pairs));
	ListCell *cell;

	/* A commit would free the rows. */
	for (Size i = 0; i < count; i++)
	{
		pairs[i][0] = rtree_oid_at(indexes, i, 1);
		pairs[i][1] = rtree_oid_at(indexes, i, 2);
	}

	for (Size i = 0; i < count; i++)
	{
		MemoryContext caller = MemoryContextSwitchTo(context);
		List *steps;

		CHECK_FOR_INTERRUPTS();
		steps = rtree_plan_move(request, pairs[i][0], pairs[i][1]);
		foreach (cell, steps)
			handler(request, lfirst(cell), fcinfo);
		MemoryContextSwitchTo(caller);
		MemoryContextReset(context);
	}

	if (OidIsValid(table))
		return;
	foreach (cell, rtree_plan_ending(request))
		handler(request, lfirst(cell), fcinfo);
}

static void
list_step(const MoveRequest *request, const MoveStep *step,
		  FunctionCallInfo fcinfo)
{
	ReturnSetInfo *result = (ReturnSetInfo *) fcinfo->resultinfo;
	Datum values[NUM_MIGRATION_COLUMNS] = {0};
	bool nulls[NUM_MIGRATION_COLUMNS] = {0};

	values[MIGRATION_INDEX] = ObjectIdGetDatum(step->index);
	nulls[MIGRATION_INDEX] = !OidIsValid(step->index);
	values[MIGRATION_NOTE] = CStringGetTextDatum(step->note);
	if (step->statement != NULL)
		values[MIGRATION_STATEMENT] = CStringGetTextDatum(
			psprintf("%s;", step->needs_guard ? rtree_sql_guard(step->statement)
											  : step->statement));
	else
		nulls[MIGRATION_STATEMENT] = true;
	tuplestore_putvalues(result->setResult, result->setDesc, values, nulls);
}

Datum
rtree_migration(PG_FUNCTION_ARGS)
{
	MoveRequest request = {.amoid = target_argument(fcinfo),
						   .is_concurrent = true};
	Oid table = table_argument(fcinfo);

	InitMaterializedSRF(fcinfo, 0);
	if (((ReturnSetInfo *) fcinfo->resultinfo)->setDesc->natts !=
		NUM_MIGRATION_COLUMNS)
		elog(ERROR, "rtree_migration is declared with the wrong result type");

	SPI_connect();
	for_each_step(table, &request, list_step, fcinfo);
	SPI_finish();
	return (Datum) 0;
}

static bool
may_commit(FunctionCallInfo fcinfo)
{
	return fcinfo->context != NULL && IsA(fcinfo->context, CallContext) &&
		   !castNode(CallContext, fcinfo->context)->atomic;
}

/*
 * Commits where it may.  That keeps the work done so far, and lets go of a
 * build's lock before a stronger one is wanted, which could deadlock.
 */
static void
take_step(const MoveRequest *request, const MoveStep *step,
		  FunctionCallInfo fcinfo)
{
	const char *index = DatumGetCString(
		DirectFunctionCall1(regclassout, ObjectIdGetDatum(step->index)));
	int level;

	if (step->statement == NULL)
	{
		ereport(NOTICE, (errmsg("index %s stays as it is", index),
						 errdetail_internal("%s", step->note)));
		return;
	}

	/* A swap's SET LOCAL must not outlast it in the caller's transaction. */
	level = NewGUCNestLevel();
	if (step->needs_guard)
	{
		PushActiveSnapshot(GetTransactionSnapshot());
		rtree_execute_step(step->statement, false);
		PopActiveSnapshot();
		CommandCounterIncrement();
	}
	else if (SPI_execute(step->statement, false, 0) != SPI_OK_UTILITY)
		elog(ERROR, "could not run \"%s\"", step->statement);
	AtEOXact_GUC(!step->is_swap, level);

	if (may_commit(fcinfo))
	{
		SPI_commit();
		EnsurePortalSnapshotExists();
	}
	if (step->is_swap)
		ereport(NOTICE, (errmsg("index %s now uses %s", index,
								get_am_name(request->amoid))));
	if (step->notice != NULL)
		ereport(NOTICE, (errmsg_internal("%s", step->notice)));
}

Datum
rtree_migrate(PG_FUNCTION_ARGS)
{
	MoveRequest request = {.amoid = target_argument(fcinfo)};
	Oid table = table_argument(fcinfo);

	PreventCommandIfReadOnly("rtree_migrate()");
	rtree_require_ownership(table);

	SPI_connect_ext(may_commit(fcinfo) ? SPI_OPT_NONATOMIC : 0);
	for_each_step(table, &request, take_step, fcinfo);
	SPI_finish();
	PG_RETURN_VOID();
}

/*
 * A CALL that is the client's whole transaction has the one portal and the one
 * snapshot that CREATE INDEX CONCURRENTLY expects when it commits.
 */
Datum
rtree_migration_step(PG_FUNCTION_ARGS)
{
	if (PG_ARGISNULL(0))
		ereport(ERROR, (errcode(ERRCODE_NULL_VALUE_NOT_ALLOWED),
						errmsg("a step must not be null")));
	PreventCommandIfReadOnly("rtree_migration_step()");
	rtree_execute_step(text_to_cstring(PG_GETARG_TEXT_PP(0)),
					   may_commit(fcinfo) && !SPI_inside_nonatomic_context());
	PG_RETURN_VOID();
}
