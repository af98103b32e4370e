/*
 * plan.c
 *	  The steps that move one index.
 *
 * The replacement is built under another name.  One atomic statement checks it
 * and swaps the names.  Then the original is dropped, by its new name.
 *
 * psql's \gexec goes on after an error, so no step may rely on an earlier one
 * having worked.  None does: the swap refuses an unfinished index, and without
 * the swap nothing has the name that is dropped.
 */
#include "postgres.h"

#include "catalog/dependency.h"
#include "catalog/index.h"
#include "catalog/partition.h"
#include "catalog/pg_am.h"
#include "catalog/pg_class.h"
#include "catalog/pg_inherits.h"
#include "catalog/pg_type.h"
#include "commands/extension.h"
#include "migrate/catalog.h"
#include "migrate/internal.h"
#include "migrate/migrate.h"
#include "migrate/owner.h"
#include "migrate/plan.h"
#include "migrate/statement.h"
#include "miscadmin.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"

#define NO_LOCKS "Blocks neither reads nor writes."

/* An index, or one of a partitioned index's tree. */
typedef struct Member
{
	IndexDefinition *def; /* translated in place */
	const char *losses;
	const char *new_name;
	const char *old_name;
	bool is_built; /* by an earlier run */
} Member;

typedef struct Move
{
	MoveRequest *request;
	Oid index;
	IndexDefinition *root;
	List *members; /* parents before their partitions; NIL if none is ours */
	bool is_wanted;
	bool needs_guard; /* another role's code could run: see owner.c */
	List *steps;
} Move;

static MoveStep *
add_step(Move *move, Oid index, const char *statement, const char *note)
{
	MoveStep *step = palloc(sizeof(MoveStep));

	*step = (MoveStep){.index = index, .statement = statement, .note = note};
	move->steps = lappend(move->steps, step);
	return step;
}

static void
add_drop(Move *move, const IndexDefinition *def, const char *name,
		 const char *what)
{
	add_step(move, def->oid,
			 psprintf("DROP INDEX %sIF EXISTS %s",
					  move->request->is_concurrent ? "CONCURRENTLY " : "",
					  rtree_sql_name(def, name)),
			 psprintf("Drops %s. " NO_LOCKS, what));
}

static void
read_members(Move *move)
{
	ListCell *cell;

	foreach (cell, find_all_inheritors(move->index, NoLock, NULL))
	{
		Member *member = palloc0(sizeof(Member));

		CHECK_FOR_INTERRUPTS();
		member->def = lfirst_oid(cell) == move->index
						  ? move->root
						  : rtree_read_definition(lfirst_oid(cell));
		if (member->def != NULL)
			move->members = lappend(move->members, member);
	}
}

/* ATTACH PARTITION will look up both indexes as the parent's owner. */
static void
require_owners_usage(const IndexDefinition *parent, const IndexDefinition *def)
{
	Oid owner = rtree_owner_of(parent->table);

	if (!DatumGetBool(DirectFunctionCall3(
			has_schema_privilege_id_id, ObjectIdGetDatum(owner),
			ObjectIdGetDatum(def->schema), CStringGetTextDatum("USAGE"))))
		ereport(ERROR,
				(errcode(ERRCODE_INSUFFICIENT_PRIVILEGE),
				 errmsg("permission denied for schema %s to role \"%s\"",
						def->schema_name, GetUserNameFromId(owner, false))));
}

/* Raises the reason why the part that runs as the table's owner would fail. */
static void
examine_as_owner(Move *move, const IndexDefinition *def)
{
	ListCell *cell;

	if (def->has_expressions || def->predicate != NULL)
	{
		IndexDefinition index = *def;

		rtree_require_no_copier(def->table);

		/* A constraint's expressions are parsed as a plain index's are. */
		for (int c = 0; c < index.nkeys; c++)
			index.columns[c].exclusion_operator = InvalidOid;
		rtree_parse_as_owner(
			def->table, rtree_sql_create(&index, def->name, CREATE_PLAINLY));
		move->needs_guard = true;
	}

	/* Any index may have the replacement's name by the time it is attached. */
	if (!move->root->is_partitioned || def->is_exclusion)
		return;
	move->needs_guard = true;
	if (!def->is_partitioned || !rtree_attach_runs_code(def->oid))
		return;
	require_owners_usage(def, def);
	foreach (cell, move->members)
	{
		const IndexDefinition *other = ((Member *) lfirst(cell))->def;

		if (other->is_partition &&
			get_partition_parent(other->oid, true) == def->oid)
			require_owners_usage(def, other);
	}
}

