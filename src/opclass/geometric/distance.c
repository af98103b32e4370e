/*
 * distance.c
 *	  Exact distances to a prepared shape.
 *
 * The distance to a path or a polygon is the least of the operator's own
 * distances to the edges.  So we call that operator on just the edges whose
 * bounds leave them a chance, and get the same result, bit for bit.
 */
#include "postgres.h"

#include "catalog/pg_type.h"
#include "core/pg_geom/outline.h"
#include "miscadmin.h"
#include "opclass/geometric/shape.h"
#include "utils/float.h"
#include "utils/fmgrprotos.h"

/* Looks for the edge nearest to a point or a segment. */
typedef struct EdgeSearch
{
	RtChainSearch search;
	const RtreeShape *shape;
	const void *other; /* a Point, or an LSEG if the other type is path */
	double slack;
	double enough; /* a distance that ends the search */
	double least;
} EdgeSearch;

/* Looks for an edge within a limit of each of a group of points. */
typedef struct GroupSearch
{
	RtChainSearch search;
	const RtreeShape *shape;
	const RtLanes *points;
	uint32 sought;
	double limit;
} GroupSearch;

static double
distance_to_edge(const RtreeShape *shape, int edge, const void *other)
{
	const RtChain *chain = &shape->target.chain;
	RtPoint from = chain->vertices[edge];
	RtPoint to = rt_chain_edge_end(chain, edge);
	LSEG lseg = {{{from.x, from.y}, {to.x, to.y}}};
	Datum ours = LsegPGetDatum(&lseg);
	Datum theirs = PointerGetDatum(other);

	if (shape->other_type == PATHOID)
		return DatumGetFloat8(
			shape->is_first ? DirectFunctionCall2(lseg_distance, ours, theirs)
							: DirectFunctionCall2(lseg_distance, theirs, ours));

	/* The operator takes a polygon's last edge backwards, which rounds so. */
	if (shape->type == POLYGONOID && edge == chain->nedges - 1)
		lseg = (LSEG){{lseg.p[1], lseg.p[0]}};
	return DatumGetFloat8(DirectFunctionCall2(dist_ps, theirs, ours));
}

static void
keep_least(RtChainSearch *search, int edge, double gap_squared)
{
	EdgeSearch *state = (EdgeSearch *) search;
	double distance = distance_to_edge(state->shape, edge, state->other);
	double reach = distance + state->slack;

	state->least = rt_min(distance, state->least);
	search->reach_squared = distance <= state->enough
								? -1
								: rt_min(reach * reach, search->reach_squared);
}

/* With a finite limit, tells only which side of it the least distance is on. */
static double
least_to_edges(const RtreeShape *shape, const void *other, RtRect rect,
			   double limit)
{
	double slack = rt_target_slack(&shape->target, rect);
	EdgeSearch state = {.search = {rect, (limit + slack) * (limit + slack),
								   PG_INT64_MAX, keep_least},
						.shape = shape,
						.other = other,
						.slack = slack,
						.enough = isinf(limit) ? 0 : limit,
						.least = INFINITY};

	rt_chain_search(&shape->target.chain, &state.search);
	return state.least;
}

/* Returns false if the operator has to measure this point itself. */
static bool
measure_point(const RtreeShape *shape, const Point *point, double limit,
			  double *distance)
{
	RtPoint xy = rtree_plane_point(*point);
	RtSide side = RT_OUTSIDE;

	if (!rt_point_is_tame(xy))
		return false;
	if (shape->target.form == RT_TARGET_AREA)
		side = rt_outline_side_of_point(&shape->target.chain, xy);
	*distance =
		side == RT_OUTSIDE
			? least_to_edges(shape, point, rt_rect_spanning(xy, xy), limit)
			: 0;
	return side != RT_UNDECIDED;
}

static bool
has_many_edges(const RtreeShape *shape)
{
	return rtree_shape_is_chain(shape) && shape->target.chain.nedges > 1;
}

double
rtree_shape_distance(const RtreeShape *shape, Datum other)
{
	double distance;

	if (has_many_edges(shape) && shape->other_type == POINTOID &&
		measure_point(shape, DatumGetPointP(other), INFINITY, &distance))
		return distance;
	return DatumGetFloat8(
		shape->is_first
			? DirectFunctionCall2(shape->distance, shape->value, other)
			: DirectFunctionCall2(shape->distance, other, shape->value));
}

bool
rtree_values_within(PGFunction distance, Datum a, Datum b, double limit,
					bool *isnull)
{
	LOCAL_FCINFO(fcinfo, 2);
	Datum result;

	InitFunctionCallInfoData(*fcinfo, NULL, 2, InvalidOid, NULL, NULL);
	fcinfo->args[0] = (NullableDatum){a, false};
	fcinfo->args[1] = (NullableDatum){b, false};
	result = distance(fcinfo);
	if (fcinfo->isnull)
	{
		*isnull = true;
		return false;
	}
	return float8_le(DatumGetFloat8(result), limit);
}

