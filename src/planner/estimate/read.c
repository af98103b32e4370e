/*
 * read.c
 *	  Reads an index for the planner, where that is allowed, and without
 *	  failing.
 */
#include "postgres.h"

#include "access/sysattr.h"
#include "access/xact.h"
#include "access/xlog.h"
#include "planner/estimate/estimate.h"
#include "compat.h"
#include "optimizer/optimizer.h"
#include "tree/search/estimate.h"
#include "utils/lsyscache.h"
#include "utils/memutils.h"
#include "utils/resowner.h"
#include "utils/rls.h"

/* The table that the query names: access to its partitions goes by it. */
static RangeTblEntry *
named_table(const PlannerInfo *root, Index relid)
{
	while (root->append_rel_array != NULL &&
		   root->append_rel_array[relid] != NULL)
	{
		Index parent = root->append_rel_array[relid]->parent_relid;

		if (root->simple_rte_array[parent]->rtekind != RTE_RELATION)
			break;
		relid = parent;
	}
	return root->simple_rte_array[relid];
}

static bool
may_select_columns(const PlannerInfo *root, const IndexOptInfo *index,
				   int column, Oid named)
{
	Index relid = index->rel->relid;
	Bitmapset *columns = NULL;
	int member = -1;

	pull_varattnos(list_nth(index->indextlist, column), relid, &columns);
	while ((member = bms_next_member(columns, member)) >= 0)
	{
		AttrNumber attnum = member + FirstLowInvalidHeapAttributeNumber;

		/* A partition may number its columns otherwise. */
		if (attnum > 0)
			attnum = get_attnum(
				named, get_attname(root->simple_rte_array[relid]->relid, attnum,
								   false));
		if (attnum <= 0 || pg_attribute_aclcheck(named, attnum, GetUserId(),
												 ACL_SELECT) != ACLCHECK_OK)
			return false;
	}
	return true;
}

/*
 * EXPLAIN shows the estimate, which is often an exact count.  So the user must
 * be able to read the whole column directly: a view's owner's rights won't do.
 */
bool
rtree_may_estimate(PlannerInfo *root, IndexOptInfo *index, int column)
{
	RangeTblEntry *table = named_table(root, index->rel->relid);

	/* A parallel operation can't start the subtransaction used below. */
	if (index->hypothetical || IsInParallelMode())
		return false;
	if (table->securityQuals != NIL ||
		check_enable_rls(table->relid, InvalidOid, true) == RLS_ENABLED)
		return false;
	return pg_class_aclcheck(table->relid, GetUserId(), ACL_SELECT) ==
			   ACLCHECK_OK ||
		   may_select_columns(root, index, column, table->relid);
}

/* The planner leaves such indexes out, but another's hook might offer one. */
static bool
has_valid_pages(Relation rel)
{
	return rel->rd_rel->relkind == RELKIND_INDEX && rel->rd_index->indisvalid &&
		   (RelationIsPermanent(rel) || !RecoveryInProgress());
}

static void
make_key(Relation rel, int column, const OpExpr *qual, ScanKey key)
{
	const Const *argument = lsecond_node(Const, qual->args);
	int strategy;
	Oid left_type;
	Oid right_type;

	/* Not the planner's family, which may be standing in for ours. */
	get_op_opfamily_properties(qual->opno, rel->rd_opfamily[column], false,
							   &strategy, &left_type, &right_type);
	ScanKeyEntryInitialize(key, argument->constisnull ? SK_ISNULL : 0,
						   column + 1, strategy, right_type, qual->inputcollid,
						   get_opcode(qual->opno), argument->constvalue);
}

static double
estimate_matches(Relation rel, int column, List *quals)
{
	ScanKey keys = palloc(list_length(quals) * sizeof(ScanKeyData));
	RtreeQuery query;
	ListCell *cell;

	foreach (cell, quals)
		make_key(rel, column, lfirst(cell), &keys[foreach_current_index(cell)]);
	rtree_query_init(&query, rtree_open(rel), list_length(quals));
	query.skips_dead = true;
	rtree_query_prepare(&query, keys);
	return rtree_estimate_matches(&query);
}

/* Unlike a cancel or a lack of memory, these are left for a scan to report. */
static bool
is_fault_of_index_or_argument(int sqlstate)
{
	int category = ERRCODE_TO_CATEGORY(sqlstate);

	return category == ERRCODE_INTERNAL_ERROR ||
		   category == ERRCODE_SYSTEM_ERROR ||
		   category == ERRCODE_FEATURE_NOT_SUPPORTED ||
		   category == ERRCODE_DATA_EXCEPTION;
}

/*
 * The plan may not use the index at all, so a damaged page must not fail the
 * query.  Only a subtransaction can clean up after an error in reading one.
 */
static bool
estimate_guarded(Relation rel, int column, List *quals, double *matches)
{
	MemoryContext scratch = CurrentMemoryContext;
	ResourceOwner owner = CurrentResourceOwner;
	ErrorData *volatile error = NULL;

	BeginInternalSubTransaction(NULL);
	MemoryContextSwitchTo(scratch);
	PG_TRY();
	{
		*matches = estimate_matches(rel, column, quals);
		ReleaseCurrentSubTransaction();
	}
	PG_CATCH();
	{
		MemoryContextSwitchTo(scratch);
		error = CopyErrorData();
		FlushErrorState();
		RollbackAndReleaseCurrentSubTransaction();
	}
	PG_END_TRY();
	MemoryContextSwitchTo(scratch);
	CurrentResourceOwner = owner;

	if (error == NULL)
		return true;
	if (!is_fault_of_index_or_argument(error->sqlerrcode))
		ReThrowError(error);
	ereport(DEBUG1,
			(errmsg_internal("could not estimate from index \"%s\": %s",
							 RelationGetRelationName(rel), error->message)));
	return false;
}

/* The quals are OpExprs on the column, with a Const to the right. */
bool
rtree_try_estimate(IndexOptInfo *index, int column, List *quals,
				   double *matches)
{
	MemoryContext scratch = AllocSetContextCreate(
		CurrentMemoryContext, "rtree estimate", ALLOCSET_DEFAULT_SIZES);
	MemoryContext caller = MemoryContextSwitchTo(scratch);
	Relation rel = index_open(index->indexoid, NoLock); /* the planner has it */
	bool succeeded =
		has_valid_pages(rel) && estimate_guarded(rel, column, quals, matches);

	index_close(rel, NoLock);
	MemoryContextSwitchTo(caller);
	MemoryContextDelete(scratch);
	return succeeded;
}
