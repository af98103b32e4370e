/*
 * window_search.c
 *	  Searches by a window, and orders lon/lat geometry by distance on a sphere.
 *
 * The operators look at nothing but a value's key, so they agree with the
 *index. A key that doesn't bound its value passes every window, and comes
 *first.
 */
#include "postgres.h"

#include "opclass/postgis/window.h"
#include "utils/lsyscache.h"

PG_FUNCTION_INFO_V1(rtree_geometry_in_window);
PG_FUNCTION_INFO_V1(rtree_geography_in_window);
PG_FUNCTION_INFO_V1(rtree_geometry_least_metres);
PG_FUNCTION_INFO_V1(rtree_geometry_least_angle);

extern Datum rtree_geometry_describe(PG_FUNCTION_ARGS);
extern Datum rtree_geography_describe(PG_FUNCTION_ARGS);

#define X 0
#define Y 1

typedef struct WindowSearch
{
	RtWindow window;
	const RtreeColumn *column;
} WindowSearch;

static uint32
admitted_lanes(const RtFilter *filter, const RtLanes *boxes, uint32 lanes,
			   uint32 *unused)
{
	const WindowSearch *search = filter->state;
	uint32 admitted = 0;

	while (lanes != 0)
	{
		int lane = rt_next_lane(&lanes);
		RtInterval box[RT_WINDOW_DIMS] = {0};

		for (int d = 0; d < search->column->ndims; d++)
			box[d] = (RtInterval){boxes->lo[d][lane], boxes->hi[d][lane]};
		admitted |= (uint32) rt_window_admits(&search->window, box) << lane;
	}
	return admitted;
}

/* A point whose X is NaN is of kind EMPTY, and encoding 1 doesn't say which. */
static bool
admits_odd_key(const RtFilter *filter, RtKind kind, const double *coords)
{
	const WindowSearch *search = filter->state;

	return kind == RT_KIND_NAN || search->window.admits_empty ||
		   search->column->encoding == 1 || isnan(coords[0]);
}

void
rtree_prepare_window(const RtreeColumn *column, ScanKey key, RtFilter *filter)
{
	WindowSearch *search = palloc(sizeof(WindowSearch));

	Assert(column->ndims <= RT_WINDOW_DIMS);
	*search = (WindowSearch){rtree_read_window(key->sk_argument), column};
	filter->state = search;
	filter->kinds |= RT_KIND_BIT(RT_KIND_EMPTY) | RT_KIND_BIT(RT_KIND_NAN);
	filter->match_odd = admits_odd_key;
	if (search->window.nsteps > 0 || search->window.reach != 0)
		filter->classify = filter->refine = admitted_lanes;
	else
	{
		for (int d = 0; d < column->ndims; d++)
		{
			rt_filter_limit(filter, d, RT_LO, -INFINITY,
							search->window.target[d].hi);
			rt_filter_limit(filter, d, RT_HI, search->window.target[d].lo,
							INFINITY);
		}
	}
}

/* The column that an index on an operator's first argument would have. */
static const RtreeColumn *
column_of_caller(FmgrInfo *caller, PGFunction describe)
{
	if (caller->fn_extra == NULL)
	{
		MemoryContext previous = MemoryContextSwitchTo(caller->fn_mcxt);
		RtreeColumn *column = palloc0(sizeof(RtreeColumn));

		column->type = rtree_postgis_functions_of(caller).type;
		column->max_encoding = RTREE_ANY_ENCODING;
		DirectFunctionCall1(describe, PointerGetDatum(column));
		caller->fn_extra = column;
		MemoryContextSwitchTo(previous);
	}
	return caller->fn_extra;
}

static bool
is_in_window(FunctionCallInfo fcinfo, PGFunction describe)
{
	const RtreeColumn *column = column_of_caller(fcinfo->flinfo, describe);
	WindowSearch search = {rtree_read_window(PG_GETARG_DATUM(1)), column};
	RtInterval box[RT_WINDOW_DIMS] = {0};
	RtKind kind = column->encode(column, PG_GETARG_DATUM(0), (double *) box);

	return kind == RT_KIND_PLAIN ? rt_window_admits(&search.window, box)
								 : admits_odd_key(&(RtFilter){.state = &search},
												  kind, (double *) box);
}