static bool
path_within(const RtreeShape *shape, const PATH *path, double limit)
{
	for (int i = path->closed ? 0 : 1; i < path->npts; i++)
	{
		LSEG lseg = {{path->p[i > 0 ? i - 1 : path->npts - 1], path->p[i]}};
		RtRect rect = rt_rect_spanning(rtree_plane_point(lseg.p[0]),
									   rtree_plane_point(lseg.p[1]));

		CHECK_FOR_INTERRUPTS();
		if (least_to_edges(shape, &lseg, rect, limit) <= limit)
			return true;
	}
	return false;
}

/* Returns false if the operator has to decide.  The limit is finite. */
static bool
decide_by_edges(const RtreeShape *shape, const void *other, double limit,
				bool *within)
{
	const CIRCLE *circle = other;
	const PATH *path = other;
	const POLYGON *polygon = other;
	double distance;
	RtRect rect;

	switch (shape->other_type)
	{
		case POINTOID:
			if (!measure_point(shape, other, limit, &distance))
				return false;
			*within = distance <= limit;
			return true;
		case CIRCLEOID:
			if (!isfinite(circle->radius) ||
				!measure_point(shape, &circle->center, INFINITY, &distance))
				return false;
			*within = distance - circle->radius <= limit;
			return true;
		case PATHOID:
			if ((path->npts < 2 && !path->closed) ||
				!rt_bound_tame_points((const RtPoint *) path->p, path->npts,
									  &rect))
				return false;
			*within = path_within(shape, path, limit);
			return true;
		case POLYGONOID:
			*within = false;
			return rt_bound_tame_points((const RtPoint *) polygon->p,
										polygon->npts, &rect) &&
				   !rt_target_is_near(&shape->target, rect, limit);
		default:
			return false;
	}
}

bool
rtree_shape_within(const RtreeShape *shape, Datum other, double limit,
				   bool *isnull)
{
	bool within;

	if (has_many_edges(shape) && limit >= 0 && limit < INFINITY &&
		decide_by_edges(shape, DatumGetPointer(other), limit, &within))
		return within;
	return rtree_values_within(
		shape->distance, shape->is_first ? shape->value : other,
		shape->is_first ? other : shape->value, limit, isnull);
}

static void
strike_off_points(RtChainSearch *search, int edge, double gap_squared)
{
	GroupSearch *state = (GroupSearch *) search;

	for (uint32 lanes = state->sought; lanes != 0;)
	{
		int lane = rt_next_lane(&lanes);
		RtPoint xy = rt_lane_point(state->points, lane);

		search->budget--;
		if (rt_chain_edge_gap_squared(&state->shape->target.chain, edge,
									  (RtRect){{xy.x, xy.x}, {xy.y, xy.y}}) <=
				search->reach_squared &&
			distance_to_edge(state->shape, edge, &(Point){xy.x, xy.y}) <=
				state->limit)
			state->sought &= ~(1U << lane);
	}
	if (state->sought == 0)
		search->reach_squared = -1;
}

/* Clears the lanes that are within the limit; false if some may yet be. */
static bool
search_group(GroupSearch *state, uint32 *lanes, int budget)
{
	RtRect rect = rt_lanes_rect(state->points, *lanes);
	double reach;
	double missed;

	if (rt_rect_magnitude(rect) > RT_TAME)
		return false;

	reach = state->limit + rt_target_slack(&state->shape->target, rect);
	state->search =
		(RtChainSearch){rect, reach * reach, budget, strike_off_points};
	state->sought = *lanes;
	missed = rt_chain_search(&state->shape->target.chain, &state->search);
	*lanes = state->sought;
	return missed == INFINITY;
}

uint32
rtree_shape_points_within(const RtreeShape *shape, const RtLanes *points,
						  uint32 lanes, double limit, uint32 *undecided)
{
	GroupSearch state = {.shape = shape, .points = points, .limit = limit};
	uint32 beyond = lanes;
	uint32 unsure = 0;

	if (shape->target.form == RT_TARGET_AREA)
		beyond &= ~rt_outline_points_inside(&shape->target.chain, NULL, points,
											lanes, &unsure);

	if (beyond != 0 && !search_group(&state, &beyond, RT_CHAIN_GROUP_BUDGET))
	{
		for (uint32 rest = beyond; rest != 0;)
		{
			uint32 bit = 1U << rt_next_lane(&rest);
			uint32 alone = bit;

			if (!search_group(&state, &alone, RT_CHAIN_BUDGET))
				unsure |= bit;
			if (alone == 0)
				beyond &= ~bit;
		}
	}
	*undecided |= unsure & beyond;
	return lanes & ~beyond;
}
