/*
 * opfamily.c
 *	  Lets ST_Intersects and its like use an rtree index.
 *
 * PostGIS turns such a call into an index condition only if the column's
 * operator family belongs to GiST, SP-GiST or BRIN.  So we show the planner
 * PostGIS's GiST family in place of ours.  The planner uses a family only to
 * pick operators, and ours has them all under the same strategy numbers.  The
 * index keeps its own access method and costs, and the executor its own family.
 */
#include "postgres.h"

#include "access/htup_details.h"
#include "catalog/pg_amop.h"
#include "opclass/postgis/postgis.h"
#include "planner/method.h"
#include "planner/planner.h"
#include "utils/catcache.h"
#include "utils/inval.h"
#include "utils/lsyscache.h"
#include "utils/memutils.h"
#include "utils/regproc.h"
#include "utils/syscache.h"

/* What we have found out about one of our families. */
typedef struct Family
{
	Oid own;
	Oid shown;
} Family;

static List *known_families = NIL;
static bool catalog_changed = false;

static void
note_catalog_change(Datum arg, int cache, uint32 hash)
{
	catalog_changed = true;
}

void
rtree_watch_families(void)
{
	CacheRegisterSyscacheCallback(AMOPSTRATEGY, note_catalog_change, 0);
}

/* The GiST class that one of our families mirrors, or NULL. */
static const PostgisClass *
mirrored_class(Oid family, Oid type)
{
	FmgrInfo describe;

	fmgr_info(get_opfamily_proc(family, type, type, RTREE_DESCRIBE_PROC),
			  &describe);
	if (describe.fn_addr == rtree_geometry_describe)
		return &rtree_postgis_2d;
	if (describe.fn_addr == rtree_geometry_nd_describe)
		return &rtree_postgis_nd;
	if (describe.fn_addr == rtree_geography_describe)
		return &rtree_postgis_geography;
	return NULL;
}

/* An operator that a later PostGIS has added to its family, or InvalidOid. */
static Oid
find_missing_operator(Oid family, Oid gist_family)
{
	CatCList *members =
		SearchSysCacheList1(AMOPSTRATEGY, ObjectIdGetDatum(gist_family));
	Oid missing = InvalidOid;

	for (int i = 0; i < members->n_members; i++)
	{
		Form_pg_amop member =
			(Form_pg_amop) GETSTRUCT(&members->members[i]->tuple);

		if (get_opfamily_member(family, member->amoplefttype,
								member->amoprighttype,
								member->amopstrategy) != member->amopopr)
			missing = member->amopopr;
	}
	ReleaseSysCacheList(members);
	return missing;
}

static Oid
choose_family(Oid family, Oid type)
{
	const PostgisClass *gist_class = mirrored_class(family, type);
	Oid gist_family;
	Oid missing;

	if (gist_class == NULL)
		return family;
	gist_family = rtree_postgis_gist_family(type, gist_class);
	missing = find_missing_operator(family, gist_family);
	if (!OidIsValid(missing))
		return gist_family;

	/* An error would stop every query on the table, so only warn. */
	ereport(
		WARNING,
		(errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
		 errmsg("PostGIS's functions cannot use rtree indexes"),
		 errdetail(
			 "Operator family \"%s\" has operator %s, which rtree_ext_postgis lacks.",
			 gist_class->gist_family, format_operator(missing)),
		 errhint("Install a later release of rtree_ext, or use GiST.")));
	return family;
}

static Oid
family_to_show(Oid own, Oid type)
{
	MemoryContext caller;
	ListCell *cell;
	Family *family;
	Oid shown;

	if (catalog_changed)
	{
		list_free_deep(known_families);
		known_families = NIL;
		catalog_changed = false;
	}
	foreach (cell, known_families)
	{
		family = lfirst(cell);
		if (family->own == own)
			return family->shown;
	}

	shown = choose_family(own, type);
	caller = MemoryContextSwitchTo(CacheMemoryContext);
	family = palloc(sizeof(Family));
	*family = (Family){own, shown};
	known_families = lappend(known_families, family);
	MemoryContextSwitchTo(caller);
	return shown;
}

void
rtree_show_gist_families(RelOptInfo *rel)
{
	ListCell *cell;

	foreach (cell, rel->indexlist)
	{
		IndexOptInfo *index = lfirst_node(IndexOptInfo, cell);

		if (!rtree_plans_rtree(index))
			continue;
		for (int c = 0; c < index->nkeycolumns; c++)
		{
			if (index->opcintype[c] >= FirstNormalObjectId)
				index->opfamily[c] =
					family_to_show(index->opfamily[c], index->opcintype[c]);
		}
	}
}
