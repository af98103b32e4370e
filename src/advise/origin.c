/*
 * origin.c
 *	  Traces an expression in a finished plan back to the columns of tables.
 */
#include "postgres.h"

#include "advise/origin.h"
#include "miscadmin.h"
#include "nodes/makefuncs.h"
#include "nodes/nodeFuncs.h"
#include "parser/parsetree.h"
#include "spatial/clause.h"
#include "utils/lsyscache.h"
#include "utils/rel.h"

typedef struct Trace
{
	const Plan *plan;
	AppendChoice *choice;
} Trace;

typedef struct OriginSearch
{
	const PlannedStmt *statement;
	Origin origin;
} OriginSearch;

static const Plan *
choose_child(const List *children, AppendChoice *choice)
{
	int count = list_length(children);

	choice->nchildren = Max(choice->nchildren, count);
	return count == 0 ? NULL
					  : list_nth(children, Min(choice->child, count - 1));
}

/* Whether the node's result would change if its input were searched instead. */
static bool
is_barrier(const Plan *plan)
{
	return IsA(plan, Limit) || IsA(plan, Agg) || IsA(plan, Group) ||
		   IsA(plan, WindowAgg) || IsA(plan, Unique) || IsA(plan, SetOp) ||
		   IsA(plan, RecursiveUnion) || IsA(plan, ModifyTable);
}

static const Plan *
input_of(const Trace *trace, int varno)
{
	const Plan *plan = trace->plan;

	if (varno == INNER_VAR)
		return plan->righttree;
	if (IsA(plan, Append))
		return choose_child(((const Append *) plan)->appendplans,
							trace->choice);
	if (IsA(plan, MergeAppend))
		return choose_child(((const MergeAppend *) plan)->mergeplans,
							trace->choice);
	return plan->lefttree;
}

static List *
scan_targets(const Plan *plan)
{
	if (IsA(plan, IndexOnlyScan))
		return ((const IndexOnlyScan *) plan)->indextlist;
	if (IsA(plan, CustomScan))
		return ((const CustomScan *) plan)->custom_scan_tlist;
	return NIL;
}

static Node *
trace_node(Node *node, Trace *trace)
{
	Trace below = *trace;
	const TargetEntry *target = NULL;
	Var *var = (Var *) node;

	if (node == NULL)
		return NULL;
	if (!IsA(node, Var) || !IS_SPECIAL_VARNO(var->varno))
		return expression_tree_mutator(node, trace_node, trace);

	if (var->varno == INDEX_VAR)
		target = get_tle_by_resno(scan_targets(trace->plan), var->varattno);
	else if ((below.plan = input_of(trace, var->varno)) != NULL &&
			 !is_barrier(below.plan))
		target = get_tle_by_resno(below.plan->targetlist, var->varattno);

	if (target == NULL)
		return (Node *) makeVar(0, var->varattno, var->vartype, var->vartypmod,
								var->varcollid, 0);
	check_stack_depth();
	return trace_node((Node *) target->expr, &below);
}

Expr *
rtree_trace(const Plan *plan, Expr *expr, AppendChoice *choice)
{
	return (Expr *) trace_node((Node *) expr, &(Trace){plan, choice});
}

static bool
can_be_indexed(const RangeTblEntry *entry)
{
	return entry->rtekind == RTE_RELATION &&
		   (entry->relkind == RELKIND_RELATION ||
			entry->relkind == RELKIND_MATVIEW);
}

static bool
note_origin(Node *node, OriginSearch *search)
{
	Origin *origin = &search->origin;

	if (node == NULL)
		return false;
	if (IsA(node, Var))
	{
		const Var *var = (const Var *) node;

		if (var->varno != 0 && var->varattno > 0 &&
			can_be_indexed(rt_fetch(var->varno, search->statement->rtable)))
			origin->tables = bms_add_member(origin->tables, var->varno);
		else
			origin->reads_other_rows = true;
	}
	else if (IsA(node, Aggref) || IsA(node, WindowFunc))
	{
		origin->reads_other_rows = true;
		return false;
	}
	else if (IsA(node, Param) || IsA(node, SubPlan))
		origin->has_parameters = true;
	return expression_tree_walker(node, note_origin, search);
}

Origin
rtree_origin_of(const PlannedStmt *statement, void *traced)
{
	OriginSearch search = {.statement = statement};

	note_origin(traced, &search);
	return search.origin;
}

/* A Var also remembers how it was written, which deparsing would go by. */
static Node *
renumber(Node *node, void *unused)
{
	const Var *var = (const Var *) node;

	if (node != NULL && IsA(node, Var))
		return (Node *) makeVar(1, var->varattno, var->vartype, var->vartypmod,
								var->varcollid, 0);
	return expression_tree_mutator(node, renumber, NULL);
}

Expr *
rtree_as_index_key(const Expr *traced)
{
	return (Expr *) renumber((Node *) rtree_strip_relabel(traced), NULL);
}

Expr *
rtree_index_key(Relation index, int column)
{
	const int16 *attnums = index->rd_index->indkey.values;
	int position = 0;
	Oid type;
	int32 typmod;
	Oid collation;

	if (attnums[column] != InvalidAttrNumber)
	{
		get_atttypetypmodcoll(index->rd_index->indrelid, attnums[column], &type,
							  &typmod, &collation);
		return (Expr *) makeVar(1, attnums[column], type, typmod, collation, 0);
	}
	for (int i = 0; i < column; i++)
		position += attnums[i] == InvalidAttrNumber;
	return rtree_strip_relabel(
		list_nth(RelationGetIndexExpressions(index), position));
}
