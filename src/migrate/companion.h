/*
 * companion.h
 *	  The extension that brings btree_gist's distance operators to rtree.
 */
#ifndef RTREE_COMPANION_H
#define RTREE_COMPANION_H

#define RTREE_COMPANION "rtree_ext_btree_gist"

/* Whether the companion is absent, and would bring this operator. */
extern bool rtree_awaits_companion(Oid operator_oid);

extern char *rtree_sql_create_companion(void);

/* NULL unless a move created it. */
extern char *rtree_sql_drop_companion(void);

#endif /* RTREE_COMPANION_H */
