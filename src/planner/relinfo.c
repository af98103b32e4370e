/*
 * relinfo.c
 *	  Our state for a table that is being planned, and for its rtree indexes.
 */
#include "postgres.h"

#include "access/genam.h"
#include "catalog/pg_am.h"
#include "common/hashfn.h"
#include "optimizer/pathnode.h"
#include "planner/relinfo.h"
#include "postgis/hooks.h"
#include "tree/index.h"
#include "utils/lsyscache.h"

/* An OR may have thousands of arms. */
#define SH_PREFIX clauses
#define SH_ELEMENT_TYPE RtreeClauseInfo
#define SH_KEY_TYPE const RestrictInfo *
#define SH_KEY rinfo
#define SH_HASH_KEY(table, key) murmurhash32((uint32) (uintptr_t) (key))
#define SH_EQUAL(table, a, b) ((a) == (b))
#define SH_SCOPE static inline
#define SH_DECLARE
#define SH_DEFINE
#include "lib/simplehash.h"

#define FEW_CLAUSES 6

static IndexOptInfo *
extend_index(RtreeRelInfo *table, const IndexOptInfo *plain)
{
	Relation rel = index_open(plain->indexoid, NoLock); /* the planner has it */
	RtreeIndexInfo *index = palloc(offsetof(RtreeIndexInfo, column) +
								   plain->nkeycolumns * sizeof(RtreeKeyColumn));

	index->info = *plain;
	index->info.amcostestimate = (void *) rtree_cost_and_note;
	index->table = table;
	for (int c = 0; c < plain->nkeycolumns; c++)
	{
		RtreeKeyColumn *column = &index->column[c];

		*column = (RtreeKeyColumn){
			.index = &index->info,
			.number = c,
			.type = rel->rd_opcintype[c],
			.opfamily = rel->rd_opfamily[c],
			.opclass = rtree_identify_opclass(rel, c),
			.describe_function =
				index_getprocid(rel, (AttrNumber) (c + 1), RTREE_DESCRIBE_PROC),
		};
		if (rtree_opclass_is_postgis(column->opclass))
			index->info.opfamily[c] = rtree_opfamily_to_show(
				column->opfamily, column->type, column->opclass);
		table->columns = lappend(table->columns, column);
	}
	index_close(rel, NoLock);
	table->indexes = lappend(table->indexes, index);
	return &index->info;
}

/* The table's column, even under a cast that changes nothing; or else zero. */
static AttrNumber
key_attribute(const IndexOptInfo *index, int column)
{
	const Expr *key = rtree_strip_relabel(
		list_nth_node(TargetEntry, index->indextlist, column)->expr);

	return IsA(key, Var) ? ((const Var *) key)->varattno : InvalidAttrNumber;
}

static bool
competes(const RtreeRelInfo *table, const IndexOptInfo *index)
{
	ListCell *cell;

	if (rtree_has_index_info(index) || index->relam == BTREE_AM_OID ||
		index->relam == HASH_AM_OID)
		return false;
	foreach (cell, table->columns)
	{
		const RtreeKeyColumn *ours = lfirst(cell);

		for (int c = 0; c < index->nkeycolumns; c++)
		{
			if (index->opcintype[c] == ours->type &&
				key_attribute(index, c) ==
					key_attribute(ours->index, ours->number))
				return true;
		}
	}
	return false;
}

void
rtree_build_relinfo(RelOptInfo *rel)
{
	RtreeRelInfo *table = NULL;
	ListCell *cell;

	foreach (cell, rel->indexlist)
	{
		IndexOptInfo *index = lfirst_node(IndexOptInfo, cell);

		if ((RtreeCostFunction *) index->amcostestimate !=
				rtree_cost_estimate ||
			index->hypothetical)
			continue;

		/* Its expression may query the table while the catalog calls it valid.
		 */
		if (rtree_is_being_built(index->indexoid))
		{
			rel->indexlist = foreach_delete_current(rel->indexlist, cell);
			continue;
		}
		if (table == NULL)
			table = palloc0(sizeof(RtreeRelInfo));
		lfirst(cell) = extend_index(table, index);
	}
	if (table == NULL)
		return;

	table->rel = rel;
	table->clauses = clauses_create(CurrentMemoryContext, FEW_CLAUSES, NULL);
	foreach (cell, rel->indexlist)
	{
		if (competes(table, lfirst(cell)))
			table->competing_indexes =
				lappend(table->competing_indexes, lfirst(cell));
	}

	/* They go last, to be costed with what our indexes have estimated. */
	if (table->competing_indexes != NIL)
		rel->indexlist = list_concat(
			list_difference_ptr(rel->indexlist, table->competing_indexes),
			table->competing_indexes);
}

