/*
 * columns.c
 *	  Guesses which columns a scan is asked for, but that nothing will read.
 *
 * This guides costs only.  executor/scan/unread_columns.c has the proof.
 */
#include "postgres.h"

#include "optimizer/pathnode.h"
#include "planner/scan/scan.h"

/* Whether only the joins with the scan's outer tables need the column. */
static bool
is_unused(PlannerInfo *root, const Path *path, AttrNumber attnum)
{
	const RelOptInfo *rel = path->parent;

	/* A partition's columns are used under its parent's name. */
	while (attnum > 0 && rel->reloptkind == RELOPT_OTHER_MEMBER_REL)
	{
		const AppendRelInfo *member = root->append_rel_array[rel->relid];

		rel = find_base_rel(root, (int) member->parent_relid);
		if (rel->rtekind != RTE_RELATION || attnum > member->num_child_cols)
			return false;
		attnum = member->parent_colnos[attnum - 1];
	}
	return attnum > 0 && bms_is_empty(rel->lateral_referencers) &&
		   bms_is_subset(rel->attr_needed[attnum - rel->min_attr],
						 bms_union(rel->relids, PATH_REQ_OUTER(path)));
}

/* Returns the attribute numbers, among those of the path's target. */
List *
rtree_unused_columns(PlannerInfo *root, const Path *path)
{
	List *unused = NIL;
	ListCell *cell;

	if (path->param_info == NULL)
		return NIL;
	foreach (cell, path->pathtarget->exprs)
	{
		const Var *var = lfirst(cell);

		if (IsA(var, Var) && (Index) var->varno == path->parent->relid &&
			is_unused(root, path, var->varattno))
			unused = lappend_int(unused, var->varattno);
	}
	return unused;
}
