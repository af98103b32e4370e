/*
 * join.c
 *	  Estimates the conditions whose arguments change from probe to probe.
 *
 * Those are join clauses, and a subquery's conditions on its outer query.  The
 * server takes a constant share of the table for them, whatever the distance or
 * the shapes.  We probe the tree with a sample of the other side's rows.
 */
#include "postgres.h"

#include <math.h>

#include "catalog/pg_type.h"
#include "compat/clauses.h"
#include "nodes/nodeFuncs.h"
#include "optimizer/optimizer.h"
#include "optimizer/pathnode.h"
#include "parser/parsetree.h"
#include "planner/derive/derive.h"
#include "planner/estimate/estimate.h"

/* With fewer successful probes than this, the other direction tells more. */
#define LEAST_SUCCESSFUL_SHARE 0.2

/* An anti join that is expected to return nothing gets reckless plans. */
#define MOST_MATCHED_SHARE 0.95

/* Partitions share a sample of this many times the usual size. */
#define SAMPLES_FOR_PARTITIONS 8
#define LEAST_SAMPLE_ROWS 4

static int
sample_size(const PlannerInfo *root, const RelOptInfo *rel)
{
	int members = IS_OTHER_REL(rel) ? list_length(root->append_rel_list) : 1;

	return Max(RTREE_SAMPLE_ROWS * SAMPLES_FOR_PARTITIONS /
				   Max(members, SAMPLES_FOR_PARTITIONS),
			   LEAST_SAMPLE_ROWS);
}

/* The argument, less what a support function or a rule has put round it. */
static Expr *
base_argument(const OpExpr *qual)
{
	Expr *argument = rtree_strip_relabel(lsecond(qual->args));

	if (IsA(argument, FuncExpr) &&
		rtree_box_effect(((FuncExpr *) argument)->funcid) == RTREE_BOX_WIDENED)
		return rtree_strip_relabel(linitial(((FuncExpr *) argument)->args));
	return argument;
}

/* The other table's rtree on the argument, if it has all of its rows. */
static const RtreeKeyColumn *
column_of_argument(PlannerInfo *root, const RtreeKeyColumn *ours,
				   const Expr *argument)
{
	const Var *var = (const Var *) argument;
	const RtreeRelInfo *other =
		IsA(argument, Var) ? rtree_relinfo(find_base_rel(root, var->varno))
						   : NULL;
	ListCell *cell;

	foreach (cell, other != NULL ? other->columns : NIL)
	{
		const RtreeKeyColumn *column = lfirst(cell);

		if (column->opclass == ours->opclass && column->index->indpred == NIL &&
			column->index->indexkeys[column->number] == var->varattno &&
			rtree_may_estimate(root, column))
			return column;
	}
	return NULL;
}

/*
 * A few polygons may hold nearly all of the points, and a sample misses them.
 * But each point is in about as many polygons as the next.  The share of the
 * pairs is the same from either side, so ask from that of the points.
 */
static Selectivity
sample_backwards(PlannerInfo *root, const RtreeKeyColumn *column,
				 const OpExpr *qual, RtreeProbe probe)
{
	const RtreeKeyColumn *other;
	RtreeProbeEstimate estimate;

	if (!rtree_opclass_is_postgis(column->opclass) ||
		column->index->indpred != NIL ||
		rtree_holds_points(probe.table, probe.value) ||
		!rtree_is_overlap(column, qual->opno) ||
		!rtree_probe_own_values(root, column, &probe) ||
		!rtree_holds_points(probe.table, probe.value))
		return RTREE_SELECTIVITY_UNKNOWN;
	other = column_of_argument(root, column, base_argument(qual));
	if (other == NULL)
		return RTREE_SELECTIVITY_UNKNOWN;

	estimate = rtree_sample_probes(other, &probe,
								   sample_size(root, column->index->rel));
	return estimate.successful_share >= LEAST_SUCCESSFUL_SHARE
			   ? estimate.selectivity
			   : RTREE_SELECTIVITY_UNKNOWN;
}

static Selectivity
sample_qual(PlannerInfo *root, const RtreeKeyColumn *column, const OpExpr *qual)
{
	RtreeProbe probe;
	Selectivity share;

	if (!rtree_estimate_enabled || !rtree_may_estimate(root, column) ||
		(rtree_opclass_is_postgis(column->opclass) &&
		 !rtree_replaces_postgis_estimates(
			 rtree_index_info(column->index)->table)) ||
		!rtree_trace_probe(root, column, qual, &probe))
		return RTREE_SELECTIVITY_UNKNOWN;
	share = sample_backwards(root, column, qual, probe);
	if (share >= 0)
		return share;
	return rtree_sample_probes(column, &probe,
							   sample_size(root, column->index->rel))
		.selectivity;
}

/* In a semi or anti join, the server wants the share of rows that have a match.
 */
static void
set_join_selectivity(PlannerInfo *root, RestrictInfo *clause, Selectivity share)
{
	ListCell *cell;

	clause->norm_selec = clause->outer_selec = share;
	foreach (cell, root->join_info_list)
	{
		const SpecialJoinInfo *join = lfirst_node(SpecialJoinInfo, cell);
		Relids inner =
			bms_intersect(clause->clause_relids, join->syn_righthand);
		int relid;

		if ((join->jointype == JOIN_SEMI || join->jointype == JOIN_ANTI) &&
			!bms_is_subset(clause->clause_relids, join->syn_righthand) &&
			bms_get_singleton_member(inner, &relid) &&
			root->simple_rel_array[relid] != NULL)
			clause->outer_selec =
				Min(-expm1(-share * root->simple_rel_array[relid]->rows),
					MOST_MATCHED_SHARE);
	}
}

