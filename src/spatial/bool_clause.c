/*
 * bool_clause.c
 *	  NOT, AND, OR and IS TRUE over spatial conditions on one column.
 */
#include "postgres.h"

#include "miscadmin.h"
#include "nodes/makefuncs.h"
#include "nodes/nodeFuncs.h"
#include "spatial/bool_clause.h"
#include "spatial/number.h"
#include "utils/fmgroids.h"
#include "utils/lsyscache.h"

typedef struct Parser
{
	const Expr *column;
	Index relid;
	int nleaves;
} Parser;

/* Floats compare in a total order, so "a > b" is exactly "NOT a <= b". */
static bool
parse_predicate(Expr **expr, BoolClause *leaf)
{
	OpExpr *opposite;

	if (rtree_parse_clause(*expr, &leaf->clause))
		return true;
	leaf->is_negated = !leaf->is_negated;
	if (!is_opclause(*expr))
		return rtree_parse_disjoint(*expr, &leaf->clause);

	opposite = makeNode(OpExpr);
	*opposite = *(OpExpr *) *expr;
	opposite->opno = get_negator(opposite->opno);
	opposite->opfuncid = InvalidOid;
	*expr = (Expr *) opposite;
	return OidIsValid(opposite->opno) &&
		   rtree_parse_clause(*expr, &leaf->clause);
}

/* Unlike "distance < 0", this is true of all that meets the argument. */
static bool
includes_limit(const Expr *expr)
{
	Oid function = is_opclause(expr) ? ((const OpExpr *) expr)->opfuncid : 0;

	return function == F_FLOAT8LE || function == F_FLOAT8GE;
}

static BoolClause *
parse_leaf(Parser *parser, Expr *expr, BoolClause *leaf)
{
	if (++parser->nleaves > BOOL_CLAUSE_MAX_LEAVES)
		return NULL;
	if (IsA(expr, NullTest))
	{
		const NullTest *test = (NullTest *) expr;

		leaf->kind = BOOL_CLAUSE_IS_NULL;
		leaf->is_negated ^= test->nulltesttype == IS_NOT_NULL;
		return equal(rtree_strip_relabel(test->arg),
					 rtree_strip_relabel(parser->column))
				   ? leaf
				   : NULL;
	}

	leaf->kind = BOOL_CLAUSE_PREDICATE;
	if (!parse_predicate(&expr, leaf) ||
		!rtree_clause_is_refinable(&leaf->clause))
		return NULL;
	leaf->side = rtree_clause_side(&leaf->clause, parser->column);
	if (leaf->side < 0)
		return NULL;
	if (leaf->clause.space == SPATIAL_PLANAR && includes_limit(expr))
		leaf->clause.op = SPATIAL_DWITHIN;

	if (leaf->clause.limit != NULL)
		leaf->radius =
			rtree_scaled_column(leaf->clause.limit, parser->relid,
								&leaf->radius_scale, &leaf->greatest_radius);
	return leaf->radius != NULL && (leaf->is_negated || leaf->takes_null)
			   ? NULL
			   : leaf;
}

/* Returns what holds where the expression has one of the results asked for. */
static BoolClause *
parse(Parser *parser, Expr *expr, bool is_negated, bool takes_null)
{
	BoolClause *node;
	ListCell *cell;

	check_stack_depth();
	if (is_notclause(expr))
		return parse(parser, get_notclausearg(expr), !is_negated, takes_null);
	if (IsA(expr, BooleanTest))
	{
		BoolTestType type = ((BooleanTest *) expr)->booltesttype;
		bool names_false = type == IS_FALSE || type == IS_NOT_FALSE;

		if (type == IS_UNKNOWN || type == IS_NOT_UNKNOWN)
			return NULL;

		/* To be other than the value named is to be its opposite, or NULL. */
		is_negated ^= type == IS_NOT_TRUE || type == IS_NOT_FALSE;
		return parse(parser, ((BooleanTest *) expr)->arg,
					 is_negated != names_false, is_negated);
	}

	node = palloc0(sizeof(BoolClause));
	node->is_negated = is_negated;
	node->takes_null = takes_null;
	if (!IsA(expr, BoolExpr))
		return parse_leaf(parser, expr, node);

	node->kind =
		is_orclause(expr) != is_negated ? BOOL_CLAUSE_OR : BOOL_CLAUSE_AND;
	foreach (cell, ((BoolExpr *) expr)->args)
	{
		BoolClause *part = parse(parser, lfirst(cell), is_negated, takes_null);

		if (part == NULL)
			return NULL;
		node->parts = lappend(node->parts, part);
	}
	return node;
}

BoolClause *
rtree_parse_bool_clause(Expr *expr, const Expr *column, Index relid)
{
	return parse(&(Parser){column, relid, 0}, expr, false, false);
}

List *
rtree_bool_clause_predicates(const BoolClause *node)
{
	List *predicates = NIL;
	ListCell *cell;

	if (node->kind == BOOL_CLAUSE_PREDICATE)
		return list_make1(unconstify(BoolClause *, node));
	foreach (cell, node->parts)
		predicates =
			list_concat(predicates, rtree_bool_clause_predicates(lfirst(cell)));
	return predicates;
}
