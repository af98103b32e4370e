/*
 * predicate.c
 *	  One predicate in a scan: its filter on keys, and its verdicts on rows.
 *
 * A search begins with the argument's box, as any other does.  Most probes of a
 * join find nothing, so the argument is read only once there is a candidate.
 * The filter is then sharpened, and the caller searches again.
 */
#include "postgres.h"

#include "access/detoast.h"
#include "compat.h"
#include "opclass/postgis/postgis.h"
#include "postgis/ball.h"
#include "spatial/cache.h"
#include "opclass/postgis/coverage.h"
#include "utils/datum.h"
#include "utils/memutils.h"

/* Well short of the largest float4, which stands for all beyond it. */
#define GREATEST_COORDINATE 1e30

/* A point's box is rounded outward to the next float4s. */
#define POINT_SIDE (4 * FLT_EPSILON)

/* A key says less of a line or a polygon than of a point. */
#define FEW_CANDIDATES 6

/* The check for NaN points costs what one search loses by allowing for them. */
#define RING_SEARCHES_BEFORE_CHECK 2

typedef enum Stage
{
	STAGE_BOX_ONLY, /* PostGIS decides every candidate */
	STAGE_UNREAD,	/* the argument hasn't been read yet */
	STAGE_READ		/* it has, though there may be no figure */
} Stage;

struct RtreeShapeCondition
{
	RtreeFilterSource source; /* first, so that it leads back to the rest */
	Oid index;
	const RtreeColumn *column;
	RtreePredicate predicate;
	RtreeTypmod typmod;
	bool trusts_keys; /* every plain key's box holds all of its value */
	bool has_column_srid;
	NullableDatum column_srid; /* for a cutoff; NULL if there is no value */
	ScanKeyData box_key;	   /* the operator that PostGIS derived */
	PostgisFunctions postgis;
	int ring_searches;	   /* so far, up to RING_SEARCHES_BEFORE_CHECK */
	bool lacks_nan_points; /* the index is known to have none */
	RtreeReader *reader;
	MemoryContext query_context;

	/* For the argument of the search at hand. */
	Stage stage;
	bool is_point;	 /* so its box says all but the last digits */
	bool is_waiting; /* the filter would gain from the figure */
	bool is_unfit;	 /* the filter is not to be used */
	double distance;
	bool has_srid;
	int32 srid;
	RtreeBall ball;
	const RtPrepared *figure;
	RtFilter *filter;
	MemoryContext search_context;

	/* The last large argument that the backend doesn't keep. */
	MemoryContext last_context;
	Datum last_argument;
	const RtPrepared *last_figure;
};

static void prepare_filter(RtreeFilterSource *source, RtFilter *filter);

bool
rtree_parse_predicate(Expr *expr, const Expr *column, RtreePredicate *predicate)
{
	SpatialClause clause;
	int side;

	if (!rtree_parse_clause(expr, &clause) ||
		!rtree_clause_is_refinable(&clause))
		return false;
	side = rtree_clause_side(&clause, column);
	if (side < 0)
		return false;

	*predicate = (RtreePredicate){
		.relation = RTREE_ROW_MEETS,
		.column = rtree_strip_relabel(clause.arg[side]),
		.argument = clause.arg[!side],
		.distance = clause.limit,
		.is_cutoff = clause.op == SPATIAL_DISTANCE_LIMIT,
		.is_geography = clause.space == SPATIAL_GEODETIC,
	};
	if (clause.op == SPATIAL_TOUCHES)
		predicate->relation = RTREE_ROW_IN_REACH;
	else if (clause.op == SPATIAL_CONTAINS || clause.op == SPATIAL_WITHIN)
		predicate->relation = (clause.op == SPATIAL_WITHIN) == (side == 0)
								  ? RTREE_ROW_INSIDE
								  : RTREE_ROW_AROUND;
	return true;
}

