/*
 * module.c
 *	  What happens when the library is loaded.
 */
#include "postgres.h"

#include "am/am.h"
#include "migrate/migrate.h"
#include "planner/planner.h"
#include "spatial/cache.h"
#include "utils/guc.h"

PG_MODULE_MAGIC;

/* NOLINTNEXTLINE(readability-redundant-declaration): 15 doesn't declare it */
PGDLLEXPORT void _PG_init(void);

void
_PG_init(void)
{
	rtree_define_options();
	rtree_define_shape_cache();
	rtree_install_alter_hook();
	rtree_install_planner_hooks();
	rtree_install_replacement();
	rtree_install_owner_hook();
	rtree_install_drop_hook();
	rtree_install_extent_hook(&rtree_replaces_gist);
	MarkGUCPrefixReserved("rtree");
}
