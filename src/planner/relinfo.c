/*
 * relinfo.c
 *	  What the planner's stages ask about the columns of rtree indexes.
 */
#include "postgres.h"

#include "access/genam.h"
#include "access/htup_details.h"
#include "catalog/pg_am.h"
#include "catalog/pg_language.h"
#include "catalog/pg_proc.h"
#include "catalog/pg_type.h"
#include "nodes/supportnodes.h"
#include "opclass/postgis/postgis.h"
#include "spatial/clause.h"
#include "optimizer/paths.h"
#include "planner/relinfo.h"
#include "planner/method.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"
#include "utils/rel.h"
#include "utils/syscache.h"

static FmgrInfo
support_function(const IndexOptInfo *index, int column)
{
	Relation rel = index_open(index->indexoid, NoLock); /* the planner has it */
	FmgrInfo describe =
		*index_getprocinfo(rel, (AttrNumber) (column + 1), RTREE_DESCRIBE_PROC);

	index_close(rel, NoLock);
	return describe;
}

RtreeOpclass
rtree_column_class(const IndexOptInfo *index, int column)
{
	Relation rel;
	RtreeOpclass opclass;

	if (index->hypothetical)
		return RTREE_OPCLASS_OTHER;
	rel = index_open(index->indexoid, NoLock);
	opclass = rtree_identify_opclass(rel, column);
	index_close(rel, NoLock);
	return opclass;
}

/*
 * Finds a C function, which it takes a superuser to make, in the schema of the
 * column's class.  Returns InvalidOid if that extension's version has none.
 */
Oid
rtree_class_function(const IndexOptInfo *index, int column, const char *name,
					 const Oid *types, int nargs)
{
	Oid schema = get_func_namespace(support_function(index, column).fn_oid);
	HeapTuple tuple =
		SearchSysCache3(PROCNAMEARGSNSP, CStringGetDatum(name),
						PointerGetDatum(buildoidvector(types, nargs)),
						ObjectIdGetDatum(schema));
	Oid function = InvalidOid;

	if (!HeapTupleIsValid(tuple))
		return InvalidOid;
	if (((Form_pg_proc) GETSTRUCT(tuple))->prolang == ClanguageId)
		function = ((Form_pg_proc) GETSTRUCT(tuple))->oid;
	ReleaseSysCache(tuple);
	return function;
}

/* The conditions on the column that a call's support function derives. */
List *
rtree_quals_of_call(PlannerInfo *root, IndexOptInfo *index, int column,
					FuncExpr *call)
{
	Oid support = get_func_support(call->funcid);
	SupportRequestIndexCondition request = {
		.type = T_SupportRequestIndexCondition,
		.root = root,
		.funcid = call->funcid,
		.node = (Node *) call,
		.index = index,
		.indexcol = column,
		.opfamily = index->opfamily[column],
		.indexcollation = index->indexcollations[column],
		.lossy = true};
	ListCell *cell;

	if (!OidIsValid(support))
		return NIL;
	foreach (cell, call->args)
	{
		if (!match_index_to_operand(lfirst(cell), column, index))
			continue;
		request.indexarg = foreach_current_index(cell);
		return (List *) DatumGetPointer(
			OidFunctionCall1(support, PointerGetDatum(&request)));
	}
	return NIL;
}

/* The table's column, even under a cast that changes nothing; or else zero. */
static AttrNumber
key_column(const IndexOptInfo *index, int column)
{
	const Expr *key = rtree_strip_relabel(
		list_nth_node(TargetEntry, index->indextlist, column)->expr);

	return IsA(key, Var) ? ((const Var *) key)->varattno : InvalidAttrNumber;
}

static bool
shares_column(const IndexOptInfo *one, const IndexOptInfo *other)
{
	for (int i = 0; i < one->nkeycolumns; i++)
	{
		for (int j = 0; j < other->nkeycolumns; j++)
		{
			if (one->opcintype[i] == other->opcintype[j] &&
				key_column(one, i) == key_column(other, j))
				return true;
		}
	}
	return false;
}

/* The table's GiST indexes, and their like, that share a column with ours. */
List *
rtree_rival_indexes(const RelOptInfo *rel)
{
	List *rivals = NIL;
	ListCell *cell;
	ListCell *ours;

	foreach (cell, rel->indexlist)
	{
		IndexOptInfo *index = lfirst_node(IndexOptInfo, cell);

		if (rtree_plans_rtree(index) || index->relam == BTREE_AM_OID ||
			index->relam == HASH_AM_OID)
			continue;
		foreach (ours, rel->indexlist)
		{
			if (rtree_plans_rtree(lfirst(ours)) &&
				shares_column(lfirst(ours), index))
				rivals = list_append_unique_ptr(rivals, index);
		}
	}
	return rivals;
}
