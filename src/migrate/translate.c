/*
 * translate.c
 *	  The same index under another access method.
 *
 * Opclasses are matched by their operators, so no list of types is kept here.
 * A move to rtree may lose no operator.  The way back may lose those that rtree
 * added, or there would be no way back.
 */
#include "postgres.h"

#include "access/htup_details.h"
#include "catalog/dependency.h"
#include "catalog/namespace.h"
#include "catalog/pg_am.h"
#include "catalog/pg_amop.h"
#include "catalog/pg_opclass.h"
#include "catalog/pg_type.h"
#include "commands/defrem.h"
#include "commands/extension.h"
#include "compat/collation.h"
#include "lib/stringinfo.h"
#include "migrate/internal.h"
#include "opclass/scalar/range.h"
#include "parser/parse_coerce.h"
#include "utils/builtins.h"
#include "utils/catcache.h"
#include "utils/lsyscache.h"
#include "utils/regproc.h"
#include "utils/syscache.h"

/* The operators of an opclass's opfamily that take the type on their left. */
static List *
operators_of(Oid opclass, Oid type)
{
	CatCList *members = SearchSysCacheList1(
		AMOPSTRATEGY, ObjectIdGetDatum(get_opclass_family(opclass)));
	List *operators = NIL;

	for (int i = 0; i < members->n_members; i++)
	{
		Form_pg_amop member =
			(Form_pg_amop) GETSTRUCT(&members->members[i]->tuple);

		if (IsBinaryCoercible(type, member->amoplefttype))
			operators = list_append_unique_oid(operators, member->amopopr);
	}
	ReleaseCatCacheList(members);
	return operators;
}

/*
 * The access method's opclass that has the most of the wanted operators, and
 * its default among equals.  An opclass that was made for another job, as a
 * trigram opclass is, may share an operator by chance.  It is known by the
 * others that it has.
 */
static Oid
closest_opclass(Oid type, List *wanted, Oid amoid)
{
	CatCList *classes =
		SearchSysCacheList1(CLAAMNAMENSP, ObjectIdGetDatum(amoid));
	Oid usual = GetDefaultOpClass(type, amoid);
	Oid best = InvalidOid;
	int most = 0;

	for (int i = 0; i < classes->n_members; i++)
	{
		Form_pg_opclass class =
			(Form_pg_opclass) GETSTRUCT(&classes->members[i]->tuple);
		List *offered;
		int shared;

		if (!IsBinaryCoercible(type, class->opcintype))
			continue;
		offered = operators_of(class->oid, type);
		shared = list_length(wanted) -
				 list_length(list_difference_oid(wanted, offered));
		if (amoid == GIST_AM_OID && class->oid != usual &&
			shared < list_length(offered))
			continue;
		if (shared > most ||
			(shared == most && shared > 0 && class->oid == usual))
		{
			best = class->oid;
			most = shared;
		}
	}
	ReleaseCatCacheList(classes);
	return best;
}

/* The extension, not yet created, that could bring an opclass for the type. */
static const char *
missing_extension(Oid type, Oid amoid)
{
	Oid owner = getExtensionOfObject(TypeRelationId, getBaseType(type));
	const char *name = OidIsValid(owner) ? get_extension_name(owner) : "";

	if (amoid == GIST_AM_OID &&
		OidIsValid(GetDefaultOpClass(type, BTREE_AM_OID)))
		name = "btree_gist";
	else if (strcmp(name, "postgis") == 0 || strcmp(name, "cube") == 0)
		name = psprintf("rtree_ext_%s", name);
	else
		return NULL;
	return OidIsValid(get_extension_oid(name, true)) ? NULL : name;
}

static void
report_no_opclass(const IndexColumn *column, Oid amoid)
{
	const char *extension = missing_extension(column->type, amoid);

	ereport(
		ERROR,
		(errcode(ERRCODE_UNDEFINED_OBJECT),
		 errmsg("%s has no operator class for column \"%s\" of type %s",
				get_am_name(amoid), column->name, format_type_be(column->type)),
		 extension != NULL
			 ? errhint("Run CREATE EXTENSION %s first.", extension)
			 : 0));
}

static char *
name_operators(List *operators)
{
	StringInfoData names;
	ListCell *cell;

	initStringInfo(&names);
	foreach (cell, operators)
		appendStringInfo(&names, "%s%s", names.len > 0 ? ", " : "",
						 format_operator(lfirst_oid(cell)));
	return names.data;
}

/* Raises an error if the user may not name the opclass. */
static List *
name_opclass(Oid opclass)
{
	HeapTuple tuple = SearchSysCache1(CLAOID, ObjectIdGetDatum(opclass));
	Form_pg_opclass class;
	List *name;

	if (!HeapTupleIsValid(tuple))
		elog(ERROR, "cache lookup failed for opclass %u", opclass);
	class = (Form_pg_opclass) GETSTRUCT(tuple);
	name = list_make2(makeString(get_namespace_name(class->opcnamespace)),
					  makeString(pstrdup(NameStr(class->opcname))));
	ReleaseSysCache(tuple);
	(void) LookupExplicitNamespace(strVal(linitial(name)), false);
	return name;
}

