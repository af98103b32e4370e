/*
 * vicinity_search.c
 *	  Keys within a distance of a shape.
 */
#include "postgres.h"

#include "opclass/geometric/shape_search.h"
#include "opclass/geometric/vicinity.h"

static uint32
refine_points_near_chain(const RtFilter *filter, const RtLanes *keys,
						 uint32 lanes, uint32 *recheck)
{
	const RtreeShapeSearch *search = filter->state;
	uint32 undecided = 0;

	lanes = rtree_shape_points_within(&search->shape, keys, lanes,
									  search->distance, &undecided);
	*recheck |= undecided;
	return lanes | undecided;
}

void
rtree_filter_vicinity(const RtreeColumn *column, ScanKey key, RtFilter *filter)
{
	const RtreeVicinity *vicinity = DatumGetRtreeVicinity(key->sk_argument);
	RtreeShapeSearch *search = rtree_new_shape_search(column, key);
	const RtTarget *target = &search->shape.target;

	rtree_shape_prepare(&search->shape, vicinity->type,
						PointerGetDatum(vicinity->shape), column->type,
						vicinity->is_first);
	search->distance = vicinity->distance;
	rtree_decide_keys(filter, search, vicinity->type);

	/* No distance is negative.  NaN counts as more than all, infinity too. */
	if (search->distance < 0)
		filter->kinds = 0;
	if (!(search->distance >= 0 && search->distance < INFINITY))
		return;

	/* A point with a NaN is infinitely far, except by a quirk from an area. */
	if (target->to_points && target->form != RT_TARGET_ANYWHERE &&
		target->form != RT_TARGET_AREA)
		rtree_skip_kind(filter, RT_KIND_NAN);

	if (target->to_points && target->form == RT_TARGET_RECT &&
		target->measure == RT_MEASURE_POINTS && search->distance <= RT_TAME)
	{
		rtree_confine_to_disc(filter, target->radius + search->distance);
		return;
	}

	rtree_prune_by_nearness(filter, search);
	if (target->to_points && rtree_shape_is_chain(&search->shape))
	{
		filter->refine = refine_points_near_chain;
		filter->recheck = false;
	}
}
