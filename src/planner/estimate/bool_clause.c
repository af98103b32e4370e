/*
 * bool_clause.c
 *	  Estimates a Boolean combination of spatial predicates.
 *
 * Each predicate is estimated as && with its argument would be, so by the tree
 * wherever that is allowed.  The parts are then taken to be independent.
 */
#include "postgres.h"

#include <math.h>

#include "catalog/pg_statistic.h"
#include "catalog/pg_type.h"
#include "compat.h"
#include "nodes/makefuncs.h"
#include "nodes/nodeFuncs.h"
#include "optimizer/optimizer.h"
#include "optimizer/restrictinfo.h"
#include "planner/estimate/estimate.h"
#include "spatial/number.h"
#include "utils/lsyscache.h"

/* GiST has no such plan, so one of unknown size must seem large. */
#define UNKNOWN_SHARE 0.02

/* A shape may fill its box or little of it.  A negation goes by the latter. */
#define LEAST_FILLED_SHARE 0.5

/* The root mean square, since a radius finds rows by its area; or NaN. */
static double
typical_radius(PlannerInfo *root, const Var *radius)
{
	const int kinds[] = {STATISTIC_KIND_MCV, STATISTIC_KIND_HISTOGRAM};
	VariableStatData column;
	double squares = 0;
	double weight = 0;

	examine_variable(root, (Node *) radius, 0, &column);
	for (size_t k = 0; k < lengthof(kinds); k++)
	{
		bool is_mcv = kinds[k] == STATISTIC_KIND_MCV;
		double rest = Max(1 - weight, 0);
		AttStatsSlot slot;

		if (!HeapTupleIsValid(column.statsTuple) || !column.acl_ok ||
			!get_attstatsslot(&slot, column.statsTuple, kinds[k], InvalidOid,
							  ATTSTATSSLOT_VALUES |
								  (is_mcv ? ATTSTATSSLOT_NUMBERS : 0)))
			continue;
		for (int i = 0; i < slot.nvalues; i++)
		{
			double share = is_mcv ? slot.numbers[i] : rest / slot.nvalues;
			double value = rtree_number_as_double(slot.values[i],
												  getBaseType(slot.valuetype));

			if (isfinite(value))
				squares += share * value * value;
			weight += share;
		}
		free_attstatsslot(&slot);
	}
	ReleaseVariableStats(column);
	return weight > 0 ? sqrt(squares / weight) : NAN;
}

/* A value with the box in which matches lie, or NULL if that is unknown. */
static Expr *
search_box(PlannerInfo *root, const RtreeKeyColumn *column,
		   const BoolClause *leaf)
{
	Expr *argument = leaf->clause.arg[!leaf->side];
	Expr *limit = leaf->clause.limit;
	Oid expand;

	if (leaf->radius != NULL)
	{
		double radius = typical_radius(root, leaf->radius) * leaf->radius_scale;

		if (!isfinite(radius))
			return NULL;
		limit =
			(Expr *) makeConst(FLOAT8OID, -1, InvalidOid, sizeof(float8),
							   Float8GetDatum(radius), false, FLOAT8PASSBYVAL);
	}
	if (limit == NULL)
		return argument;
	expand = rtree_postgis_oid(column->type, POSTGIS_EXPAND);
	if (!compat_may_execute(expand))
		return NULL;
	return (Expr *) makeFuncExpr(expand, column->type,
								 list_make2(argument, limit), InvalidOid,
								 InvalidOid, COERCE_EXPLICIT_CALL);
}

/* The share of the rows whose boxes meet the predicate's, if it is known. */
static Selectivity
box_share(PlannerInfo *root, const RtreeKeyColumn *column,
		  const BoolClause *leaf)
{
	RtreeRelInfo *table = rtree_index_info(column->index)->table;
	Expr *box = search_box(root, column, leaf);
	IndexPath *path = makeNode(IndexPath);
	IndexClause *overlap = makeNode(IndexClause);
	RtreeClauseInfo info;

	if (box == NULL)
		return RTREE_SELECTIVITY_UNKNOWN;
	overlap->rinfo = make_simple_restrictinfo(
		root, make_opclause(get_opfamily_member(column->opfamily, column->type,
												column->type,
												RTOverlapStrategyNumber),
							BOOLOID, false, leaf->clause.arg[leaf->side], box,
							InvalidOid, InvalidOid));

	/* A generic plan's estimate knows a condition by its place in the text. */
	((OpExpr *) overlap->rinfo->clause)->location =
		exprLocation((Node *) leaf->clause.arg[leaf->side]);
	overlap->indexquals = list_make1(overlap->rinfo);
	overlap->indexcol = (AttrNumber) column->number;
	path->path.parent = table->rel;
	path->indexinfo = column->index;
	path->indexclauses = list_make1(overlap);
	rtree_estimate_clauses(root, path);

	info = rtree_clause_info(table, overlap->rinfo);
	if (info.estimate == RTREE_ESTIMATE_PROBES)
		return info.selectivity;
	if (info.estimate == RTREE_ESTIMATE_TREES)
		return overlap->rinfo->norm_selec;
	return RTREE_SELECTIVITY_UNKNOWN;
}

RtreeBoolEstimate
rtree_estimate_bool_clause(PlannerInfo *root, const RtreeKeyColumn *column,
						   const BoolClause *node)
{
	bool is_or = node->kind == BOOL_CLAUSE_OR;
	RtreeBoolEstimate result = {.selectivity = is_or ? 0 : 1};
	ListCell *cell;

	if (node->kind == BOOL_CLAUSE_IS_NULL)
	{
		result.selectivity = nulltestsel(
			root, node->is_negated ? IS_NOT_NULL : IS_NULL,
			(Node *) list_nth_node(TargetEntry, column->index->indextlist,
								   column->number)
				->expr,
			0, JOIN_INNER, NULL);
	}
	else if (node->kind == BOOL_CLAUSE_PREDICATE)
	{
		result.box_share = box_share(root, column, node);
		result.is_guess = result.box_share < 0;
		if (result.is_guess)
			result.box_share = UNKNOWN_SHARE;
		result.selectivity = node->is_negated
								 ? 1 - result.box_share * LEAST_FILLED_SHARE
								 : result.box_share;
	}

	foreach (cell, node->parts)
	{
		RtreeBoolEstimate part =
			rtree_estimate_bool_clause(root, column, lfirst(cell));
		Selectivity both = result.selectivity * part.selectivity;

		result.selectivity =
			is_or ? result.selectivity + part.selectivity - both : both;
		result.is_guess |= part.is_guess;
		result.box_share += part.box_share * (1 - result.box_share);
	}
	CLAMP_PROBABILITY(result.selectivity);
	return result;
}
