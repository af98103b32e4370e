/*
 * unread_columns.c
 *	  Proves that nothing in a finished plan reads a column that a scan returns.
 *
 * The planner decides what a table must supply before it knows how the table
 * will be joined.  So a join's geometry is asked for even from a scan that
 * enforces the join's clause itself.  Such a column may as well be NULL, which
 * is what lets a join that counts points skip their table.
 *
 * The planner's lists don't show every use of a column, but the finished plan
 * does.  We follow the column upward, through the kinds of node whose every
 * expression we know, until it is dropped.  Any other node is taken to read it.
 */
#include "postgres.h"

#include "access/sysattr.h"
#include "executor/scan/index_only.h"
#include "miscadmin.h"
#include "optimizer/optimizer.h"

static bool find_ancestors(const Plan *plan, const Plan *scan,
						   List **ancestors);

static bool
find_among(const List *plans, const Plan *scan, List **ancestors)
{
	ListCell *cell;

	foreach (cell, plans)
	{
		if (find_ancestors(lfirst(cell), scan, ancestors))
			return true;
	}
	return false;
}

static const List *
listed_children(const Plan *plan)
{
	switch (nodeTag(plan))
	{
		case T_Append:
			return ((const Append *) plan)->appendplans;
		case T_MergeAppend:
			return ((const MergeAppend *) plan)->mergeplans;
		case T_CustomScan:
			return ((const CustomScan *) plan)->custom_plans;
		default:
			return NIL;
	}
}

/* Lists the nodes from the scan's parent up to the plan, if it has the scan. */
static bool
find_ancestors(const Plan *plan, const Plan *scan, List **ancestors)
{
	const Plan *first;

	if (plan == NULL || plan == scan)
		return plan == scan;

	check_stack_depth();
	first = IsA(plan, SubqueryScan) ? ((const SubqueryScan *) plan)->subplan
									: plan->lefttree;
	if (!find_ancestors(first, scan, ancestors) &&
		!find_ancestors(plan->righttree, scan, ancestors) &&
		!find_among(listed_children(plan), scan, ancestors))
		return false;
	*ancestors = lappend(*ancestors, unconstify(Plan *, plan));
	return true;
}

/* Positions are offset as pull_varattnos has them. */
static bool
mentions(void *expr, int varno, const Bitmapset *positions)
{
	Bitmapset *mentioned = NULL;

	pull_varattnos(expr, (Index) varno, &mentioned);
	return bms_overlap(mentioned, positions);
}

static bool
join_reads(const NestLoop *join, int varno, const Bitmapset *positions)
{
	ListCell *cell;

	foreach (cell, join->nestParams)
	{
		if (mentions(lfirst_node(NestLoopParam, cell)->paramval, varno,
					 positions))
			return true;
	}
	return mentions(join->join.joinqual, varno, positions);
}

/*
 * Changes positions in the child's output into those in the parent's that are
 * copies of them.  Returns false if the parent may do more than copy them.
 */
static bool
passes_on(const Plan *parent, const Plan *child, Bitmapset **positions)
{
	int varno = child == parent->righttree ? INNER_VAR : OUTER_VAR;
	Bitmapset *copies = NULL;
	ListCell *cell;

	switch (nodeTag(parent))
	{
		case T_Append:
		case T_Material:
		case T_Memoize:
			Assert(parent->qual == NIL);
			return true;
		case T_NestLoop:
			if (join_reads((const NestLoop *) parent, varno, *positions))
				return false;
			break;
		case T_Result:
			break;
		default:
			return false;
	}

	foreach (cell, parent->targetlist)
	{
		TargetEntry *target = lfirst_node(TargetEntry, cell);

		if (!mentions(target->expr, varno, *positions))
			continue;
		if (!IsA(target->expr, Var))
			return false;
		copies = bms_add_member(copies, target->resno -
											FirstLowInvalidHeapAttributeNumber);
	}
	if (mentions(parent->qual, varno, *positions))
		return false;
	*positions = copies;
	return true;
}

/* What reaches the top of a plan is its result. */
static bool
is_read(const Plan *scan, const List *ancestors, AttrNumber resno)
{
	Bitmapset *positions =
		bms_make_singleton(resno - FirstLowInvalidHeapAttributeNumber);
	const Plan *child = scan;
	ListCell *cell;

	foreach (cell, ancestors)
	{
		if (!passes_on(lfirst(cell), child, &positions))
			return true;
		if (bms_is_empty(positions))
			return false;
		child = lfirst(cell);
	}
	return true;
}

List *
rtree_targets_read(const PlannedStmt *statement, const Plan *scan)
{
	List *ancestors = NIL;
	List *targets = NIL;
	ListCell *cell;

	if (!find_ancestors(statement->planTree, scan, &ancestors))
		(void) find_among(statement->subplans, scan, &ancestors);

	foreach (cell, scan->targetlist)
	{
		TargetEntry *target = lfirst_node(TargetEntry, cell);

		if (!IsA(target->expr, Var) || is_read(scan, ancestors, target->resno))
			targets = lappend(targets, target);
	}
	return targets;
}
