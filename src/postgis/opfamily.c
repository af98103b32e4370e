/*
 * opfamily.c
 *	  Lets ST_Intersects and its like use an rtree index.
 *
 * PostGIS turns such a call into an index condition only if the column's
 * operator family belongs to GiST, SP-GiST or BRIN.  So we show the planner
 * PostGIS's GiST opfamily in place of ours.  The planner uses it only to pick
 * operators, and ours has them all under the same strategy numbers.  The index
 * keeps its own access method and costs, and the executor its own opfamily.
 */
#include "postgres.h"

#include "access/htup_details.h"
#include "catalog/pg_amop.h"
#include "postgis/hooks.h"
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
rtree_watch_opfamilies(void)
{
	CacheRegisterSyscacheCallback(AMOPSTRATEGY, note_catalog_change, 0);
}

/* An operator that a later PostGIS has added to its opfamily, or InvalidOid. */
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
choose_family(Oid family, Oid type, RtreeOpclass opclass)
{
	Oid gist_family = rtree_postgis_gist_family(type, opclass);
	Oid missing = find_missing_operator(family, gist_family);

	if (!OidIsValid(missing))
		return gist_family;

	/* An error would stop every query on the table, so only warn. */
	ereport(
		WARNING,
		(errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
		 errmsg("PostGIS's functions cannot use rtree indexes"),
		 errdetail(
			 "Operator family \"%s\" has operator %s, which rtree_ext_postgis lacks.",
			 rtree_gist_family_name(opclass), format_operator(missing)),
		 errhint("Install a later release of rtree_ext, or use GiST.")));
	return family;
}

Oid
rtree_opfamily_to_show(Oid own, Oid type, RtreeOpclass opclass)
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

	shown = choose_family(own, type, opclass);
	caller = MemoryContextSwitchTo(CacheMemoryContext);
	family = palloc(sizeof(Family));
	*family = (Family){own, shown};
	known_families = lappend(known_families, family);
	MemoryContextSwitchTo(caller);
	return shown;
}
