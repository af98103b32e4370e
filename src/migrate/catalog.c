/*
 * catalog.c
 *	  Asking the catalogs, whatever the session's settings are.
 */
#include "postgres.h"

#include "access/htup_details.h"
#include "catalog/dependency.h"
#include "catalog/pg_am.h"
#include "catalog/pg_proc.h"
#include "commands/defrem.h"
#include "migrate/catalog.h"
#include "tree/build/build.h"
#include "utils/builtins.h"
#include "utils/catcache.h"
#include "utils/guc.h"
#include "utils/lsyscache.h"
#include "utils/syscache.h"

Oid
rtree_get_am_oid(void)
{
	Oid amoid = get_index_am_oid("rtree", true);

	if (OidIsValid(amoid) &&
		GetIndexAmRoutineByAmId(amoid, false)->ambuild == rtree_build)
		return amoid;
	return InvalidOid;
}

/* Anyone may have made a procedure of that name, so it must be a member. */
char *
rtree_name_procedure(const char *name, Oid argument_type)
{
	Oid extension =
		getExtensionOfObject(AccessMethodRelationId, rtree_get_am_oid());
	CatCList *candidates =
		SearchSysCacheList1(PROCNAMEARGSNSP, CStringGetDatum(name));
	char *found = NULL;

	for (int i = 0; i < candidates->n_members; i++)
	{
		Form_pg_proc form =
			(Form_pg_proc) GETSTRUCT(&candidates->members[i]->tuple);

		if (OidIsValid(extension) && form->pronargs == 1 &&
			form->proargtypes.values[0] == argument_type &&
			getExtensionOfObject(ProcedureRelationId, form->oid) == extension)
			found = quote_qualified_identifier(
				get_namespace_name(form->pronamespace), name);
	}
	ReleaseCatCacheList(candidates);
	return found;
}

bool
rtree_has_default_tablespace(void)
{
	return GetConfigOption("default_tablespace", false, false)[0] != '\0';
}

void
rtree_set_locally(const char *name, const char *value)
{
	(void) set_config_option(name, value, PGC_USERSET, PGC_S_SESSION,
							 GUC_ACTION_SAVE, true, 0, false);
}

void
rtree_search_only_catalog(void)
{
	rtree_set_locally("search_path", "pg_catalog, pg_temp");
}

SPITupleTable *
rtree_ask_catalog(const char *query)
{
	int level = NewGUCNestLevel();

	rtree_search_only_catalog();
	if (SPI_execute(query, false, 0) != SPI_OK_SELECT)
		elog(ERROR, "could not run \"%s\"", query);
	AtEOXact_GUC(true, level);
	return SPI_tuptable;
}

Oid
rtree_oid_at(const SPITupleTable *rows, uint64 row, int column)
{
	bool isnull;

	return DatumGetObjectId(
		SPI_getbinval(rows->vals[row], rows->tupdesc, column, &isnull));
}