/* Reads and translates the index, or raises the reason to skip it. */
static void
examine(void *argument)
{
	Move *move = argument;
	ListCell *cell;

	/* First, so that an unprivileged user can't queue for a lock. */
	rtree_require_ownership(IndexGetRelation(move->index, true));
	move->root = rtree_read_definition(move->index);
	if (move->root == NULL || rtree_is_transient(move->root))
		return;
	read_members(move);
	if (!move->is_wanted)
		return;

	if (move->root->is_partition)
		ereport(ERROR,
				(errcode(ERRCODE_WRONG_OBJECT_TYPE),
				 errmsg("it is a partition of index \"%s\"",
						get_rel_name(get_partition_parent(move->index, true))),
				 errhint("Move the partitioned table.")));
	foreach (cell, move->members)
	{
		Member *member = lfirst(cell);

		CHECK_FOR_INTERRUPTS();
		rtree_require_replaceable(member->def);
		member->new_name =
			rtree_choose_transient_name(member->def, TRANSIENT_NEW);
		member->old_name =
			rtree_choose_transient_name(member->def, TRANSIENT_OLD);
		member->losses = rtree_translate(member->def, move->request->amoid);
		if (rtree_belongs_to_other(member->def->table))
			examine_as_owner(move, member->def);
	}
	if (move->needs_guard && move->request->is_concurrent &&
		rtree_sql_guard("") == NULL)
		ereport(
			ERROR,
			(errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
			 errmsg(
				 "its statements could run another role's code with your rights"),
			 errhint("Run ALTER EXTENSION rtree_ext UPDATE first.")));
	if (move->root->awaits_companion && !superuser())
		ereport(ERROR,
				(errcode(ERRCODE_INSUFFICIENT_PRIVILEGE),
				 errmsg("rtree lacks btree_gist's operator <->"),
				 errhint("Have a superuser run CREATE EXTENSION %s first.",
						 RTREE_COMPANION)));
}

static bool
is_as_planned(const IndexDefinition *built, const IndexDefinition *planned)
{
	for (int c = 0; c < planned->nkeys; c++)
	{
		if (built->columns[c].opclass != planned->columns[c].opclass)
			return false;
	}
	return built->is_valid && built->tablespace == planned->tablespace &&
		   equal(built->options, planned->options);
}

/* Keeps a replacement that an earlier run finished, and drops all else. */
static void
clear_transients(Move *move, Member *member)
{
	const IndexDefinition *def = member->def;
	ListCell *cell;

	foreach (cell, list_concat(rtree_find_transients(def, TRANSIENT_NEW),
							   rtree_find_transients(def, TRANSIENT_OLD)))
	{
		const IndexDefinition *found = lfirst(cell);

		if (move->is_wanted && strcmp(found->name, member->new_name) == 0 &&
			is_as_planned(found, def))
			member->is_built = true;
		else
			add_drop(move, def, found->name, "what an earlier run left");
	}
}

static void
add_build(Move *move, const Member *member)
{
	CreateMode mode =
		move->request->is_concurrent ? CREATE_CONCURRENTLY : CREATE_PLAINLY;

	add_step(move, member->def->oid,
			 rtree_sql_create(member->def, member->new_name, mode),
			 psprintf("Builds the new index. " NO_LOCKS "%s", member->losses))
		->needs_guard = move->needs_guard;
}

/* The check comes after the renaming, whose lock keeps it true. */
static List *
take_name(const Member *member)
{
	const IndexDefinition *def = member->def;

	return list_make2(rtree_sql_rename(def, member->new_name, def->name),
					  rtree_sql_require_valid(def));
}

