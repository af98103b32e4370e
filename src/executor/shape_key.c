/*
 * shape_key.c
 *	  A spatial predicate as a condition on an index's keys.
 *
 * The opclass makes a filter for the argument's box, and we narrow it by the
 * predicate.  Keys have no SRID.  So if the argument's is not the column's, no
 * candidate is decided here, and PostGIS raises its error for the first.
 */
#include "postgres.h"

#include "executor/shape_key.h"
#include "opclass/postgis/coverage.h"
#include "opclass/postgis/postgis.h"

/* The check for NaN points costs what one search loses by allowing for them. */
#define RING_SEARCHES_BEFORE_CHECK 2

static void
sample_srid(RtreeShapeKey *key)
{
	if (unlikely(!key->knows_srid))
		key->srid = rtree_sample_srid(key->index, key->box_key.sk_attno);
	key->knows_srid = true;
}

static bool
has_wrong_srid(const RtreeShapeKey *key)
{
	return !key->srid.isnull && DatumGetInt32(key->srid.value) !=
									rtree_predicate_srid(key->predicate);
}

static uint32
classify(const RtFilter *filter, const RtLanes *boxes, uint32 lanes,
		 uint32 *inside)
{
	return rtree_predicate_test_boxes(filter->state, boxes, lanes, inside);
}

/* A key is a box like any other, and one on the border needs its row. */
static uint32
refine(const RtFilter *filter, const RtLanes *keys, uint32 lanes,
	   uint32 *recheck)
{
	uint32 inside = 0;

	lanes = classify(filter, keys, lanes, &inside);
	*recheck |= lanes & ~inside;
	return lanes;
}

static void
use_box_test(RtreeShapeKey *key)
{
	if (key->predicate->box_test != SPATIAL_BOXES_READY ||
		!key->keys_cover_values || has_wrong_srid(key))
		return;
	key->filter->state = key->predicate;
	key->filter->classify = classify;
	key->filter->refine = refine;
	key->filter->recheck = false;
}

/* Takes the argument's box from the filter; returns false if it has none. */
static bool
read_box(const RtFilter *filter, int ndims, RtInterval *box)
{
	for (int d = 0; d < ndims; d++)
	{
		RtInterval reach = filter->reach[d];

		box[d] = (RtInterval){rt_min(reach.lo, reach.hi),
							  rt_max(reach.lo, reach.hi)};
		if (!(rt_max(-box[d].lo, box[d].hi) < SPATIAL_MAX_COORDINATE))
			return false;
	}
	return !filter->recheck;
}

/* Whether matches may lie outside the argument's box. */
static bool
has_margin(const RtreeShapeKey *key)
{
	return key->predicate->has_limit || key->is_geography;
}

/* Makes a filter for && pass all that is within a margin of its box. */
static void
widen_overlap(RtFilter *filter, int ndims, double margin)
{
	for (int d = 0; d < ndims; d++)
	{
		filter->reach[d].lo -= margin;
		filter->reach[d].hi += margin;
		filter->limit[d][RT_HI].lo -= margin;
		filter->limit[d][RT_LO].hi += margin;
	}
}

/*
 * A ring may be near a point whose X is NaN, and those are among the empty
 * keys.  A join shouldn't read them all for every probe.
 */
static bool
may_find_nan_point(RtreeShapeKey *key)
{
	if (key->ring_searches < RING_SEARCHES_BEFORE_CHECK &&
		++key->ring_searches == RING_SEARCHES_BEFORE_CHECK)
		key->lacks_nan_points =
			!rtree_index_has_nan_point(key->index, key->box_key.sk_attno);
	return !key->lacks_nan_points;
}

/* The box operators accept some kinds of key that no predicate does. */
static void
drop_kinds_never_met(RtreeShapeKey *key, RtFilter *filter)
{
	if (key->box_key.sk_strategy != POSTGIS_MAY_REACH_STRATEGY ||
		((filter->kinds & RT_KIND_BIT(RT_KIND_EMPTY)) &&
		 !may_find_nan_point(key)))
		filter->kinds &= ~RT_KIND_BIT(RT_KIND_EMPTY);

	/* From encoding 2 on, such a geography is a point that is near nothing. */
	if (key->is_geography && key->column->encoding > 1)
		filter->kinds &= ~RT_KIND_BIT(RT_KIND_NAN);
	filter->recheck_kinds = filter->kinds;
}

