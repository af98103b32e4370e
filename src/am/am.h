/*
 * am.h
 *	  The access method's callbacks, for the handler to gather.
 *
 * src/am holds what the server calls, and nothing else.  It may include
 * planner, tree and what is below them.
 */
#ifndef RTREE_AM_H
#define RTREE_AM_H

#include "access/amapi.h"
#include "compat.h"
#include "nodes/pathnodes.h"

/* options.c */
extern void rtree_define_options(void);
extern bytea *rtree_parse_options(Datum reloptions, bool validate);

/* alter.c */
extern void rtree_install_alter_hook(void);

/* validate.c */
extern bool rtree_validate(Oid opclass);
extern void rtree_adjust_members(Oid opfamily, Oid opclass, List *operators,
								 List *functions);

/* insert.c */
extern bool rtree_insert_row(Relation rel, Datum *values, bool *isnull,
							 ItemPointer tid, Relation heap,
							 IndexUniqueCheck check_unique, bool is_unchanged,
							 struct IndexInfo *info);

/* vacuum.c */
extern IndexBulkDeleteResult *rtree_bulk_delete(
	IndexVacuumInfo *info, IndexBulkDeleteResult *stats,
	IndexBulkDeleteCallback callback, void *state);
extern IndexBulkDeleteResult *rtree_vacuum_cleanup(
	IndexVacuumInfo *info, IndexBulkDeleteResult *stats);

/* scan.c */
extern IndexScanDesc rtree_begin_scan(Relation rel, int nkeys, int norderbys);
extern void rtree_rescan(IndexScanDesc desc, ScanKey keys, int nkeys,
						 ScanKey orderbys, int norderbys);
extern bool rtree_get_tuple(IndexScanDesc desc, ScanDirection direction);
extern int64 rtree_get_bitmap(IndexScanDesc desc, TIDBitmap *bitmap);
extern void rtree_end_scan(IndexScanDesc desc);
extern Size rtree_parallel_size(COMPAT_PARALLEL_SIZE_ARGS);
extern void rtree_parallel_init(void *target);
extern void rtree_parallel_rescan(IndexScanDesc desc);

#endif /* RTREE_AM_H */
