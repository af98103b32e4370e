/*
 * finding.c
 *	  Walks a finished plan, for what it does without an rtree's help.
 *
 * A condition that an index answers exactly is gone from the plan's filters.
 * One that is left counts as served if its scan searches an rtree for it.
 */
#include "postgres.h"

#include "access/genam.h"
#include "access/sysattr.h"
#include "advise/finding.h"
#include "advise/origin.h"
#include "compat/planner.h"
#include "executor/executor.h"
#include "executor/materialize/plan.h"
#include "executor/scan/index_only.h"
#include "executor/scan/plan.h"
#include "miscadmin.h"
#include "nodes/nodeFuncs.h"
#include "nodes/pathnodes.h"
#include "opclass/postgis/postgis.h"
#include "optimizer/optimizer.h"
#include "parser/parsetree.h"
#include "postgis/catalog.h"
#include "spatial/number.h"
#include "storage/bufmgr.h"
#include "tcop/tcopprot.h"
#include "tree/build/build.h"
#include "utils/lsyscache.h"
#include "utils/ruleutils.h"
#include "utils/snapmgr.h"

/* A table that is smaller is read in no time. */
#define FEW_PAGES 10

/* One qual of an rtree's. */
typedef struct Search
{
	Expr *key;
	bool is_for_filter; /* it may have been derived from one of the filters */
} Search;

typedef struct Walk
{
	const PlannedStmt *statement;
	List *deparse_context;
	List *findings;

	/* For the node in hand. */
	PlanState *node;
	List *ancestors; /* as ruleutils.c wants them */
	List *searches;
} Walk;

static bool
is_rtree_scan(const Plan *plan)
{
	return IsA(plan, CustomScan) &&
		   ((const CustomScan *) plan)->methods == &rtree_scan_methods;
}

static bool
is_rtree_materialize(const Plan *plan)
{
	return IsA(plan, CustomScan) &&
		   ((const CustomScan *) plan)->methods == &rtree_materialize_methods;
}

static bool
uses_index(const Plan *plan)
{
	return IsA(plan, IndexScan) || IsA(plan, IndexOnlyScan) ||
		   IsA(plan, BitmapHeapScan) || IsA(plan, BitmapIndexScan) ||
		   is_rtree_scan(plan);
}

static inline bool
is_join(const Plan *plan)
{
	return IsA(plan, NestLoop) || IsA(plan, HashJoin) || IsA(plan, MergeJoin);
}

/* The planner has locked every index of the plan's tables. */
static bool
is_rtree_index(Oid oid)
{
	Relation index = index_open(oid, NoLock);
	bool result = rtree_is_rtree(index);

	index_close(index, NoLock);
	return result;
}

static void
add_search(Walk *walk, Oid oid, int column, bool is_for_filter)
{
	Relation index = index_open(oid, NoLock);
	Search *search = palloc(sizeof(Search));

	*search = (Search){rtree_index_key(index, column), is_for_filter};
	if (rtree_is_rtree(index))
		walk->searches = lappend(walk->searches, search);
	index_close(index, NoLock);
}

/* In these quals, a Var's number is that of the index's column. */
static void
add_server_searches(Walk *walk, Oid index, List *quals)
{
	ListCell *cell;

	foreach (cell, pull_var_clause((Node *) quals, 0))
		add_search(walk, index, lfirst_node(Var, cell)->varattno - 1, true);
}

static void
list_searches(Walk *walk, const Plan *plan)
{
	RtreeScanPlan scan;
	ListCell *cell;

	check_stack_depth();
	if (IsA(plan, IndexScan))
		add_server_searches(walk, ((const IndexScan *) plan)->indexid,
							((const IndexScan *) plan)->indexqual);
	else if (IsA(plan, IndexOnlyScan))
		add_server_searches(walk, ((const IndexOnlyScan *) plan)->indexid,
							((const IndexOnlyScan *) plan)->indexqual);
	else if (IsA(plan, BitmapIndexScan))
		add_server_searches(walk, ((const BitmapIndexScan *) plan)->indexid,
							((const BitmapIndexScan *) plan)->indexqual);
	else if (IsA(plan, BitmapHeapScan))
		list_searches(walk, plan->lefttree);
	else if (IsA(plan, BitmapAnd) || IsA(plan, BitmapOr))
	{
		foreach (cell, IsA(plan, BitmapOr)
						   ? ((const BitmapOr *) plan)->bitmapplans
						   : ((const BitmapAnd *) plan)->bitmapplans)
			list_searches(walk, lfirst(cell));
	}
	else if (is_rtree_scan(plan))
	{
		rtree_load_plan(&scan, (const CustomScan *) plan);
		foreach (cell, scan.keys)
		{
			int i = foreach_current_index(cell);

			add_search(walk, scan.index, list_nth_int(scan.key_columns, i),
					   !list_member_int(scan.shape_keys, i) &&
						   !list_member(scan.rechecks, lfirst(cell)));
		}
	}
}

