/*
 * bool_key.c
 *	  A Boolean combination of spatial predicates as one condition on keys.
 *
 * Each predicate has a shape key, whose filter says where it may be true and
 * where it surely is.  A negation swaps those two, and AND and OR merge them.
 *
 * Without an index, PostGIS would see every row.  So if it may refuse an
 * argument, for its SRID or its limit, the search leaves every row to it.
 */
#include "postgres.h"

#include "executor/bool_key.h"
#include "executor/executor.h"
#include "executor/radius.h"
#include "executor/shape_key.h"
#include "opclass/postgis/postgis.h"
#include "utils/lsyscache.h"

#define PLAIN_BIT RT_KIND_BIT(RT_KIND_PLAIN)
#define NULL_BIT RT_KIND_BIT(RT_KIND_NULL)
#define EMPTY_BIT RT_KIND_BIT(RT_KIND_EMPTY)
#define NAN_BIT RT_KIND_BIT(RT_KIND_NAN)

typedef enum ArgumentState
{
	ARGUMENT_NULL,	  /* so the predicate is NULL */
	ARGUMENT_EMPTY,	  /* so it is never true */
	ARGUMENT_UNBOUND, /* it is true only within its filter */
	ARGUMENT_BOUND	  /* and false outside */
} ArgumentState;

typedef struct Part
{
	const BoolClause *node;
	int nparts;
	struct Part *parts;

	/* For a predicate. */
	RtreeShapeKey shape;
	ExprState *argument;
	ExprState *limit;

	/* For the search at hand. */
	ArgumentState state;
	RtFilter filter;
	RtreeRadiusTest radius;
} Part;

struct RtreeBoolKey
{
	RtreeFilterSource source; /* first, so that it leads back to the rest */
	const RtreeIndex *index;
	int number;
	int radius_number; /* of the index's column that has radii, or -1 */
	Part root;
	int npredicates;
	Part *predicates[BOOL_CLAUSE_MAX_LEAVES];
	bool knows_srid;
	NullableDatum srid; /* the column's; NULL if it has no value */
	bool decides;		/* in this search */
};

/* Those of some lanes of which a part may hold, and of which it surely does. */
typedef struct Lanes
{
	uint32 may;
	uint32 sure;
} Lanes;

static int
find_key_column(const RtreeIndex *index, const Var *var)
{
	const FormData_pg_index *form = index->file.rel->rd_index;

	for (int c = 0; c < form->indnkeyatts; c++)
	{
		if (form->indkey.values[c] == var->varattno)
			return c;
	}
	elog(ERROR, "the radius of an rtree scan is not in its key");
}

/* A shape key wants the operator that the planner would have derived. */
static void
begin_predicate(RtreeBoolKey *key, PlanState *state, Part *part)
{
	const BoolClause *leaf = part->node;
	const RtreeColumn *column = &key->index->column[key->number];
	Oid type = key->index->file.rel->rd_opcintype[key->number];
	SpatialClause clause = leaf->clause;
	StrategyNumber strategy = clause.limit != NULL ? POSTGIS_MAY_REACH_STRATEGY
												   : RTOverlapStrategyNumber;
	ScanKeyData box_key;

	ScanKeyEntryInitialize(
		&box_key, 0, (AttrNumber) (key->number + 1), strategy, type, InvalidOid,
		get_opcode(get_opfamily_member(column->opfamily, type, type,
									   RTOverlapStrategyNumber)),
		(Datum) 0);

	/* With a radius, it is bound at zero, and gives only the argument's box. */
	if (leaf->radius != NULL)
	{
		clause.op = SPATIAL_DWITHIN;
		key->radius_number = find_key_column(key->index, leaf->radius);
	}
	else
		part->limit = ExecInitExpr(clause.limit, state);
	part->argument = ExecInitExpr(clause.arg[!leaf->side], state);
	rtree_shape_key_init(&part->shape, RelationGetRelid(key->index->file.rel),
						 column, &box_key, &clause, leaf->side);
	key->predicates[key->npredicates++] = part;
}

static void
begin_part(RtreeBoolKey *key, PlanState *state, const BoolClause *node,
		   Part *part)
{
	part->node = node;
	part->nparts = list_length(node->parts);
	part->parts = palloc0(part->nparts * sizeof(Part));
	for (int i = 0; i < part->nparts; i++)
		begin_part(key, state, list_nth(node->parts, i), &part->parts[i]);
	if (node->kind == BOOL_CLAUSE_PREDICATE)
		begin_predicate(key, state, part);
}

static int32
srid_of(const Part *part, Datum value)
{
	return DatumGetInt32(rtree_postgis_call1(&part->shape.predicate->postgis,
											 POSTGIS_SRID, value));
}

