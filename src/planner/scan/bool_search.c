/*
 * bool_search.c
 *	  Searches for the clauses that only an Rtree Scan can put to an index.
 *
 * Those are negations and ORs of spatial predicates, and a distance limit that
 * is a column of the key.  No operator stands for them, so they are no part of
 * the search's IndexPath.  That stays a sound plan for the server, in which
 * they are filters.
 */
#include "postgres.h"

#include "nodes/makefuncs.h"
#include "optimizer/clauses.h"
#include "optimizer/cost.h"
#include "optimizer/optimizer.h"
#include "optimizer/pathnode.h"
#include "optimizer/paths.h"
#include "optimizer/restrictinfo.h"
#include "planner/estimate/estimate.h"
#include "planner/scan/scan.h"
#include "postgis/catalog.h"

static Expr *
key_expression(const RtreeKeyColumn *column)
{
	return list_nth_node(TargetEntry, column->index->indextlist, column->number)
		->expr;
}

/* The executor takes the first key column that has the radius. */
static bool
is_key_of_numbers(IndexOptInfo *index, const Var *radius)
{
	for (int c = 0; c < index->nkeycolumns; c++)
	{
		if (radius->varattno > 0 && index->indexkeys[c] == radius->varattno)
			return rtree_describes_line(
				rtree_key_column(index, c)->describe_function);
	}
	return false;
}

/* Whether one evaluation serves a whole search. */
static bool
is_fixed(PlannerInfo *root, IndexOptInfo *index, Expr *expr)
{
	return expr == NULL ||
		   (is_pseudo_constant_for_index(root, (Node *) expr, index) &&
			!contain_subplans((Node *) expr));
}

static bool
suits_index(PlannerInfo *root, IndexOptInfo *index, const BoolClause *node)
{
	List *predicates = rtree_bool_clause_predicates(node);
	const Var *radius = NULL;
	ListCell *cell;

	foreach (cell, predicates)
	{
		const BoolClause *leaf = lfirst(cell);

		if (!is_fixed(root, index, leaf->clause.arg[!leaf->side]))
			return false;
		if (leaf->radius == NULL)
		{
			if (!is_fixed(root, index, leaf->clause.limit))
				return false;
			continue;
		}

		/* A filter sees only one more column. */
		if (!is_key_of_numbers(index, leaf->radius) ||
			(radius != NULL && radius->varattno != leaf->radius->varattno))
			return false;
		radius = leaf->radius;
	}
	return predicates != NIL;
}

/* Returns NULL unless the clause is of our kind, and suits the index. */
RtreeBoolCondition *
rtree_match_bool_clause(PlannerInfo *root, IndexOptInfo *index,
						RestrictInfo *rinfo)
{
	SpatialClause plain;

	if (rinfo->pseudoconstant ||
		!restriction_is_securely_promotable(rinfo, index->rel))
		return NULL;
	for (int c = 0; c < index->nkeycolumns; c++)
	{
		const RtreeKeyColumn *column = rtree_key_column(index, c);
		RtreeBoolCondition *condition;
		NullTest *key;
		BoolClause *node;

		if (column->opclass != RTREE_OPCLASS_GEOMETRY &&
			column->opclass != RTREE_OPCLASS_GEOGRAPHY)
			continue;
		node = rtree_parse_bool_clause(rinfo->clause, key_expression(column),
									   index->rel->relid);

		/* A lone predicate has an operator, and so the usual searches. */
		if (node == NULL ||
			(node->radius == NULL &&
			 rtree_parse_clause(rinfo->clause, &plain)) ||
			!suits_index(root, index, node))
			continue;

		key = makeNode(NullTest);
		key->arg = copyObjectImpl(key_expression(column));
		key->nulltesttype = IS_NOT_NULL;
		key->location = -1;
		condition = palloc0(sizeof(RtreeBoolCondition));
		*condition = (RtreeBoolCondition){.rinfo = rinfo,
										  .column = column,
										  .node = node,
										  .key = (Expr *) key};
		return condition;
	}
	return NULL;
}

static List *
find_conditions(PlannerInfo *root, IndexOptInfo *index)
{
	RtreeRelInfo *table = rtree_index_info(index)->table;
	RelOptInfo *rel = index->rel;
	List *conditions = NIL;
	ListCell *cell;

	foreach (cell, list_concat_copy(index->indrestrictinfo, rel->joininfo))
	{
		RestrictInfo *rinfo = lfirst_node(RestrictInfo, cell);
		bool is_join =
			foreach_current_index(cell) >= list_length(index->indrestrictinfo);
		RtreeBoolCondition *condition =
			!is_join || join_clause_is_movable_to(rinfo, rel)
				? rtree_match_bool_clause(root, index, rinfo)
				: NULL;

		if (condition == NULL)
			continue;
		condition->estimate = rtree_estimate_bool_clause(
			root, condition->column, condition->node);
		conditions = lappend(conditions, condition);

		/* A guess counts against our search alone. */
		if (!condition->estimate.is_guess)
			rtree_set_probe_selectivity(root, table, rinfo,
										condition->estimate.selectivity);
	}
	if (conditions != NIL)
		rtree_resize(root, rel);
	return conditions;
}