/* A qual may also be derived for a column that is inside an expression. */
static bool
is_searched(const Walk *walk, const Expr *operand)
{
	Expr *key = rtree_as_index_key(operand);
	List *columns = pull_var_clause((Node *) key, PVC_RECURSE_AGGREGATES);
	ListCell *cell;

	foreach (cell, walk->searches)
	{
		const Search *search = lfirst(cell);

		if (equal(search->key, key) ||
			(search->is_for_filter && list_member(columns, search->key)))
			return true;
	}
	return false;
}

/* Without a prefix, the scans of all partitions show the same text. */
static const char *
deparse(Walk *walk, Expr *expr)
{
	Plan *plan = walk->node->plan;

	return deparse_expression(
		(Node *) expr,
		set_deparse_context_plan(walk->deparse_context, plan, walk->ancestors),
		is_join(plan), false);
}

static void
set_table(const Walk *walk, Finding *finding, int position)
{
	List *rtable = walk->statement->rtable;
	List *appends = walk->statement->appendRelations;

	finding->table = rt_fetch(position, rtable)->relid;

	/* A parent is listed before its children. */
	for (int i = list_length(appends) - 1; i >= 0; i--)
	{
		const AppendRelInfo *append = list_nth(appends, i);

		if ((int) append->child_relid == position &&
			rt_fetch(append->parent_relid, rtable)->relkind ==
				RELKIND_PARTITIONED_TABLE)
			position = (int) append->parent_relid;
	}
	finding->named_table = rt_fetch(position, rtable)->relid;
}

static void
add_finding(Walk *walk, Finding finding)
{
	Finding *copy = palloc(sizeof(Finding));

	*copy = finding;
	walk->findings = lappend(walk->findings, copy);
}

/* The column of that table which limits the call's distance, or NULL. */
static const Var *
find_radius(const SpatialCall *call, int table)
{
	double scale;
	double greatest;

	return call->limit != NULL
			   ? rtree_scaled_column(call->limit, table, &scale, &greatest)
			   : NULL;
}

/* Judges one operand of a traced call as an index's key. */
static Finding
try_side(const Walk *walk, Finding finding, int side)
{
	const SpatialCall *call = &finding.call;
	Expr *operand = call->operand[side];
	List *others = lappend(list_copy(call->others), call->operand[!side]);
	Origin own = rtree_origin_of(walk->statement, operand);
	int table = bms_next_member(own.tables, -1);
	const Var *radius;
	Origin rest;

	finding.side = side;
	if (table < 0)
	{
		finding.obstacle = OBSTACLE_NO_TABLE;
		return finding;
	}

	set_table(walk, &finding, table);
	if ((radius = find_radius(call, table)) != NULL)
	{
		finding.radius = rtree_as_index_key(&radius->xpr);
		others = list_delete_ptr(others, call->limit);
	}
	rest = rtree_origin_of(walk->statement, others);
	if (bms_num_members(own.tables) > 1 || own.reads_other_rows ||
		own.has_parameters)
		finding.obstacle = OBSTACLE_NO_KEY;
	else if (contain_mutable_functions((Node *) operand))
		finding.obstacle = OBSTACLE_MUTABLE_KEY;
	else if (bms_overlap(own.tables, rest.tables))
		finding.obstacle = OBSTACLE_SAME_ROW;
	else if (contain_volatile_functions((Node *) others))
		finding.obstacle = OBSTACLE_VOLATILE;
	else if (call->is_distance &&
			 (!bms_is_empty(rest.tables) || rest.reads_other_rows))
		finding.obstacle = OBSTACLE_JOINED_ORDERING;
	else
		finding.key = rtree_as_index_key(operand);
	return finding;
}

