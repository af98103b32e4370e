/*
 * transient.c
 *	  The transient indexes that exist beside one while it is being replaced.
 *
 * A move keeps no record but these names, which follow from the index's own.
 * That is how a second run finds what the first left.  A name alone never gets
 * an index dropped: it must also hold exactly what the other does.
 */
#include "postgres.h"

#include "access/table.h"
#include "catalog/pg_am.h"
#include "commands/defrem.h"
#include "common/hashfn.h"
#include "migrate/catalog.h"
#include "migrate/internal.h"
#include "utils/lsyscache.h"
#include "utils/rel.h"

/* How many names are tried, where other relations have the first. */
#define MAX_CHOICES 10

static const char *const suffixes[] = {
	[TRANSIENT_NEW] = "rtnew", [TRANSIENT_OLD] = "rtold"};

/* Long names may differ only in what is cut off, so a hash stands for that. */
static char *
transient_name(const char *name, TransientKind kind, int choice)
{
	const char *label =
		choice == 0 ? suffixes[kind] : psprintf("%s%d", suffixes[kind], choice);
	int length = (int) strlen(name);

	if (length + 1 + strlen(label) >= NAMEDATALEN)
		label = psprintf(
			"%08x_%s", hash_bytes((const unsigned char *) name, length), label);
	return makeObjectName(name, NULL, label);
}

static bool
takes_part(const IndexDefinition *def)
{
	return !def->is_exclusion &&
		   (def->amoid == GIST_AM_OID || def->amoid == SPGIST_AM_OID ||
			def->amoid == rtree_get_am_oid());
}

static IndexDefinition *
read_transient(const IndexDefinition *def, Oid relation)
{
	IndexDefinition *other;

	if (!OidIsValid(relation) || !def->is_valid || !takes_part(def) ||
		get_rel_relkind(relation) != RELKIND_INDEX)
		return NULL;
	other = rtree_read_definition(relation);
	if (other == NULL || other->is_partition || !takes_part(other) ||
		!rtree_same_contents(def, other))
		return NULL;
	return other;
}

List *
rtree_find_transients(const IndexDefinition *def, TransientKind kind)
{
	List *found = NIL;

	for (int choice = 0; choice < MAX_CHOICES; choice++)
	{
		Oid relation = get_relname_relid(
			transient_name(def->name, kind, choice), def->schema);
		IndexDefinition *transient = read_transient(def, relation);

		if (transient != NULL)
			found = lappend(found, transient);
	}
	return found;
}

char *
rtree_choose_transient_name(const IndexDefinition *def, TransientKind kind)
{
	for (int choice = 0; choice < MAX_CHOICES; choice++)
	{
		char *name = transient_name(def->name, kind, choice);
		Oid relation = get_relname_relid(name, def->schema);

		if (!OidIsValid(relation) || read_transient(def, relation) != NULL)
			return name;
	}
	ereport(ERROR, (errcode(ERRCODE_DUPLICATE_TABLE),
					errmsg("relation \"%s\" and others like it are in the way",
						   transient_name(def->name, kind, 0)),
					errhint("Rename one of them.")));
	pg_unreachable();
}

static bool
serves(const IndexDefinition *transient, Oid index_oid, TransientKind kind)
{
	IndexDefinition *def;
	ListCell *cell;

	if (strstr(transient->name, suffixes[kind]) == NULL)
		return false;
	def = rtree_read_definition(index_oid);
	if (def == NULL)
		return false;
	foreach (cell, rtree_find_transients(def, kind))
	{
		if (((IndexDefinition *) lfirst(cell))->oid == transient->oid)
			return true;
	}
	return false;
}

bool
rtree_is_transient(const IndexDefinition *def)
{
	Relation table = try_table_open(def->table, AccessShareLock);
	List *siblings;
	ListCell *cell;

	if (table == NULL)
		return false;
	siblings = RelationGetIndexList(table);
	table_close(table, AccessShareLock);

	foreach (cell, siblings)
	{
		if (serves(def, lfirst_oid(cell), TRANSIENT_NEW) ||
			serves(def, lfirst_oid(cell), TRANSIENT_OLD))
			return true;
	}
	return false;
}
