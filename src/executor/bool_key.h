/*
 * bool_key.h
 *	  A Boolean combination of spatial predicates as one condition on keys.
 */
#ifndef RTREE_BOOL_KEY_H
#define RTREE_BOOL_KEY_H

#include "nodes/execnodes.h"
#include "spatial/predicate.h"
#include "tree/index.h"

typedef struct RtreeBoolKey RtreeBoolKey;

/* The column is an expression, and its number in the index counts from zero. */
extern RtreeBoolKey *rtree_bool_key_create(ScanState *scan,
										   const RtreeIndex *index, int number,
										   const Expr *column, Expr *clause);

/*
 * Evaluates the arguments, and makes scan_key lead here.  The current memory
 * context must last as long as the search.
 */
extern void rtree_bool_key_bind(RtreeBoolKey *key, ExprContext *econtext,
								ScanKey scan_key);

/* Above so many candidates the next pays; INT_MAX if it would do nothing. */
extern int rtree_bool_key_prepare_threshold(const RtreeBoolKey *key);

/* Narrows the filter by the arguments' shapes.  No page may be locked. */
extern void rtree_bool_key_prepare(RtreeBoolKey *key);

/*
 * Whether the clause is true of a row's value.  If its key has settled it, only
 * its SRID is looked at.  Leaks in the current memory context.
 */
extern RtVerdict rtree_bool_key_test(RtreeBoolKey *key, NullableDatum value,
									 const RtreeOrigin *origin,
									 bool needs_recheck);

#endif /* RTREE_BOOL_KEY_H */