/* Obstacles are declared in the order of how near an index comes to serving. */
static Finding
try_both_sides(const Walk *walk, Finding finding, int preferred)
{
	Finding first = try_side(walk, finding, preferred);
	Finding second = try_side(walk, finding, !preferred);

	if (first.obstacle == OBSTACLE_NONE)
		return first;
	return second.obstacle == OBSTACLE_NONE || second.obstacle > first.obstacle
			   ? second
			   : first;
}

/* A join can probe only the side that it needn't preserve; else the larger. */
static int
side_to_probe(const Plan *plan, const SpatialCall *call)
{
	JoinType type;
	int varno;
	List *vars;

	if (!is_join(plan))
		return 0;
	type = ((const Join *) plan)->jointype;
	if (type == JOIN_INNER)
		varno = plan->lefttree->plan_rows > plan->righttree->plan_rows
					? OUTER_VAR
					: INNER_VAR;
	else
		varno = type == JOIN_LEFT || type == JOIN_SEMI || type == JOIN_ANTI
					? INNER_VAR
					: OUTER_VAR;
	vars = pull_var_clause((Node *) call->operand[0], 0);
	return vars != NIL && linitial_node(Var, vars)->varno == varno ? 0 : 1;
}

static Finding
try_condition(const Walk *walk, Finding finding, const SpatialCall *written)
{
	const Plan *plan = walk->node->plan;
	int side = side_to_probe(plan, written);

	if (!is_join(plan) || !IS_OUTER_JOIN(((const Join *) plan)->jointype))
		return try_both_sides(walk, finding, side);

	finding = try_side(walk, finding, side);
	if (((const Join *) plan)->jointype == JOIN_FULL)
		finding.obstacle = OBSTACLE_FULL_JOIN;
	return finding;
}

static void
examine_call(Walk *walk, Expr *clause, Expr *expr, const SpatialCall *written,
			 bool is_index_qual)
{
	const Plan *plan = walk->node->plan;
	Finding finding = {.kind = FINDING_CONDITION,
					   .is_index_qual = is_index_qual,
					   .has_other_index = uses_index(plan)};

	if (!contain_var_clause((Node *) expr))
		return;
	for (int side = 0; side < 2 && walk->searches != NIL; side++)
	{
		if (is_searched(walk, rtree_trace(plan, written->operand[side],
										  &(AppendChoice){0})))
			return;
	}

	finding.text = deparse(walk, clause);
	for (AppendChoice choice = {0, 1}; choice.child < choice.nchildren;
		 choice.child++)
	{
		if (rtree_parse_spatial_call(rtree_trace(plan, expr, &choice),
									 &finding.call))
			add_finding(walk, try_condition(walk, finding, written));
	}
}

static void
examine_condition(Walk *walk, Expr *clause, Expr *expr, bool is_index_qual)
{
	SpatialCall call;
	ListCell *cell;

	check_stack_depth();
	if (IsA(expr, BoolExpr))
	{
		foreach (cell, ((BoolExpr *) expr)->args)
			examine_condition(walk, clause, lfirst(cell), is_index_qual);
	}
	else if (IsA(expr, BooleanTest))
		examine_condition(walk, clause, ((BooleanTest *) expr)->arg,
						  is_index_qual);
	else if (rtree_parse_spatial_call(expr, &call))
		examine_call(walk, clause, expr, &call, is_index_qual);
}

static void
examine_conditions(Walk *walk, List *clauses, bool are_index_quals)
{
	ListCell *cell;

	foreach (cell, clauses)
		examine_condition(walk, lfirst(cell), lfirst(cell), are_index_quals);
}

static void
examine_ordering(Walk *walk, Expr *expr, bool is_nearest_first)
{
	Finding finding = {.kind = FINDING_ORDERING,
					   .has_other_index = uses_index(walk->node->plan)};

	for (AppendChoice choice = {0, 1}; choice.child < choice.nchildren;
		 choice.child++)
	{
		Finding found;

		if (!rtree_parse_spatial_call(
				rtree_trace(walk->node->plan, expr, &choice), &finding.call) ||
			!finding.call.is_distance)
			continue;
		if (finding.text == NULL)
			finding.text = psprintf("ORDER BY %s", deparse(walk, expr));
		found = try_both_sides(walk, finding, 0);
		if (found.obstacle == OBSTACLE_NONE && !is_nearest_first)
			found.obstacle = OBSTACLE_DIRECTION;
		add_finding(walk, found);
	}
}

