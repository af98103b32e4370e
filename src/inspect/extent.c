/*
 * extent.c
 *	  rtree_extent: the bounds of what an index holds, from its root.
 *
 * They tell no more than an aggregate over the key columns would.  So unlike
 * the rest of this folder, they are for anyone who may read all of those.
 */
#include "postgres.h"

#include "access/htup_details.h"
#include "access/relation.h"
#include "access/xlog.h"
#include "catalog/index.h"
#include "catalog/pg_inherits.h"
#include "catalog/pg_type.h"
#include "inspect/extent.h"
#include "miscadmin.h"
#include "storage/lmgr.h"
#include "tree/build/build.h"
#include "tree/search/search.h"
#include "utils/acl.h"
#include "utils/lsyscache.h"
#include "utils/rls.h"
#include "utils/syscache.h"

PG_FUNCTION_INFO_V1(rtree_extent);

/* Widens the sides by one index's, and returns how many it has. */
static int
add_root(Relation rel, int column, RtInterval *sides)
{
	RtreeIndex *index = rtree_open(rel);
	const RtreeNodeFormat *format = &index->file.leaf;
	bool is_all = column == RTREE_ALL_COLUMNS;
	int first = is_all ? 0 : format->first_dim[column];
	int ndims = is_all ? format->ndims : index->column[column].ndims;
	RtreeNode root;
	RtreeLink rest;
	RtBox box;

	(void) rtree_visit(&index->file, RTREE_ROOT_LINK, NULL, &root, &rest);
	rtree_node_tight_box(&root, &box);
	rtree_release(&root);
	rt_sides_extend(sides, box.side + first, ndims);
	return ndims;
}

static bool
has_pages(Relation rel)
{
	if (RELATION_IS_OTHER_TEMP(rel))
		ereport(ERROR,
				(errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
				 errmsg("cannot access temporary indexes of other sessions")));
	return rel->rd_rel->relkind == RELKIND_INDEX &&
		   (RelationIsPermanent(rel) || !RecoveryInProgress());
}

/* Returns zero for an index that has no pages, or has just been dropped. */
static int
add_index(Oid index_oid, int column, RtInterval *sides)
{
	Oid table = IndexGetRelation(index_oid, true);
	Relation rel;
	int ndims = 0;

	if (!OidIsValid(table))
		return 0;
	LockRelationOid(table, AccessShareLock);
	rel = try_relation_open(index_oid, AccessShareLock);
	if (rel != NULL)
	{
		if (has_pages(rel))
			ndims = add_root(rel, column, sides);
		relation_close(rel, AccessShareLock);
	}
	UnlockRelationOid(table, AccessShareLock);
	return ndims;
}

int
rtree_read_extent(Oid index_oid, int column, RtInterval *sides)
{
	int ndims = 0;
	ListCell *cell;

	rt_sides_clear(sides, RT_MAX_DIMS);
	foreach (cell, find_all_inheritors(index_oid, NoLock, NULL))
	{
		int found = add_index(lfirst_oid(cell), column, sides);

		if (found != 0 && ndims != 0 && found != ndims)
			ereport(
				ERROR,
				(errcode(ERRCODE_OBJECT_NOT_IN_PREREQUISITE_STATE),
				 errmsg("partitions of index \"%s\" have different dimensions",
						get_rel_name(index_oid)),
				 errhint("REINDEX it.")));
		ndims = Max(found, ndims);
		CHECK_FOR_INTERRUPTS();
	}

	for (int d = 0; d < ndims; d++)
	{
		if (sides[d].lo <= sides[d].hi)
			return ndims;
	}
	return 0;
}

void
rtree_require_select(Oid table, AttrNumber attnum, Oid user)
{
	if (pg_class_aclcheck(table, user, ACL_SELECT) != ACLCHECK_OK &&
		(attnum == InvalidAttrNumber ||
		 pg_attribute_aclcheck(table, attnum, user, ACL_SELECT) != ACLCHECK_OK))
		aclcheck_error(ACLCHECK_NO_PRIV,
					   get_relkind_objtype(get_rel_relkind(table)),
					   get_rel_name(table));
}

