/*
 * advice.c
 *	  The reason for a finding, and the statements that would cure it.
 *
 * Whether an index that exists could serve is asked of the planner, by planning
 * again with the other ways disabled.
 */
#include "postgres.h"

#include "access/genam.h"
#include "access/htup_details.h"
#include "access/table.h"
#include "advise/advice.h"
#include "advise/origin.h"
#include "catalog/pg_am.h"
#include "catalog/pg_opclass.h"
#include "migrate/catalog.h"
#include "nodes/nodeFuncs.h"
#include "utils/builtins.h"
#include "utils/guc.h"
#include "utils/lsyscache.h"
#include "utils/rel.h"
#include "utils/rls.h"
#include "utils/ruleutils.h"
#include "utils/syscache.h"

static const char *const obstacles[] = {
	[OBSTACLE_NO_TABLE] = "What would be searched doesn't come straight from a "
						  "table.",
	[OBSTACLE_NO_KEY] = "Neither operand is computed from one table's columns "
						"and constants alone.",
	[OBSTACLE_MUTABLE_KEY] =
		"The operand can't be indexed, because it isn't immutable.",
	[OBSTACLE_SAME_ROW] = "What is searched for depends on the same row.",
	[OBSTACLE_VOLATILE] =
		"What is searched for is volatile. Compute it once, in a subquery.",
	[OBSTACLE_FULL_JOIN] = "No index serves a full join.",
	[OBSTACLE_JOINED_ORDERING] =
		"An index orders by the distance from one value. Search for each in a "
		"LATERAL subquery with a LIMIT.",
	[OBSTACLE_DIRECTION] =
		"An index gives only the nearest first, with NULLs last.",
};

static const char *const other_ways[] = {"enable_seqscan", "enable_sort",
										 "enable_hashjoin", "enable_mergejoin"};

static const char *const our_settings[] = {"rtree.shapes",
										   "rtree.enable_derived"};

/* The indexes that a table has on a key. */
typedef struct Indexes
{
	bool has_rtree;
	bool has_partial_rtree;
	bool has_gist;
	Oid invalid_rtree;
} Indexes;

static void
add_reason(StringInfo advice, const char *reason)
{
	appendStringInfo(advice, "%s-- %s", advice->len > 0 ? "\n" : "", reason);
}

static char *
name_relation(Oid relation)
{
	return quote_qualified_identifier(
		get_namespace_name(get_rel_namespace(relation)),
		get_rel_name(relation));
}

static bool
is_on(const char *setting)
{
	return strcmp(GetConfigOption(setting, false, false), "on") == 0;
}

static List *
find_when_forced(Advisor *advisor, bool with_ours_on)
{
	if (!advisor->is_replanned[with_ours_on])
	{
		int level = NewGUCNestLevel();

		for (size_t i = 0; i < lengthof(other_ways); i++)
			rtree_set_locally(other_ways[i], "off");
		for (size_t i = 0; with_ours_on && i < lengthof(our_settings); i++)
			rtree_set_locally(our_settings[i], "on");
		advisor->forced[with_ours_on] =
			rtree_find_in_plan(advisor->query, advisor->source);
		advisor->is_replanned[with_ours_on] = true;
		AtEOXact_GUC(true, level);
	}
	return advisor->forced[with_ours_on];
}

/* The like of a finding among those of another plan, or NULL. */
static const Finding *
find_again(const Finding *finding, List *findings)
{
	ListCell *cell;

	foreach (cell, findings)
	{
		const Finding *other = lfirst(cell);

		if (other->kind == finding->kind && other->table == finding->table &&
			equal(other->key, finding->key))
			return other;
	}
	return NULL;
}

static bool
has_key(Relation index, const Expr *key)
{
	for (int c = 0; c < IndexRelationGetNumberOfKeyAttributes(index); c++)
	{
		if (equal(rtree_index_key(index, c), key))
			return true;
	}
	return false;
}

