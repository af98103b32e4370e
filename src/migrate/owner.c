/*
 * owner.c
 *	  Keeps the code of a table's owner from running with the caller's rights.
 *
 * The server builds and analyzes an index as the table's owner.  But it runs
 * code as the caller at two points of a move:
 *
 * - Parsing an index's expressions checks the domains within their literals.
 *	 So a step's expressions are parsed here, as the owner.  The statement then
 *	 goes on as the caller's, for privileges, event triggers and other hooks.
 *
 * - ATTACH PARTITION folds the constants in both indexes' expressions and in
 *	 the partition key.  Where there are any, it runs as the owner.
 *
 * SET ROLE would not do, since the owner's function could reset it.  Nor would
 * a look at the catalogs when the step is listed: the owner can change them
 * before it runs.  So each decision here is made under the statement's lock.
 */
#include "postgres.h"

#include "access/genam.h"
#include "access/htup_details.h"
#include "access/relation.h"
#include "access/xact.h"
#include "catalog/index.h"
#include "catalog/namespace.h"
#include "catalog/pg_partitioned_table.h"
#include "commands/extension.h"
#include "commands/tablecmds.h"
#include "migrate/catalog.h"
#include "migrate/migrate.h"
#include "migrate/owner.h"
#include "miscadmin.h"
#include "parser/parse_utilcmd.h"
#include "storage/lmgr.h"
#include "tcop/tcopprot.h"
#include "tcop/utility.h"
#include "utils/guc.h"
#include "utils/lsyscache.h"
#include "utils/rel.h"
#include "utils/syscache.h"

static ProcessUtility_hook_type next_hook;

/* The next statement is a step's own, and not one that a step gave rise to. */
static bool is_in_step = false;

/* InvalidOid if the relation has been dropped. */
Oid
rtree_owner_of(Oid relation)
{
	HeapTuple tuple = SearchSysCache1(RELOID, ObjectIdGetDatum(relation));
	Oid owner = InvalidOid;

	if (HeapTupleIsValid(tuple))
	{
		owner = ((Form_pg_class) GETSTRUCT(tuple))->relowner;
		ReleaseSysCache(tuple);
	}
	return owner;
}

bool
rtree_belongs_to_other(Oid relation)
{
	return rtree_owner_of(relation) != GetUserId();
}

CallerState
rtree_become_owner(Oid relation)
{
	Oid owner = rtree_owner_of(relation);
	CallerState caller;

	if (!OidIsValid(owner))
		elog(ERROR, "cache lookup failed for relation %u", relation);
	GetUserIdAndSecContext(&caller.user, &caller.security_context);
	SetUserIdAndSecContext(owner, caller.security_context |
									  SECURITY_RESTRICTED_OPERATION);
	caller.guc_level = NewGUCNestLevel();
	rtree_search_only_catalog();
	return caller;
}

void
rtree_leave_owner(CallerState caller)
{
	/* This also undoes any SET by the owner's functions. */
	AtEOXact_GUC(false, caller.guc_level);
	SetUserIdAndSecContext(caller.user, caller.security_context);
}

static PlannedStmt *
parse_utility(const char *sql)
{
	List *statements = pg_parse_query(sql);
	PlannedStmt *plan = makeNode(PlannedStmt);

	if (list_length(statements) != 1)
		ereport(ERROR, (errcode(ERRCODE_INVALID_PARAMETER_VALUE),
						errmsg("a step must be one statement")));
	plan->commandType = CMD_UTILITY;
	plan->utilityStmt = linitial_node(RawStmt, statements)->stmt;
	return plan;
}

void
rtree_parse_as_owner(Oid table, const char *sql)
{
	Relation rel = try_relation_open(table, AccessShareLock);
	CallerState caller;

	if (rel == NULL)
		return;
	caller = rtree_become_owner(table);
	(void) transformIndexStmt(
		table, castNode(IndexStmt, parse_utility(sql)->utilityStmt), sql);
	rtree_leave_owner(caller);
	relation_close(rel, AccessShareLock);
}

/*
 * These extensions copy an index to a table's chunks or shards, and parse or
 * fold its expressions on the way as the caller, out of our reach.
 */