RtreeRelInfo *
rtree_relinfo(const RelOptInfo *rel)
{
	ListCell *cell;

	foreach (cell, rel->indexlist)
	{
		if (rtree_has_index_info(lfirst(cell)))
		{
			Assert(rtree_index_info(lfirst(cell))->table->rel == rel);
			return rtree_index_info(lfirst(cell))->table;
		}
	}
	return NULL;
}

Oid
rtree_opclass_function(const RtreeKeyColumn *column, const char *name,
					   const Oid *types, int nargs)
{
	return rtree_find_c_function(get_func_namespace(column->describe_function),
								 name, types, nargs);
}

RtreeClauseInfo
rtree_clause_info(const RtreeRelInfo *table, const RestrictInfo *clause)
{
	const RtreeClauseInfo *info = clauses_lookup(table->clauses, clause);

	return info != NULL ? *info : (RtreeClauseInfo){.rinfo = clause};
}

RtreeClauseInfo *
rtree_edit_clause_info(RtreeRelInfo *table, const RestrictInfo *clause)
{
	bool found;
	RtreeClauseInfo *info = clauses_insert(table->clauses, clause, &found);

	Assert(IsA(clause, RestrictInfo));
	if (!found)
		*info = (RtreeClauseInfo){.rinfo = clause, .status = info->status};
	return info;
}

bool
rtree_is_same_search(const IndexPath *a, const IndexPath *b)
{
	const ListCell *x;
	const ListCell *y;

	if (a->indexinfo != b->indexinfo || a->path.pathtype != b->path.pathtype ||
		list_length(a->indexclauses) != list_length(b->indexclauses) ||
		!bms_equal(PATH_REQ_OUTER(&a->path), PATH_REQ_OUTER(&b->path)) ||
		!equal(a->indexorderbys, b->indexorderbys))
		return false;
	forboth(x, a->indexclauses, y, b->indexclauses)
	{
		if (lfirst_node(IndexClause, x)->rinfo !=
			lfirst_node(IndexClause, y)->rinfo)
			return false;
	}
	return true;
}

/*
 * A path for one arm of an OR is costed like any other.  It has a clause that
 * the scan as a whole doesn't, or a predicate that only the arm proves.
 */
static bool
finds_all_rows(const RtreeRelInfo *table, const IndexPath *path)
{
	const ParamPathInfo *params = path->path.param_info;
	ListCell *cell;

	if (path->indexinfo->indpred != NIL && !path->indexinfo->predOK)
		return false;
	foreach (cell, path->indexclauses)
	{
		RestrictInfo *clause = lfirst_node(IndexClause, cell)->rinfo;
		RestrictInfo *written = rtree_clause_info(table, clause).written;

		if (written != NULL)
			clause = written;
		if (clause->parent_ec == NULL &&
			!list_member_ptr(table->rel->baserestrictinfo, clause) &&
			!(params != NULL && list_member_ptr(params->ppi_clauses, clause)))
			return false;
	}
	return true;
}

/* A search is costed again for a parallel plan, or after an estimate. */
void
rtree_note_search(const RtreeSearchPath *search)
{
	RtreeRelInfo *table = rtree_index_info(search->path.indexinfo)->table;
	RtreeSearchPath *copy = palloc(sizeof(RtreeSearchPath));
	ListCell *cell;

	foreach (cell, table->searches)
	{
		if (rtree_is_same_search(lfirst(cell), &search->path))
			table->searches = foreach_delete_current(table->searches, cell);
	}
	*copy = *search;
	table->searches = lappend(table->searches, copy);
}

List *
rtree_complete_searches(const RtreeRelInfo *table)
{
	List *searches = NIL;
	ListCell *cell;

	foreach (cell, table->searches)
	{
		if (finds_all_rows(table, lfirst(cell)))
			searches = lappend(searches, lfirst(cell));
	}
	return searches;
}