/* The key is the index condition that stands for the predicate. */
RtreeShapeCondition *
rtree_shape_create(Oid index, const RtreeColumn *column,
				   const RtreePredicate *predicate, ScanKey key)
{
	RtreeShapeCondition *shape = palloc0(sizeof(RtreeShapeCondition));

	shape->source.prepare_filter = prepare_filter;
	shape->index = index;
	shape->column = column;
	shape->predicate = *predicate;
	shape->typmod = rtree_column_typmod(predicate->column);
	shape->trusts_keys = column->encoding > 1 || predicate->is_geography ||
						 !shape->typmod.may_exceed_bbox;
	shape->query_context = CurrentMemoryContext;
	shape->postgis = (PostgisFunctions){column->type, CurrentMemoryContext};
	shape->box_key = *key;
	shape->box_key.sk_flags = 0;
	if (predicate->distance != NULL &&
		(predicate->is_geography ||
		 key->sk_strategy != POSTGIS_MAY_REACH_STRATEGY))
		shape->box_key.sk_strategy = RTOverlapStrategyNumber;
	return shape;
}

static int32
srid_of(RtreeShapeCondition *shape, Datum value)
{
	return DatumGetInt32(
		rtree_postgis_call1(&shape->postgis, POSTGIS_SRID, value));
}

static bool
is_empty(RtreeShapeCondition *shape, Datum value)
{
	return DatumGetBool(
		rtree_postgis_call1(&shape->postgis, POSTGIS_IS_EMPTY, value));
}

static RtreeReader *
get_reader(RtreeShapeCondition *shape)
{
	if (unlikely(shape->reader == NULL))
	{
		MemoryContext caller = MemoryContextSwitchTo(shape->query_context);

		shape->reader = rtree_reader_create(shape->column->type);
		MemoryContextSwitchTo(caller);
	}
	return shape->reader;
}

/* A tiny box proves nothing: a hole or an arc may lie far outside it. */
static bool
is_point(RtreeShapeCondition *shape, Datum value)
{
	const text *type = DatumGetTextPP(
		rtree_postgis_call1(&shape->postgis, POSTGIS_TYPE_NAME, value));

	return VARSIZE_ANY_EXHDR(type) == strlen("ST_Point") &&
		   memcmp(VARDATA_ANY(type), "ST_Point", strlen("ST_Point")) == 0;
}

static bool
is_wrong_srid(RtreeShapeCondition *shape, int32 srid)
{
	if (unlikely(!shape->has_column_srid))
	{
		shape->column_srid =
			shape->typmod.srid != 0
				? (NullableDatum){Int32GetDatum(shape->typmod.srid), false}
				: rtree_sample_srid(shape->index, shape->box_key.sk_attno);
		shape->has_column_srid = true;
	}
	return !shape->column_srid.isnull &&
		   DatumGetInt32(shape->column_srid.value) != srid;
}

/* A value that has a figure has no NaN, so it needn't be read again. */
static bool
has_nan_vertex(RtreeShapeCondition *shape, Datum argument)
{
	if (IsA(shape->predicate.argument, Const) && shape->last_figure != NULL)
		return false;
	if (VARATT_IS_EXTERNAL_ONDISK(DatumGetPointer(argument)) &&
		rtree_is_cached_as_prepared(get_reader(shape), argument))
		return false;
	return rtree_has_nan_vertex(&shape->postgis, argument);
}

/*
 * Begins a search, and points the key at the condition.  Returns false, leaving
 * the key alone, if the argument or the distance is not one to reason about.
 * The argument, and the current memory context, must last until the next
 * search.
 */
bool
rtree_shape_aim(RtreeShapeCondition *shape, Datum argument, double distance,
				ScanKey key)
{
	if (!(distance >= 0 && distance < GREATEST_COORDINATE) ||
		(distance == 0 && shape->predicate.is_cutoff))
		return false;

	/* Or else each of PostGIS's functions would make its own aligned copy. */
	if (VARATT_IS_SHORT(DatumGetPointer(argument)) &&
		!VARATT_IS_EXTERNAL(DatumGetPointer(argument)))
		argument = PointerGetDatum(PG_DETOAST_DATUM(argument));

	/* In both cases rtree_reach has the key search everywhere. */
	if ((shape->predicate.is_cutoff &&
		 is_wrong_srid(shape, shape->srid = srid_of(shape, argument))) ||
		(shape->box_key.sk_strategy == POSTGIS_MAY_REACH_STRATEGY &&
		 has_nan_vertex(shape, argument)))
		return false;

	shape->box_key.sk_argument = argument;
	shape->distance = distance;
	shape->search_context = CurrentMemoryContext;
	key->sk_flags = SK_RTREE_SOURCE;
	key->sk_argument = PointerGetDatum(&shape->source);
	return true;
}

