/*
 * parallel.c
 *	  Shares a search out among processes.
 *
 * The first to arrive searches the top of the tree and lists the subtrees that
 * are left.  Then each takes one at a time.  A link stays good however the tree
 * changes, so they need no more coordination than that.
 */
#include "postgres.h"

#include "storage/condition_variable.h"
#include "storage/spin.h"
#include "tree/search/parallel.h"
#include "utils/wait_event.h"

#define MAX_PIECES (8 * RTREE_MAX_SLOTS)

typedef enum SharedState
{
	NOT_STARTED,
	DIVIDING,
	DIVIDED
} SharedState;

struct RtreeSharedSearch
{
	slock_t mutex; /* protects the next three */
	SharedState state;
	int npieces;
	int next_piece;
	ConditionVariable divided;
	RtreeLink pieces[MAX_PIECES];
};

Size
rtree_shared_search_size(void)
{
	return sizeof(RtreeSharedSearch);
}

static void
set_state(RtreeSharedSearch *shared, SharedState state, int npieces)
{
	SpinLockAcquire(&shared->mutex);
	shared->state = state;
	shared->npieces = npieces;
	shared->next_piece = 0;
	SpinLockRelease(&shared->mutex);
}

void
rtree_shared_search_init(RtreeSharedSearch *shared)
{
	SpinLockInit(&shared->mutex);
	ConditionVariableInit(&shared->divided);
	set_state(shared, NOT_STARTED, 0);
}

void
rtree_shared_search_reset(RtreeSharedSearch *shared)
{
	set_state(shared, NOT_STARTED, 0);
}

/* Returns the state, and makes the caller the divider if it is the first. */
static SharedState
arrive(RtreeSharedSearch *shared)
{
	SharedState state;

	SpinLockAcquire(&shared->mutex);
	state = shared->state;
	if (state == NOT_STARTED)
		shared->state = DIVIDING;
	SpinLockRelease(&shared->mutex);
	return state;
}

/* Returns true to one process only, which then runs the whole search. */
bool
rtree_claim_whole_search(RtreeSharedSearch *shared)
{
	return arrive(shared) == NOT_STARTED;
}

/* Starts the search at another subtree, or returns false if none is left. */
static bool
claim_subtree(RtreeSharedSearch *shared, RtreeSearch *search)
{
	SharedState state;
	const RtreeLink *link = NULL;

	while ((state = arrive(shared)) == DIVIDING)
		ConditionVariableSleep(&shared->divided, PG_WAIT_EXTENSION);
	ConditionVariableCancelSleep();

	if (state == NOT_STARTED)
	{
		set_state(shared, DIVIDED,
				  rtree_search_divide(search, shared->pieces, MAX_PIECES));
		ConditionVariableBroadcast(&shared->divided);
	}

	SpinLockAcquire(&shared->mutex);
	if (shared->next_piece < shared->npieces)
		link = &shared->pieces[shared->next_piece++];
	SpinLockRelease(&shared->mutex);

	if (link != NULL)
		rtree_search_start(search, *link);
	return link != NULL;
}

bool
rtree_shared_search_next(RtreeSharedSearch *shared, RtreeSearch *search,
						 RtreeNode *leaf, RtreeMatches *matches)
{
	while (!rtree_search_next(search, leaf, matches))
	{
		if (shared == NULL || !claim_subtree(shared, search))
			return false;
	}
	return true;
}
