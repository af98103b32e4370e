/*
 * child_rows.c
 *	  The rows of a scan that has no order, but has a child.
 *
 * The server takes a join's time window for a ninth of the table, so a B-tree
 * may be far better than it seemed.  Before a search, the child may fetch a
 * share of the rows that searches have been finding.  If it ends within that
 * budget, its rows are the answer.  Otherwise nothing has been returned yet,
 *and the search runs; the next trials then come less and less often.
 *
 * With no budget, the child was the planner's choice, and supplies every row.
 */
#include "postgres.h"

#include "executor/executor.h"
#include "executor/scan/node.h"

/* A row from the child costs about as much as this many from a search. */
#define CHILD_ROW_COST 3

#define LEAST_BUDGET 4
#define MOST_BUDGET 2048
#define LONGEST_WAIT 1024

/* A search's count has this share in the running mean. */
#define LATEST_WEIGHT 0.25

struct RtreeTrial
{
	double searched_rows; /* a running mean */
	int64 rows_before;	  /* the search at hand */
	int wait;			  /* searches before the next trial */
	int next_wait;

	/* If the child has won, the rows that passed. */
	bool has_won;
	int count;
	int next;
	ItemPointerData tids[MOST_BUDGET];
};

static void
begin_rows(RtreeScanNode *node)
{
	if (node->plan.child_rows == 0)
		return;
	node->trial = palloc(sizeof(RtreeTrial));
	node->trial->searched_rows = node->plan.child_rows;
	node->trial->wait = node->trial->next_wait = 0;
	rtree_unordered_rows.begin(node);
}

static bool
child_ends_within(RtreeChild *child, int budget, RtreeTrial *trial)
{
	trial->count = trial->next = 0;
	for (int fetched = 0; rtree_child_fetch(child); fetched++)
	{
		if (fetched == budget)
		{
			rtree_child_release(child);
			return false;
		}
		if (rtree_child_row_passes(child))
			trial->tids[trial->count++] = child->tuple.t_self;
	}
	return true;
}

static void
start_rows(RtreeScanNode *node)
{
	RtreeTrial *trial = node->trial;
	int budget;

	if (trial == NULL)
		return;
	budget = (int) Min(trial->searched_rows / CHILD_ROW_COST, MOST_BUDGET);
	trial->has_won = false;
	if (trial->wait > 0)
		trial->wait--;
	else if (budget >= LEAST_BUDGET)
	{
		trial->has_won = child_ends_within(node->child, budget, trial);
		trial->wait = trial->has_won ? 0 : trial->next_wait;
		trial->next_wait =
			trial->has_won ? 0 : Min(2 * trial->wait + 1, LONGEST_WAIT);
	}

	node->searches_given_up += trial->has_won;
	trial->rows_before = rtree_quals_rows_seen(node->quals);
	if (!trial->has_won)
		rtree_unordered_rows.start(node);
}

static bool
next_row(RtreeScanNode *node)
{
	RtreeTrial *trial = node->trial;

	if (trial == NULL)
	{
		while (rtree_child_fetch(node->child))
		{
			if (rtree_child_row_passes(node->child))
				return true;
		}
		return false;
	}
	if (!trial->has_won)
		return rtree_unordered_rows.next(node);
	if (trial->next == trial->count)
		return false;
	ResetExprContext(node->css.ss.ps.ps_ExprContext);
	rtree_heap_refetch(&node->heap, &trial->tids[trial->next++]);
	return true;
}

static void
stop_rows(RtreeScanNode *node)
{
	RtreeTrial *trial = node->trial;

	if (trial == NULL || trial->has_won)
		return;
	rtree_unordered_rows.stop(node);
	trial->searched_rows +=
		LATEST_WEIGHT *
		((double) (rtree_quals_rows_seen(node->quals) - trial->rows_before) -
		 trial->searched_rows);
}

const RtreeRowSource rtree_child_rows = {
	.begin = begin_rows,
	.start = start_rows,
	.next = next_row,
	.stop = stop_rows,
};