/*
 * Whether, once the filter has been prepared, it turns out that the argument
 * has no box to measure from.  The caller must then use PostGIS's own
 * condition.
 */
bool
rtree_shape_is_unfit(const RtreeShapeCondition *shape)
{
	return shape->is_unfit;
}

/* Leaves all rows of this search to PostGIS. */
void
rtree_shape_give_up(RtreeShapeCondition *shape)
{
	shape->stage = STAGE_BOX_ONLY;
	shape->is_waiting = false;
}

static uint32
classify_by_ball(const RtFilter *filter, const RtLanes *boxes, uint32 lanes,
				 uint32 *inside)
{
	const RtreeShapeCondition *shape = filter->state;

	return rtree_ball_classify(&shape->ball, boxes, lanes, inside);
}

static uint32
classify_by_figure(const RtFilter *filter, const RtLanes *boxes, uint32 lanes,
				   uint32 *inside)
{
	const RtreeShapeCondition *shape = filter->state;

	return rt_prepared_classify(shape->figure, shape->distance, boxes, lanes,
								inside);
}

/* A key is a box like any other, and one on the border needs its row. */
static uint32
refine_by_class(const RtFilter *filter, const RtLanes *keys, uint32 lanes,
				uint32 *recheck)
{
	uint32 inside = 0;

	lanes = filter->classify(filter, keys, lanes, &inside);
	*recheck |= lanes & ~inside;
	return lanes;
}

/*
 * With another SRID than the column's, the candidates must reach PostGIS, which
 * raises the error.
 */
static void
settle_srid(RtreeShapeCondition *shape, int32 srid)
{
	shape->has_srid = true;
	shape->srid = srid;
	if (shape->typmod.srid != 0 && shape->typmod.srid != srid)
		rtree_shape_give_up(shape);
}

static void
find_srid(RtreeShapeCondition *shape)
{
	if (!shape->has_srid)
		settle_srid(shape, srid_of(shape, shape->box_key.sk_argument));
}

static void
use_classes(RtreeShapeCondition *shape,
			uint32 (*classify)(const RtFilter *, const RtLanes *, uint32,
							   uint32 *))
{
	RtFilter *filter = shape->filter;

	filter->state = shape;
	filter->classify = classify;
	filter->refine = refine_by_class;
	filter->recheck = shape->predicate.relation == RTREE_ROW_IN_REACH;
}

