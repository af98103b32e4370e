/*
 * catalog.h
 *	  Asking the catalogs, whatever the session's settings are.
 */
#ifndef RTREE_MIGRATE_CATALOG_H
#define RTREE_MIGRATE_CATALOG_H

#include "executor/spi.h"

/* InvalidOid in a database that hasn't the extension. */
extern Oid rtree_get_am_oid(void);

/* A qualified name, or NULL before the update that brings the procedure. */
extern char *rtree_name_procedure(const char *name, Oid argument_type);

/* Whether an index that names no tablespace may miss the database's own. */
extern bool rtree_has_default_tablespace(void);

/* Each of these holds until the GUC nesting level ends. */
extern void rtree_set_locally(const char *name, const char *value);
extern void rtree_search_only_catalog(void);

/* Runs a query with a new snapshot, for a caller that is connected to SPI. */
extern SPITupleTable *rtree_ask_catalog(const char *query);
extern Oid rtree_oid_at(const SPITupleTable *rows, uint64 row, int column);

#endif /* RTREE_MIGRATE_CATALOG_H */
