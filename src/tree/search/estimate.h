/*
 * estimate.h
 *	  About how many entries a query would find, from a few pages.
 */
#ifndef RTREE_ESTIMATE_H
#define RTREE_ESTIMATE_H

#include "tree/search/match.h"

extern double rtree_estimate_matches(const RtreeQuery *query, RtreeFile *file);

#endif /* RTREE_ESTIMATE_H */
