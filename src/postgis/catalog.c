/*
 * catalog.c
 *	  All that we know of PostGIS's catalog, and of our opclasses for it.
 */
#include "postgres.h"

#include "access/genam.h"
#include "access/htup_details.h"
#include "access/transam.h"
#include "catalog/pg_am.h"
#include "catalog/pg_language.h"
#include "catalog/pg_opfamily.h"
#include "catalog/pg_proc.h"
#include "catalog/pg_type.h"
#include "nodes/nodeFuncs.h"
#include "opclass/opclass.h"
#include "postgis/catalog.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"
#include "utils/rel.h"
#include "utils/syscache.h"

extern PGDLLEXPORT Datum rtree_cube_describe(PG_FUNCTION_ARGS);
extern PGDLLEXPORT Datum rtree_line_describe(PG_FUNCTION_ARGS);
extern PGDLLEXPORT Datum rtree_number_describe(PG_FUNCTION_ARGS);
extern PGDLLEXPORT Datum rtree_geometry_describe(PG_FUNCTION_ARGS);
extern PGDLLEXPORT Datum rtree_geometry_nd_describe(PG_FUNCTION_ARGS);
extern PGDLLEXPORT Datum rtree_geography_describe(PG_FUNCTION_ARGS);

static const struct
{
	PGFunction describe;
	const char *gist_family;
} opclasses[] = {
	[RTREE_OPCLASS_CUBE] = {rtree_cube_describe, NULL},
	[RTREE_OPCLASS_GEOMETRY] = {rtree_geometry_describe,
								"gist_geometry_ops_2d"},
	[RTREE_OPCLASS_GEOMETRY_ND] = {rtree_geometry_nd_describe,
								   "gist_geometry_ops_nd"},
	[RTREE_OPCLASS_GEOGRAPHY] = {rtree_geography_describe,
								 "gist_geography_ops"},
};

static const struct
{
	const char *name;
	int nargs;
	SpatialSpace space;
	SpatialOp op;
} meanings[] = {
	{"st_intersects", 2, SPATIAL_PLANAR, SPATIAL_INTERSECTS},
	{"st_dwithin", 3, SPATIAL_PLANAR, SPATIAL_DWITHIN},
	{"st_contains", 2, SPATIAL_PLANAR, SPATIAL_CONTAINS},
	{"st_containsproperly", 2, SPATIAL_PLANAR, SPATIAL_CONTAINS},
	{"st_covers", 2, SPATIAL_PLANAR, SPATIAL_CONTAINS},
	{"st_within", 2, SPATIAL_PLANAR, SPATIAL_WITHIN},
	{"st_coveredby", 2, SPATIAL_PLANAR, SPATIAL_WITHIN},
	{"st_touches", 2, SPATIAL_PLANAR, SPATIAL_TOUCHES},
	{"st_crosses", 2, SPATIAL_PLANAR, SPATIAL_TOUCHES},
	{"st_overlaps", 2, SPATIAL_PLANAR, SPATIAL_TOUCHES},
	{"st_distance", 2, SPATIAL_PLANAR, SPATIAL_DISTANCE},
	{"geometry_distance_centroid", 2, SPATIAL_PLANAR, SPATIAL_DISTANCE},
	{"st_intersects", 2, SPATIAL_GEODETIC, SPATIAL_INTERSECTS},
	{"st_covers", 2, SPATIAL_GEODETIC, SPATIAL_CONTAINS},
	{"st_coveredby", 2, SPATIAL_GEODETIC, SPATIAL_WITHIN},
	{"st_dwithin", 4, SPATIAL_GEODETIC, SPATIAL_DWITHIN},
	{"st_distance", 3, SPATIAL_GEODETIC, SPATIAL_DISTANCE},
	{"geography_distance_knn", 2, SPATIAL_GEODETIC, SPATIAL_DISTANCE},
};