/* An index can give only the first of a sort's keys. */
static void
examine_sort(Walk *walk, const Sort *sort)
{
	bool is_descending;

	(void) get_equality_op_for_ordering_op(sort->sortOperators[0],
										   &is_descending);
	examine_ordering(
		walk,
		get_tle_by_resno(sort->plan.targetlist, sort->sortColIdx[0])->expr,
		!is_descending && !sort->nullsFirst[0]);
}

static void
examine_index(Walk *walk, Oid index, List *quals, List *orderings)
{
	if (is_rtree_index(index))
		return;
	examine_conditions(walk, quals, true);
	if (orderings != NIL)
		examine_ordering(walk, linitial(orderings), true);
}

/* Returns whether it made a finding.  An expression can't declare an SRID. */
static bool
examine_srid(Walk *walk, Finding finding, Relation index, int column)
{
	Expr *key = rtree_index_key(index, column);
	NullableDatum srid;

	if (!IsA(key, Var) || rtree_column_typmod(key).srid != 0)
		return false;
	srid =
		rtree_sample_srid(RelationGetRelid(index), (AttrNumber) (column + 1));
	finding.kind = FINDING_NO_SRID;
	finding.key = key;
	finding.srid = srid.isnull ? 0 : DatumGetInt32(srid.value);
	if (finding.srid != 0)
		add_finding(walk, finding);
	return finding.srid != 0;
}

static bool
is_unvacuumed(Relation table)
{
	BlockNumber npages = RelationGetNumberOfBlocks(table);

	return npages >= FEW_PAGES &&
		   (BlockNumber) table->rd_rel->relallvisible < npages / 2;
}

/* A finding about the scan in hand, which has this condition. */
static Finding
find_unvacuumed(Walk *walk, Expr *condition)
{
	Finding finding = {.kind = FINDING_UNVACUUMED,
					   .text = deparse(walk, condition)};

	set_table(walk, &finding, (int) ((Scan *) walk->node->plan)->scanrelid);
	return finding;
}

/* Finds why a scan that needs only the index's columns will read the table. */
static void
examine_rtree_scan(Walk *walk, ScanState *state)
{
	Relation table = state->ss_currentRelation;
	bool needs_vacuum = is_unvacuumed(table);
	RtreeScanPlan plan;
	Relation index;
	ListCell *cell;

	rtree_load_plan(&plan, (CustomScan *) state->ps.plan);
	if (plan.distances != NIL || plan.keys == NIL ||
		RelationGetNumberOfBlocks(table) < FEW_PAGES)
		return;
	index = index_open(plan.index, NoLock);
	if (rtree_index_only_begin(state, &plan, rtree_open(index)) != NULL)
	{
		Finding finding = find_unvacuumed(
			walk, linitial(plan.shapes != NIL ? plan.shapes : plan.keys));

		/* Declaring an SRID rewrites the table, which undoes its VACUUM. */
		foreach (cell, plan.shape_keys)
			needs_vacuum |=
				examine_srid(walk, finding, index,
							 list_nth_int(plan.key_columns, lfirst_int(cell)));
		if (needs_vacuum)
			add_finding(walk, finding);
	}
	index_close(index, NoLock);
}

/* Whether a scan needs no column but those that an index can return. */
static bool
could_be_index_only(const Scan *scan, Oid oid)
{
	Relation index = index_open(oid, NoLock);
	Bitmapset *needed = NULL;

	pull_varattnos((Node *) scan->plan.targetlist, scan->scanrelid, &needed);
	pull_varattnos((Node *) scan->plan.qual, scan->scanrelid, &needed);
	for (int c = 0; c < IndexRelationGetNumberOfAttributes(index); c++)
	{
		AttrNumber attnum = index->rd_index->indkey.values[c];

		if (attnum > 0 && index_can_return(index, c + 1))
			needed = bms_del_member(
				needed, attnum - FirstLowInvalidHeapAttributeNumber);
	}
	index_close(index, NoLock);
	return bms_is_empty(needed);
}

