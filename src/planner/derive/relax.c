/*
 * relax.c
 *	  Mends the index conditions that PostGIS derives from its functions.
 *
 * Such a condition must let through every row that its function accepts.
 * Several of PostGIS's don't, so we put looser ones in their place:
 *
 * - &&& compares M, which ST_3DIntersects and its like ignore.
 * - && on geography has no tolerance, so it tells longitude 180 from -180.
 * - From PostGIS 3.5 on, ST_DFullyWithin(a, b, d) asks whether a's buffer
 *	 covers b, and @ is derived.  But a may be far larger than b.  And so may
 *	 b's box be than the buffer's, since an arc is tested by its chords.
 * - A box that is expanded by a distance allows nothing for rounding, for NaNs
 *	 or for another globe: see reach.c.
 *
 * Our own cutoffs start as && too, since the server matches conditions by the
 * family that it was shown.  That would lose a row whose box says nothing of
 * its distance.
 */
#include "postgres.h"

#include "access/genam.h"
#include "access/transam.h"
#include "catalog/pg_type.h"
#include "compat.h"
#include "nodes/nodeFuncs.h"
#include "opclass/postgis/postgis.h"
#include "optimizer/optimizer.h"
#include "planner/relinfo.h"
#include "planner/derive/relax.h"
#include "utils/lsyscache.h"
#include "utils/rel.h"

/* The column's real family.  The planner may have been shown another. */
static Oid
own_family(const IndexOptInfo *index, int column)
{
	Relation rel = index_open(index->indexoid, NoLock);
	Oid family = rel->rd_opfamily[column];

	index_close(rel, NoLock);
	return family;
}

static StrategyNumber
safe_strategy(const FuncExpr *call, StrategyNumber derived)
{
	bool has_distance = list_length(call->args) > 2;

	if (derived == RTOverlapStrategyNumber)
		return POSTGIS_MAY_MEET_STRATEGY;
	if (derived == RTContainedByStrategyNumber && has_distance)
		return RTOverlapStrategyNumber;
	return derived;
}

static void
loosen(Oid family, Oid type, OpExpr *condition, StrategyNumber strategy)
{
	Oid looser = get_opfamily_member(family, type, type, (int16) strategy);

	/* A class lacks the looser operator if its own is safe. */
	if (OidIsValid(looser) && looser != condition->opno)
	{
		condition->opno = looser;
		condition->opfuncid = get_opcode(looser);
	}
}

/* For a function that the query doesn't name, and so must be able to lack. */
bool
rtree_may_call(PlannerInfo *root, Oid function)
{
	root->glob->dependsOnRole = true;
	return OidIsValid(function) && compat_may_execute(function);
}

/* Turns "column && ST_Expand(x, d)" into "column &&^ rtree_reach(x, d)". */
static void
mend_expansion(PlannerInfo *root, const IndexOptInfo *index, int column,
			   Oid family, OpExpr *condition)
{
	Oid type = index->opcintype[column];
	FuncExpr *expansion = lsecond(condition->args);
	const Oid types[] = {type, FLOAT8OID};
	RtreeOpclass class = rtree_column_class(index, column);
	Oid reach;
	Oid may_reach;

	if (!IsA(expansion, FuncExpr) ||
		expansion->funcid !=
			rtree_postgis_function(
				class == RTREE_OPCLASS_GEOGRAPHY ? "_st_expand" : "st_expand",
				types, 2))
		return;
	reach = rtree_class_function(index, column, "rtree_reach", types, 2);
	if (!rtree_may_call(root, reach))
		return;
	expansion->funcid = reach;

	/* The other classes have &&~ by now. */
	if (class != RTREE_OPCLASS_GEOMETRY)
		return;
	may_reach =
		get_opfamily_member(family, type, type, POSTGIS_MAY_REACH_STRATEGY);
	if (rtree_may_call(root, get_opcode(may_reach)))
		loosen(family, type, condition, POSTGIS_MAY_REACH_STRATEGY);
}

void
rtree_mend_call(PlannerInfo *root, const IndexOptInfo *index, int column,
				const FuncExpr *call, Expr *condition)
{
	Oid family = own_family(index, column);
	OpExpr *derived = (OpExpr *) condition;

	/* PostGIS derives conditions only for the families that it was shown. */
	if (index->opfamily[column] == family || !IsA(derived, OpExpr))
		return;
	loosen(
		family, index->opcintype[column], derived,
		safe_strategy(call, get_op_opfamily_strategy(derived->opno, family)));
	if (list_length(call->args) > 2)
		mend_expansion(root, index, column, family, derived);
}

void
rtree_mend_cutoff(const IndexOptInfo *index, int column, Expr *condition)
{
	loosen(own_family(index, column), index->opcintype[column],
		   castNode(OpExpr, condition), POSTGIS_MAY_REACH_STRATEGY);
}

void
rtree_mend_index_path(PlannerInfo *root, IndexPath *path)
{
	ListCell *cell;
	ListCell *qual;

	foreach (cell, path->indexclauses)
	{
		const IndexClause *clause = lfirst_node(IndexClause, cell);

		if (!clause->lossy || !is_funcclause(clause->rinfo->clause))
			continue;
		foreach (qual, clause->indexquals)
			rtree_mend_call(root, path->indexinfo, clause->indexcol,
							(FuncExpr *) clause->rinfo->clause,
							lfirst_node(RestrictInfo, qual)->clause);
	}
}

/*
 * Our looser operators have no estimator, so the server would have them select
 * half of the table.  Returns a condition to estimate in place of one that has
 * been mended: a copy, with PostGIS's operator.  Any other stands for itself.
 */
RestrictInfo *
rtree_unmended(PlannerInfo *root, const IndexOptInfo *index, int column,
			   RestrictInfo *qual)
{
	const OpExpr *mended = (OpExpr *) qual->clause;
	Oid type = index->opcintype[column];
	Oid shown = index->opfamily[column];
	RestrictInfo *copy;
	OpExpr *overlap;

	if (type < FirstNormalObjectId || !IsA(mended, OpExpr) ||
		op_in_opfamily(mended->opno, shown))
		return qual;

	overlap = makeNode(OpExpr);
	*overlap = *mended;
	overlap->opno =
		get_opfamily_member(shown, type, type, RTOverlapStrategyNumber);
	overlap->opfuncid = get_opcode(overlap->opno);
	copy = makeNode(RestrictInfo);
	*copy = *qual;
	copy->clause = (Expr *) overlap;

	/* PostGIS's estimate is slow, so the original keeps it for later paths. */
	if (bms_membership(qual->clause_relids) == BMS_SINGLETON)
		qual->norm_selec =
			clause_selectivity(root, (Node *) copy, 0, JOIN_INNER, NULL);
	return copy;
}