static Indexes
find_indexes(const Finding *finding, Oid opclass)
{
	Relation table = table_open(finding->table, AccessShareLock);
	Indexes found = {0};
	ListCell *cell;

	foreach (cell, RelationGetIndexList(table))
	{
		Relation index = index_open(lfirst_oid(cell), AccessShareLock);

		for (int c = 0; c < IndexRelationGetNumberOfKeyAttributes(index); c++)
		{
			if (!equal(rtree_index_key(index, c), finding->key) ||
				(finding->radius != NULL && !has_key(index, finding->radius)))
				continue;
			found.has_gist |= index->rd_rel->relam == GIST_AM_OID;
			if (index->rd_opfamily[c] != get_opclass_family(opclass))
				continue;
			if (RelationGetIndexPredicate(index) != NIL)
				found.has_partial_rtree = true;
			else if (index->rd_index->indisvalid)
				found.has_rtree = true;
			else
				found.invalid_rtree = RelationGetRelid(index);
		}
		index_close(index, NoLock);
	}
	table_close(table, NoLock);
	return found;
}

/* With a space before it, or nothing if it is its type's default. */
static const char *
name_opclass(Oid opclass)
{
	HeapTuple tuple = SearchSysCache1(CLAOID, ObjectIdGetDatum(opclass));
	const char *name = "";
	Form_pg_opclass form;

	if (!HeapTupleIsValid(tuple))
		elog(ERROR, "cache lookup failed for opclass %u", opclass);
	form = (Form_pg_opclass) GETSTRUCT(tuple);
	if (!form->opcdefault)
		name = psprintf(" %s", quote_qualified_identifier(
								   get_namespace_name(form->opcnamespace),
								   NameStr(form->opcname)));
	ReleaseSysCache(tuple);
	return name;
}

/* A partition's columns have the names of its parent's. */
static char *
deparse_key(const Finding *finding, Expr *key)
{
	return deparse_expression(
		(Node *) key,
		deparse_context_for(get_rel_name(finding->table), finding->table),
		false, false);
}

static void
add_create_index(StringInfo advice, const Finding *finding, const char *opclass)
{
	bool is_column = IsA(finding->key, Var);

	add_reason(advice, finding->radius != NULL
						   ? "No rtree index has both the place and its radius."
					   : is_column ? "No rtree index has this column."
								   : "No rtree index has this expression.");
	appendStringInfo(advice, "\nCREATE INDEX ON %s USING rtree (%s%s%s%s",
					 name_relation(finding->named_table), is_column ? "" : "(",
					 deparse_key(finding, finding->key), is_column ? "" : ")",
					 opclass);
	if (finding->radius != NULL)
		appendStringInfo(advice, ", %s", deparse_key(finding, finding->radius));
	appendStringInfoString(advice, ");");

	/* Until then, the planner has no statistics for the expression. */
	if (!is_column)
		appendStringInfo(advice, "\nANALYZE %s;",
						 name_relation(finding->named_table));
}

static void
add_missing_index(StringInfo advice, const Advisor *advisor,
				  const Finding *finding, const Indexes *indexes, Oid opclass)
{
	if (OidIsValid(indexes->invalid_rtree))
	{
		add_reason(advice, "The rtree index is invalid.");
		appendStringInfo(advice, "\nREINDEX INDEX %s;",
						 name_relation(indexes->invalid_rtree));
	}
	else if (indexes->has_gist && finding->has_other_index)
	{
		add_reason(advice, "The index is GiST.");
		appendStringInfo(
			advice, "\nCALL %s(%s);",
			quote_qualified_identifier(get_namespace_name(advisor->schema),
									   "rtree_migrate"),
			quote_literal_cstr(name_relation(finding->named_table)));
	}
	else
	{
		if (indexes->has_partial_rtree)
			add_reason(advice, "A partial index serves only a query that "
							   "implies its predicate.");
		add_create_index(advice, finding, name_opclass(opclass));
	}
}

/* A column without a type modifier is taken to hold values in two dimensions.
 */
static void
add_srid(StringInfo advice, const Finding *finding)
{
	const Var *column = castNode(Var, finding->key);
	char *type = format_type_extended(column->vartype, column->vartypmod,
									  FORMAT_TYPE_TYPEMOD_GIVEN |
										  FORMAT_TYPE_FORCE_QUALIFY);

	add_reason(advice, "The column declares no SRID, so each match is read "
					   "from the table.");
	if (getBaseType(column->vartype) != column->vartype)
		return;
	if (column->vartypmod >= 0)
		type[strlen(type) - 1] = '\0';
	appendStringInfo(advice, "\nALTER TABLE %s ALTER %s TYPE %s%s,%d);",
					 name_relation(finding->named_table),
					 deparse_key(finding, finding->key), type,
					 column->vartypmod >= 0 ? "" : "(Geometry", finding->srid);
}

