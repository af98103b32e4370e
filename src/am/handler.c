/*
 * handler.c
 *	  What the access method can do.
 */
#include "postgres.h"

#include "am/am.h"
#include "planner/planner.h"
#include "catalog/pg_amop.h"
#include "commands/vacuum.h"
#include "tree/build/build.h"
#include "tree/values.h"
#include "utils/catcache.h"
#include "utils/lsyscache.h"
#include "utils/syscache.h"

PG_FUNCTION_INFO_V1(rtree_handler);

static bool
rtree_can_return(Relation rel, int attno)
{
	return (rtree_returnable_columns(rtree_describe(rel)) >> (attno - 1)) & 1;
}

static bool
has_ordering_operator(Oid opclass)
{
	CatCList *operators = SearchSysCacheList1(
		AMOPSTRATEGY, ObjectIdGetDatum(get_opclass_family(opclass)));
	bool found = false;

	for (int i = 0; i < operators->n_members; i++)
		found |= ((Form_pg_amop) GETSTRUCT(&operators->members[i]->tuple))
					 ->amoppurpose == AMOP_ORDER;
	ReleaseCatCacheList(operators);
	return found;
}

/* The server works out all but this one. */
static bool
rtree_property(Oid index, int attno, IndexAMProperty property, const char *name,
			   bool *result, bool *isnull)
{
	Oid opclass;

	if (property != AMPROP_DISTANCE_ORDERABLE || attno == 0)
		return false;

	/* An included column has no opclass. */
	opclass = get_index_column_opclass(index, attno);
	*result = OidIsValid(opclass) && has_ordering_operator(opclass);
	return true;
}

Datum
rtree_handler(PG_FUNCTION_ARGS)
{
	IndexAmRoutine *am = makeNode(IndexAmRoutine);

	am->amsupport = RTREE_NPROCS;
	am->amoptsprocnum = RTREE_OPTIONS_PROC;
	am->amcanorderbyop = true;
	am->amcanmulticol = true;
	am->amoptionalkey = true;
	am->amsearcharray = true;
	am->amsearchnulls = true;
	am->amclusterable = true;
	am->ampredlocks = true;
	am->amcanparallel = true;
	am->amcaninclude = true;

	/* Cleanup stays in the leader, whose commit it has a use for. */
	am->amparallelvacuumoptions = VACUUM_OPTION_PARALLEL_BULKDEL;

	am->ambuild = rtree_build;
	am->ambuildempty = rtree_build_empty;
	am->ambuildphasename = rtree_build_phase_name;
	am->aminsert = rtree_insert_row;
	am->ambulkdelete = rtree_bulk_delete;
	am->amvacuumcleanup = rtree_vacuum_cleanup;
	am->amcanreturn = rtree_can_return;
	am->amcostestimate = rtree_cost_estimate;
	am->amoptions = rtree_parse_options;
	am->amproperty = rtree_property;
	am->amvalidate = rtree_validate;
	am->amadjustmembers = rtree_adjust_members;
	am->ambeginscan = rtree_begin_scan;
	am->amrescan = rtree_rescan;
	am->amgettuple = rtree_get_tuple;
	am->amgetbitmap = rtree_get_bitmap;
	am->amendscan = rtree_end_scan;
	am->amestimateparallelscan = rtree_parallel_size;
	am->aminitparallelscan = rtree_parallel_init;
	am->amparallelrescan = rtree_parallel_rescan;

	PG_RETURN_POINTER(am);
}