static void
prepare_filter(RtreeFilterSource *source, RtFilter *filter)
{
	RtreeShapeKey *key = (RtreeShapeKey *) source;
	SpatialPredicate *predicate = key->predicate;
	const RtreeColumn *column = key->column;
	Datum argument = key->box_key.sk_argument;
	RtInterval box[POSTGIS_MAX_DIMS];
	bool is_bound;

	column->prepare_filter(column, &key->box_key, filter);
	is_bound = read_box(filter, column->ndims, box) &&
			   rtree_predicate_bind(predicate, argument, key->limit, box);
	filter->recheck = true;
	drop_kinds_never_met(key, filter);
	key->filter = filter;

	/* With the wrong SRID, rtree_reach has the search look everywhere. */
	if (is_bound && predicate->op == SPATIAL_DISTANCE_LIMIT)
	{
		sample_srid(key);
		is_bound = !has_wrong_srid(key);
	}

	if (is_bound)
	{
		key->state = RTREE_SHAPE_BOUND;
		if (has_margin(key))
			widen_overlap(filter, column->ndims, predicate->margin);
		use_box_test(key);
	}
	else if (has_margin(key))
		key->state = RTREE_SHAPE_UNFIT;
	else if (DatumGetBool(rtree_postgis_call1(&predicate->postgis,
											  POSTGIS_IS_EMPTY, argument)))
		filter->kinds = 0;
}

void
rtree_shape_key_init(RtreeShapeKey *key, Oid index, const RtreeColumn *column,
					 ScanKey box_key, const SpatialClause *clause, int side)
{
	SpatialPredicate *predicate = rtree_predicate_create(clause, side);
	bool is_geography = clause->space == SPATIAL_GEODETIC;
	int32 srid = predicate->typmod.srid;

	*key = (RtreeShapeKey){
		.source = {prepare_filter},
		.predicate = predicate,
		.index = index,
		.column = column,
		.box_key = *box_key,
		.is_geography = is_geography,
		.keys_cover_values = column->encoding > 1 || is_geography ||
							 !predicate->typmod.may_exceed_bbox,
		.knows_srid = srid != 0,
		.srid = {Int32GetDatum(srid), srid == 0},
	};
	key->box_key.sk_flags = 0;
	if (is_geography || (predicate->has_limit &&
						 box_key->sk_strategy != POSTGIS_MAY_REACH_STRATEGY))
		key->box_key.sk_strategy = RTOverlapStrategyNumber;
}

void
rtree_shape_key_describe_values(RtreeShapeKey *key, NullableDatum srid,
								bool has_empty_keys)
{
	key->knows_srid = true;
	key->srid = srid;
	key->ring_searches = RING_SEARCHES_BEFORE_CHECK;
	key->lacks_nan_points = !has_empty_keys;
}

void
rtree_shape_key_bind(RtreeShapeKey *key, Datum argument, double limit,
					 ScanKey scan_key)
{
	/* Or else each of PostGIS's functions would make its own aligned copy. */
	if (VARATT_IS_SHORT(DatumGetPointer(argument)) &&
		!VARATT_IS_EXTERNAL(DatumGetPointer(argument)))
		argument = PointerGetDatum(PG_DETOAST_DATUM(argument));

	key->box_key.sk_argument = argument;
	key->limit = limit;
	key->state = RTREE_SHAPE_UNBOUND;
	scan_key->sk_attno = key->box_key.sk_attno;
	scan_key->sk_flags = SK_RTREE_SOURCE;
	scan_key->sk_argument = PointerGetDatum(&key->source);
}

void
rtree_shape_key_prepare(RtreeShapeKey *key)
{
	rtree_predicate_prepare(key->predicate);
	sample_srid(key);
	use_box_test(key);
}
