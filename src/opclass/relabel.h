/*
 * relabel.h
 *	  Seeing through the casts that change nothing, such as a domain's.
 */
#ifndef RTREE_RELABEL_H
#define RTREE_RELABEL_H

#include "nodes/primnodes.h"

static inline const Expr *
rtree_strip_relabel(const Expr *expr)
{
	while (IsA(expr, RelabelType))
		expr = ((const RelabelType *) expr)->arg;
	return expr;
}

#endif /* RTREE_RELABEL_H */