static const struct
{
	const char *name;
	RtreeBoxEffect effect;
} box_effects[] = {
	{"rtree_reach", RTREE_BOX_WIDENED},
	{"st_expand", RTREE_BOX_WIDENED},
	{"_st_expand", RTREE_BOX_WIDENED},
	{"st_buffer", RTREE_BOX_WIDENED},
	{"st_setsrid", RTREE_BOX_KEPT},
	{"st_envelope", RTREE_BOX_KEPT},
	{"st_force2d", RTREE_BOX_KEPT},
	{"st_makevalid", RTREE_BOX_KEPT},
	{"st_boundary", RTREE_BOX_KEPT},
	{"st_convexhull", RTREE_BOX_KEPT},
	{"geometry", RTREE_BOX_KEPT},
	{"geography", RTREE_BOX_KEPT},
	{"st_centroid", RTREE_BOX_CENTRE},
	{"st_pointonsurface", RTREE_BOX_CENTRE},
	{"st_startpoint", RTREE_BOX_CENTRE},
	{"st_endpoint", RTREE_BOX_CENTRE},
	{"st_transform", RTREE_BOX_MOVED},
	{"st_translate", RTREE_BOX_MOVED},
	{"st_point", RTREE_BOX_CONSTRUCTED_POINT},
	{"st_makepoint", RTREE_BOX_CONSTRUCTED_POINT},
	{"st_makeenvelope", RTREE_BOX_CONSTRUCTED},
	{"rtree_vicinity", RTREE_BOX_CONSTRUCTED},
};

/* The arguments are values, but the last may have another type. */
static const struct
{
	const char *name[2]; /* for geometry, and for geography */
	int nargs;
	Oid last_type;
} signatures[POSTGIS_NUM_FUNCTIONS] = {
	[POSTGIS_BOUNDING_DIAGONAL] = {{"st_boundingdiagonal"}, 2, BOOLOID},
	[POSTGIS_DISTANCE] = {{NULL, "st_distance"}, 3, BOOLOID},
	[POSTGIS_DISTANCE_SPHEROID] = {{"st_distancespheroid"}, 2, InvalidOid},
	[POSTGIS_EXPAND] = {{"st_expand", "_st_expand"}, 2, FLOAT8OID},
	[POSTGIS_FORCE_2D] = {{"st_force2d"}, 1, InvalidOid},
	[POSTGIS_FORCE_3DZ] = {{"st_force3dz"}, 2, FLOAT8OID},
	[POSTGIS_FROM_EWKB] = {{"st_geomfromewkb"}, 1, BYTEAOID},
	[POSTGIS_IS_EMPTY] = {{"st_isempty"}, 1, InvalidOid},
	[POSTGIS_NPOINTS] = {{"st_npoints"}, 1, InvalidOid},
	[POSTGIS_NRINGS] = {{"st_nrings"}, 1, InvalidOid},
	[POSTGIS_OVERLAPS] = {{"geometry_overlaps"}, 2, InvalidOid},
	[POSTGIS_OVERLAPS_ND] = {{"geometry_overlaps_nd"}, 2, InvalidOid},
	[POSTGIS_SAME] = {{"geometry_same"}, 2, InvalidOid},
	[POSTGIS_SEND] = {{"geometry_send", "geography_send"}, 1, InvalidOid},
	[POSTGIS_SRID] = {{"st_srid", "st_srid"}, 1, InvalidOid},
	[POSTGIS_TYPE_NAME] = {{"st_geometrytype", "geometrytype"}, 1, InvalidOid},
	[POSTGIS_X] = {{"st_x"}, 1, InvalidOid},
	[POSTGIS_Y] = {{"st_y"}, 1, InvalidOid},
	[POSTGIS_ZM_FLAG] = {{"st_zmflag"}, 1, InvalidOid},
};

static void refuse_postgis(const char *what, const char *name)
	__attribute__((noreturn));

static void
refuse_postgis(const char *what, const char *name)
{
	ereport(
		ERROR,
		(errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
		 errmsg("rtree_ext_postgis cannot work with this version of PostGIS"),
		 errdetail("Its %s \"%s\" is missing or has changed.", what, name),
		 errhint("Install a later release of rtree_ext, or use GiST.")));
}

