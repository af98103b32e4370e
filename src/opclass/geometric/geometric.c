/*
 * geometric.c
 *	  Bounding boxes, and the operators on boxes as limits on coordinates.
 */
#include "postgres.h"

#include "catalog/pg_type.h"
#include "core/pg_geom/tolerance.h"
#include "opclass/geometric/geometric.h"

RtKind
rtree_bound_vertices(const RtreeColumn *column, const Point *vertices,
					 int count, BOX *box)
{
	RtRect rect = {RT_EMPTY_INTERVAL, RT_EMPTY_INTERVAL};
	int with_nan = 0;

	for (int i = 0; i < count; i++)
	{
		RtPoint vertex = rtree_plane_point(vertices[i]);

		if (column->encoding == 1 && !rt_point_is_tame(vertex))
			return RT_KIND_NAN;
		with_nan += rtree_point_has_nan(vertices[i]);
		rect = rt_rect_union(rect, rt_rect_spanning(vertex, vertex));
	}
	if (with_nan > 0)
		return with_nan == count ? RT_KIND_EMPTY : RT_KIND_NAN;
	*box = rtree_rect_to_box(rect);
	return RT_KIND_PLAIN;
}

/* FPeq subtracts, which rounds differently, so leave a margin. */
void
rtree_limit_about(RtFilter *filter, int dim, RtEnd end, double value)
{
	rt_filter_limit(filter, dim, end, value - 2 * RT_TOLERANCE,
					value + 2 * RT_TOLERANCE);
}

void
rtree_limit_to_meet(RtFilter *filter, RtRect rect)
{
	rtree_limit_at_most(filter, RT_X, RT_LO, rect.x.hi);
	rtree_limit_at_least(filter, RT_X, RT_HI, rect.x.lo);
	rtree_limit_at_most(filter, RT_Y, RT_LO, rect.y.hi);
	rtree_limit_at_least(filter, RT_Y, RT_HI, rect.y.lo);
}

/* For the operators that treat both dimensions alike. */
static bool
limit_side(RtFilter *filter, StrategyNumber strategy, int dim, double lo,
		   double hi)
{
	switch (strategy)
	{
		case RTOverlapStrategyNumber:
		case RTREE_INTERSECTS_STRATEGY:
			rtree_limit_at_most(filter, dim, RT_LO, rt_tolerant_max_le(hi));
			rtree_limit_at_least(filter, dim, RT_HI, rt_tolerant_min_ge(lo));
			return true;
		case RTContainsStrategyNumber:
			rtree_limit_at_most(filter, dim, RT_LO, rt_tolerant_max_le(lo));
			rtree_limit_at_least(filter, dim, RT_HI, rt_tolerant_min_ge(hi));
			return true;
		case RTContainedByStrategyNumber:
			rtree_limit_at_least(filter, dim, RT_LO, rt_tolerant_min_ge(lo));
			rtree_limit_at_most(filter, dim, RT_HI, rt_tolerant_max_le(hi));
			return true;
		case RTSameStrategyNumber:
			rtree_limit_about(filter, dim, RT_LO, lo);
			rtree_limit_about(filter, dim, RT_HI, hi);
			return true;
		default:
			return false;
	}
}

bool
rtree_limit_to_box(RtFilter *filter, StrategyNumber strategy, const BOX *query)
{
	switch (strategy)
	{
		case RTLeftStrategyNumber:
			rtree_limit_at_most(filter, RT_X, RT_HI,
								rt_tolerant_max_lt(query->low.x));
			return true;
		case RTOverLeftStrategyNumber:
			rtree_limit_at_most(filter, RT_X, RT_HI,
								rt_tolerant_max_le(query->high.x));
			return true;
		case RTOverRightStrategyNumber:
			rtree_limit_at_least(filter, RT_X, RT_LO,
								 rt_tolerant_min_ge(query->low.x));
			return true;
		case RTRightStrategyNumber:
			rtree_limit_at_least(filter, RT_X, RT_LO,
								 rt_tolerant_min_gt(query->high.x));
			return true;
		case RTBelowStrategyNumber:
			rtree_limit_at_most(filter, RT_Y, RT_HI,
								rt_tolerant_max_lt(query->low.y));
			return true;
		case RTOverBelowStrategyNumber:
			rtree_limit_at_most(filter, RT_Y, RT_HI,
								rt_tolerant_max_le(query->high.y));
			return true;
		case RTOverAboveStrategyNumber:
			rtree_limit_at_least(filter, RT_Y, RT_LO,
								 rt_tolerant_min_ge(query->low.y));
			return true;
		case RTAboveStrategyNumber:
			rtree_limit_at_least(filter, RT_Y, RT_LO,
								 rt_tolerant_min_gt(query->high.y));
			return true;
		case RTREE_BELOW_EQ_STRATEGY:
			rtree_limit_at_most(filter, RT_Y, RT_HI,
								rt_tolerant_max_le(query->low.y));
			return true;
		case RTREE_ABOVE_EQ_STRATEGY:
			rtree_limit_at_least(filter, RT_Y, RT_LO,
								 rt_tolerant_min_ge(query->high.y));
			return true;
		default:
			return limit_side(filter, strategy, RT_X, query->low.x,
							  query->high.x) &&
				   limit_side(filter, strategy, RT_Y, query->low.y,
							  query->high.y);
	}
}

uint32
rtree_refine_same(const RtFilter *filter, const RtLanes *keys, uint32 lanes,
				  uint32 *recheck)
{
	ScanKey key = filter->state;
	const Point *point = DatumGetPointP(key->sk_argument);
	BOX query = key->sk_subtype == BOXOID ? *DatumGetBoxP(key->sk_argument)
										  : (BOX){*point, *point};
	uint32 same = 0;

	while (lanes != 0)
	{
		int lane = rt_next_lane(&lanes);

		if (FPeq(keys->lo[RT_X][lane], query.low.x) &&
			FPeq(keys->hi[RT_X][lane], query.high.x) &&
			FPeq(keys->lo[RT_Y][lane], query.low.y) &&
			FPeq(keys->hi[RT_Y][lane], query.high.y))
			same |= 1U << lane;
	}
	return same;
}

void
rtree_order_from_box(RtOrder *order, const BOX *target)
{
	order->ndims = 2;
	order->target[RT_X] = (RtInterval){target->low.x, target->high.x};
	order->target[RT_Y] = (RtInterval){target->low.y, target->high.y};
}

void
rtree_order_from_point(RtOrder *order, ScanKey key)
{
	const Point *point = DatumGetPointP(key->sk_argument);

	rtree_order_from_box(order, &(BOX){*point, *point});
	order->state = key;
}
