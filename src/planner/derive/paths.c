/*
 * paths.c
 *	  Has the server make index paths from conditions that clauses imply.
 *
 * Each such condition stands in the table's lists of clauses while the server
 * makes its index paths a second time.  That gives it every kind of path:
 * plain, bitmap, ordered, parallel and parameterized.  Then it is taken out
 * again, so that no other scan or join evaluates it.
 */
#include "postgres.h"

#include "miscadmin.h"
#include "nodes/makefuncs.h"
#include "nodes/nodeFuncs.h"
#include "optimizer/clauses.h"
#include "optimizer/optimizer.h"
#include "optimizer/paths.h"
#include "optimizer/restrictinfo.h"
#include "planner/relinfo.h"
#include "planner/method.h"
#include "planner/derive/relax.h"
#include "planner/estimate/estimate.h"
#include "planner/estimate/resize.h"
#include "planner/derive/distance.h"
#include "planner/derive/paths.h"
#include "planner/derive/secure.h"
#include "planner/scan/candidate.h"

typedef struct StandIn
{
	RestrictInfo *written;
	RestrictInfo *implied;
	bool is_join;
	bool is_barred;	 /* row security keeps the written one from indexes */
	bool is_new;	 /* some part of it is ours, and not the query's */
	bool has_cutoff; /* so the server's estimate is a mere third */
	List *to_mend;	 /* of Mending */
} StandIn;

/* A condition that may need a looser operator, once the paths are made. */
typedef struct Mending
{
	IndexOptInfo *index;
	int column;
	Expr *clause;
	Expr *condition;
} Mending;

static void
mend_later(StandIn *stand_in, Mending mending)
{
	if (is_funcclause(mending.clause) ||
		(rtree_looks_like_cutoff(mending.clause) &&
		 rtree_opclass_is_postgis(
			 rtree_column_class(mending.index, mending.column))))
		stand_in->to_mend =
			lappend(stand_in->to_mend,
					memcpy(palloc(sizeof(mending)), &mending, sizeof(mending)));
}

/* What the first rtree index that can use the clause makes of it, or NULL. */
static Expr *
index_condition(PlannerInfo *root, RelOptInfo *rel, Expr *clause,
				StandIn *stand_in)
{
	ListCell *cell;

	if (!stand_in->is_barred && !rtree_looks_like_cutoff(clause))
		return NULL;

	foreach (cell, rel->indexlist)
	{
		IndexOptInfo *index = lfirst_node(IndexOptInfo, cell);

		if (!rtree_plans_rtree(index) ||
			(index->indpred != NIL && !index->predOK))
			continue;
		for (int column = 0; column < index->nkeycolumns; column++)
		{
			Expr *condition =
				stand_in->is_barred
					? rtree_secure_condition(root, index, column, clause)
					: rtree_cutoff_condition(root, index, column, clause);

			if (condition == NULL)
				continue;
			mend_later(stand_in, (Mending){index, column, clause, condition});
			stand_in->is_new = true;
			stand_in->has_cutoff |= rtree_looks_like_cutoff(clause);
			return condition;
		}
	}
	return NULL;
}

/* A clause that holds wherever the given one does, or NULL for "true". */
static Expr *
weaken(PlannerInfo *root, RelOptInfo *rel, Expr *clause, StandIn *stand_in)
{
	List *parts = NIL;
	ListCell *cell;

	check_stack_depth();
	if (!is_andclause(clause) && !is_orclause(clause))
	{
		Expr *condition = index_condition(root, rel, clause, stand_in);

		if (condition != NULL)
			return condition;
		return stand_in->is_barred && contain_leaked_vars((Node *) clause)
				   ? NULL
				   : clause;
	}

	foreach (cell, ((BoolExpr *) clause)->args)
	{
		Expr *part = weaken(root, rel, lfirst(cell), stand_in);

		/* The server expects no OR straight under another. */
		if (is_orclause(part) && is_orclause(clause))
			parts = list_concat(parts, ((BoolExpr *) part)->args);
		else if (part != NULL)
			parts = lappend(parts, part);
		else if (is_orclause(clause))
			return NULL;
	}
	if (list_length(parts) < 2)
		return parts != NIL ? linitial(parts) : NULL;
	return is_orclause(clause) ? make_orclause(parts) : make_andclause(parts);
}

static List *
add_stand_in(PlannerInfo *root, RelOptInfo *rel, RestrictInfo *written,
			 bool is_join, List *stand_ins)
{
	StandIn found = {.written = written, .is_join = is_join};
	Expr *implied;

	found.is_barred = !restriction_is_securely_promotable(written, rel);
	if (written->pseudoconstant ||
		(found.is_barred && !rtree_may_pass_policies()))
		return stand_ins;
	implied = weaken(root, rel, written->clause, &found);
	if (implied == NULL || !found.is_new)
		return stand_ins;
	found.implied = make_simple_restrictinfo(root, implied);

	/* With the same tables, it may be tested wherever the written one may. */
	if (!bms_equal(found.implied->clause_relids, written->clause_relids))
		return stand_ins;
	rtree_note_implied_clause(rel, found.implied, written);
	return lappend(stand_ins,
				   memcpy(palloc(sizeof(StandIn)), &found, sizeof(StandIn)));
}

