/*
 * lseg.c
 *	  The operator class for lseg.
 *
 * The key is the value: its "low" ends are the first point and its "high" ends
 * the second, whichever is greater.
 */
#include "postgres.h"

#include "catalog/pg_type.h"
#include "core/pg_geom/tolerance.h"
#include "opclass/geometric/shape_search.h"

PG_FUNCTION_INFO_V1(rtree_lseg_describe);

static RtKind
lseg_encode(const RtreeColumn *column, Datum value, double *coords)
{
	const LSEG *lseg = DatumGetLsegP(value);
	BOX box;

	rtree_box_to_coords(&(BOX){.low = lseg->p[0], .high = lseg->p[1]}, coords);
	return rtree_bound_vertices(column, lseg->p, 2, &box);
}

static void
lseg_decode(const double *coords, void *value)
{
	*(LSEG *) value = (LSEG){{{coords[0], coords[2]}, {coords[1], coords[3]}}};
}

/* This operator has no fuzz. */
static void
lie_within_box(const RtreeColumn *column, const BOX *box, RtFilter *filter)
{
	for (RtEnd end = RT_LO; end <= RT_HI; end++)
	{
		rt_filter_limit(filter, RT_X, end, box->low.x, box->high.x);
		rt_filter_limit(filter, RT_Y, end, box->low.y, box->high.y);
	}
	if (column->encoding == 1)
		rtree_recheck_odd(filter);
}

/* This operator begins by asking whether the bounding box overlaps. */
static void
cross_box(const RtreeColumn *column, ScanKey key, RtFilter *filter)
{
	const BOX *box = DatumGetBoxP(key->sk_argument);

	rt_filter_reach(filter, RT_X, rt_tolerant_min_ge(box->low.x),
					rt_tolerant_max_le(box->high.x));
	rt_filter_reach(filter, RT_Y, rt_tolerant_min_ge(box->low.y),
					rt_tolerant_max_le(box->high.y));
	rtree_filter_meeting(column, key, filter);
}

static void
equal_lseg(const RtreeColumn *column, ScanKey key, RtFilter *filter)
{
	const LSEG *lseg = DatumGetLsegP(key->sk_argument);

	rtree_limit_to_box(filter, RTSameStrategyNumber,
					   &(BOX){.low = lseg->p[0], .high = lseg->p[1]});
	rtree_filter_by_operator(column, key, filter);
	if (!rtree_point_has_nan(lseg->p[0]) && !rtree_point_has_nan(lseg->p[1]))
		rtree_skip_kind(filter, RT_KIND_EMPTY);
}

static void
lseg_prepare_filter(const RtreeColumn *column, ScanKey key, RtFilter *filter)
{
	bool is_within = key->sk_strategy == RTContainedByStrategyNumber;
	bool is_crossing = key->sk_strategy == RTREE_INTERSECTS_STRATEGY;

	if (key->sk_strategy == RTREE_VICINITY_STRATEGY)
		rtree_filter_vicinity(column, key, filter);
	else if (is_within && key->sk_subtype == BOXOID)
		lie_within_box(column, DatumGetBoxP(key->sk_argument), filter);
	else if (is_crossing && key->sk_subtype == BOXOID)
		cross_box(column, key, filter);
	else if (is_within || is_crossing)
		rtree_filter_meeting(column, key, filter);
	else if (key->sk_strategy == RTSameStrategyNumber &&
			 key->sk_subtype == LSEGOID)
		equal_lseg(column, key, filter);
	else
		rtree_unknown_operator(key);
}

Datum
rtree_lseg_describe(PG_FUNCTION_ARGS)
{
	RtreeColumn *column = (RtreeColumn *) PG_GETARG_POINTER(0);

	column->ndims = 2;
	column->encoding = Min(column->max_encoding, 2);
	column->encode = lseg_encode;
	column->decode = lseg_decode;
	column->prepare_filter = lseg_prepare_filter;
	column->prepare_order = rtree_order_by_distance;
	PG_RETURN_VOID();
}
