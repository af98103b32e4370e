/*
 * read.c
 *	  Reads an index for the planner, without failing.
 *
 * The plan may not use the index at all, so a damaged page must not fail the
 * query.  A subtransaction would clean up after the error, but it is slow, it
 * can't start in a parallel query, and on a standby a recovery conflict inside
 * one ends the connection.  So the guarded code does nothing but compute and
 * read pages, and we clean up as the server's background processes do.
 */
#include "postgres.h"

#include "access/xlog.h"
#include "compat.h"
#include "planner/estimate/estimate.h"
#include "storage/condition_variable.h"
#include "storage/lwlock.h"
#include "tree/search/estimate.h"
#include "utils/lsyscache.h"
#include "utils/memutils.h"
#include "utils/resowner.h"
#include "utils/wait_event.h"

/* The planner leaves such indexes out, but another's hook might offer one. */
static bool
has_valid_pages(Relation rel)
{
	return rel->rd_rel->relkind == RELKIND_INDEX && rel->rd_index->indisvalid &&
		   (RelationIsPermanent(rel) || !RecoveryInProgress());
}

void
rtree_make_scan_key(const RtreeKeyColumn *column, Oid opno, Datum argument,
					ScanKey key)
{
	int strategy;
	Oid left_type;
	Oid right_type;

	get_op_opfamily_properties(opno, column->opfamily, false, &strategy,
							   &left_type, &right_type);
	ScanKeyEntryInitialize(key, 0, column->number + 1, strategy, right_type,
						   column->index->indexcollations[column->number],
						   get_opcode(opno), argument);
}

/*
 * These are left for a scan to report.  A function may reject a sampled row
 * with any code, so this lists the others: cancels, conflicts and lack of
 * resources.
 */
static bool
is_fault_of_index_or_argument(int sqlstate)
{
	int category = ERRCODE_TO_CATEGORY(sqlstate);

	return category != ERRCODE_OPERATOR_INTERVENTION &&
		   category != ERRCODE_TRANSACTION_ROLLBACK &&
		   category != ERRCODE_OBJECT_NOT_IN_PREREQUISITE_STATE &&
		   category != ERRCODE_INSUFFICIENT_RESOURCES;
}

/* The planner itself holds no lightweight lock, and has no I/O under way. */
static void
abandon_read(void)
{
	HOLD_INTERRUPTS();
	LWLockReleaseAll();
	ConditionVariableCancelSleep();
	pgstat_report_wait_end();
	compat_abort_buffer_io();
	RESUME_INTERRUPTS();
}

static void
release_owner(ResourceOwner owner, bool succeeded)
{
	ResourceOwnerRelease(owner, RESOURCE_RELEASE_BEFORE_LOCKS, succeeded,
						 false);
	ResourceOwnerRelease(owner, RESOURCE_RELEASE_LOCKS, succeeded, false);
	ResourceOwnerRelease(owner, RESOURCE_RELEASE_AFTER_LOCKS, succeeded, false);
	ResourceOwnerDelete(owner);
}

static bool
run_guarded(Relation rel, void (*work)(RtreeIndex *, void *), void *argument)
{
	MemoryContext scratch = CurrentMemoryContext;
	ResourceOwner caller = CurrentResourceOwner;
	ResourceOwner pins = ResourceOwnerCreate(caller, "rtree estimate");
	volatile bool succeeded = false;

	CurrentResourceOwner = pins;
	PG_TRY();
	{
		work(rtree_open(rel), argument);
		succeeded = true;
	}
	PG_CATCH();
	{
		ErrorData *error;

		if (!is_fault_of_index_or_argument(geterrcode()))
		{
			CurrentResourceOwner = caller;
			PG_RE_THROW();
		}
		abandon_read();
		MemoryContextSwitchTo(scratch);
		error = CopyErrorData();
		FlushErrorState();
		elog(DEBUG1, "could not estimate from index \"%s\": %s",
			 RelationGetRelationName(rel), error->message);
	}
	PG_END_TRY();
	CurrentResourceOwner = caller;
	release_owner(pins, succeeded);
	return succeeded;
}

/* The work may only compute and read pages.  What it allocates is freed. */
bool
rtree_try_reading(const RtreeKeyColumn *column,
				  void (*work)(RtreeIndex *index, void *argument),
				  void *argument)
{
	MemoryContext scratch = AllocSetContextCreate(
		CurrentMemoryContext, "rtree estimate", ALLOCSET_DEFAULT_SIZES);
	MemoryContext caller = MemoryContextSwitchTo(scratch);
	Relation rel = index_open(column->index->indexoid, NoLock);
	bool succeeded = has_valid_pages(rel);

	if (succeeded)
	{
		/* This reads the catalogs, so it stays outside the guard. */
		rtree_describe(rel);
		succeeded = run_guarded(rel, work, argument);
	}

	index_close(rel, NoLock);
	MemoryContextSwitchTo(caller);
	MemoryContextDelete(scratch);
	return succeeded;
}

typedef struct Search
{
	ScanKey keys;
	int nkeys;
	double matches;
} Search;

static void
estimate_search(RtreeIndex *index, void *argument)
{
	Search *search = argument;
	RtreeQuery query;

	rtree_query_init(&query, &index->keys, search->nkeys);
	query.skips_dead = true;
	rtree_query_prepare(&query, search->keys);
	search->matches = rtree_estimate_matches(&query, &index->file);
}

/* The quals are OpExprs on the column, with a Const to the right. */
bool
rtree_try_estimate(const RtreeKeyColumn *column, List *quals, double *matches)
{
	Search search = {.keys = palloc(list_length(quals) * sizeof(ScanKeyData))};
	bool succeeded;
	ListCell *cell;

	foreach (cell, quals)
	{
		const OpExpr *qual = lfirst_node(OpExpr, cell);
		const Const *argument = lsecond_node(Const, qual->args);
		ScanKey key = &search.keys[search.nkeys++];

		rtree_make_scan_key(column, qual->opno, argument->constvalue, key);
		key->sk_flags = argument->constisnull ? SK_ISNULL : 0;
	}
	succeeded = rtree_try_reading(column, estimate_search, &search);
	*matches = search.matches;
	return succeeded;
}
