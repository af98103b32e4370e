/*
 * shape_search.c
 *	  Pruning and ordering by the distance to a shape.
 */
#include "postgres.h"

#include "catalog/pg_type.h"
#include "core/pg_geom/tolerance.h"
#include "core/pg_geom/outline.h"
#include "opclass/geometric/shape_search.h"

/* Room for any value that an opclass decodes. */
typedef union Decoded
{
	Point point;
	BOX box;
	LSEG lseg;
} Decoded;

RtreeShapeSearch *
rtree_new_shape_search(const RtreeColumn *column, ScanKey key)
{
	RtreeShapeSearch *search = palloc0(sizeof(RtreeShapeSearch));

	search->column = column;
	search->key = key;
	return search;
}

static void
decode_lane(const RtreeColumn *column, const RtLanes *keys, int lane,
			Decoded *value)
{
	double coords[4];
	double *next = coords;

	for (int dim = RT_X; dim <= RT_Y; dim++)
	{
		*next++ = keys->lo[dim][lane];
		if (!column->is_point)
			*next++ = keys->hi[dim][lane];
	}
	column->decode(coords, value);
}

static bool
value_matches(const RtreeShapeSearch *search, const Decoded *value)
{
	bool isnull = false;

	if (search->key->sk_strategy == RTREE_VICINITY_STRATEGY)
		return rtree_shape_within(&search->shape, PointerGetDatum(value),
								  search->distance, &isnull);
	return DatumGetBool(rtree_call_operator(search->key, value));
}

uint32
rtree_refine_exactly(const RtFilter *filter, const RtLanes *keys, uint32 lanes,
					 uint32 *recheck)
{
	const RtreeShapeSearch *search = filter->state;
	uint32 kept = 0;

	while (lanes != 0)
	{
		int lane = rt_next_lane(&lanes);
		Decoded value;

		decode_lane(search->column, keys, lane, &value);
		kept |= (uint32) value_matches(search, &value) << lane;
	}
	return kept;
}

void
rtree_decide_keys(RtFilter *filter, RtreeShapeSearch *search, Oid shape_type)
{
	bool operator_is_quick = shape_type != PATHOID && shape_type != POLYGONOID;

	filter->state = search;
	rtree_recheck_odd(filter);
	if (search->column->decode != NULL && operator_is_quick)
		filter->refine = rtree_refine_exactly;
	else
		filter->recheck = true;
}

RtreeShapeSearch *
rtree_filter_by_operator(const RtreeColumn *column, ScanKey key,
						 RtFilter *filter)
{
	RtreeShapeSearch *search = rtree_new_shape_search(column, key);

	rtree_decide_keys(filter, search, key->sk_subtype);
	return search;
}

static uint32
near_lanes(const RtreeShapeSearch *search, const RtLanes *boxes, uint32 lanes)
{
	uint32 near = 0;

	while (lanes != 0)
	{
		int lane = rt_next_lane(&lanes);

		if (rt_target_is_near(&search->shape.target, rt_lane_rect(boxes, lane),
							  search->distance))
			near |= 1U << lane;
	}
	return near;
}

static uint32
classify_by_nearness(const RtFilter *filter, const RtLanes *boxes, uint32 lanes,
					 uint32 *inside)
{
	return near_lanes(filter->state, boxes, lanes);
}

static uint32
refine_by_nearness(const RtFilter *filter, const RtLanes *keys, uint32 lanes,
				   uint32 *recheck)
{
	lanes = near_lanes(filter->state, keys, lanes);
	return filter->recheck ? lanes
						   : rtree_refine_exactly(filter, keys, lanes, recheck);
}

void
rtree_prune_by_nearness(RtFilter *filter, const RtreeShapeSearch *search)
{
	const RtTarget *target = &search->shape.target;

	if (target->form == RT_TARGET_ANYWHERE)
		return;

	/* By a quirk, a NaN can be inside an area. */
	if (target->form != RT_TARGET_AREA && search->distance < RT_TAME)
		rtree_skip_kind(filter, RT_KIND_EMPTY);
	filter->classify = classify_by_nearness;
	filter->refine = refine_by_nearness;

	/* Other keys have a slack that grows with their size, so no fixed limit. */
	if (target->to_points && target->form != RT_TARGET_LINE)
	{
		RtRect rect =
			rt_rect_grown(target->rect, search->distance + target->radius);

		rtree_limit_to_meet(
			filter, rt_rect_grown(rect, rt_target_slack(target, rect) +
											RT_ROUNDING * search->distance));
	}
}

RtreeShapeSearch *
rtree_filter_meeting(const RtreeColumn *column, ScanKey key, RtFilter *filter)
{
	RtreeShapeSearch *search = rtree_filter_by_operator(column, key, filter);

	rtree_shape_prepare_to_meet(&search->shape, key->sk_subtype,
								key->sk_argument, column->type);

	/* Being on a line is tested by its equation, which has any scale. */
	if (search->shape.target.form == RT_TARGET_LINE)
	{
		const LINE *line = DatumGetLineP(key->sk_argument);

		search->distance = RT_TOLERANCE / rt_max(fabs(line->A), fabs(line->B));
	}
	rtree_prune_by_nearness(filter, search);
	return search;
}

static void
bounds_to_target(const RtOrder *order, const RtLanes *boxes, uint32 lanes,
				 double *bounds)
{
	const RtreeShapeSearch *search = order->state;

	while (lanes != 0)
	{
		int lane = rt_next_lane(&lanes);

		bounds[lane] =
			rt_target_bound(&search->shape.target, rt_lane_rect(boxes, lane));
	}
}

static double
exact_distance(const RtOrder *order, RtKind kind, const double *coords)
{
	const RtreeShapeSearch *search = order->state;
	Decoded value;

	search->column->decode(coords, &value);
	return rtree_shape_distance(&search->shape, PointerGetDatum(&value));
}

void
rtree_order_by_distance(const RtreeColumn *column, ScanKey key, RtOrder *order)
{
	RtreeShapeSearch *search = rtree_new_shape_search(column, key);
	const RtTarget *target = &search->shape.target;

	rtree_shape_prepare(&search->shape, key->sk_subtype, key->sk_argument,
						column->type, false);
	order->state = search;
	if (column->decode != NULL)
		order->distance = exact_distance;
	else
		order->recheck = true;

	if (target->form == RT_TARGET_ANYWHERE)
		return;
	if (target->form != RT_TARGET_AREA)
	{
		order->odd_bound[RT_KIND_EMPTY] = RT_TAME;
		if (target->to_points)
			order->odd_bound[RT_KIND_NAN] = INFINITY;
	}

	if (target->form == RT_TARGET_RECT && target->radius == 0 &&
		target->measure != RT_MEASURE_CROSSINGS)
	{
		/*
		 * The kernels can do this.  The rounding error grows with a key's
		 * coordinates, which are at most the target's, plus the gap (whose
		 * share the kernels take off anyway), plus the key's side.
		 */
		BOX box = rtree_rect_to_box(target->rect);

		rtree_order_from_box(order, &box);
		order->slack = target->slack;
		order->relative_slack = target->to_points ? 0 : RT_ROUNDING;
	}
	else
		order->bounds = bounds_to_target;
}
