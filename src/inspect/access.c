/*
 * access.c
 *	  Opening an index for a function that looks inside it.
 *
 * An index's boxes reveal the rows, whatever the column privileges and row
 * security policies say.  So the functions are for the table's owner and
 * for superusers.
 */
#include "postgres.h"

#include "access/relation.h"
#include "access/xlog.h"
#include "catalog/index.h"
#include "compat.h"
#include "inspect/access.h"
#include "tree/build/build.h"
#include "utils/lsyscache.h"

static void
report_missing(Oid index_oid)
{
	ereport(ERROR, (errcode(ERRCODE_UNDEFINED_TABLE),
					errmsg("index with OID %u does not exist", index_oid)));
}

/* Takes no lock, so that an unprivileged user can't queue for one. */
static Oid
find_own_table(Oid index_oid)
{
	char *name = get_rel_name(index_oid);
	Oid heap_oid = IndexGetRelation(index_oid, true);

	if (name == NULL)
		report_missing(index_oid);
	if (!OidIsValid(heap_oid))
		ereport(ERROR, (errcode(ERRCODE_WRONG_OBJECT_TYPE),
						errmsg("\"%s\" is not an index", name)));
	if (!compat_owns_relation(heap_oid))
		ereport(ERROR,
				(errcode(ERRCODE_INSUFFICIENT_PRIVILEGE),
				 errmsg("permission denied to inspect index \"%s\"", name),
				 errdetail("Only the table's owner and superusers may.")));
	return heap_oid;
}

static void
check_kind(Relation rel)
{
	const char *name = RelationGetRelationName(rel);

	if (rel->rd_rel->relkind == RELKIND_PARTITIONED_INDEX)
		ereport(ERROR, (errcode(ERRCODE_WRONG_OBJECT_TYPE),
						errmsg("cannot inspect partitioned index \"%s\"", name),
						errhint("Inspect the index of each partition.")));
	if (!rtree_is_rtree(rel))
		ereport(ERROR, (errcode(ERRCODE_WRONG_OBJECT_TYPE),
						errmsg("\"%s\" is not an rtree index", name)));
	if (RELATION_IS_OTHER_TEMP(rel))
		ereport(ERROR,
				(errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
				 errmsg("cannot access temporary indexes of other sessions")));
	if (!rel->rd_index->indisvalid)
		ereport(ERROR, (errcode(ERRCODE_OBJECT_NOT_IN_PREREQUISITE_STATE),
						errmsg("index \"%s\" is not valid", name),
						errhint("REINDEX it, or let its build finish.")));
}

bool
rtree_inspection_open(Oid index_oid, LOCKMODE lockmode,
					  RtreeInspection *inspection)
{
	Oid heap_oid = find_own_table(index_oid);

	/* Table before index, as everywhere, or we could deadlock. */
	inspection->lockmode = lockmode;
	inspection->index = NULL;
	inspection->heap = try_relation_open(heap_oid, lockmode);
	inspection->rel = try_relation_open(index_oid, lockmode);

	/* Anything may have changed while we waited. */
	if (inspection->heap == NULL || inspection->rel == NULL ||
		find_own_table(index_oid) != heap_oid)
		report_missing(index_oid);
	check_kind(inspection->rel);

	if (!RelationIsPermanent(inspection->rel) && RecoveryInProgress())
	{
		ereport(NOTICE,
				(errcode(ERRCODE_READ_ONLY_SQL_TRANSACTION),
				 errmsg("unlogged index \"%s\" has no contents during recovery",
						RelationGetRelationName(inspection->rel))));
		return false;
	}
	inspection->index = rtree_open(inspection->rel);
	return true;
}

void
rtree_inspection_close(RtreeInspection *inspection)
{
	relation_close(inspection->rel, inspection->lockmode);
	relation_close(inspection->heap, inspection->lockmode);
}
