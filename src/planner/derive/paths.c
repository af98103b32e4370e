/*
 * paths.c
 *	  Has the server make index paths from derived clauses.
 *
 * Each such clause stands in the table's lists of clauses while the server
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
#include "planner/derive/derive.h"
#include "planner/estimate/estimate.h"
#include "planner/scan/scan.h"

typedef struct DerivedClause
{
	RestrictInfo *written;
	RestrictInfo *derived;
	bool is_join;
	bool is_under_policy; /* row security keeps the written one from indexes */
	bool has_distance;	  /* so the server's estimate is a mere third */
	bool has_final;
	bool has_stand_in;
	List *quals; /* of RtreeDerivedQual: the parts that are not the query's */
} DerivedClause;

static Expr *
relax_condition(PlannerInfo *root, const RtreeRelInfo *table, Expr *condition,
				DerivedClause *clause)
{
	RtreeDerivedQual qual =
		rtree_derive_qual(root, table, condition, clause->is_under_policy);
	SpatialClause parsed;

	if (qual.matched == NULL)
		return clause->is_under_policy &&
					   contain_leaked_vars((Node *) condition)
				   ? NULL
				   : condition;

	clause->quals = lappend(clause->quals,
							memcpy(palloc(sizeof(qual)), &qual, sizeof(qual)));
	clause->has_final |= qual.final != NULL;
	clause->has_stand_in |= qual.counted != NULL;
	clause->has_distance |= qual.counted == NULL && is_opclause(condition) &&
							rtree_parse_clause(condition, &parsed);
	return (Expr *) qual.matched;
}

/* An expression that holds wherever the given one does, or NULL for "true". */
static Expr *
relax(PlannerInfo *root, const RtreeRelInfo *table, Expr *expr,
	  DerivedClause *clause)
{
	List *parts = NIL;
	ListCell *cell;

	check_stack_depth();
	if (!is_andclause(expr) && !is_orclause(expr))
		return relax_condition(root, table, expr, clause);

	foreach (cell, ((BoolExpr *) expr)->args)
	{
		Expr *part = relax(root, table, lfirst(cell), clause);

		/* The server expects no OR straight under another. */
		if (is_orclause(part) && is_orclause(expr))
			parts = list_concat(parts, ((BoolExpr *) part)->args);
		else if (part != NULL)
			parts = lappend(parts, part);
		else if (is_orclause(expr))
			return NULL;
	}
	if (list_length(parts) < 2)
		return parts != NIL ? linitial(parts) : NULL;
	return is_orclause(expr) ? make_orclause(parts) : make_andclause(parts);
}

static List *
add_derived(PlannerInfo *root, RtreeRelInfo *table, RestrictInfo *written,
			bool is_join, List *clauses)
{
	DerivedClause found = {.written = written, .is_join = is_join};
	Expr *derived;

	found.is_under_policy =
		!restriction_is_securely_promotable(written, table->rel);
	if (written->pseudoconstant ||
		(found.is_under_policy && !rtree_may_pass_policies()))
		return clauses;
	derived = relax(root, table, written->clause, &found);
	if (derived == NULL || found.quals == NIL)
		return clauses;
	found.derived = make_simple_restrictinfo(root, derived);

	/* With the same tables, it may be tested wherever the written one may. */
	if (!bms_equal(found.derived->clause_relids, written->clause_relids))
		return clauses;
	found.derived->eval_cost = (QualCost){0};
	rtree_edit_clause_info(table, found.derived)->written = written;
	table->derived_quals = list_concat(table->derived_quals, found.quals);

	/* A join's other table may have estimated it, and by no stand-in. */
	rtree_edit_clause_info(table, found.derived)->spares_written =
		found.has_stand_in && is_join && written->norm_selec >= 0;
	return lappend(clauses,
				   memcpy(palloc(sizeof(found)), &found, sizeof(found)));
}

static List *
derive_clauses(PlannerInfo *root, RtreeRelInfo *table)
{
	List *clauses = NIL;
	ListCell *cell;

	foreach (cell, table->rel->baserestrictinfo)
		clauses = add_derived(root, table, lfirst(cell), false, clauses);
	foreach (cell, table->rel->joininfo)
	{
		if (join_clause_is_movable_to(lfirst(cell), table->rel))
			clauses = add_derived(root, table, lfirst(cell), true, clauses);
	}
	return clauses;
}

/* A copy of a list, with derived clauses in place of the written ones. */
static List *
substitute(const List *rinfos, const List *clauses)
{
	List *result = list_copy(rinfos);
	ListCell *cell;
	ListCell *each;

	foreach (cell, result)
	{
		foreach (each, clauses)
		{
			const DerivedClause *clause = lfirst(each);

			if (lfirst(cell) == clause->written)
				lfirst(cell) = clause->derived;
		}
	}
	return result;
}