/* An expression or a predicate may reveal any column. */
static void
require_readable(Oid index_oid)
{
	HeapTuple tuple = SearchSysCache1(INDEXRELID, ObjectIdGetDatum(index_oid));
	Form_pg_index form;

	if (!HeapTupleIsValid(tuple) && get_rel_name(index_oid) != NULL)
		ereport(ERROR,
				(errcode(ERRCODE_WRONG_OBJECT_TYPE),
				 errmsg("\"%s\" is not an index", get_rel_name(index_oid))));
	if (!HeapTupleIsValid(tuple))
		ereport(ERROR, (errcode(ERRCODE_UNDEFINED_TABLE),
						errmsg("index with OID %u does not exist", index_oid)));

	form = (Form_pg_index) GETSTRUCT(tuple);
	if (!heap_attisnull(tuple, Anum_pg_index_indpred, NULL))
		rtree_require_select(form->indrelid, InvalidAttrNumber, GetUserId());
	for (int c = 0; c < form->indnkeyatts; c++)
		rtree_require_select(form->indrelid, form->indkey.values[c],
							 GetUserId());
	if (check_enable_rls(form->indrelid, InvalidOid, true) == RLS_ENABLED)
		ereport(ERROR,
				(errcode(ERRCODE_INSUFFICIENT_PRIVILEGE),
				 errmsg("permission denied for the extent of index \"%s\"",
						get_rel_name(index_oid)),
				 errdetail("Row security may hide some of its rows.")));
	ReleaseSysCache(tuple);
}

ArrayType *
rtree_bounds_array(const RtInterval *sides, int ndims)
{
	Datum ends[RT_MAX_DIMS][2];
	bool nulls[RT_MAX_DIMS][2];

	for (int d = 0; d < ndims; d++)
	{
		ends[d][RT_LO] = Float8GetDatum(sides[d].lo);
		ends[d][RT_HI] = Float8GetDatum(sides[d].hi);
		nulls[d][RT_LO] = nulls[d][RT_HI] = sides[d].lo > sides[d].hi;
	}
	return construct_md_array((Datum *) ends, (bool *) nulls, 2,
							  (int[]){ndims, 2}, (int[]){1, 1}, FLOAT8OID,
							  sizeof(float8), FLOAT8PASSBYVAL, TYPALIGN_DOUBLE);
}

Datum
rtree_extent(PG_FUNCTION_ARGS)
{
	Oid index_oid = PG_GETARG_OID(0);
	RtInterval sides[RT_MAX_DIMS];
	Relation rel;
	int ndims;

	/*
	 * Before the lock, so that an unprivileged user can't queue for it, and
	 * after.
	 */
	require_readable(index_oid);
	LockRelationOid(IndexGetRelation(index_oid, false), AccessShareLock);
	require_readable(index_oid);

	rel = index_open(index_oid, AccessShareLock);
	if (!rtree_is_rtree(rel))
		ereport(ERROR, (errcode(ERRCODE_WRONG_OBJECT_TYPE),
						errmsg("\"%s\" is not an rtree index",
							   RelationGetRelationName(rel))));
	if (!rel->rd_index->indisvalid)
		ereport(ERROR, (errcode(ERRCODE_OBJECT_NOT_IN_PREREQUISITE_STATE),
						errmsg("cannot read the extent of invalid index \"%s\"",
							   RelationGetRelationName(rel))));
	ndims = rtree_read_extent(index_oid, RTREE_ALL_COLUMNS, sides);
	index_close(rel, AccessShareLock);

	if (ndims == 0)
		PG_RETURN_NULL();
	PG_RETURN_ARRAYTYPE_P(rtree_bounds_array(sides, ndims));
}
