/*
 * rules.c
 *	  The table of rules that derive an index condition from a clause.
 */
#include "postgres.h"

#include "planner/derive/derive.h"

#define OPCLASS(name) (1U << RTREE_OPCLASS_##name)
#define ANY_OPCLASS (~0U)

static const struct
{
	RtreeRule *derive;
	uint32 opclasses;
	bool needs_shapes; /* rtree.shapes must be on */

	/* The server finds the qual itself, unless row security forbids that. */
	bool is_servers_own;
} rules[] = {
	{rtree_derive_built_in_distance, OPCLASS(GEOMETRIC), false, false},
	{rtree_derive_postgis_distance, OPCLASS(GEOMETRY) | OPCLASS(GEOGRAPHY),
	 true, false},
	{rtree_derive_wrapped_predicate, OPCLASS(GEOMETRY) | OPCLASS(GEOGRAPHY),
	 true, false},
	{rtree_derive_spheroid_distance, OPCLASS(GEOMETRY) | OPCLASS(GEOGRAPHY),
	 true, false},
	{rtree_derive_coordinate, OPCLASS(GEOMETRY) | OPCLASS(GEOGRAPHY), true,
	 false},
	{rtree_derive_from_support, ANY_OPCLASS, false, true},
	{rtree_derive_box_operator, ANY_OPCLASS, false, true},
};

static RtreeDerivedQual
derive_for_column(PlannerInfo *root, const RtreeKeyColumn *column, Expr *clause,
				  bool is_under_policy)
{
	for (size_t i = 0; i < lengthof(rules); i++)
	{
		RtreeDerivedQual qual;

		if (!(rules[i].opclasses & (1U << column->opclass)) ||
			(rules[i].needs_shapes && !rtree_shapes_enabled) ||
			(rules[i].is_servers_own ? !is_under_policy
									 : !rtree_derived_enabled))
			continue;
		qual = rules[i].derive(root, column, clause);
		Assert(qual.matched != NULL || qual.final == NULL);
		if (qual.matched != NULL &&
			(!is_under_policy ||
			 rtree_is_leakproof_qual(root, column, qual.matched)))
			return qual;
	}
	return (RtreeDerivedQual){0};
}

/* What the first column that can use the clause makes of it. */
RtreeDerivedQual
rtree_derive_qual(PlannerInfo *root, const RtreeRelInfo *table, Expr *clause,
				  bool is_under_policy)
{
	RtreeDerivedQual qual = {0};
	ListCell *cell;

	foreach (cell, table->columns)
	{
		const RtreeKeyColumn *column = lfirst(cell);

		if (qual.matched == NULL &&
			(column->index->indpred == NIL || column->index->predOK))
			qual = derive_for_column(root, column, clause, is_under_policy);
	}
	return qual;
}
