/*
 * parallel.c
 *	  Shares a scan out among processes.
 *
 * The first to arrive searches the top of the tree and lists the subtrees that
 * are left.  Then each takes one at a time.  A link stays good however the tree
 * changes, so they need no more coordination than that.
 */
#include "postgres.h"

#include "am/am.h"
#include "am/scan/scan.h"
#include "storage/condition_variable.h"
#include "storage/spin.h"
#include "utils/wait_event.h"

#define MAX_PIECES (8 * RTREE_MAX_SLOTS)

typedef enum SharedState
{
	NOT_STARTED,
	DIVIDING,
	DIVIDED
} SharedState;

typedef struct SharedScan
{
	slock_t mutex; /* protects the next three */
	SharedState state;
	int npieces;
	int next_piece;
	ConditionVariable divided;
	RtreeLink pieces[MAX_PIECES];
} SharedScan;

static SharedScan *
shared_scan(IndexScanDesc desc)
{
	return (SharedScan *) ((char *) desc->parallel_scan +
						   desc->parallel_scan->COMPAT_PARALLEL_OFFSET);
}

Size
rtree_parallel_size(COMPAT_PARALLEL_SIZE_ARGS)
{
	return sizeof(SharedScan);
}

static void
set_state(SharedScan *shared, SharedState state, int npieces)
{
	SpinLockAcquire(&shared->mutex);
	shared->state = state;
	shared->npieces = npieces;
	shared->next_piece = 0;
	SpinLockRelease(&shared->mutex);
}

void
rtree_parallel_init(void *target)
{
	SharedScan *shared = target;

	SpinLockInit(&shared->mutex);
	ConditionVariableInit(&shared->divided);
	set_state(shared, NOT_STARTED, 0);
}

void
rtree_parallel_rescan(IndexScanDesc desc)
{
	set_state(shared_scan(desc), NOT_STARTED, 0);
}

/* Returns the state, and makes the caller the divider if it is the first. */
static SharedState
arrive(SharedScan *shared)
{
	SharedState state;

	SpinLockAcquire(&shared->mutex);
	state = shared->state;
	if (state == NOT_STARTED)
		shared->state = DIVIDING;
	SpinLockRelease(&shared->mutex);
	return state;
}

/* Returns true to one process only, which then runs the whole scan. */
bool
rtree_parallel_claim_all(IndexScanDesc desc)
{
	return arrive(shared_scan(desc)) == NOT_STARTED;
}

/* Takes a subtree to search, or returns false if none is left. */
bool
rtree_parallel_claim(IndexScanDesc desc, RtreeLink *link)
{
	RtreeScan *scan = desc->opaque;
	SharedScan *shared = shared_scan(desc);
	SharedState state;
	bool found;

	while ((state = arrive(shared)) == DIVIDING)
		ConditionVariableSleep(&shared->divided, PG_WAIT_EXTENSION);
	ConditionVariableCancelSleep();

	if (state == NOT_STARTED)
	{
		set_state(shared, DIVIDED,
				  rtree_search_divide(&scan->query, desc->xs_snapshot,
									  shared->pieces, MAX_PIECES));
		ConditionVariableBroadcast(&shared->divided);
	}

	SpinLockAcquire(&shared->mutex);
	found = shared->next_piece < shared->npieces;
	if (found)
		*link = shared->pieces[shared->next_piece++];
	SpinLockRelease(&shared->mutex);
	return found;
}