void
rtree_require_no_copier(Oid table)
{
	static const struct
	{
		const char *extension;
		const char *tables;
	} copiers[] = {
		{"citus", "SELECT logicalrelid::oid FROM pg_dist_partition"},
		{"timescaledb",
		 "SELECT c.oid FROM _timescaledb_catalog.hypertable"
		 " JOIN pg_namespace n ON nspname = schema_name"
		 " JOIN pg_class c ON relnamespace = n.oid AND relname = table_name"},
	};

	SPI_connect();
	for (Size i = 0; i < lengthof(copiers); i++)
	{
		if (OidIsValid(get_extension_oid(copiers[i].extension, true)) &&
			rtree_ask_catalog(psprintf("SELECT WHERE %u::oid IN (%s)", table,
									   copiers[i].tables))
					->numvals > 0)
			ereport(
				ERROR,
				(errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
				 errmsg(
					 "extension \"%s\" would evaluate its expressions with your rights",
					 copiers[i].extension),
				 errhint("Have the table's owner move it.")));
	}
	SPI_finish();
}

/* The server looks the name up again, and no lock holds a schema's name. */
static void
require_same_relation(const RangeVar *name, Oid relation)
{
	CommandCounterIncrement();
	if (RangeVarGetRelid(name, NoLock, true) != relation)
		ereport(ERROR, (errcode(ERRCODE_OBJECT_NOT_IN_PREREQUISITE_STATE),
						errmsg("relation \"%s\" was renamed during the move",
							   name->relname)));
}

static Node *
transform_index(IndexStmt *stmt, const char *query)
{
	Oid table = RangeVarGetRelidExtended(
		stmt->relation, stmt->concurrent ? ShareUpdateExclusiveLock : ShareLock,
		0, RangeVarCallbackOwnsRelation, NULL);
	CallerState caller;

	if (!rtree_belongs_to_other(table))
		return (Node *) stmt;
	caller = rtree_become_owner(table);
	stmt = transformIndexStmt(table, copyObject(stmt), query);
	rtree_leave_owner(caller);
	require_same_relation(stmt->relation, table);
	return (Node *) stmt;
}

static bool
excludes_by_expression(const Constraint *constraint)
{
	ListCell *cell;

	foreach (cell, constraint->exclusions)
	{
		if (linitial_node(IndexElem, lfirst_node(List, cell))->expr != NULL)
			return true;
	}
	return constraint->where_clause != NULL;
}

static Node *
transform_constraint(AlterTableStmt *stmt, const char *query)
{
	Oid table =
		AlterTableLookupRelation(stmt, AlterTableGetLockLevel(stmt->cmds));
	CallerState caller;
	List *before;
	List *after;

	if (!OidIsValid(table) || !rtree_belongs_to_other(table))
		return (Node *) stmt;
	caller = rtree_become_owner(table);
	stmt = transformAlterTableStmt(table, copyObject(stmt), query, &before,
								   &after);
	rtree_leave_owner(caller);
	Assert(before == NIL && after == NIL);
	require_same_relation(stmt->relation, table);
	return (Node *) stmt;
}

/* The command of an ALTER that has just one, of this type. */
static Node *
sole_command(const Node *node, AlterTableType type)
{
	const AlterTableStmt *stmt = (const AlterTableStmt *) node;

	if (!IsA(node, AlterTableStmt) || list_length(stmt->cmds) != 1 ||
		linitial_node(AlterTableCmd, stmt->cmds)->subtype != type)
		return NULL;
	return linitial_node(AlterTableCmd, stmt->cmds)->def;
}

/* Returns the statement to run: this one, or a copy that needs no parsing. */
static PlannedStmt *
transform(PlannedStmt *plan, const char *query)
{
	Node *node = plan->utilityStmt;
	Node *constraint = sole_command(node, AT_AddConstraint);

	if (IsA(node, IndexStmt) && !((IndexStmt *) node)->transformed)
		node = transform_index((IndexStmt *) node, query);
	else if (constraint != NULL &&
			 excludes_by_expression(castNode(Constraint, constraint)))
		node = transform_constraint((AlterTableStmt *) node, query);

	if (node != plan->utilityStmt)
	{
		plan = copyObject(plan);
		plan->utilityStmt = node;
	}
	return plan;
}

static bool
has_value(int cache, Oid object, AttrNumber field)
{
	HeapTuple tuple = SearchSysCache1(cache, ObjectIdGetDatum(object));
	bool result = false;

	if (HeapTupleIsValid(tuple))
	{
		result = !heap_attisnull(tuple, field, NULL);
		ReleaseSysCache(tuple);
	}
	return result;
}