/* Whether ST_EstimatedExtent would read the new index, if it were set to. */
static bool
serves_extent(const Move *move)
{
	Oid postgis = get_extension_oid("postgis", true);

	if (move->request->amoid == GIST_AM_OID || !OidIsValid(postgis) ||
		move->root->predicate != NULL)
		return false;
	for (int c = 0; c < move->root->nkeys; c++)
	{
		const IndexColumn *column = &move->root->columns[c];

		if (!column->is_expression &&
			getExtensionOfObject(TypeRelationId, getBaseType(column->type)) ==
				postgis)
			return true;
	}
	return false;
}

static void
add_extents(Move *move)
{
	const char *statement = rtree_sql_estimate_extent(true);
	const char *notice =
		"ST_EstimatedExtent reads rtree indexes in this session and in later connections, which preload rtree_ext.";

	if (move->request->has_extents || statement == NULL || !superuser() ||
		(rtree_estimates_extent && rtree_is_stored(RTREE_EXTENT_SETTING)))
		return;
	add_step(move, move->index, statement,
			 psprintf("Changes the database's settings: %s " NO_LOCKS, notice))
		->notice = notice;
	move->request->has_extents = true;
}

static void
add_swap(Move *move, List *statements, const char *note)
{
	MoveStep *step;
	ListCell *cell;

	if (move->root->is_partitioned && rtree_has_default_tablespace())
		statements = lcons("SET LOCAL default_tablespace = ''", statements);
	foreach (cell, move->members)
		statements = list_concat(
			statements, rtree_sql_trimmings(((Member *) lfirst(cell))->def));
	step = add_step(move, move->index, rtree_sql_atomically(statements), note);
	step->is_swap = true;
	step->needs_guard = move->needs_guard;
	if (serves_extent(move) && !rtree_estimates_extent &&
		!rtree_replaces_gist && !move->request->has_extents)
	{
		step->notice =
			"ST_EstimatedExtent reads the new index only once a superuser has updated rtree_ext and run CALL rtree_estimate_extent(true).";
		step->note = psprintf("%s %s", note, step->notice);
	}
}

static void
swap_index(Move *move, const Member *member)
{
	const IndexDefinition *def = member->def;

	add_swap(move,
			 lcons(rtree_sql_rename(def, def->name, member->old_name),
				   take_name(member)),
			 "Gives the new index the name. " NO_LOCKS);
	add_drop(move, def, member->old_name, "the old index");
}

static bool
has_foreign_partition(Oid table)
{
	ListCell *cell;

	foreach (cell, find_inheritance_children(table, NoLock))
	{
		if (get_rel_relkind(lfirst_oid(cell)) == RELKIND_FOREIGN_TABLE)
			return true;
	}
	return false;
}

/*
 * Left to itself, the server adopts the first index that matches, which need
 * not be ours.  But only then does it let foreign partitions go without one.
 */
static List *
make_parent(const Move *move, const IndexDefinition *parent)
{
	List *children = find_inheritance_children(parent->oid, NoLock);
	List *statements;
	ListCell *cell;

	if (has_foreign_partition(parent->table))
		return list_make2(
			rtree_sql_create(parent, parent->name, CREATE_PLAINLY),
			rtree_sql_require_valid(parent));

	statements = list_make1(
		rtree_sql_create(parent, parent->name, CREATE_ON_PARENT_ONLY));
	foreach (cell, move->members)
	{
		const IndexDefinition *def = ((Member *) lfirst(cell))->def;

		if (list_member_oid(children, def->oid))
			statements = lappend(statements,
								 psprintf("ALTER INDEX %s ATTACH PARTITION %s",
										  rtree_sql_name(parent, parent->name),
										  rtree_sql_name(def, def->name)));
	}
	return lappend(statements, rtree_sql_require_valid(parent));
}