void
rtree_set_probe_selectivity(PlannerInfo *root, RtreeRelInfo *table,
							RestrictInfo *clause, Selectivity share)
{
	RtreeClauseInfo *info = rtree_edit_clause_info(table, clause);

	Assert(share >= 0 && share <= 1);
	info->estimate = RTREE_ESTIMATE_PROBES;
	info->selectivity = share;
	if (info->written != NULL && !info->spares_written)
		rtree_set_probe_selectivity(root, table, info->written, share);
	if (bms_membership(clause->clause_relids) == BMS_MULTIPLE)
		set_join_selectivity(root, clause, share);
	else
		clause->norm_selec = share;
}

/* The clause's one qual, if the tree knows better than ANALYZE; or NULL. */
static const OpExpr *
probe_qual(IndexOptInfo *index, const IndexClause *clause)
{
	const RtreeKeyColumn *column = rtree_key_column(index, clause->indexcol);
	const OpExpr *qual =
		(OpExpr *) linitial_node(RestrictInfo, clause->indexquals)->clause;

	if ((column->opclass == RTREE_OPCLASS_OTHER &&
		 column->type != ANYRANGEOID && column->type != ANYMULTIRANGEOID) ||
		list_length(clause->indexquals) != 1 || !IsA(qual, OpExpr) ||
		IsA(lsecond(qual->args), Const) || clause->rinfo->parent_ec != NULL)
		return NULL;
	return qual;
}

/* Returns whether the clause has a new figure. */
static bool
estimate_clause(PlannerInfo *root, IndexOptInfo *index,
				const IndexClause *clause)
{
	RtreeRelInfo *table = rtree_index_info(index)->table;
	RtreeClauseInfo info = rtree_clause_info(table, clause->rinfo);
	const OpExpr *qual = probe_qual(index, clause);
	const RtreeDerivedQual *derived = rtree_stood_in_for(table, qual);
	SpatialClause parsed;
	Selectivity share = RTREE_SELECTIVITY_UNKNOWN;

	if (qual == NULL || info.estimate != RTREE_ESTIMATE_SERVERS ||
		info.is_sampled)
		return false;
	rtree_edit_clause_info(table, clause->rinfo)->is_sampled = true;
	if (derived == NULL || derived->has_box)
		share =
			sample_qual(root, rtree_key_column(index, clause->indexcol), qual);
	if (share < 0 && derived != NULL)
	{
		/* Other plans keep the server's figure for the clause as written. */
		rtree_edit_clause_info(table, clause->rinfo)->spares_written = true;
		share = derived->unknown_share;
	}
	if (share < 0 && info.written != NULL &&
		rtree_parse_clause(info.written->clause, &parsed) &&
		parsed.op == SPATIAL_DISTANCE_LIMIT)
		share = RTREE_UNKNOWN_DERIVED_SHARE;
	if (share >= 0)
		rtree_set_probe_selectivity(root, table, clause->rinfo, share);
	return share >= 0;
}

/* As in "a && b AND ST_Intersects(a, b)", where only the lesser share counts.
 */
static bool
drop_if_redundant(PlannerInfo *root, IndexOptInfo *index, const IndexClause *a,
				  const IndexClause *b)
{
	RtreeRelInfo *table = rtree_index_info(index)->table;
	RtreeClauseInfo x = rtree_clause_info(table, a->rinfo);
	RtreeClauseInfo y = rtree_clause_info(table, b->rinfo);
	const OpExpr *one = probe_qual(index, a);
	const OpExpr *other = probe_qual(index, b);

	if (x.estimate != RTREE_ESTIMATE_PROBES || x.selectivity == 1 ||
		y.estimate != RTREE_ESTIMATE_PROBES || y.selectivity == 1 ||
		a->indexcol != b->indexcol || one == NULL || other == NULL ||
		!equal(base_argument(one), base_argument(other)))
		return false;
	rtree_set_probe_selectivity(
		root, table, x.selectivity > y.selectivity ? a->rinfo : b->rinfo, 1);
	return true;
}

/* Returns whether any of the path's clauses has a new figure. */
bool
rtree_estimate_probes(PlannerInfo *root, IndexPath *path)
{
	List *clauses = path->indexclauses;
	bool changed = false;

	for (int i = 0; i < list_length(clauses); i++)
	{
		changed |= estimate_clause(root, path->indexinfo, list_nth(clauses, i));
		for (int j = 0; j < i; j++)
			changed |=
				drop_if_redundant(root, path->indexinfo, list_nth(clauses, j),
								  list_nth(clauses, i));
	}
	return changed;
}

/* A partition has its own copy of each clause, but a join goes by the parent's.
 */
void
rtree_combine_partition_estimates(PlannerInfo *root, RelOptInfo *parent)
{
	ListCell *cell;

	foreach (cell, parent->joininfo)
	{
		double tuples = 0;
		double matches = 0;

		for (int relid = 1; relid < root->simple_rel_array_size; relid++)
		{
			const RelOptInfo *member = root->simple_rel_array[relid];
			const RtreeRelInfo *table =
				member != NULL &&
						bms_equal(member->top_parent_relids, parent->relids)
					? rtree_relinfo(member)
					: NULL;
			RtreeClauseInfo info;

			if (table == NULL)
				continue;
			info = rtree_clause_info(table, compat_translated_join_clause(
												parent, lfirst(cell), member));
			if (info.estimate == RTREE_ESTIMATE_PROBES)
			{
				tuples += member->tuples;
				matches += member->tuples * info.selectivity;
			}
		}
		if (tuples > 0)
			set_join_selectivity(root, lfirst(cell), matches / tuples);
	}
}
