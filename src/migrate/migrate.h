/*
 * migrate.h
 *	  Moving a database from GiST to rtree and back, and keeping it there.
 *
 * An index that exists is read into a definition, translated for the other
 * access method, and given a plan of SQL statements (migration.c).  An index
 * that is about to be made is translated on its way to the server (replace.c).
 * Nothing here writes an index's catalog entries itself, so the server's own
 * checks, event triggers and other extensions' hooks see ordinary DDL.
 *
 * This folder may include inspect, tree and the folders below them.
 */
#ifndef RTREE_MIGRATE_H
#define RTREE_MIGRATE_H

#include "postgis/hooks.h"

#define RTREE_REPLACE_SETTING "rtree.replace_gist"

/* The event trigger, and its function, that either setting is stored with. */
#define RTREE_DROP_TRIGGER "rtree_before_drop"

/* A statement with this comment in it makes GiST whatever that setting says. */
#define RTREE_KEEP_GIST "/* keep gist */"

extern bool rtree_replaces_gist;

/* Whether one of the two settings is stored as on for this database. */
extern bool rtree_is_stored(const char *setting);

extern void rtree_install_replacement(void);
extern void rtree_install_owner_hook(void);
extern void rtree_install_drop_hook(void);

#endif /* RTREE_MIGRATE_H */