/* Those of the operators that the column's new opclass won't have. */
static List *
find_lost(IndexDefinition *def, const IndexColumn *column, List *operators)
{
	List *lost;
	ListCell *cell;

	if (!OidIsValid(column->opclass))
		return operators;
	lost = list_difference_oid(operators,
							   operators_of(column->opclass, column->type));
	foreach (cell, lost)
	{
		if (rtree_awaits_companion(lfirst_oid(cell)))
		{
			def->awaits_companion = true;
			lost = foreach_delete_current(lost, cell);
		}
	}
	return lost;
}

/* Returns the operators that the new opclass lacks. */
static List *
translate_key(IndexDefinition *def, IndexColumn *column)
{
	Oid amoid = def->amoid;
	Oid usual = GetDefaultOpClass(column->type, amoid);
	List *wanted = NIL;
	List *lost;

	if (OidIsValid(column->opclass))
	{
		wanted = operators_of(column->opclass, column->type);
		column->opclass = closest_opclass(column->type, wanted, amoid);
	}
	else
		column->opclass = usual;
	if (!OidIsValid(column->opclass) && !OidIsValid(usual))
		report_no_opclass(column, amoid);

	lost = find_lost(def, column, wanted);
	if (!OidIsValid(column->opclass) || (lost != NIL && amoid != GIST_AM_OID) ||
		list_member_oid(lost, column->exclusion_operator))
		ereport(ERROR, (errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
						errmsg("%s lacks operators of column \"%s\": %s",
							   get_am_name(amoid), column->name,
							   name_operators(lost))));

	column->opclass_name =
		column->opclass == usual ? NIL : name_opclass(column->opclass);
	return lost;
}

/* With no other column to narrow it, such a search reads the whole index. */
static void
require_order(const IndexDefinition *def)
{
	const IndexColumn *column = &def->columns[0];

	if (def->nkeys == 1 && !def->is_exclusion &&
		OidIsValid(column->collation) &&
		!compat_collates_by_bytes(column->collation))
		ereport(
			ERROR,
			(errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
			 errmsg("rtree keeps no order under the collation of column \"%s\"",
					column->name)));
}

/*
 * GiST prunes by any range's bounds.  Whoever moves an index gets a note, but a
 * statement that asks for a new GiST index must not silently get a slower one.
 */
static void
note_unordered_range(const IndexDefinition *def, const IndexColumn *column,
					 StringInfo notes)
{
	if (!rtree_is_unordered_range(getBaseType(column->type)))
		return;
	if (!OidIsValid(def->oid))
		ereport(
			ERROR,
			(errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
			 errmsg("rtree keeps no order among the bounds of column \"%s\"",
					column->name)));
	appendStringInfo(
		notes,
		" The bounds of column \"%s\" will not narrow a search, as they do with GiST.",
		column->name);
}

typedef struct OptionDryRun
{
	Oid amoid;
	DefElem *option;
} OptionDryRun;

static void
try_option(void *argument)
{
	const OptionDryRun *dry_run = argument;

	rtree_try_options(dry_run->amoid, list_make1(dry_run->option));
}

char *
rtree_translate(IndexDefinition *def, Oid amoid)
{
	List *options = def->options;
	List *lost = NIL;
	List *left_behind = NIL;
	StringInfoData notes;
	ListCell *cell;

	initStringInfo(&notes);
	def->amoid = amoid;
	for (int c = 0; c < def->nkeys; c++)
	{
		lost =
			list_concat_unique_oid(lost, translate_key(def, &def->columns[c]));
		left_behind = list_concat(left_behind, def->columns[c].opclass_options);
		if (amoid != GIST_AM_OID)
			note_unordered_range(def, &def->columns[c], &notes);
	}
	if (lost != NIL)
		appendStringInfo(&notes, " Only rtree searches by %s.",
						 name_operators(lost));

	def->options = NIL;
	foreach (cell, options)
	{
		OptionDryRun dry_run = {amoid, lfirst_node(DefElem, cell)};

		if (rtree_refusal_of(try_option, &dry_run) == NULL)
			def->options = lappend(def->options, dry_run.option);
		else
			left_behind = lappend(left_behind, dry_run.option);
	}
	foreach (cell, left_behind)
		appendStringInfo(&notes, " Option \"%s\" does not apply to %s.",
						 lfirst_node(DefElem, cell)->defname,
						 get_am_name(amoid));

	if (amoid != GIST_AM_OID)
	{
		rtree_try_columns(def);
		require_order(def);
	}
	return notes.data;
}