static List *
find_stand_ins(PlannerInfo *root, RelOptInfo *rel)
{
	List *stand_ins = NIL;
	ListCell *cell;

	foreach (cell, rel->baserestrictinfo)
		stand_ins = add_stand_in(root, rel, lfirst(cell), false, stand_ins);
	foreach (cell, rel->joininfo)
	{
		if (join_clause_is_movable_to(lfirst(cell), rel))
			stand_ins = add_stand_in(root, rel, lfirst(cell), true, stand_ins);
	}
	return stand_ins;
}

/* A copy of a list of clauses, with stand-ins in place of the written ones. */
static List *
substitute(const List *clauses, const List *stand_ins)
{
	List *result = list_copy(clauses);
	ListCell *cell;
	ListCell *each;

	foreach (cell, result)
	{
		foreach (each, stand_ins)
		{
			const StandIn *stand_in = lfirst(each);

			if (lfirst(cell) == stand_in->written)
				lfirst(cell) = stand_in->implied;
		}
	}
	return result;
}

static List *
implied_clauses(const List *stand_ins, bool of_joins)
{
	List *clauses = NIL;
	ListCell *cell;

	foreach (cell, stand_ins)
	{
		const StandIn *stand_in = lfirst(cell);

		if (stand_in->is_join == of_joins)
			clauses = lappend(clauses, stand_in->implied);
	}
	return clauses;
}

/* The server would merge the arms into an array that could not be mended. */
static bool
has_arms_to_mend(const List *stand_ins)
{
	ListCell *cell;

	foreach (cell, stand_ins)
	{
		const StandIn *stand_in = lfirst(cell);

		if (stand_in->to_mend != NIL && stand_in->implied->orclause != NULL)
			return true;
	}
	return false;
}

/*
 * The table's size comes from its own list, so there a stand-in replaces its
 * clause.  The others tell what a scan evaluates, and have both.
 */
static void
make_paths(PlannerInfo *root, RelOptInfo *rel, List *stand_ins)
{
	List *restrictions = rel->baserestrictinfo;
	List *joins = rel->joininfo;
	List *indexes = rel->indexlist;
	List *implied = implied_clauses(stand_ins, false);
	IndexOptInfo *saved = palloc(list_length(indexes) * sizeof(IndexOptInfo));
	bool keeps_arms = has_arms_to_mend(stand_ins);
	ListCell *cell;

	foreach (cell, indexes)
	{
		IndexOptInfo *index = lfirst_node(IndexOptInfo, cell);

		saved[foreach_current_index(cell)] = *index;
		if (!rtree_plans_rtree(index))
			continue;
		index->indrestrictinfo =
			list_concat_copy(index->indrestrictinfo, implied);
		index->amsearcharray &= !keeps_arms;
	}
	rel->baserestrictinfo = substitute(restrictions, stand_ins);
	rel->joininfo = list_concat_copy(joins, implied_clauses(stand_ins, true));
	rel->indexlist = list_difference_ptr(indexes, rtree_rival_indexes(rel));

	create_index_paths(root, rel);
	rtree_finish_estimates(root, rel);

	rel->baserestrictinfo = restrictions;
	rel->joininfo = joins;
	rel->indexlist = indexes;
	foreach (cell, indexes)
	{
		IndexOptInfo *index = lfirst_node(IndexOptInfo, cell);
		const IndexOptInfo *before = &saved[foreach_current_index(cell)];

		index->indrestrictinfo = before->indrestrictinfo;
		index->amsearcharray = before->amsearcharray;
	}
}

/* Sizes the table's scans, where a clause selects what its stand-in does. */
static void
resize(PlannerInfo *root, RelOptInfo *rel, List *stand_ins)
{
	List *of_joins = implied_clauses(stand_ins, true);
	List *written = NIL;
	ListCell *cell;
	ListCell *clauses;

	foreach (cell, stand_ins)
	{
		StandIn *stand_in = lfirst(cell);

		if (stand_in->has_cutoff)
			stand_in->written->norm_selec = stand_in->written->outer_selec =
				clause_selectivity(root, (Node *) stand_in->implied,
								   (int) rel->relid, JOIN_INNER, NULL);
	}

	/* A join clause's cache isn't used for a parameterized scan. */
	foreach (cell, rel->ppilist)
	{
		ParamPathInfo *parameters = lfirst(cell);

		written = lappend(
			written, list_difference_ptr(parameters->ppi_clauses, of_joins));
		parameters->ppi_clauses = substitute(llast(written), stand_ins);
	}
	rtree_resize(root, rel);
	forboth(cell, rel->ppilist, clauses,
			written)((ParamPathInfo *) lfirst(cell))
		->ppi_clauses = lfirst(clauses);
}

/* The looser operators aren't in the family that the server matches by. */
static void
mend(PlannerInfo *root, const List *stand_ins)
{
	ListCell *cell;
	ListCell *each;

	foreach (cell, stand_ins)
	{
		foreach (each, ((StandIn *) lfirst(cell))->to_mend)
		{
			const Mending *due = lfirst(each);

			if (is_funcclause(due->clause))
				rtree_mend_call(root, due->index, due->column,
								(FuncExpr *) due->clause, due->condition);
			else
				rtree_finish_cutoff(due->index, due->column, due->clause,
									due->condition);
		}
	}
}

void
rtree_add_implied_paths(PlannerInfo *root, RelOptInfo *rel)
{
	List *stand_ins = find_stand_ins(root, rel);

	if (stand_ins == NIL)
		return;

	make_paths(root, rel, stand_ins);
	resize(root, rel, stand_ins);
	mend(root, stand_ins);
}