static bool
has_wrong_srid(RtreeBoolKey *key, const Part *part, Datum argument)
{
	int32 declared = part->shape.predicate->typmod.srid;

	if (!key->knows_srid)
		key->srid = declared != 0
						? (NullableDatum){Int32GetDatum(declared), false}
						: rtree_sample_srid(part->shape.index, key->number + 1);
	key->knows_srid = true;
	return key->srid.isnull ||
		   srid_of(part, argument) != DatumGetInt32(key->srid.value);
}

/* A geometry without a box may be a point whose X is NaN, and near a ring. */
static bool
is_empty(const Part *part, Datum argument)
{
	if (part->shape.is_geography)
		return !(part->filter.kinds & PLAIN_BIT);
	return DatumGetBool(rtree_postgis_call1(&part->shape.predicate->postgis,
											POSTGIS_IS_EMPTY, argument));
}

/* Returns false if every row must be left to PostGIS. */
static bool
bind_predicate(RtreeBoolKey *key, Part *part, ExprContext *econtext)
{
	RtreeShapeKey *shape = &part->shape;
	bool isnull;
	Datum argument = ExecEvalExpr(part->argument, econtext, &isnull);
	double limit = 0;
	ScanKeyData unused;

	part->state = ARGUMENT_NULL;
	if (isnull)
		return true;
	if (has_wrong_srid(key, part, argument))
		return false;
	if (part->limit != NULL)
		limit = DatumGetFloat8(ExecEvalExpr(part->limit, econtext, &isnull));
	if (isnull)
		return true;

	rtree_shape_key_bind(shape, argument, limit, &unused);
	rt_filter_init(&part->filter, shape->column->ndims);
	shape->source.prepare_filter(&shape->source, &part->filter);
	if (shape->state == RTREE_SHAPE_UNFIT)
	{
		part->state = ARGUMENT_EMPTY;
		return limit >= 0 && part->node->radius == NULL &&
			   is_empty(part, argument);
	}

	if (shape->state == RTREE_SHAPE_BOUND)
		part->state = ARGUMENT_BOUND;
	else
		part->state =
			part->filter.kinds == 0 ? ARGUMENT_EMPTY : ARGUMENT_UNBOUND;
	if (part->node->radius != NULL)
		rtree_radius_bind(&part->radius, part->node, shape->predicate,
						  part->filter.reach, shape->column->ndims);
	return true;
}

/* Whether a part holds only where its own filter matches. */
static inline bool
is_positive(const Part *part)
{
	return !part->node->is_negated && !part->node->takes_null;
}

static uint32
lanes_in_reach(const RtFilter *filter, int ndims, const RtLanes *boxes,
			   uint32 lanes)
{
	uint32 met = 0;

	while (lanes != 0 && (filter->kinds & PLAIN_BIT))
	{
		int lane = rt_next_lane(&lanes);
		bool meets = true;

		for (int d = 0; d < ndims; d++)
			meets &= (boxes->lo[d][lane] <= filter->reach[d].hi) &
					 (boxes->hi[d][lane] >= filter->reach[d].lo);
		met |= (uint32) meets << lane;
	}
	return met;
}

/* The distance to a value that is far away, or has a NaN, may be NULL. */
static uint32
far_lanes(const RtLanes *boxes, uint32 lanes)
{
	uint32 far = 0;

	while (lanes != 0)
	{
		int lane = rt_next_lane(&lanes);
		double size = rt_max(rt_max(-boxes->lo[0][lane], boxes->hi[0][lane]),
							 rt_max(-boxes->lo[1][lane], boxes->hi[1][lane]));

		far |= (uint32) !(size < SPATIAL_MAX_COORDINATE) << lane;
	}
	return far;
}

/* Where the predicate itself is true. */
static Lanes
test_predicate(const Part *part, const RtLanes *boxes, uint32 lanes,
			   bool are_keys)
{
	const RtFilter *filter = &part->filter;
	Lanes result = {0};

	if (part->state == ARGUMENT_EMPTY)
		return result;
	if (part->node->radius != NULL)
	{
		result.may =
			rtree_radius_classify(&part->radius, boxes, lanes, &result.sure);
		if (!are_keys || !part->shape.keys_cover_values)
			result.sure = 0;
		return result;
	}
	result.may =
		lanes_in_reach(filter, part->shape.column->ndims, boxes, lanes);
	if (result.may != 0 && filter->classify != NULL)
		result.may &= filter->classify(filter, boxes, result.may, &result.sure);
	result.sure &= result.may;
	return result;
}