static List *
derived_rinfos(const List *clauses, bool of_joins)
{
	List *rinfos = NIL;
	ListCell *cell;

	foreach (cell, clauses)
	{
		const DerivedClause *clause = lfirst(cell);

		if (clause->is_join == of_joins)
			rinfos = lappend(rinfos, clause->derived);
	}
	return rinfos;
}

/* The server would merge the arms into an array, which has no final form. */
static bool
must_keep_arms(const List *clauses)
{
	ListCell *cell;

	foreach (cell, clauses)
	{
		const DerivedClause *clause = lfirst(cell);

		if (clause->has_final && clause->derived->orclause != NULL)
			return true;
	}
	return false;
}

/*
 * A BitmapAnd would make the search in full, however few rows the other index
 * has, and GiST's plan takes that index alone.  Only an OR needs both.
 */
static List *
indexes_to_match(const RtreeRelInfo *table, const List *clauses)
{
	ListCell *cell;

	foreach (cell, clauses)
	{
		const DerivedClause *clause = lfirst(cell);

		if (clause->derived->orclause != NULL)
			return list_difference_ptr(table->rel->indexlist,
									   table->competing_indexes);
	}
	return table->indexes;
}

/*
 * The table's size comes from its own list, so there a derived clause replaces
 * the written one.  The others tell what a scan evaluates, and have both.
 */
static void
make_paths(PlannerInfo *root, RtreeRelInfo *table, List *clauses)
{
	RelOptInfo *rel = table->rel;
	List *restrictions = rel->baserestrictinfo;
	List *joins = rel->joininfo;
	List *indexes = rel->indexlist;
	List *derived = derived_rinfos(clauses, false);
	List *paths = rel->pathlist;
	List *partial_paths = rel->partial_pathlist;
	ListCell *cell;

	/*
	 * A B-tree whose size is a guess may be far better than it seems.  An Rtree
	 * Scan tries it first, but the server's scans would search regardless.
	 */
	bool drops_paths =
		!must_keep_arms(clauses) && rtree_has_guessed_path(root, table);

	foreach (cell, table->indexes)
	{
		IndexOptInfo *index = lfirst(cell);

		index->indrestrictinfo =
			list_concat_copy(index->indrestrictinfo, derived);
		index->amsearcharray = !must_keep_arms(clauses);
	}
	rel->baserestrictinfo = substitute(restrictions, clauses);
	rel->joininfo = list_concat_copy(joins, derived_rinfos(clauses, true));
	rel->indexlist = indexes_to_match(table, clauses);

	/* The searches are noted all the same. */
	if (drops_paths)
		rel->pathlist = rel->partial_pathlist = NIL;
	create_index_paths(root, rel);
	if (drops_paths)
	{
		rel->pathlist = paths;
		rel->partial_pathlist = partial_paths;
	}
	rtree_finish_estimates(root, table);

	rel->baserestrictinfo = restrictions;
	rel->joininfo = joins;
	rel->indexlist = indexes;
	foreach (cell, table->indexes)
	{
		IndexOptInfo *index = lfirst(cell);

		index->indrestrictinfo =
			list_difference_ptr(index->indrestrictinfo, derived);
		index->amsearcharray = true;
	}
}

/* Sizes the table's scans, where a clause selects what its derived one does. */
static void
resize(PlannerInfo *root, RtreeRelInfo *table, List *clauses)
{
	RelOptInfo *rel = table->rel;
	List *of_joins = derived_rinfos(clauses, true);
	ListCell *cell;

	foreach (cell, clauses)
	{
		DerivedClause *clause = lfirst(cell);

		if (clause->has_distance ||
			(clause->has_stand_in &&
			 rtree_clause_info(table, clause->derived).estimate ==
				 RTREE_ESTIMATE_TREES))
			rtree_set_probe_selectivity(
				root, table, clause->written,
				rtree_scan_selectivity(root, rel, list_make1(clause->derived)));
	}
	foreach (cell, rel->ppilist)
	{
		ParamPathInfo *params = lfirst(cell);

		params->ppi_clauses =
			list_difference_ptr(params->ppi_clauses, of_joins);
	}
	rtree_resize(root, rel);
}

void
rtree_add_derived_paths(PlannerInfo *root, RtreeRelInfo *table)
{
	List *clauses = derive_clauses(root, table);
	ListCell *cell;
	ListCell *each;

	if (clauses == NIL)
		return;
	make_paths(root, table, clauses);
	resize(root, table, clauses);
	table->derived_quals = NIL;

	foreach (cell, clauses)
	{
		foreach (each, ((DerivedClause *) lfirst(cell))->quals)
		{
			const RtreeDerivedQual *qual = lfirst(each);

			if (qual->final != NULL)
				*qual->matched = *qual->final;
		}
	}
}