/* Takes the argument's box from the filter; returns false if it has none. */
static bool
find_centre(RtreeBall *ball, const RtFilter *filter, bool *is_tiny)
{
	*is_tiny = true;
	for (int d = 0; d < ball->ndims; d++)
	{
		RtInterval reach = filter->reach[d];
		RtInterval side = {rt_min(reach.lo, reach.hi),
						   rt_max(reach.lo, reach.hi)};
		double size = rt_max(-side.lo, side.hi);

		if (!(size < GREATEST_COORDINATE))
			return false;
		*is_tiny &= side.hi - side.lo <= size * POINT_SIDE;
		ball->centre[d] = side;
	}
	return !filter->recheck;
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

/* The box operators may accept these, and so may a distance, but no other
 * predicate. */
static uint32
kinds_never_met(const RtreeShapeCondition *shape)
{
	/* From encoding 2 on, such a geography is a point that is near nothing. */
	if (shape->predicate.is_geography && shape->column->encoding > 1)
		return RT_KIND_BIT(RT_KIND_EMPTY) | RT_KIND_BIT(RT_KIND_NAN);
	return RT_KIND_BIT(RT_KIND_EMPTY);
}

/*
 * A ring may be near a point whose X is NaN, and those are among the empty
 * keys. A join shouldn't read them all for every probe.
 */
static bool
may_find_nan_point(RtreeShapeCondition *shape)
{
	if (shape->ring_searches < RING_SEARCHES_BEFORE_CHECK &&
		++shape->ring_searches == RING_SEARCHES_BEFORE_CHECK)
		shape->lacks_nan_points =
			!rtree_index_has_nan_point(shape->index, shape->box_key.sk_attno);
	return !shape->lacks_nan_points;
}

static void
prepare_filter(RtreeFilterSource *source, RtFilter *filter)
{
	RtreeShapeCondition *shape = (RtreeShapeCondition *) source;
	const RtreePredicate *predicate = &shape->predicate;
	const RtreeColumn *column = shape->column;
	RtreeBall *ball = &shape->ball;
	bool has_box;
	bool is_tiny;

	column->prepare_filter(column, &shape->box_key, filter);
	ball->ndims = column->ndims;
	has_box = find_centre(ball, filter, &is_tiny);
	filter->recheck = true;

	if (shape->box_key.sk_strategy != POSTGIS_MAY_REACH_STRATEGY ||
		((filter->kinds & RT_KIND_BIT(RT_KIND_EMPTY)) &&
		 !may_find_nan_point(shape)))
		filter->kinds &= ~kinds_never_met(shape);
	filter->recheck_kinds = filter->kinds;
	shape->filter = filter;
	shape->is_unfit = !has_box && predicate->distance != NULL;
	if (!has_box)
	{
		if (!shape->is_unfit && is_empty(shape, shape->box_key.sk_argument))
			filter->kinds = 0;
		rtree_shape_give_up(shape);
		return;
	}

	shape->stage = predicate->is_geography ? STAGE_READ : STAGE_UNREAD;
	shape->figure = NULL;
	shape->is_point = is_tiny && !predicate->is_geography &&
					  is_point(shape, shape->box_key.sk_argument);
	shape->is_waiting = shape->trusts_keys && !shape->is_point &&
						!predicate->is_geography &&
						predicate->relation != RTREE_ROW_AROUND;
	shape->has_srid = predicate->is_cutoff;
	if (predicate->distance == NULL)
		return;

	if (!shape->is_waiting)
		find_srid(shape);
	if (predicate->is_geography)
		rtree_ball_on_globe(ball, shape->distance, column->type, shape->srid);
	else
		rtree_ball_in_plane(ball, shape->distance);
	widen_overlap(filter, ball->ndims, ball->outer);
	if (shape->trusts_keys && !shape->is_waiting &&
		shape->stage != STAGE_BOX_ONLY)
		use_classes(shape, classify_by_ball);
}

static const RtPrepared *
prepare_argument(RtreeShapeCondition *shape, MemoryContext context)
{
	RtreeReader *reader = get_reader(shape);
	MemoryContext caller = MemoryContextSwitchTo(context);
	RtPrepared *figure = rtree_read_geometry(reader, shape->box_key.sk_argument,
											 rtree_prepared_budget());

	if (figure != NULL)
		rt_prepared_index(figure);
	MemoryContextSwitchTo(caller);
	return figure;
}

/* An inner scan is often restarted for the sake of another condition. */
static const RtPrepared *
recall_or_prepare_argument(RtreeShapeCondition *shape)
{
	Datum argument = shape->box_key.sk_argument;
	bool is_constant = IsA(shape->predicate.argument, Const);

	if (shape->last_argument != (Datum) 0 &&
		(is_constant ||
		 datumIsEqual(argument, shape->last_argument, false, -1)))
		return shape->last_figure;

	if (shape->last_context == NULL)
		shape->last_context = AllocSetContextCreate(
			shape->query_context, "rtree argument", ALLOCSET_DEFAULT_SIZES);
	shape->last_argument = (Datum) 0;
	MemoryContextReset(shape->last_context);
	shape->last_figure = prepare_argument(shape, shape->last_context);
	if (shape->last_figure == NULL)
		MemoryContextReset(shape->last_context);

	if (is_constant)
		shape->last_argument = argument;
	else if (VARSIZE_ANY(DatumGetPointer(argument)) <= rtree_prepared_budget())
	{
		MemoryContext caller = MemoryContextSwitchTo(shape->last_context);

		shape->last_argument = datumCopy(argument, false, -1);
		MemoryContextSwitchTo(caller);
	}
	return shape->last_figure;
}

static bool
is_small(Datum value)
{
	const char *bytes = DatumGetPointer(value);

	return !VARATT_IS_EXTERNAL_ONDISK(bytes) &&
		   VARSIZE_ANY(bytes) < RTREE_LEAST_CACHED_BYTES;
}

static void
read_argument(RtreeShapeCondition *shape)
{
	Datum argument = shape->box_key.sk_argument;

	if (shape->stage != STAGE_UNREAD)
		return;
	if (is_small(argument))
		shape->figure = prepare_argument(shape, shape->search_context);
	else if (!rtree_cached_argument(get_reader(shape), argument,
									&shape->figure))
		shape->figure = recall_or_prepare_argument(shape);

	shape->stage = STAGE_READ;
	if (shape->figure != NULL)
		settle_srid(shape, rt_prepared_srid(shape->figure));
}

/* Whether to call rtree_shape_sharpen before taking a candidate. */
bool
rtree_shape_is_waiting(const RtreeShapeCondition *shape)
{
	return shape->is_waiting;
}

/* Up to this many candidates, sharpening costs more than it saves. */
int
rtree_shape_patience(const RtreeShapeCondition *shape)
{
	if (!shape->is_waiting)
		return INT_MAX;
	return !shape->typmod.is_point && is_small(shape->box_key.sk_argument)
			   ? FEW_CANDIDATES
			   : 0;
}

/* Reads the argument, and has the filter use it.  No page may be locked. */
void
rtree_shape_sharpen(RtreeShapeCondition *shape)
{
	read_argument(shape);
	shape->is_waiting = false;
	if (shape->stage == STAGE_READ && shape->figure != NULL &&
		!is_wrong_srid(shape, shape->srid))
		use_classes(shape, classify_by_figure);
}

/* Whether even a row that its key has settled must show its SRID. */
bool
rtree_shape_needs_srid(const RtreeShapeCondition *shape)
{
	return shape->typmod.srid == 0;
}

/* For such a row: if this is false, only PostGIS can say what follows. */
bool
rtree_shape_has_srid(RtreeShapeCondition *shape, Datum value)
{
	return srid_of(shape, value) == shape->srid;
}

/* A point's box nearly always says what its coordinates would. */
static RtVerdict
compare_with_box(const RtreeShapeCondition *shape, const RtPrepared *row)
{
	RtreeRelation relation = shape->predicate.relation;
	RtRect box = {shape->ball.centre[RT_X], shape->ball.centre[RT_Y]};
	RtVerdict verdict = rt_prepared_locate(row, shape->distance, box);

	if (verdict == RT_YES && relation != RTREE_ROW_MEETS &&
		relation != RTREE_ROW_AROUND)
		return RT_MAYBE;
	return verdict;
}

static RtVerdict
compare_figures(const RtreeShapeCondition *shape, const RtPrepared *row)
{
	switch (shape->predicate.relation)
	{
		case RTREE_ROW_MEETS:
			return rt_prepared_intersects(shape->figure, row, shape->distance);
		case RTREE_ROW_INSIDE:
			return rt_prepared_contains(shape->figure, row);
		case RTREE_ROW_AROUND:
			return rt_prepared_contains(row, shape->figure);
		default:
			return rt_prepared_intersects(shape->figure, row,
										  shape->distance) == RT_NO
					   ? RT_NO
					   : RT_MAYBE;
	}
}

/*
 * Decides a row's value from its coordinates, if that can be done.  The origin
 * is NULL for a value that is computed.  Leaks in the current memory context.
 */
RtVerdict
rtree_shape_judge(RtreeShapeCondition *shape, Datum value,
				  const RtreeOrigin *origin)
{
	const RtPrepared *row;

	/* To keep a large argument later could push the row's figure out. */
	if (shape->is_point && shape->stage != STAGE_BOX_ONLY &&
		is_small(shape->box_key.sk_argument))
		find_srid(shape);
	else
		read_argument(shape);
	if (shape->stage == STAGE_BOX_ONLY ||
		(shape->stage == STAGE_READ && shape->figure == NULL))
		return RT_MAYBE;

	/* PostGIS at least remembers the last large value, should it come again. */
	if (!rtree_cached_value(get_reader(shape), value, origin, &row))
		row = VARATT_IS_EXTERNAL(DatumGetPointer(value))
				  ? NULL
				  : rtree_read_geometry(shape->reader, value,
										rtree_prepared_budget());
	if (row == NULL || rt_prepared_srid(row) != shape->srid)
		return RT_MAYBE;

	if (shape->stage == STAGE_UNREAD)
	{
		RtVerdict verdict = compare_with_box(shape, row);

		if (verdict != RT_MAYBE)
			return verdict;
		read_argument(shape);
	}
	return shape->figure != NULL ? compare_figures(shape, row) : RT_MAYBE;
}
