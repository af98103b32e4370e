/*
 * call.h
 *	  Recognizes any function or operator on two spatial values.
 *
 * src/spatial parses only the calls that we can reason about.  Advice is also
 * owed for those that no index serves.
 */
#ifndef RTREE_ADVISE_CALL_H
#define RTREE_ADVISE_CALL_H

#include "nodes/primnodes.h"

typedef struct SpatialCall
{
	Expr *operand[2];
	List *others; /* the arguments after those, and a limit on the result */
	Expr *limit;  /* the one of those that limits a distance, or NULL */
	Oid opno;	  /* or InvalidOid */
	Oid function;
	bool is_understood; /* by src/spatial */
	bool is_distance;
	bool is_compared; /* with a number, in a way that sets no upper limit */
} SpatialCall;

/* For a condition or a distance.  Returns false for anything else. */
extern bool rtree_parse_spatial_call(Expr *expr, SpatialCall *call);

/* The extension that has our opclasses for a type; NULL if it isn't spatial. */
extern const char *rtree_extension_for_type(Oid type);

extern bool rtree_has_opclass_for_type(Oid type);

/* Our opclass that can serve the call on one of its operands, or InvalidOid. */
extern Oid rtree_opclass_for_call(const SpatialCall *call, int side);

#endif /* RTREE_ADVISE_CALL_H */
