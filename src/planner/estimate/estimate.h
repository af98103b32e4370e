/*
 * estimate.h
 *	  Telling the planner how many rows a condition selects.
 */
#ifndef RTREE_PLANNER_ESTIMATE_H
#define RTREE_PLANNER_ESTIMATE_H

#include "planner/relinfo.h"
#include "spatial/bool_clause.h"
#include "tree/index.h"
#include "utils/selfuncs.h"

/* To the planner, a negative figure is none. */
#define RTREE_SELECTIVITY_UNKNOWN (-1)

/* The most rows that a sample has, and the number of their table in a probe. */
#define RTREE_SAMPLE_ROWS 64
#define RTREE_SAMPLE_VARNO 1

/* How to make a search out of a row of a table. */
typedef struct RtreeProbe
{
	Oid table;
	Expr *value;
	Expr *distance; /* by which to widen the value's box, or NULL */
	bool is_point;	/* only the centre of that box counts */
	Oid opno;		/* InvalidOid for && */
} RtreeProbe;

typedef struct RtreeProbeEstimate
{
	Selectivity selectivity;
	double successful_share; /* of the probes, which found something */
} RtreeProbeEstimate;

typedef struct RtreeBoolEstimate
{
	Selectivity selectivity;
	Selectivity box_share; /* of the rows, whose boxes meet some argument's */
	bool is_guess;
} RtreeBoolEstimate;

/* bool_clause.c */
extern RtreeBoolEstimate rtree_estimate_bool_clause(
	PlannerInfo *root, const RtreeKeyColumn *column, const BoolClause *node);

/* join.c */
extern bool rtree_estimate_probes(PlannerInfo *root, IndexPath *path);
extern void rtree_set_probe_selectivity(PlannerInfo *root, RtreeRelInfo *table,
										RestrictInfo *clause,
										Selectivity share);
extern void rtree_combine_partition_estimates(PlannerInfo *root,
											  RelOptInfo *parent);

/* argument.c */
extern bool rtree_trace_probe(PlannerInfo *root, const RtreeKeyColumn *column,
							  const OpExpr *qual, RtreeProbe *probe);
extern bool rtree_probe_own_values(PlannerInfo *root,
								   const RtreeKeyColumn *column,
								   RtreeProbe *probe);
extern const Expr *rtree_trace_origin(PlannerInfo *root, const Expr *argument,
									  Oid *table, bool *is_point);
extern bool rtree_holds_points(Oid table, const Expr *value);

/* sample.c */
extern bool rtree_is_overlap(const RtreeKeyColumn *column, Oid opno);
extern RtreeProbeEstimate rtree_sample_probes(const RtreeKeyColumn *column,
											  const RtreeProbe *probe,
											  int nrows);

/* restriction.c */
extern void rtree_estimate_clauses(PlannerInfo *root, IndexPath *path);
extern void rtree_finish_estimates(PlannerInfo *root, RtreeRelInfo *table);

/* access.c */
extern bool rtree_may_estimate(PlannerInfo *root, const RtreeKeyColumn *column);
extern bool rtree_replaces_postgis_estimates(const RtreeRelInfo *table);

/* defer.c */
extern bool rtree_defer_estimate(PlannerInfo *root,
								 const VariableStatData *variable);
extern bool rtree_end_deferral(RtreeRelInfo *table, RestrictInfo *clause);

/* generic.c */
extern void rtree_remember_estimate(const IndexOptInfo *index,
									const RestrictInfo *clause);
extern Selectivity rtree_recall_estimate(const IndexOptInfo *index,
										 const RestrictInfo *clause);

/* read.c */
extern void rtree_make_scan_key(const RtreeKeyColumn *column, Oid opno,
								Datum argument, ScanKey key);
extern bool rtree_try_reading(const RtreeKeyColumn *column,
							  void (*work)(RtreeIndex *index, void *argument),
							  void *argument);
extern bool rtree_try_estimate(const RtreeKeyColumn *column, List *quals,
							   double *matches);

/* resize.c */
extern bool rtree_forget_stale_ors(const RtreeRelInfo *table, List *clauses);
extern Selectivity rtree_scan_selectivity(PlannerInfo *root,
										  const RelOptInfo *rel, List *clauses);
extern void rtree_resize(PlannerInfo *root, RelOptInfo *rel);
extern void rtree_resize_path(Path *path);
extern double rtree_count_processes(int workers);

#endif /* RTREE_PLANNER_ESTIMATE_H */
