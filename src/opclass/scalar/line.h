/*
 * line.h
 *	  The operator class that the types of line_types.c share.
 */
#ifndef RTREE_LINE_H
#define RTREE_LINE_H

#include "opclass/opclass.h"

/* Leaves a column of any other type undescribed, so that it is refused. */
extern void rtree_describe_line(RtreeColumn *column);

#endif /* RTREE_LINE_H */
