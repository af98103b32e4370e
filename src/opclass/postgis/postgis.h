/*
 * postgis.h
 *	  How the opclasses for PostGIS's types get boxes out of it.
 *
 * src/opclass/postgis has those opclasses.
 *
 * We neither link with PostGIS nor parse its values.  The compress function of
 * each of its GiST opclasses returns the float4 box that its operators compare.
 */
#ifndef RTREE_POSTGIS_H
#define RTREE_POSTGIS_H

#include "access/stratnum.h"
#include "compat.h"
#include "opclass/opclass.h"
#include "postgis/catalog.h"

/* The ordering strategies.  These and the others are numbered as in GiST. */
#define POSTGIS_DISTANCE_STRATEGY 13
#define POSTGIS_BOX_DISTANCE_STRATEGY 14
#define POSTGIS_APPROACH_STRATEGY 20

/* Our own &&~, which the planner hook puts in place of && and &&&. */
#define POSTGIS_MAY_MEET_STRATEGY 100

/* How far it looks beyond a geography's box. */
#define POSTGIS_MAY_MEET_METRES 0.5

/* Our own &&^, which it puts in place of && for a limit on a distance. */
#define POSTGIS_MAY_REACH_STRATEGY 101

#define POSTGIS_MAX_DIMS 4

/* Whether the operator is "same", "contains" or "contained by". */
static inline bool
rtree_postgis_is_nesting(StrategyNumber strategy)
{
	return strategy >= RTSameStrategyNumber &&
		   strategy <= RTContainedByStrategyNumber;
}

/* One of PostGIS's GiST opclasses. */
typedef struct PostgisOpclass
{
	RtreeOpclass opclass;
	bool has_varlena_key; /* with as many sides as the value; else two */

	/* A value and its box, to see that the keys are laid out as we think. */
	const char *sample;
	int sample_ndims;
	RtInterval sample_box[POSTGIS_MAX_DIMS];
} PostgisOpclass;

extern const PostgisOpclass rtree_postgis_2d;
extern const PostgisOpclass rtree_postgis_nd;
extern const PostgisOpclass rtree_postgis_geography;

/* What an index column keeps of PostGIS. */
typedef struct Postgis
{
	const PostgisOpclass *gist_opclass;
	PostgisFunctions functions;
	FmgrInfo compress;
	FmgrInfo overlaps;
	Datum sample;
	Datum empty;
	struct Postgis *geography; /* for a geometry column, once it needs that */
} Postgis;

extern void rtree_postgis_connect(Postgis *postgis, Oid type,
								  const PostgisOpclass *gist_opclass);
extern int rtree_postgis_box(Postgis *postgis, Datum value, RtInterval *sides);
extern RtKind rtree_postgis_kind_without_box(Postgis *postgis, Datum value);
extern bool rtree_postgis_filter_odd(const Postgis *postgis, ScanKey key,
									 RtKind query_kind, RtFilter *filter);
extern void rtree_postgis_order_slack(RtOrder *order);

extern Datum rtree_postgis_parse(Oid type, const char *text);

/* For the result of POSTGIS_TYPE_NAME. */
static inline bool
rtree_postgis_is_named(const text *name, const char *wanted)
{
	return VARSIZE_ANY_EXHDR(name) == strlen(wanted) &&
		   memcmp(VARDATA_ANY(name), wanted, strlen(wanted)) == 0;
}

/* A geodesic's length is its angle times a radius between the first two. */
typedef struct RtreeRadii
{
	double least;
	double greatest;
	double sphere; /* lies between them */
} RtreeRadii;

/* The type is geography's. */
extern RtreeRadii rtree_globe_radii(Oid type, int32 srid);

/* ST_Distance from a geography is at least the result times <->. */
extern double rtree_spheroid_scale(PostgisFunctions *postgis, Datum value);

/* Returns NULL if the active snapshot sees no value in the column. */
extern NullableDatum rtree_sample_srid(Oid index, AttrNumber column);

#endif /* RTREE_POSTGIS_H */
