/*
 * extent.c
 *	  Lets ST_EstimatedExtent answer from an rtree, as it does from GiST.
 *
 * PostGIS reads no other index's root, and falls back on ANALYZE's sample,
 * which is missing after a load and leaves out the outliers.  The function
 * manager's hook lets us stand before its function without changing a catalog.
 */
#include "postgres.h"

#include "access/htup_details.h"
#include "access/relation.h"
#include "catalog/namespace.h"
#include "catalog/pg_proc.h"
#include "inspect/extent.h"
#include "miscadmin.h"
#include "nodes/makefuncs.h"
#include "opclass/postgis/postgis.h"
#include "postgis/hooks.h"
#include "tree/build/build.h"
#include "utils/acl.h"
#include "utils/builtins.h"
#include "utils/float.h"
#include "utils/guc.h"
#include "utils/lsyscache.h"
#include "utils/rls.h"
#include "utils/syscache.h"

#define X 0
#define Y 1
#define Z 2

bool rtree_estimates_extent = false;

static const bool *implying_setting;
static needs_fmgr_hook_type next_needs_hook;
static fmgr_hook_type next_hook;

/* PostGIS's own function, which serves all three signatures. */
static PGFunction postgis_function;

/* Where an index has a table's column. */
typedef struct SpatialKey
{
	Oid index;
	int column;
	bool is_geography;
} SpatialKey;

static bool
is_enabled(void)
{
	return rtree_estimates_extent || *implying_setting;
}

static bool
find_key_in(Relation index, AttrNumber attnum, SpatialKey *key)
{
	/* A partial index knows only some of the rows. */
	if (!rtree_is_rtree(index) || !index->rd_index->indisvalid ||
		!heap_attisnull(index->rd_indextuple, Anum_pg_index_indpred, NULL))
		return false;

	for (int c = 0; c < IndexRelationGetNumberOfKeyAttributes(index); c++)
	{
		RtreeOpclass opclass = rtree_identify_opclass(index, c);

		*key = (SpatialKey){RelationGetRelid(index), c,
							opclass == RTREE_OPCLASS_GEOGRAPHY};
		if (index->rd_index->indkey.values[c] == attnum &&
			rtree_opclass_is_postgis(opclass))
			return true;
	}
	return false;
}

static bool
find_key(Oid table_oid, AttrNumber attnum, SpatialKey *key)
{
	Relation table = relation_open(table_oid, NoLock);
	bool found = false;
	ListCell *cell;

	foreach (cell, RelationGetIndexList(table))
	{
		Relation index = index_open(lfirst_oid(cell), AccessShareLock);

		found = find_key_in(index, attnum, key);
		index_close(index, found ? NoLock : AccessShareLock);
		if (found)
			break;
	}
	relation_close(table, NoLock);
	return found;
}

/* Turns a box around part of the unit sphere into longitudes and latitudes. */
static void
convert_to_degrees(RtInterval *side)
{
	RtInterval longitude = {-M_PI, M_PI};

	/* Unless it meets the antimeridian or the axis, its corners are extreme. */
	if (side[X].lo > 0 || side[Y].lo > 0 || side[Y].hi < 0)
	{
		longitude = RT_EMPTY_INTERVAL;
		for (int corner = 0; corner < 4; corner++)
		{
			double angle = atan2(corner & 1 ? side[Y].hi : side[Y].lo,
								 corner & 2 ? side[X].hi : side[X].lo);

			rt_sides_extend(&longitude, &(RtInterval){angle, angle}, 1);
		}
	}
	side[X] =
		(RtInterval){longitude.lo * 180 / M_PI, longitude.hi * 180 / M_PI};
	side[Y] = (RtInterval){asin(rt_max(side[Z].lo, -1)) * 180 / M_PI,
						   asin(rt_min(side[Z].hi, 1)) * 180 / M_PI};
}

static Datum
answer_from(const SpatialKey *key, FunctionCallInfo fcinfo)
{
	RtInterval side[RT_MAX_DIMS];

	if (rtree_read_extent(key->index, key->column, side) == 0)
		PG_RETURN_NULL();
	if (key->is_geography)
		convert_to_degrees(side);
	return rtree_postgis_parse(get_func_rettype(fcinfo->flinfo->fn_oid),
							   psprintf("BOX(%.17g %.17g,%.17g %.17g)",
										side[X].lo, side[Y].lo, side[X].hi,
										side[Y].hi));
}

/* Some versions of PostGIS run the function as its owner, a superuser. */
static Oid
calling_user(Oid function)
{
	HeapTuple tuple = SearchSysCache1(PROCOID, ObjectIdGetDatum(function));
	bool runs_as_owner;

	if (!HeapTupleIsValid(tuple))
		elog(ERROR, "cache lookup failed for function %u", function);
	runs_as_owner = ((Form_pg_proc) GETSTRUCT(tuple))->prosecdef;
	ReleaseSysCache(tuple);
	return runs_as_owner ? GetOuterUserId() : GetUserId();
}

static char *
name_argument(FunctionCallInfo fcinfo, int n)
{
	return NameStr(
		*DatumGetName(DirectFunctionCall1(text_name, PG_GETARG_DATUM(n))));
}

/* The arguments are ([schema,] table, column [, parent_only]). */
static Datum
estimated_extent(PG_FUNCTION_ARGS)
{
	int first = PG_NARGS() > 2;
	Oid user = calling_user(fcinfo->flinfo->fn_oid);
	Oid table = RangeVarGetRelid(
		makeRangeVar(first > 0 ? name_argument(fcinfo, 0) : NULL,
					 name_argument(fcinfo, first), -1),
		AccessShareLock, true);
	AttrNumber attnum = get_attnum(table, name_argument(fcinfo, first + 1));
	bool is_parent_only = PG_NARGS() > 3 && PG_GETARG_BOOL(3);
	SpatialKey key;

	if (!is_enabled() || attnum <= 0 ||
		(is_parent_only &&
		 get_rel_relkind(table) == RELKIND_PARTITIONED_TABLE) ||
		!find_key(table, attnum, &key))
		return postgis_function(fcinfo);

	rtree_require_select(table, attnum, user);
	if (check_enable_rls(table, user, true) == RLS_ENABLED)
		return postgis_function(fcinfo);
	return answer_from(&key, fcinfo);
}

static bool
needs_hook(Oid function)
{
	return (is_enabled() && rtree_is_estimated_extent(function)) ||
		   (next_needs_hook != NULL && next_needs_hook(function));
}

/* The server calls through flinfo as soon as this returns. */
static void
on_call(FmgrHookEventType event, FmgrInfo *flinfo, Datum *state)
{
	if (next_hook != NULL)
		next_hook(event, flinfo, state);
	if (event == FHET_START && is_enabled() &&
		flinfo->fn_addr != estimated_extent &&
		rtree_is_estimated_extent(flinfo->fn_oid))
	{
		postgis_function = flinfo->fn_addr;
		flinfo->fn_addr = estimated_extent;
	}
}

void
rtree_install_extent_hook(const bool *implied_by)
{
	implying_setting = implied_by;
	DefineCustomBoolVariable(
		RTREE_EXTENT_SETTING, "Makes ST_EstimatedExtent read rtree indexes.",
		"rtree_estimate_extent() sets this for a database.",
		&rtree_estimates_extent, false, PGC_SUSET, 0, NULL, NULL, NULL);

	next_needs_hook = needs_fmgr_hook;
	needs_fmgr_hook = needs_hook;
	next_hook = fmgr_hook;
	fmgr_hook = on_call;
}