static Lanes
test_leaf(const Part *part, const RtLanes *boxes, uint32 lanes, bool are_keys)
{
	Lanes is_true;
	uint32 is_false = 0;

	if (part->node->kind == BOOL_CLAUSE_IS_NULL)
		return part->node->is_negated ? (Lanes){lanes, lanes} : (Lanes){0};
	if (part->state == ARGUMENT_NULL)
		return part->node->takes_null ? (Lanes){lanes, lanes} : (Lanes){0};

	is_true = test_predicate(part, boxes, lanes, are_keys);
	if (is_positive(part))
		return is_true;
	if (part->state == ARGUMENT_BOUND && part->shape.keys_cover_values)
		is_false = lanes & ~is_true.may & ~far_lanes(boxes, lanes);
	return part->node->is_negated ? (Lanes){lanes & ~is_true.sure, is_false}
								  : (Lanes){lanes & ~is_false, is_true.sure};
}

/* For plain keys, or boxes of them. */
static Lanes
test_lanes(const Part *part, const RtLanes *boxes, uint32 lanes, bool are_keys)
{
	bool is_or = part->node->kind == BOOL_CLAUSE_OR;
	Lanes result = is_or ? (Lanes){0} : (Lanes){lanes, lanes};

	if (part->nparts == 0)
		return test_leaf(part, boxes, lanes, are_keys);
	for (int i = 0; i < part->nparts && lanes != 0; i++)
	{
		Lanes next = test_lanes(&part->parts[i], boxes, lanes, are_keys);

		result = is_or ? (Lanes){result.may | next.may, result.sure | next.sure}
					   : (Lanes){next.may, result.sure & next.sure};
		lanes &= is_or ? ~next.sure : next.may;
	}
	return result;
}

static uint32
classify(const RtFilter *filter, const RtLanes *boxes, uint32 lanes,
		 uint32 *inside)
{
	Lanes result = test_lanes(filter->state, boxes, lanes, false);

	*inside |= result.sure;
	return result.may;
}

static uint32
refine(const RtFilter *filter, const RtLanes *keys, uint32 lanes,
	   uint32 *recheck)
{
	Lanes result = test_lanes(filter->state, keys, lanes, true);

	*recheck |= result.may & ~result.sure;
	return result.may;
}

/* The kinds of key of which a part may hold.  For NULL that is exact. */
static uint32
kinds_met(const Part *part)
{
	const BoolClause *node = part->node;
	uint32 kinds = node->kind == BOOL_CLAUSE_AND ? ~0U : 0;

	for (int i = 0; i < part->nparts; i++)
	{
		if (node->kind == BOOL_CLAUSE_AND)
			kinds &= kinds_met(&part->parts[i]);
		else
			kinds |= kinds_met(&part->parts[i]);
	}
	if (part->nparts > 0)
		return kinds;

	kinds = PLAIN_BIT | EMPTY_BIT | NAN_BIT;
	if (node->kind == BOOL_CLAUSE_IS_NULL)
		return node->is_negated ? kinds : NULL_BIT;
	if (node->takes_null)
		return kinds | NULL_BIT;
	if (part->state == ARGUMENT_NULL ||
		(part->state == ARGUMENT_EMPTY && !node->is_negated))
		return 0;
	return node->is_negated || node->radius != NULL
			   ? kinds
			   : part->filter.kinds | NAN_BIT;
}

/* As RtFilter's reach, which lets the kernels discard most boxes. */
static RtInterval
reach_of(const Part *part, int dim)
{
	const RtInterval everywhere = {-INFINITY, INFINITY};
	bool is_or = part->node->kind == BOOL_CLAUSE_OR;
	RtInterval reach = is_or ? RT_EMPTY_INTERVAL : everywhere;

	if (!(kinds_met(part) & PLAIN_BIT))
		return RT_EMPTY_INTERVAL;
	if (part->node->kind == BOOL_CLAUSE_PREDICATE && is_positive(part) &&
		part->node->radius == NULL)
		return part->filter.reach[dim];
	for (int i = 0; i < part->nparts; i++)
	{
		RtInterval next = reach_of(&part->parts[i], dim);

		reach = is_or ? (RtInterval){rt_min(reach.lo, next.lo),
									 rt_max(reach.hi, next.hi)}
					  : (RtInterval){rt_max(reach.lo, next.lo),
									 rt_min(reach.hi, next.hi)};
	}
	return reach;
}

