/*
 * unread_columns.h
 *	  Proves that nothing in a finished plan reads a column that a scan returns.
 */
#ifndef RTREE_UNREAD_COLUMNS_H
#define RTREE_UNREAD_COLUMNS_H

#include "nodes/plannodes.h"

/* Returns the scan's target list, less the plain columns that nothing reads. */
extern List *rtree_targets_read(const PlannedStmt *statement, const Plan *scan);

#endif /* RTREE_UNREAD_COLUMNS_H */
