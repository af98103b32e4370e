/*
 * columns.c
 *	  Finds the columns that a scan is asked for, but that nothing will look at.
 *
 * The planner decides what a table must supply before it knows how the table
 * will be joined.  So a join's geometry is asked for even from a scan that
 * enforces the join's clause itself.  Such a column may as well be NULL, which
 * is what lets a join that counts points skip their table.
 */
#include "postgres.h"

#include "access/sysattr.h"
#include "optimizer/optimizer.h"
#include "optimizer/pathnode.h"
#include "planner/node/node.h"

static bool
mentions(void *expr, const RelOptInfo *rel, AttrNumber attnum)
{
	Bitmapset *attributes = NULL;

	pull_varattnos(expr, rel->relid, &attributes);
	return bms_is_member(attnum - FirstLowInvalidHeapAttributeNumber,
						 attributes);
}

/* Whether the scan enforces every join clause that mentions the column. */
static bool
enforces_all_uses(const Path *path, AttrNumber attnum)
{
	ListCell *cell;

	foreach (cell, path->parent->joininfo)
	{
		RestrictInfo *clause = lfirst_node(RestrictInfo, cell);

		if (!list_member_ptr(path->param_info->ppi_clauses, clause) &&
			mentions(clause->clause, path->parent, attnum))
			return false;
	}
	return true;
}

/* Whether anything but those clauses uses a column of a table of the query. */
static bool
has_other_uses(PlannerInfo *root, const RelOptInfo *rel, AttrNumber attnum)
{
	ListCell *cell;

	/* Relation 0 stands for the query's output. */
	if (bms_is_member(0, rel->attr_needed[attnum - rel->min_attr]) ||
		!bms_is_empty(rel->lateral_referencers))
		return true;

	foreach (cell, root->placeholder_list)
	{
		if (mentions(lfirst_node(PlaceHolderInfo, cell)->ph_var, rel, attnum))
			return true;
	}

	/* Equalities become join clauses only as they are needed. */
	for (int i = -1; (i = bms_next_member(rel->eclass_indexes, i)) >= 0;)
	{
		const EquivalenceClass *equals = list_nth(root->eq_classes, i);

		foreach (cell, equals->ec_members)
		{
			if (mentions(((EquivalenceMember *) lfirst(cell))->em_expr, rel,
						 attnum))
				return true;
		}
	}
	return false;
}

static bool
is_unused(PlannerInfo *root, const Path *path, AttrNumber attnum)
{
	const RelOptInfo *rel = path->parent;

	if (attnum <= 0 || !enforces_all_uses(path, attnum))
		return false;

	/* A partition's columns are used under its parent's name. */
	while (rel->reloptkind == RELOPT_OTHER_MEMBER_REL)
	{
		const AppendRelInfo *member = root->append_rel_array[rel->relid];

		rel = find_base_rel(root, (int) member->parent_relid);
		if (rel->rtekind != RTE_RELATION || attnum > member->num_child_cols)
			return false;
		attnum = member->parent_colnos[attnum - 1];
		if (attnum <= 0)
			return false;
	}
	return !has_other_uses(root, rel, attnum);
}

/*
 * A LATERAL reference to a table that gives the scan its parameters can make a
 * join above the scan depend on that table whatever its plan.  If that join is
 * materialized or made unique, the planner forgets which clauses it enforces,
 * and tests them again further up.
 */
static bool
may_be_enforced_again(const PlannerInfo *root, const Path *path)
{
	for (int i = -1; (i = bms_next_member(PATH_REQ_OUTER(path), i)) >= 0;)
	{
		const RelOptInfo *outer = root->simple_rel_array[i];

		/* An outer join has a number too, but no entry. */
		if (outer != NULL && !bms_is_empty(outer->lateral_referencers))
			return true;
	}
	return false;
}

/* Returns the attribute numbers, among those of the path's target. */
List *
rtree_unused_columns(PlannerInfo *root, const Path *path)
{
	List *unused = NIL;
	ListCell *cell;

	if (path->param_info == NULL || may_be_enforced_again(root, path))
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
