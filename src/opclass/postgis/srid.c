/*
 * srid.c
 *	  The SRID of an indexed column whose type declares none.
 *
 * Keys have no SRID.  But such a column nearly always holds just one, so a
 * single row tells whether PostGIS would refuse an argument.
 */
#include "postgres.h"

#include "access/genam.h"
#include "access/table.h"
#include "access/tableam.h"
#include "compat/scan.h"
#include "executor/executor.h"
#include "miscadmin.h"
#include "opclass/postgis/postgis.h"
#include "utils/rel.h"
#include "utils/snapmgr.h"

PG_FUNCTION_INFO_V1(rtree_index_srid);

/*
 * Finds a visible row whose key isn't NULL.  The search itself has no MVCC
 * snapshot, so it takes no predicate locks: no result depends on this row.
 */
static bool
fetch_any_row(Relation table, Relation index, AttrNumber column,
			  TupleTableSlot *slot)
{
	SnapshotData not_dead;
	IndexScanDesc scan;
	ScanKeyData key;
	bool found = false;

	InitNonVacuumableSnapshot(not_dead, GlobalVisTestFor(table));
	ScanKeyEntryInitialize(&key, SK_ISNULL | SK_SEARCHNOTNULL, column,
						   InvalidStrategy, InvalidOid, InvalidOid, InvalidOid,
						   (Datum) 0);
	scan = compat_index_beginscan(table, index, &not_dead, 1);
	index_rescan(scan, &key, 1, NULL, 0);
	while (!found && index_getnext_slot(scan, ForwardScanDirection, slot))
	{
		CHECK_FOR_INTERRUPTS();
		found =
			table_tuple_satisfies_snapshot(table, slot, GetActiveSnapshot());
	}
	index_endscan(scan);
	return found;
}

/* Evaluates no other column's expression, since the query may not name it. */
static Datum
key_value(Relation index, AttrNumber column, TupleTableSlot *slot, bool *isnull)
{
	const int16 *attnums = index->rd_index->indkey.values;
	ExprContext *econtext;
	int position = 0;

	if (attnums[column - 1] != InvalidAttrNumber)
		return slot_getattr(slot, attnums[column - 1], isnull);

	for (int i = 0; i < column - 1; i++)
		position += attnums[i] == InvalidAttrNumber;
	econtext = CreateStandaloneExprContext();
	econtext->ecxt_scantuple = slot;
	return ExecEvalExpr(
		ExecInitExpr(list_nth(RelationGetIndexExpressions(index), position),
					 NULL),
		econtext, isnull);
}

/* Leaks in the current memory context. */
NullableDatum
rtree_sample_srid(Oid index_oid, AttrNumber column)
{
	Relation index = index_open(index_oid, AccessShareLock);
	Relation table = table_open(index->rd_index->indrelid, AccessShareLock);
	TupleTableSlot *slot = table_slot_create(table, NULL);
	NullableDatum srid = {.isnull = true};

	Assert(column >= 1 &&
		   column <= IndexRelationGetNumberOfKeyAttributes(index));
	if (fetch_any_row(table, index, column, slot))
	{
		Datum value = key_value(index, column, slot, &srid.isnull);

		if (!srid.isnull)
			srid.value = Int32GetDatum(
				rtree_postgis_srid(index->rd_opcintype[column - 1], value));
	}
	ExecDropSingleTupleTableSlot(slot);
	table_close(table, NoLock);
	index_close(index, NoLock);
	return srid;
}

/* Only the planner writes a call, whose arguments are constants. */
Datum
rtree_index_srid(PG_FUNCTION_ARGS)
{
	NullableDatum *srid = fcinfo->flinfo->fn_extra;

	if (srid == NULL)
	{
		srid = MemoryContextAlloc(fcinfo->flinfo->fn_mcxt, sizeof(*srid));
		*srid = rtree_sample_srid(PG_GETARG_OID(0),
								  (AttrNumber) PG_GETARG_INT32(1));
		fcinfo->flinfo->fn_extra = srid;
	}
	fcinfo->isnull = srid->isnull;
	return srid->value;
}