static FormData_pg_type
read_type(Oid type)
{
	HeapTuple tuple = SearchSysCache1(TYPEOID, ObjectIdGetDatum(type));
	FormData_pg_type form;

	if (!HeapTupleIsValid(tuple))
		elog(ERROR, "cache lookup failed for type %u", type);
	memcpy(&form, GETSTRUCT(tuple), sizeof(form));
	ReleaseSysCache(tuple);
	return form;
}

bool
rtree_is_geometric_type(Oid type)
{
	return type == POINTOID || type == BOXOID || type == POLYGONOID ||
		   type == CIRCLEOID || type == LSEGOID || type == PATHOID;
}

/* Goes by the code, because names are anyone's to choose. */
static RtreeOpclass
identify_opclass(Oid type, PGFunction describe)
{
	if (type < FirstNormalObjectId)
		return rtree_is_geometric_type(type) ? RTREE_OPCLASS_GEOMETRIC
											 : RTREE_OPCLASS_OTHER;
	for (size_t i = 0; i < lengthof(opclasses); i++)
	{
		if (opclasses[i].describe == describe)
			return (RtreeOpclass) i;
	}
	return RTREE_OPCLASS_OTHER;
}

bool
rtree_describes_line(Oid describe)
{
	FmgrInfo function;

	fmgr_info(describe, &function);
	return function.fn_addr == rtree_line_describe ||
		   function.fn_addr == rtree_number_describe;
}

RtreeOpclass
rtree_identify_opclass(Relation index, int column)
{
	return identify_opclass(
		index->rd_opcintype[column],
		index_getprocinfo(index, (AttrNumber) (column + 1), RTREE_DESCRIBE_PROC)
			->fn_addr);
}

RtreeOpclass
rtree_opclass_by_oid(Oid opclass)
{
	Oid type = get_opclass_input_type(opclass);
	Oid function = get_opfamily_proc(get_opclass_family(opclass), type, type,
									 RTREE_DESCRIBE_PROC);
	FmgrInfo describe;

	if (!OidIsValid(function))
		return RTREE_OPCLASS_OTHER;
	fmgr_info(function, &describe);
	return identify_opclass(type, describe.fn_addr);
}

static bool
starts_with(const char *text, const char *start)
{
	return strncmp(text, start, strlen(start)) == 0;
}

/* PostGIS prints a modifier as "(PointZ,4326)", or without the SRID. */
RtreeTypmod
rtree_column_typmod(const Expr *column)
{
	const Node *plain = (Node *) rtree_strip_relabel(column);
	RtreeTypmod result = {.may_exceed_bbox = true};
	int32 typmod = exprTypmod(plain);
	Oid type = getBaseTypeAndTypmod(exprType(plain), &typmod);
	const char *text;
	const char *comma;

	if (typmod < 0)
		return result;
	text = DatumGetCString(
		OidFunctionCall1(read_type(type).typmodout, Int32GetDatum(typmod)));
	comma = strchr(text, ',');
	if (text[0] == '(')
		strlcpy(result.name, text + 1,
				Min(strcspn(text, ",)"), sizeof(result.name)));
	result.is_point = starts_with(text, "(Point");
	result.may_exceed_bbox = !result.is_point &&
							 !starts_with(text, "(MultiPoint") &&
							 !starts_with(text, "(LineString") &&
							 !starts_with(text, "(MultiLineString");
	if (comma != NULL)
		result.srid = (int32) Max(strtol(comma + 1, NULL, 10), 0);
	return result;
}

/* It takes a superuser to write a function in C or give it planner support. */
static int
find_meaning(const FormData_pg_proc *proc)
{
	FormData_pg_type type;

	if ((!OidIsValid(proc->prosupport) && proc->prolang != ClanguageId) ||
		proc->pronargs < 2 ||
		proc->proargtypes.values[0] != proc->proargtypes.values[1])
		return -1;

	type = read_type(proc->proargtypes.values[0]);
	for (int i = 0; i < (int) lengthof(meanings); i++)
	{
		if (meanings[i].nargs == proc->pronargs &&
			type.typnamespace == proc->pronamespace &&
			strcmp(meanings[i].name, NameStr(proc->proname)) == 0 &&
			strcmp(meanings[i].space == SPATIAL_GEODETIC ? "geography"
														 : "geometry",
				   NameStr(type.typname)) == 0)
			return i;
	}
	return -1;
}