/* As the server reckons it: the rows of the smallest outer table. */
static double
count_loops(const PlannerInfo *root, Relids outer)
{
	double loops = 0;

	for (int i = -1; (i = bms_next_member(outer, i)) >= 0;)
	{
		const RelOptInfo *rel =
			i < root->simple_rel_array_size ? root->simple_rel_array[i] : NULL;

		if (rel != NULL && rel->rows > 0 && (loops == 0 || rel->rows < loops))
			loops = rel->rows;
	}
	return Max(loops, 1);
}

static bool
is_searched_for(const IndexPath *path, const RestrictInfo *rinfo)
{
	const RtreeRelInfo *table = rtree_index_info(path->indexinfo)->table;
	ListCell *cell;

	foreach (cell, path->indexclauses)
	{
		const RestrictInfo *indexed = lfirst_node(IndexClause, cell)->rinfo;

		if (indexed == rinfo ||
			rtree_clause_info(table, indexed).written == rinfo)
			return true;
	}
	return false;
}

/* The index is costed as if each condition were an operator that selective. */
static void
cost_index_part(PlannerInfo *root, RtreeSearchPath *search)
{
	IndexPath costed = search->path;
	double correlation;
	ListCell *cell;

	costed.indexclauses = list_copy(costed.indexclauses);
	foreach (cell, search->bool_conditions)
	{
		const RtreeBoolCondition *condition = lfirst(cell);
		IndexClause *clause = makeNode(IndexClause);

		clause->rinfo = make_simple_restrictinfo(root, condition->key);
		clause->indexquals = list_make1(clause->rinfo);
		clause->indexcol = (AttrNumber) condition->column->number;
		rtree_set_probe_selectivity(
			root, rtree_index_info(costed.indexinfo)->table, clause->rinfo,
			condition->estimate.selectivity);
		costed.indexclauses = lappend(costed.indexclauses, clause);
	}
	rtree_cost_estimate(
		root, &costed, search->loop_count, &search->index_startup_cost,
		&search->path.indextotalcost, &search->path.indexselectivity,
		&correlation, &search->index_pages);
}

/* Adds a search that is another with more conditions, unless it is known. */
static List *
add_search(PlannerInfo *root, List *searches, const IndexPath *base,
		   Relids outer, const List *conditions)
{
	RelOptInfo *rel = base->path.parent;
	RtreeSearchPath *search = palloc0(sizeof(RtreeSearchPath));
	ParamPathInfo *params;
	ListCell *cell;

	outer = bms_union(bms_union(outer, rel->lateral_relids),
					  PATH_REQ_OUTER(&base->path));
	params = get_baserel_parampathinfo(root, rel, outer);
	search->path = *base;
	search->path.path.pathtype = T_IndexScan;
	search->path.path.param_info = params;
	search->loop_count = count_loops(root, outer);
	foreach (cell, searches)
	{
		if (rtree_is_same_search(lfirst(cell), &search->path))
			return searches;
	}

	foreach (cell, conditions)
	{
		const RtreeBoolCondition *condition = lfirst(cell);

		if ((list_member_ptr(rel->baserestrictinfo, condition->rinfo) ||
			 (params != NULL &&
			  list_member_ptr(params->ppi_clauses, condition->rinfo))) &&
			!is_searched_for(base, condition->rinfo))
			search->bool_conditions =
				lappend(search->bool_conditions, lfirst(cell));
	}
	if (search->bool_conditions == NIL)
		return searches;
	cost_index_part(root, search);
	return lappend(searches, search);
}

/* The index's unordered searches, and one for all of its entries. */
static List *
base_searches(IndexOptInfo *index)
{
	IndexPath *whole = makeNode(IndexPath);
	List *bases = list_make1(whole);
	ListCell *cell;

	whole->path.parent = index->rel;
	whole->path.pathtarget = index->rel->reltarget;
	whole->path.parallel_safe = index->rel->consider_parallel;
	whole->indexinfo = index;
	whole->indexscandir = ForwardScanDirection;
	foreach (cell, rtree_complete_searches(rtree_index_info(index)->table))
	{
		IndexPath *search = lfirst(cell);

		if (search->indexinfo == index && search->indexclauses != NIL &&
			search->indexorderbys == NIL)
			bases = lappend(bases, search);
	}
	return bases;
}

List *
rtree_bool_searches(PlannerInfo *root, RtreeRelInfo *table)
{
	List *searches = NIL;
	ListCell *cell;
	ListCell *base;
	ListCell *each;

	foreach (cell, rtree_derived_enabled ? table->indexes : NIL)
	{
		IndexOptInfo *index = lfirst(cell);
		List *conditions = index->indpred == NIL || index->predOK
							   ? find_conditions(root, index)
							   : NIL;

		foreach (base, conditions != NIL ? base_searches(index) : NIL)
		{
			foreach (each, conditions)
			{
				const RtreeBoolCondition *condition = lfirst(each);

				searches =
					add_search(root, searches, lfirst(base),
							   bms_difference(condition->rinfo->clause_relids,
											  table->rel->relids),
							   conditions);
			}
		}
	}

	/* The server has sized the new parameterizations by its own figures. */
	if (searches != NIL)
		rtree_resize(root, table->rel);
	return searches;
}
