/*
 * postgis.c
 *	  Asks PostGIS's functions about values.
 */
#include "postgres.h"

#include "access/gist.h"
#include "opclass/postgis/postgis.h"
#include "utils/lsyscache.h"

/* A sample's box may be rounded outward by this much. */
#define SAMPLE_TOLERANCE 1e-6

Datum
rtree_postgis_parse(Oid type, const char *text)
{
	Oid input;
	Oid parameter;

	getTypeInputInfo(type, &input, &parameter);
	return OidInputFunctionCall(input, pstrdup(text), parameter, -1);
}

/* Writes the sides of a value's GiST key, and returns how many it has. */
int
rtree_postgis_box(Postgis *postgis, Datum value, RtInterval *sides)
{
	GISTENTRY entry = {.key = value, .leafkey = true};
	const GISTENTRY *compressed = (GISTENTRY *) DatumGetPointer(
		FunctionCall1(&postgis->compress, PointerGetDatum(&entry)));
	const char *key = DatumGetPointer(compressed->key);
	const float *ends = (const float *) key;
	size_t ndims = 2;

	if (key == NULL)
		return 0;
	if (postgis->gist_opclass->has_varlena_key)
	{
		ndims = (VARSIZE(key) - VARHDRSZ) / (2 * sizeof(float));
		ends = (const float *) (key + VARHDRSZ);
		if (ndims > POSTGIS_MAX_DIMS)
			rtree_refuse_gist_family(postgis->gist_opclass->opclass);
	}

	for (size_t d = 0; d < ndims; d++)
		sides[d] = (RtInterval){ends[2 * d], ends[2 * d + 1]};
	return (int) ndims;
}

static bool
sample_box_is_right(Postgis *postgis)
{
	const PostgisOpclass *gist_opclass = postgis->gist_opclass;
	RtInterval sides[POSTGIS_MAX_DIMS];
	int ndims = rtree_postgis_box(postgis, postgis->sample, sides);

	for (int d = 0; d < ndims; d++)
	{
		RtInterval expected = gist_opclass->sample_box[d];

		if (!(fabs(sides[d].lo - expected.lo) < SAMPLE_TOLERANCE &&
			  fabs(sides[d].hi - expected.hi) < SAMPLE_TOLERANCE))
			return false;
	}
	return ndims == gist_opclass->sample_ndims;
}

/* Fills in postgis, or raises an error if it isn't one that we know. */
void
rtree_postgis_connect(Postgis *postgis, Oid type,
					  const PostgisOpclass *gist_opclass)
{
	Oid family = rtree_postgis_gist_family(type, gist_opclass->opclass);
	Oid compress = get_opfamily_proc(family, type, type, GIST_COMPRESS_PROC);
	Oid overlaps =
		get_opfamily_member(family, type, type, RTOverlapStrategyNumber);

	if (!OidIsValid(compress) || !OidIsValid(overlaps))
		rtree_refuse_gist_family(gist_opclass->opclass);

	postgis->gist_opclass = gist_opclass;
	postgis->geography = NULL;
	postgis->functions =
		(PostgisFunctions){.type = type, .context = CurrentMemoryContext};
	fmgr_info(compress, &postgis->compress);
	fmgr_info(get_opcode(overlaps), &postgis->overlaps);
	postgis->sample = rtree_postgis_parse(type, gist_opclass->sample);
	postgis->empty = rtree_postgis_parse(type, "GEOMETRYCOLLECTION EMPTY");
	if (!sample_box_is_right(postgis))
		rtree_refuse_gist_family(gist_opclass->opclass);
}

/*
 * A value with a NaN may get the same key as an empty one, though operators
 * tell them apart: an empty value doesn't even overlap itself.
 */
RtKind
rtree_postgis_kind_without_box(Postgis *postgis, Datum value)
{
	return DatumGetBool(FunctionCall2(&postgis->overlaps, value, value))
			   ? RT_KIND_NAN
			   : RT_KIND_EMPTY;
}

static bool
ask_operator(ScanKey key, Datum value)
{
	return DatumGetBool(FunctionCall2Coll(&key->sk_func, key->sk_collation,
										  value, key->sk_argument));
}

/*
 * Settles all but plain keys against a plain query, and returns whether that
 * remains to be done.
 *
 * Whether an empty value contains, or is within, another depends on PostGIS's
 * version, but not on where the other is.  So we ask the operator.
 */
bool
rtree_postgis_filter_odd(const Postgis *postgis, ScanKey key, RtKind query_kind,
						 RtFilter *filter)
{
	filter->kinds |= RT_KIND_BIT(RT_KIND_NAN);
	filter->recheck_kinds = RT_KIND_BIT(RT_KIND_NAN);

	if (rtree_postgis_is_nesting(key->sk_strategy) &&
		ask_operator(key, postgis->empty))
		filter->kinds |= RT_KIND_BIT(RT_KIND_EMPTY);
	if (query_kind == RT_KIND_EMPTY && !ask_operator(key, postgis->sample))
		filter->kinds &= ~RT_KIND_BIT(RT_KIND_PLAIN);
	filter->recheck = query_kind == RT_KIND_NAN;
	return query_kind == RT_KIND_PLAIN;
}

/*
 * Allows for the rounding errors of PostGIS's planar distances.  They grow with
 * the coordinates, and with the radius of an arc that is almost straight.  A
 * box is rounded by more than this anyway, unless its corners are float4s.
 */
void
rtree_postgis_order_slack(RtOrder *order)
{
	double magnitude = 0;

	for (int d = 0; d < order->ndims; d++)
	{
		RtInterval side = order->target[d];

		if (isfinite(side.hi - side.lo))
			magnitude = rt_max(rt_max(-side.lo, side.hi), magnitude);
	}
	order->slack = magnitude * 0x1p-30 + 1e-11;
	order->relative_slack = 0x1p-22;
}