bool
rtree_postgis_meaning(Oid function, SpatialOp *op, SpatialSpace *space)
{
	HeapTuple tuple = SearchSysCache1(PROCOID, ObjectIdGetDatum(function));
	int found;

	if (!HeapTupleIsValid(tuple))
		elog(ERROR, "cache lookup failed for function %u", function);
	found = find_meaning((Form_pg_proc) GETSTRUCT(tuple));
	ReleaseSysCache(tuple);
	if (found >= 0)
	{
		*op = meanings[found].op;
		*space = meanings[found].space;
	}
	return found >= 0;
}

bool
rtree_identify_call(Oid function, RtreePostgisCall *call)
{
	HeapTuple tuple = SearchSysCache1(PROCOID, ObjectIdGetDatum(function));
	const FormData_pg_proc *proc;
	bool found = false;

	if (!HeapTupleIsValid(tuple))
		elog(ERROR, "cache lookup failed for function %u", function);
	proc = (Form_pg_proc) GETSTRUCT(tuple);
	if (proc->prolang == ClanguageId && proc->pronargs > 0)
	{
		FormData_pg_type type = read_type(proc->proargtypes.values[0]);

		*call = (RtreePostgisCall){proc->proname, type.typname};
		found = type.typnamespace == proc->pronamespace;
	}
	ReleaseSysCache(tuple);
	return found;
}

/* It takes a superuser to make a C function, so the name can be trusted. */
bool
rtree_is_estimated_extent(Oid function)
{
	HeapTuple tuple = SearchSysCache1(PROCOID, ObjectIdGetDatum(function));
	Form_pg_proc form;
	bool result;

	if (!HeapTupleIsValid(tuple))
		return false;
	form = (Form_pg_proc) GETSTRUCT(tuple);
	result = form->prolang == ClanguageId && form->proisstrict &&
			 form->pronargs >= 2 && form->pronargs <= 4 &&
			 strcmp(NameStr(form->proname), "st_estimatedextent") == 0;
	ReleaseSysCache(tuple);
	return result;
}

/* Likewise. */
bool
rtree_is_disjoint(Oid function)
{
	HeapTuple tuple = SearchSysCache1(PROCOID, ObjectIdGetDatum(function));
	Form_pg_proc form;
	bool result;

	if (!HeapTupleIsValid(tuple))
		elog(ERROR, "cache lookup failed for function %u", function);
	form = (Form_pg_proc) GETSTRUCT(tuple);
	result = form->prolang == ClanguageId && form->pronargs == 2 &&
			 strcmp(NameStr(form->proname), "st_disjoint") == 0 &&
			 form->proargtypes.values[0] == form->proargtypes.values[1];
	if (result)
	{
		FormData_pg_type type = read_type(form->proargtypes.values[0]);

		result = type.typnamespace == form->pronamespace &&
				 strcmp(NameStr(type.typname), "geometry") == 0;
	}
	ReleaseSysCache(tuple);
	return result;
}

RtreeBoxEffect
rtree_box_effect(Oid function)
{
	HeapTuple tuple = SearchSysCache1(PROCOID, ObjectIdGetDatum(function));
	RtreeBoxEffect effect = RTREE_BOX_UNKNOWN;
	const FormData_pg_proc *proc;

	if (!HeapTupleIsValid(tuple))
		elog(ERROR, "cache lookup failed for function %u", function);
	proc = (Form_pg_proc) GETSTRUCT(tuple);
	for (size_t i = 0; i < lengthof(box_effects); i++)
	{
		if (proc->prolang == ClanguageId && proc->pronargs > 0 &&
			strcmp(box_effects[i].name, NameStr(proc->proname)) == 0)
			effect = box_effects[i].effect;
	}

	/* A cast between geometry and geography changes the coordinates. */
	if (effect != RTREE_BOX_UNKNOWN && effect < RTREE_BOX_MOVED &&
		proc->proargtypes.values[0] != proc->prorettype)
		effect = RTREE_BOX_MOVED;
	if (effect == RTREE_BOX_WIDENED &&
		(proc->pronargs < 2 || proc->proargtypes.values[1] != FLOAT8OID))
		effect = RTREE_BOX_UNKNOWN;
	ReleaseSysCache(tuple);
	return effect;
}