bool
rtree_attach_runs_code(Oid index)
{
	return has_value(INDEXRELID, index, Anum_pg_index_indexprs) ||
		   has_value(INDEXRELID, index, Anum_pg_index_indpred) ||
		   has_value(PARTRELID, IndexGetRelation(index, true),
					 Anum_pg_partitioned_table_partexprs);
}

/* Table before index, as everywhere.  The locks are ATTACH's own. */
static void
lock_table_of(const RangeVar *name, Oid index, Oid old_index, void *argument)
{
	Oid table = IndexGetRelation(index, true);

	if (OidIsValid(table))
		LockRelationOid(table, AccessShareLock);
}

/*
 * The partition may have an owner of its own.  Its index keeps the folded
 * expressions for as long as it is open, so the server won't fold them again.
 */
static Relation
open_folded(const RangeVar *name)
{
	Relation index =
		index_open(RangeVarGetRelidExtended(name, AccessExclusiveLock, 0,
											lock_table_of, NULL),
				   NoLock);
	CallerState caller = rtree_become_owner(RelationGetRelid(index));

	(void) RelationGetIndexExpressions(index);
	(void) RelationGetIndexPredicate(index);
	rtree_leave_owner(caller);
	require_same_relation(name, RelationGetRelid(index));
	return index;
}

/* An ALTER INDEX ... ATTACH PARTITION that is under way. */
typedef struct Attachment
{
	Relation partition;
	bool runs_as_owner;
	CallerState caller;
} Attachment;

static Attachment
begin_attachment(Node *node)
{
	AlterTableStmt *stmt = (AlterTableStmt *) node;
	Node *command = sole_command(node, AT_AttachPartition);
	Attachment attachment = {0};
	Oid parent;

	if (command == NULL || stmt->objtype != OBJECT_INDEX)
		return attachment;
	parent = AlterTableLookupRelation(stmt, AlterTableGetLockLevel(stmt->cmds));
	if (!OidIsValid(parent))
		return attachment;

	attachment.partition = open_folded(castNode(PartitionCmd, command)->name);
	require_same_relation(stmt->relation, parent);
	attachment.runs_as_owner =
		rtree_belongs_to_other(parent) && rtree_attach_runs_code(parent);
	if (attachment.runs_as_owner)
		attachment.caller = rtree_become_owner(parent);
	return attachment;
}

static void
end_attachment(const Attachment *attachment)
{
	if (attachment->runs_as_owner)
		rtree_leave_owner(attachment->caller);
	if (attachment->partition != NULL)
		index_close(attachment->partition, NoLock);
}

static void
on_utility(PlannedStmt *plan, const char *query, bool is_read_only,
		   ProcessUtilityContext context, ParamListInfo params,
		   QueryEnvironment *environment, DestReceiver *dest,
		   QueryCompletion *completion)
{
	ProcessUtility_hook_type run =
		next_hook != NULL ? next_hook : standard_ProcessUtility;
	Attachment attachment;

	/* The statements of a step's DO block are the step's own. */
	if (!is_in_step || IsA(plan->utilityStmt, DoStmt))
	{
		run(plan, query, is_read_only, context, params, environment, dest,
			completion);
		return;
	}

	/* After an error, rtree_execute_step sets the flag right. */
	is_in_step = false;
	attachment = begin_attachment(plan->utilityStmt);
	run(transform(plan, query), query, is_read_only, context, params,
		environment, dest, completion);
	end_attachment(&attachment);
	is_in_step = true;
}

void
rtree_execute_step(const char *sql, bool is_top_level)
{
	PlannedStmt *plan = parse_utility(sql);
	bool was_in_step = is_in_step;

	if (!IsA(plan->utilityStmt, IndexStmt) && !IsA(plan->utilityStmt, DoStmt))
		ereport(ERROR, (errcode(ERRCODE_INVALID_PARAMETER_VALUE),
						errmsg("a step must be CREATE INDEX or DO")));

	/* Here, it comes before the hooks that were installed after ours. */
	plan = transform(plan, sql);

	PG_TRY();
	{
		is_in_step = true;
		ProcessUtility(plan, sql, false,
					   is_top_level && IsA(plan->utilityStmt, IndexStmt)
						   ? PROCESS_UTILITY_TOPLEVEL
						   : PROCESS_UTILITY_QUERY,
					   NULL, NULL, None_Receiver, NULL);
	}
	PG_FINALLY();
	{
		is_in_step = was_in_step;
	}
	PG_END_TRY();
}

void
rtree_install_owner_hook(void)
{
	next_hook = ProcessUtility_hook;
	ProcessUtility_hook = on_utility;
}
