/*
 * derive.h
 *	  Index conditions that follow from the query's own clauses.
 *
 * The server can't match a limit on a distance to an index, and won't match a
 * spatial condition under row security.  The rules find a weaker condition that
 * it can match, and paths.c has it make paths from that.  The clause as written
 * stays a filter, and so decides the result.
 */
#ifndef RTREE_PLANNER_DERIVE_H
#define RTREE_PLANNER_DERIVE_H

#include "planner/relinfo.h"

/*
 * The server matches and estimates a qual by the opfamily that it was shown,
 * which lacks our operators.  So a qual may have a second form, which replaces
 * the first once the paths are made.  Both have the column to the left.
 */
typedef struct RtreeDerivedQual
{
	OpExpr *matched;
	OpExpr *final; /* or NULL */

	/*
	 * If the first only stands in for the second, this is what an estimate
	 * counts instead, and the share is what it assumes if it can't.
	 */
	OpExpr *counted;
	Selectivity unknown_share;
	bool has_box; /* the first's argument has about the second's size */
} RtreeDerivedQual;

/* GiST has no plan with a derived qual, so an unknown one must seem large. */
#define RTREE_UNKNOWN_DERIVED_SHARE 0.02

/* What a qual stands in for, or NULL. */
static inline const RtreeDerivedQual *
rtree_stood_in_for(const RtreeRelInfo *table, const OpExpr *qual)
{
	ListCell *cell;

	foreach (cell, table->derived_quals)
	{
		const RtreeDerivedQual *derived = lfirst(cell);

		if (derived->matched == qual && derived->counted != NULL)
			return derived;
	}
	return NULL;
}

/* A rule's qual holds wherever the clause does.  It has none if unsure. */
typedef RtreeDerivedQual RtreeRule(PlannerInfo *root,
								   const RtreeKeyColumn *column, Expr *clause);

/* paths.c */
extern void rtree_add_derived_paths(PlannerInfo *root, RtreeRelInfo *table);

/* rules.c */
extern RtreeDerivedQual rtree_derive_qual(PlannerInfo *root,
										  const RtreeRelInfo *table,
										  Expr *clause, bool is_under_policy);

/* distance.c */
extern RtreeRule rtree_derive_built_in_distance;
extern RtreeRule rtree_derive_postgis_distance;

/* window.c */
extern RtreeRule rtree_derive_wrapped_predicate;
extern RtreeRule rtree_derive_spheroid_distance;
extern RtreeRule rtree_derive_coordinate;

/* secure.c */
extern void rtree_define_security_setting(void);
extern bool rtree_may_pass_policies(void);
extern bool rtree_is_leakproof_qual(PlannerInfo *root,
									const RtreeKeyColumn *column,
									const OpExpr *qual);
extern RtreeRule rtree_derive_box_operator;

/* relax.c */
extern RtreeRule rtree_derive_from_support;
extern bool rtree_may_call(PlannerInfo *root, Oid function);
extern OpExpr *rtree_with_strategy(const RtreeKeyColumn *column,
								   const OpExpr *qual, int strategy);
extern void rtree_relax_index_path(PlannerInfo *root, IndexPath *path);
extern RestrictInfo *rtree_qual_to_estimate(PlannerInfo *root,
											const RtreeKeyColumn *column,
											RestrictInfo *qual);

#endif /* RTREE_PLANNER_DERIVE_H */