static void
examine_server_reads(Walk *walk, Oid index, List *quals)
{
	ScanState *state = (ScanState *) walk->node;

	if (quals != NIL && is_rtree_index(index) &&
		is_unvacuumed(state->ss_currentRelation) &&
		(IsA(state, IndexOnlyScanState) ||
		 could_be_index_only((Scan *) state->ps.plan, index)))
		add_finding(walk, find_unvacuumed(walk, linitial(quals)));
}

/* An index would spare it the tree that it packs for each query. */
static void
examine_materialize(Walk *walk, const CustomScan *node)
{
	RtreeMaterializePlan plan;

	rtree_load_materialize_plan(&plan, node);
	if (plan.is_ordered)
		examine_ordering(walk, plan.clause, true);
	else
		examine_condition(walk, plan.clause, plan.clause, false);
}

static void
examine_node(Walk *walk)
{
	Plan *plan = walk->node->plan;

	walk->searches = NIL;
	list_searches(walk, plan);
	examine_conditions(walk, plan->qual, false);

	if (is_join(plan))
		examine_conditions(walk, ((Join *) plan)->joinqual, false);
	else if (IsA(plan, Sort))
		examine_sort(walk, (Sort *) plan);
	else if (IsA(plan, IndexScan))
	{
		const IndexScan *scan = (IndexScan *) plan;

		examine_index(walk, scan->indexid, scan->indexqualorig,
					  scan->indexorderbyorig);
	}
	else if (IsA(plan, IndexOnlyScan))
	{
		const IndexOnlyScan *scan = (IndexOnlyScan *) plan;

		examine_index(walk, scan->indexid, scan->indexqual, scan->indexorderby);
		examine_server_reads(walk, scan->indexid, scan->indexqual);
	}
	else if (IsA(plan, BitmapIndexScan))
		examine_index(walk, ((BitmapIndexScan *) plan)->indexid,
					  ((BitmapIndexScan *) plan)->indexqualorig, NIL);
	else if (IsA(plan, BitmapHeapScan) && IsA(plan->lefttree, BitmapIndexScan))
		examine_server_reads(walk,
							 ((BitmapIndexScan *) plan->lefttree)->indexid,
							 ((BitmapHeapScan *) plan)->bitmapqualorig);
	else if (is_rtree_scan(plan))
		examine_rtree_scan(walk, (ScanState *) walk->node);
	else if (is_rtree_materialize(plan))
		examine_materialize(walk, (CustomScan *) plan);
}

/* The SubPlan by which a parent runs a node, or NULL. */
static SubPlan *
find_subplan(const PlanState *parent, const PlanState *node)
{
	ListCell *cell;

	foreach (cell, list_concat_copy(parent->initPlan, parent->subPlan))
	{
		if (lfirst_node(SubPlanState, cell)->planstate == node)
			return lfirst_node(SubPlanState, cell)->subplan;
	}
	return NULL;
}

static bool
walk_node(PlanState *node, Walk *walk)
{
	PlanState *parent = walk->node;
	List *ancestors = walk->ancestors;

	CHECK_FOR_INTERRUPTS();
	if (parent != NULL)
	{
		SubPlan *subplan = find_subplan(parent, node);

		/* An Rtree Scan's child is only another way to the same rows. */
		if (subplan == NULL && is_rtree_scan(parent->plan))
			return false;
		walk->ancestors = lcons(parent->plan, list_copy(ancestors));
		if (subplan != NULL)
			walk->ancestors = lcons(subplan, walk->ancestors);
	}

	walk->node = node;
	examine_node(walk);
	planstate_tree_walker(node, walk_node, walk);
	walk->node = parent;
	walk->ancestors = ancestors;
	return false;
}

List *
rtree_find_in_plan(const Query *query, const char *source)
{
	PlannedStmt *statement =
		compat_plan_query((Query *) copyObjectImpl(query), source);
	Bitmapset *all = bms_add_range(NULL, 1, list_length(statement->rtable));
	Walk walk = {.statement = statement,
				 .deparse_context = deparse_context_for_plan_tree(
					 statement,
					 select_rtable_names_for_explain(statement->rtable, all))};
	QueryDesc *desc =
		CreateQueryDesc(statement, source, GetActiveSnapshot(), InvalidSnapshot,
						None_Receiver, NULL, NULL, 0);

	ExecutorStart(desc, EXEC_FLAG_EXPLAIN_ONLY);
	walk_node(desc->planstate, &walk);
	ExecutorEnd(desc);
	FreeQueryDesc(desc);
	return walk.findings;
}
