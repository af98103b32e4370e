/*
 * catalog.h
 *	  All that we know of PostGIS's catalog, and of our opclasses for it.
 *
 * Nothing is found by search_path.  We look only in the schema of a column's
 * type or opclass, and only for objects that it takes a superuser to make.
 */
#ifndef RTREE_POSTGIS_CATALOG_H
#define RTREE_POSTGIS_CATALOG_H

#include "fmgr.h"
#include "spatial/clause.h"
#include "utils/relcache.h"

typedef enum RtreeOpclass
{
	RTREE_OPCLASS_OTHER,
	RTREE_OPCLASS_GEOMETRIC, /* of a built-in geometric type */
	RTREE_OPCLASS_CUBE,
	RTREE_OPCLASS_GEOMETRY,
	RTREE_OPCLASS_GEOMETRY_ND,
	RTREE_OPCLASS_GEOGRAPHY
} RtreeOpclass;

static inline bool
rtree_opclass_is_postgis(RtreeOpclass opclass)
{
	return opclass >= RTREE_OPCLASS_GEOMETRY;
}

extern bool rtree_is_geometric_type(Oid type);

/* For a column of an rtree index, counting from zero. */
extern RtreeOpclass rtree_identify_opclass(Relation index, int column);
extern RtreeOpclass rtree_opclass_by_oid(Oid opclass);

/* Whether an opclass with this support function keys a number by its value. */
extern bool rtree_describes_line(Oid describe);

/* What a column's type modifier promises of all its values. */
typedef struct RtreeTypmod
{
	int32 srid; /* zero if they may have any */
	bool is_point;
	bool may_exceed_bbox; /* they may have holes or arcs */
	char name[24];		  /* such as "PointZ", or empty */
} RtreeTypmod;

extern RtreeTypmod rtree_column_typmod(const Expr *column);

/* Returns false unless it is one of PostGIS's predicates or distances. */
extern bool rtree_postgis_meaning(Oid function, SpatialOp *op,
								  SpatialSpace *space);

/* What a function's result has for a box, as far as an estimate cares. */
typedef enum RtreeBoxEffect
{
	RTREE_BOX_UNKNOWN,
	RTREE_BOX_KEPT,	   /* its first argument's */
	RTREE_BOX_WIDENED, /* that, grown by its second */
	RTREE_BOX_CENTRE,  /* a point within that */
	RTREE_BOX_MOVED,   /* in other coordinates */

	/* These only compute, and raise nothing but data exceptions. */
	RTREE_BOX_CONSTRUCTED,
	RTREE_BOX_CONSTRUCTED_POINT
} RtreeBoxEffect;

extern RtreeBoxEffect rtree_box_effect(Oid function);

/* A C function from the schema of its first argument's type. */
typedef struct RtreePostgisCall
{
	NameData name;
	NameData input; /* that type's name */
} RtreePostgisCall;

extern bool rtree_identify_call(Oid function, RtreePostgisCall *call);

extern bool rtree_is_estimated_extent(Oid function);
extern bool rtree_is_disjoint(Oid function);

/* The functions that we call.  Each one's first argument is a value. */
typedef enum PostgisFunction
{
	POSTGIS_BOUNDING_DIAGONAL,
	POSTGIS_DISTANCE,
	POSTGIS_DISTANCE_SPHEROID,
	POSTGIS_EXPAND,
	POSTGIS_FORCE_2D,
	POSTGIS_FORCE_3DZ,
	POSTGIS_FROM_EWKB, /* takes a bytea instead */
	POSTGIS_IS_EMPTY,
	POSTGIS_NPOINTS,
	POSTGIS_NRINGS,
	POSTGIS_OVERLAPS,
	POSTGIS_OVERLAPS_ND,
	POSTGIS_SAME,
	POSTGIS_SEND,
	POSTGIS_SRID,
	POSTGIS_TYPE_NAME,
	POSTGIS_X,
	POSTGIS_Y,
	POSTGIS_ZM_FLAG,
	POSTGIS_NUM_FUNCTIONS
} PostgisFunction;

/* Those of one type.  Set the first two fields, and zero the rest. */
typedef struct PostgisFunctions
{
	Oid type;
	MemoryContext context;
	FmgrInfo *found[POSTGIS_NUM_FUNCTIONS];
} PostgisFunctions;

extern FmgrInfo *rtree_postgis_look_up(PostgisFunctions *functions,
									   PostgisFunction which);

/* A function's first use reads the catalogs, so no page may be locked. */
static inline FmgrInfo *
rtree_postgis_fmgr(PostgisFunctions *functions, PostgisFunction which)
{
	return likely(functions->found[which] != NULL)
			   ? functions->found[which]
			   : rtree_postgis_look_up(functions, which);
}

#define rtree_postgis_call1(functions, which, a)                               \
	FunctionCall1(rtree_postgis_fmgr(functions, which), a)
#define rtree_postgis_call2(functions, which, a, b)                            \
	FunctionCall2(rtree_postgis_fmgr(functions, which), a, b)

/* Those for the first argument of an SQL function that is being called. */
extern PostgisFunctions rtree_postgis_functions_of(const FmgrInfo *caller);

/* These raise an error if PostGIS lacks the object. */
extern Oid rtree_postgis_oid(Oid type, PostgisFunction which);
extern Oid rtree_postgis_gist_family(Oid type, RtreeOpclass opclass);
extern const char *rtree_gist_family_name(RtreeOpclass opclass);
extern void rtree_refuse_gist_family(RtreeOpclass opclass)
	__attribute__((noreturn));
extern int32 rtree_postgis_srid(Oid type, Datum value);

/* That of the loaded library, as 307 for 3.7. */
extern int rtree_postgis_version(Oid type);

/* A C function, or InvalidOid, as before the update that brings it. */
extern Oid rtree_find_c_function(Oid schema, const char *name, const Oid *types,
								 int nargs);

#endif /* RTREE_POSTGIS_CATALOG_H */