static void
prepare_filter(RtreeFilterSource *source, RtFilter *filter)
{
	RtreeBoolKey *key = (RtreeBoolKey *) source;

	if (!key->decides)
	{
		filter->kinds = PLAIN_BIT | NULL_BIT | EMPTY_BIT | NAN_BIT;
		filter->recheck = true;
		return;
	}
	filter->kinds = kinds_met(&key->root);
	filter->recheck_kinds = EMPTY_BIT | NAN_BIT;
	filter->state = &key->root;
	filter->classify = classify;
	filter->refine = refine;
	filter->second_column = key->radius_number;
	for (int d = 0; d < key->index->column[key->number].ndims; d++)
	{
		RtInterval reach = reach_of(&key->root, d);

		rt_filter_limit(filter, d, RT_LO, -INFINITY, reach.hi);
		rt_filter_limit(filter, d, RT_HI, reach.lo, INFINITY);
	}
}

RtreeBoolKey *
rtree_bool_key_create(ScanState *scan, const RtreeIndex *index, int number,
					  const Expr *column, Expr *clause)
{
	RtreeBoolKey *key = palloc0(sizeof(RtreeBoolKey));
	const BoolClause *parsed = rtree_parse_bool_clause(
		clause, column, ((Scan *) scan->ps.plan)->scanrelid);

	if (parsed == NULL)
		elog(ERROR, "could not recognize the shape condition of an rtree scan");
	key->source.prepare_filter = prepare_filter;
	key->index = index;
	key->number = number;
	key->radius_number = -1;
	begin_part(key, &scan->ps, parsed, &key->root);
	Assert(key->npredicates > 0);
	return key;
}

void
rtree_bool_key_bind(RtreeBoolKey *key, ExprContext *econtext, ScanKey scan_key)
{
	key->decides = true;
	for (int i = 0; i < key->npredicates && key->decides; i++)
		key->decides = bind_predicate(key, key->predicates[i], econtext);
	scan_key->sk_attno = (AttrNumber) (key->number + 1);
	scan_key->sk_flags = SK_RTREE_SOURCE;
	scan_key->sk_argument = PointerGetDatum(&key->source);
}

static bool
is_box_only(const RtreeBoolKey *key, const Part *part)
{
	return key->decides && part->state == ARGUMENT_BOUND &&
		   part->node->radius == NULL &&
		   rtree_shape_key_is_box_only(&part->shape);
}

int
rtree_bool_key_prepare_threshold(const RtreeBoolKey *key)
{
	int threshold = INT_MAX;

	for (int i = 0; i < key->npredicates; i++)
	{
		const Part *part = key->predicates[i];

		if (is_box_only(key, part))
			threshold =
				Min(threshold, part->shape.predicate->prepare_threshold);
	}
	return threshold;
}

void
rtree_bool_key_prepare(RtreeBoolKey *key)
{
	for (int i = 0; i < key->npredicates; i++)
	{
		if (is_box_only(key, key->predicates[i]))
			rtree_shape_key_prepare(&key->predicates[i]->shape);
	}
}

/* It stops where the server would, so no later part hides an error. */
static RtVerdict
test_value(const Part *part, Datum value, const RtreeOrigin *origin)
{
	const BoolClause *node = part->node;
	RtVerdict goes_on = node->kind == BOOL_CLAUSE_OR ? RT_NO : RT_YES;
	RtVerdict verdict = goes_on;

	for (int i = 0; i < part->nparts && verdict == goes_on; i++)
		verdict = test_value(&part->parts[i], value, origin);
	if (part->nparts > 0)
		return verdict;

	if (node->kind == BOOL_CLAUSE_IS_NULL)
		return node->is_negated ? RT_YES : RT_NO;
	if (part->state == ARGUMENT_NULL)
		return node->takes_null ? RT_YES : RT_NO;
	if (part->state != ARGUMENT_BOUND || node->radius != NULL)
		return RT_MAYBE;
	verdict = rtree_predicate_test_value(part->shape.predicate, value, origin);
	if (verdict == RT_MAYBE)
		return verdict;
	return (verdict == RT_YES) != node->is_negated ? RT_YES : RT_NO;
}

RtVerdict
rtree_bool_key_test(RtreeBoolKey *key, NullableDatum value,
					const RtreeOrigin *origin, bool needs_recheck)
{
	if (!key->decides)
		return RT_MAYBE;
	if (value.isnull)
		return (kinds_met(&key->root) & NULL_BIT) ? RT_YES : RT_NO;
	if (needs_recheck)
		return test_value(&key->root, value.value, origin);

	/* If no argument has shown its SRID, they were all NULL. */
	return !key->knows_srid || srid_of(key->predicates[0], value.value) ==
								   DatumGetInt32(key->srid.value)
			   ? RT_YES
			   : RT_MAYBE;
}
