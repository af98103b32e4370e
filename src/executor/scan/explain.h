/*
 * explain.h
 *	  What EXPLAIN shows of an Rtree Scan.
 */
#ifndef RTREE_EXPLAIN_H
#define RTREE_EXPLAIN_H

#include "compat/scan.h"

extern void rtree_explain_scan(CustomScanState *state, List *ancestors,
							   ExplainState *es);

#endif /* RTREE_EXPLAIN_H */
