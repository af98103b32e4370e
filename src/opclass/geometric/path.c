/*
 * path.c
 *	  The operator class for path.  The key is the bounding box.
 */
#include "postgres.h"

#include "catalog/pg_type.h"
#include "opclass/geometric/shape_search.h"

PG_FUNCTION_INFO_V1(rtree_path_describe);

static RtKind
path_encode(const RtreeColumn *column, Datum value, double *coords)
{
	PATH *path = DatumGetPathP(value);
	RtKind kind = RT_KIND_NAN;
	BOX box;

	/* An open path of one point has no edge, and is at distance 0 from all. */
	if (path->npts > 1 || path->closed)
		kind = rtree_bound_vertices(column, path->p, path->npts, &box);
	if (kind == RT_KIND_PLAIN)
		rtree_box_to_coords(&box, coords);
	if ((Pointer) path != DatumGetPointer(value))
		pfree(path);
	return kind;
}

/* This operator begins by asking whether the bounding boxes overlap. */
static void
cross_path(const RtreeColumn *column, ScanKey key, RtFilter *filter)
{
	const RtTarget *target =
		&rtree_filter_meeting(column, key, filter)->shape.target;

	if (target->form != RT_TARGET_ANYWHERE)
	{
		BOX box = rtree_rect_to_box(target->rect);

		rtree_limit_to_box(filter, RTOverlapStrategyNumber, &box);
	}
}

static void
path_prepare_filter(const RtreeColumn *column, ScanKey key, RtFilter *filter)
{
	if (key->sk_strategy == RTREE_VICINITY_STRATEGY)
		rtree_filter_vicinity(column, key, filter);
	else if (key->sk_strategy == RTREE_INTERSECTS_STRATEGY &&
			 key->sk_subtype == PATHOID)
		cross_path(column, key, filter);
	else if (key->sk_strategy == RTContainsElemStrategyNumber &&
			 key->sk_subtype == POINTOID)
	{
		/* By a quirk, a closed path of NaNs can hold any point. */
		rtree_filter_meeting(column, key, filter);
		rtree_recheck_odd(filter);
	}
	else
		rtree_unknown_operator(key);
}

Datum
rtree_path_describe(PG_FUNCTION_ARGS)
{
	RtreeColumn *column = (RtreeColumn *) PG_GETARG_POINTER(0);

	column->ndims = 2;
	column->encoding = Min(column->max_encoding, 2);
	column->encode = path_encode;
	column->prepare_filter = path_prepare_filter;
	column->prepare_order = rtree_order_by_distance;
	PG_RETURN_VOID();
}
