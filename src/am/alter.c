/*
 * alter.c
 *	  Refuses, at ALTER INDEX, node sizes that the index's columns don't allow.
 *
 * The callback for options isn't told which index they are for.  Left to the
 * next build, a bad size would fail a TRUNCATE or the restore of a dump.
 */
#include "postgres.h"

#include "access/htup_details.h"
#include "access/reloptions.h"
#include "access/table.h"
#include "am/am.h"
#include "catalog/objectaccess.h"
#include "catalog/pg_class.h"
#include "tree/build/build.h"
#include "utils/fmgroids.h"
#include "utils/lsyscache.h"

static object_access_hook_type next_hook;

/* Only SnapshotSelf sees the row that the command has just written. */
static RtreeOptions *
read_new_options(Oid relid)
{
	Relation catalog = table_open(RelationRelationId, AccessShareLock);
	bytea *options = NULL;
	SysScanDesc scan;
	ScanKeyData key;
	HeapTuple tuple;

	ScanKeyInit(&key, Anum_pg_class_oid, BTEqualStrategyNumber, F_OIDEQ,
				ObjectIdGetDatum(relid));
	scan = systable_beginscan(catalog, ClassOidIndexId, true, SnapshotSelf, 1,
							  &key);
	tuple = systable_getnext(scan);
	if (HeapTupleIsValid(tuple))
		options = extractRelOptions(tuple, RelationGetDescr(catalog),
									rtree_parse_options);
	systable_endscan(scan);
	table_close(catalog, AccessShareLock);
	return (RtreeOptions *) options;
}

static void
check_altered_index(Oid relid)
{
	Relation rel = index_open(relid, AccessShareLock);
	RtreeOptions *options =
		rtree_is_rtree(rel) ? read_new_options(relid) : NULL;

	/* A change of name, owner or schema comes here too. */
	if (options != NULL &&
		(rel->rd_options == NULL ||
		 memcmp(options, rel->rd_options, sizeof(RtreeOptions)) != 0))
		rtree_check_node_sizes(rtree_describe(rel), options);
	index_close(rel, AccessShareLock);
}

static void
on_object_access(ObjectAccessType access, Oid catalog, Oid object, int column,
				 void *argument)
{
	if (next_hook != NULL)
		next_hook(access, catalog, object, column, argument);
	if (access == OAT_POST_ALTER && catalog == RelationRelationId &&
		column == 0 && get_rel_relkind(object) == RELKIND_INDEX)
		check_altered_index(object);
}

/* Opening the index to alter it loads the library, so this is in time. */
void
rtree_install_alter_hook(void)
{
	next_hook = object_access_hook;
	object_access_hook = on_object_access;
}