Oid
rtree_find_c_function(Oid schema, const char *name, const Oid *types, int nargs)
{
	HeapTuple tuple =
		SearchSysCache3(PROCNAMEARGSNSP, CStringGetDatum(name),
						PointerGetDatum(buildoidvector(types, nargs)),
						ObjectIdGetDatum(schema));
	Oid function = InvalidOid;

	if (!HeapTupleIsValid(tuple))
		return InvalidOid;
	if (((Form_pg_proc) GETSTRUCT(tuple))->prolang == ClanguageId)
		function = ((Form_pg_proc) GETSTRUCT(tuple))->oid;
	ReleaseSysCache(tuple);
	return function;
}

Oid
rtree_postgis_oid(Oid type, PostgisFunction which)
{
	FormData_pg_type form = read_type(type);
	bool is_geography = strcmp(NameStr(form.typname), "geography") == 0;
	const char *name = signatures[which].name[is_geography];
	int nargs = signatures[which].nargs;
	Oid types[] = {type, type, type};
	Oid function;

	if (name == NULL)
		elog(ERROR, "no PostGIS function %d for type %u", (int) which, type);
	if (OidIsValid(signatures[which].last_type))
		types[nargs - 1] = signatures[which].last_type;
	function = rtree_find_c_function(form.typnamespace, name, types, nargs);
	if (!OidIsValid(function))
		refuse_postgis("function", name);
	return function;
}

FmgrInfo *
rtree_postgis_look_up(PostgisFunctions *functions, PostgisFunction which)
{
	FmgrInfo *found = MemoryContextAlloc(functions->context, sizeof(FmgrInfo));

	fmgr_info_cxt(rtree_postgis_oid(functions->type, which), found,
				  functions->context);
	functions->found[which] = found;
	return found;
}

PostgisFunctions
rtree_postgis_functions_of(const FmgrInfo *caller)
{
	Oid *types;
	int nargs;

	get_func_signature(caller->fn_oid, &types, &nargs);
	return (PostgisFunctions){.type = types[0], .context = caller->fn_mcxt};
}

int32
rtree_postgis_srid(Oid type, Datum value)
{
	return DatumGetInt32(
		OidFunctionCall1(rtree_postgis_oid(type, POSTGIS_SRID), value));
}

/* A backend can't replace a library, so it asks once. */
int
rtree_postgis_version(Oid type)
{
	static int version;

	if (version == 0)
	{
		const char *name = "postgis_lib_version";
		Oid function =
			rtree_find_c_function(read_type(type).typnamespace, name, NULL, 0);
		char *next;
		long major;

		if (!OidIsValid(function))
			refuse_postgis("function", name);
		major =
			strtol(TextDatumGetCString(OidFunctionCall0(function)), &next, 10);
		if (*next != '.')
			refuse_postgis("function", name);
		version = (int) (major * 100 + strtol(next + 1, NULL, 10));
	}
	return version;
}

const char *
rtree_gist_family_name(RtreeOpclass opclass)
{
	return opclasses[opclass].gist_family;
}

void
rtree_refuse_gist_family(RtreeOpclass opclass)
{
	refuse_postgis("operator family", opclasses[opclass].gist_family);
}

Oid
rtree_postgis_gist_family(Oid type, RtreeOpclass opclass)
{
	Oid family = GetSysCacheOid3(
		OPFAMILYAMNAMENSP, Anum_pg_opfamily_oid, ObjectIdGetDatum(GIST_AM_OID),
		CStringGetDatum(opclasses[opclass].gist_family),
		ObjectIdGetDatum(read_type(type).typnamespace));

	Assert(rtree_opclass_is_postgis(opclass));
	if (!OidIsValid(family))
		rtree_refuse_gist_family(opclass);
	return family;
}