static void
add_vacuum(StringInfo advice, const Finding *finding)
{
	add_reason(advice, "Matches are read from the table until its pages are "
					   "all-visible.");
	appendStringInfo(advice, "\nVACUUM ANALYZE %s;",
					 name_relation(finding->named_table));
}

/* What would make the index's scan cheaper. */
static List *
find_needless_reads(const Finding *finding, List *forced)
{
	List *found = NIL;
	ListCell *cell;

	foreach (cell, forced)
	{
		Finding *other = lfirst(cell);

		if (other->table == finding->table &&
			(other->kind == FINDING_NO_SRID ||
			 other->kind == FINDING_UNVACUUMED))
			found = lappend(found, other);
	}
	return found;
}

static void
add_unused_index(StringInfo advice, Advisor *advisor, const Finding *finding,
				 List **further)
{
	List *forced = find_when_forced(advisor, false);
	const Finding *again = find_again(finding, forced);

	if (again == NULL)
	{
		add_reason(advice, "An rtree index could serve, but the planner "
						   "expects this plan to be cheaper.");
		*further = find_needless_reads(finding, forced);
	}
	else if (find_again(finding, find_when_forced(advisor, true)) == NULL)
	{
		add_reason(advice, "A setting keeps the rtree index from serving.");
		for (size_t i = 0; i < lengthof(our_settings); i++)
		{
			if (!is_on(our_settings[i]))
				appendStringInfo(advice, "\nSET %s = on;", our_settings[i]);
		}
	}
	else if (again->has_other_index)
		add_reason(advice, "There is an rtree index, but the planner prefers "
						   "another index.");
	else
		add_reason(advice, "There is an rtree index, but it can't serve the "
						   "query as it is written.");
}

static bool
is_behind_policy(const Finding *finding)
{
	return finding->kind == FINDING_CONDITION &&
		   check_enable_rls(finding->named_table, InvalidOid, true) ==
			   RLS_ENABLED &&
		   !is_on("rtree.under_row_security");
}

static void
add_unserved(StringInfo advice, Advisor *advisor, const Finding *finding,
			 List **further)
{
	Oid type = exprType((Node *) finding->key);
	Oid opclass = rtree_opclass_for_call(&finding->call, finding->side);
	Indexes indexes;

	if (!rtree_has_opclass_for_type(type) &&
		rtree_extension_for_type(type) != NULL)
	{
		add_reason(advice, "The type has no rtree operator class yet.");
		appendStringInfo(advice, "\nCREATE EXTENSION %s;",
						 rtree_extension_for_type(type));
		if (finding->call.is_understood && !finding->call.is_compared)
			add_create_index(advice, finding, "");
		return;
	}
	if (!OidIsValid(opclass))
	{
		add_reason(advice, finding->call.is_compared
							   ? "An index serves only an upper limit on a "
								 "distance that it can order by."
							   : "No rtree index can serve this function or "
								 "operator.");
		return;
	}

	indexes = find_indexes(finding, opclass);
	if (!indexes.has_rtree)
		add_missing_index(advice, advisor, finding, &indexes, opclass);
	if (is_behind_policy(finding))
	{
		add_reason(advice, "Row security keeps the condition from any index, "
						   "unless a superuser allows it.");
		appendStringInfoString(advice, "\nSET rtree.under_row_security = on;");
	}
	else if (indexes.has_rtree)
		add_unused_index(advice, advisor, finding, further);
}

List *
rtree_advice_for(Advisor *advisor, const Finding *finding)
{
	StringInfo advice = makeStringInfo();
	List *further = NIL;
	List *scripts;
	ListCell *cell;

	if (finding->obstacle != OBSTACLE_NONE)
		add_reason(advice, obstacles[finding->obstacle]);
	else if (finding->kind == FINDING_NO_SRID)
		add_srid(advice, finding);
	else if (finding->kind == FINDING_UNVACUUMED)
		add_vacuum(advice, finding);
	else
		add_unserved(advice, advisor, finding, &further);

	scripts = list_make1(advice->data);
	foreach (cell, further)
		scripts = list_concat(scripts, rtree_advice_for(advisor, lfirst(cell)));
	return scripts;
}