Datum
rtree_geometry_in_window(PG_FUNCTION_ARGS)
{
	PG_RETURN_BOOL(is_in_window(fcinfo, rtree_geometry_describe));
}

Datum
rtree_geography_in_window(PG_FUNCTION_ARGS)
{
	PG_RETURN_BOOL(is_in_window(fcinfo, rtree_geography_describe));
}

static void
bound_by_angle(const RtOrder *order, const RtLanes *boxes, uint32 lanes,
			   double *bounds)
{
	double radius = *(const double *) order->state;

	while (lanes != 0)
	{
		int lane = rt_next_lane(&lanes);

		bounds[lane] =
			radius *
			rt_least_angle((RtInterval){boxes->lo[X][lane], boxes->hi[X][lane]},
						   (RtInterval){boxes->lo[Y][lane], boxes->hi[Y][lane]},
						   order->target);
	}
}

static void
bound_by_nothing(const RtOrder *order, const RtLanes *boxes, uint32 lanes,
				 double *bounds)
{
	while (lanes != 0)
		bounds[rt_next_lane(&lanes)] = -INFINITY;
}

/* A geometry column meets geography only here, so it connects when it does. */
static Postgis *
geography_of(Postgis *geometry, Oid type)
{
	if (geometry->geography == NULL)
	{
		MemoryContext previous =
			MemoryContextSwitchTo(geometry->functions.context);
		Postgis *geography = palloc(sizeof(Postgis));

		rtree_postgis_connect(geography, type, &rtree_postgis_geography);
		geometry->geography = geography;
		MemoryContextSwitchTo(previous);
	}
	return geometry->geography;
}

void
rtree_prepare_sphere_order(const RtreeColumn *column, ScanKey key,
						   RtOrder *order)
{
	double *radius = palloc(sizeof(double));
	Datum argument = key->sk_argument;
	bool is_bounded;

	order->recheck = true;
	order->state = radius;
	if (key->sk_strategy == POSTGIS_METRES_STRATEGY)
	{
		Postgis *postgis = geography_of(column->state, key->sk_subtype);
		Datum srid =
			rtree_postgis_call1(&postgis->functions, POSTGIS_SRID, argument);

		is_bounded = rtree_geography_target(postgis, argument, order->target);
		*radius =
			rtree_globe_radii(key->sk_subtype, DatumGetInt32(srid)).sphere;
	}
	else
	{
		is_bounded =
			rtree_degrees_target(column->state, argument, order->target);
		*radius = 1;

		/* ST_DistanceSpheroid gives -1 for an empty value. */
		order->odd_bound[RT_KIND_EMPTY] = -INFINITY;
		order->odd_bound[RT_KIND_NAN] = -INFINITY;
	}
	order->bounds = is_bounded ? bound_by_angle : bound_by_nothing;
}

static double
least_distance(FunctionCallInfo fcinfo, StrategyNumber strategy)
{
	const RtreeColumn *column =
		column_of_caller(fcinfo->flinfo, rtree_geometry_describe);
	ScanKeyData key = {.sk_strategy = strategy,
					   .sk_argument = PG_GETARG_DATUM(1)};
	RtInterval box[2] = {0};
	RtKind kind = column->encode(column, PG_GETARG_DATUM(0), (double *) box);
	RtLanes lanes = {.lo = {&box[X].lo, &box[Y].lo},
					 .hi = {&box[X].hi, &box[Y].hi}};
	RtOrder order = {0};
	Oid *types;
	int nargs;
	double bound;

	get_func_signature(fcinfo->flinfo->fn_oid, &types, &nargs);
	key.sk_subtype = types[1];
	rtree_prepare_sphere_order(column, &key, &order);
	if (kind != RT_KIND_PLAIN)
		return order.odd_bound[kind];
	order.bounds(&order, &lanes, 1, &bound);
	return bound;
}

Datum
rtree_geometry_least_metres(PG_FUNCTION_ARGS)
{
	PG_RETURN_FLOAT8(least_distance(fcinfo, POSTGIS_METRES_STRATEGY));
}

Datum
rtree_geometry_least_angle(PG_FUNCTION_ARGS)
{
	PG_RETURN_FLOAT8(least_distance(fcinfo, POSTGIS_ANGLE_STRATEGY));
}
