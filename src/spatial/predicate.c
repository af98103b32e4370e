/*
 * predicate.c
 *	  What predicates share, whatever their space.
 */
#include "postgres.h"

#include "nodes/nodeFuncs.h"
#include "spatial/predicate.h"
#include "utils/lsyscache.h"

static const SpatialOps *const ops_of_space[] = {
	[SPATIAL_PLANAR] = &rtree_planar_ops,
	[SPATIAL_GEODETIC] = &rtree_geodetic_ops,
};

SpatialPredicate *
rtree_predicate_create(const SpatialClause *clause, int side)
{
	SpatialPredicate *predicate;

	Assert(rtree_clause_is_refinable(clause) && (side == 0 || side == 1));
	predicate = palloc0(ops_of_space[clause->space]->size);
	predicate->ops = ops_of_space[clause->space];
	predicate->op = clause->op;
	if (side == 1 && clause->op == SPATIAL_CONTAINS)
		predicate->op = SPATIAL_WITHIN;
	else if (side == 1 && clause->op == SPATIAL_WITHIN)
		predicate->op = SPATIAL_CONTAINS;
	predicate->has_limit = clause->limit != NULL;
	predicate->has_constant_argument = IsA(clause->arg[!side], Const);
	predicate->typmod = rtree_column_typmod(clause->arg[side]);
	predicate->postgis.type = getBaseType(exprType((Node *) clause->arg[side]));
	predicate->postgis.context = CurrentMemoryContext;
	return predicate;
}

bool
rtree_predicate_bind(SpatialPredicate *predicate, Datum argument, double limit,
					 const RtInterval *box)
{
	predicate->argument = argument;
	predicate->limit = limit;
	predicate->margin = 0;
	predicate->box_test = SPATIAL_BOXES_UNDECIDED;
	predicate->has_srid = false;
	if (!(limit >= 0 && limit < SPATIAL_MAX_COORDINATE) ||
		(limit == 0 && predicate->op == SPATIAL_DISTANCE_LIMIT))
		return false;
	return predicate->ops->bind(predicate, box);
}

void
rtree_predicate_prepare(SpatialPredicate *predicate)
{
	if (predicate->box_test == SPATIAL_BOXES_UNPREPARED)
		predicate->ops->prepare(predicate);
	Assert(predicate->box_test != SPATIAL_BOXES_UNPREPARED);
}

int32
rtree_predicate_srid(SpatialPredicate *predicate)
{
	if (!predicate->has_srid)
		predicate->srid = DatumGetInt32(rtree_postgis_call1(
			&predicate->postgis, POSTGIS_SRID, predicate->argument));
	predicate->has_srid = true;
	return predicate->srid;
}