/* A partition's index can't be detached, so the old ones all go at once. */
static void
swap_partitioned_index(Move *move)
{
	List *statements = list_make1(psprintf(
		"DROP INDEX %s", rtree_sql_name(move->root, move->root->name)));

	for (int i = list_length(move->members) - 1; i >= 0; i--)
	{
		const Member *member = list_nth(move->members, i);

		statements =
			list_concat(statements, member->def->is_partitioned
										? make_parent(move, member->def)
										: take_name(member));
	}
	add_swap(
		move, statements,
		"Puts the new indexes in place of the old. Takes a brief ACCESS EXCLUSIVE lock on the table and its partitions, which blocks reads and writes.");
}

/*
 * A constraint can neither be built concurrently nor adopt an index.  The
 * server names the partitions' new indexes, and one may get another's name.
 */
static void
swap_constraint(Move *move)
{
	List *statements = rtree_sql_replace_constraint(move->root);
	List *afterwards = NIL;
	ListCell *cell;

	for_each_from(cell, move->members, 1)
	{
		const Member *member = lfirst(cell);
		const IndexDefinition *def = member->def;

		statements =
			lappend(statements,
					rtree_sql_rename_clone(def, move->root, member->new_name));
		afterwards = lappend(
			afterwards, rtree_sql_rename(def, member->new_name, def->name));
		afterwards =
			list_concat(afterwards, rtree_sql_own_storage(def, move->root));
	}
	add_swap(
		move, list_concat(statements, afterwards),
		psprintf(
			"Rebuilds the constraint. Holds an ACCESS EXCLUSIVE lock, which blocks reads and writes, for the whole build.%s",
			((Member *) linitial(move->members))->losses));
}

static void
add_move(Move *move)
{
	ListCell *cell;

	if (move->root->awaits_companion && !move->request->has_companion)
	{
		add_step(move, move->index, rtree_sql_create_companion(),
				 "Lets rtree order by btree_gist's <->. " NO_LOCKS);
		move->request->has_companion = true;
	}

	if (serves_extent(move))
		add_extents(move);

	if (move->root->is_exclusion)
		swap_constraint(move);
	else
	{
		foreach (cell, move->members)
		{
			const Member *member = lfirst(cell);

			if (!member->def->is_partitioned && !member->is_built)
				add_build(move, member);
		}
		if (move->root->is_partitioned)
			swap_partitioned_index(move);
		else
			swap_index(move, linitial(move->members));
	}

	if (move->root->has_expressions)
		add_step(
			move, move->index, psprintf("ANALYZE %s", move->root->table_sql),
			"Gathers the statistics of the index's expressions. " NO_LOCKS);
}

List *
rtree_plan_move(MoveRequest *request, Oid index_oid, Oid amoid)
{
	Move move = {.request = request, .index = index_oid};
	const char *refusal;
	ListCell *cell;

	/* The way back leaves SP-GiST as it is. */
	move.is_wanted = amoid != request->amoid &&
					 !(amoid == SPGIST_AM_OID && request->amoid == GIST_AM_OID);

	refusal = rtree_refusal_of(examine, &move);
	if (refusal != NULL)
	{
		if (move.is_wanted)
			add_step(&move, index_oid, NULL, psprintf("Skipped: %s", refusal));
		request->has_skipped |= move.is_wanted;
		return move.steps;
	}

	foreach (cell, move.members)
		clear_transients(&move, lfirst(cell));
	if (move.is_wanted && move.members != NIL)
		add_move(&move);
	return move.steps;
}

List *
rtree_plan_ending(MoveRequest *request)
{
	const char *statement = rtree_sql_drop_companion();
	const char *extents = rtree_sql_estimate_extent(false);
	Move move = {.request = request};

	if (request->amoid != GIST_AM_OID || request->has_skipped || !superuser())
		return NIL;
	if (extents != NULL && rtree_is_stored(RTREE_EXTENT_SETTING))
		add_step(&move, InvalidOid, extents,
				 "Leaves ST_EstimatedExtent to PostGIS again. " NO_LOCKS);
	if (statement != NULL)
		add_step(&move, InvalidOid, statement,
				 "Drops the extension that the move created. " NO_LOCKS);
	return move.steps;
}
