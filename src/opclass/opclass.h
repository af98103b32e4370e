/*
 * opclass.h
 *	  All that the tree knows about a data type.
 *
 * src/opclass has the operator classes, a folder for each group of types.  It
 * may include core.
 *
 * An operator class has one required support function, which takes a pointer
 * to an RtreeColumn and fills in its second half.  It runs in a memory context
 * that lasts as long as the column does.
 */
#ifndef RTREE_OPCLASS_H
#define RTREE_OPCLASS_H

#include "access/skey.h"
#include "core/query.h"
#include "core/traits.h"

#define RTREE_DESCRIBE_PROC 1 /* (internal) returns void */
#define RTREE_OPTIONS_PROC 2  /* optional: the opclass's own options */
#define RTREE_NPROCS 2

#define RTREE_ANY_ENCODING PG_UINT8_MAX
#define RTREE_MAX_DECODED 64

typedef struct RtreeColumn RtreeColumn;

struct RtreeColumn
{
	/* Given. */
	Oid type; /* of the indexed values */
	Oid opfamily;
	Oid collation;
	const void *options; /* parsed by RTREE_OPTIONS_PROC, or NULL */

	/*
	 * The opclass must describe its newest encoding that is no later than this.
	 * For an index that exists, it is the metapage's.  For a build it is
	 * RTREE_ANY_ENCODING, or 1 where that takes fewer dimensions and the key
	 * would not fit otherwise.
	 */
	int max_encoding;

	/*
	 * The key's shape, which the metapage records.  Whenever encode changes its
	 * results, add an encoding and keep the old, so that no index is misread.
	 */
	int ndims;
	bool is_point;	/* one coordinate a dimension, not two */
	bool is_float4; /* encode makes only values that a float4 holds */
	int encoding;
	int traits; /* RT_TRAIT_ bits */

	/* The values name things, so queries mostly compare them with =. */
	bool is_label;

	/*
	 * Writes a value's coordinates, dimension by dimension, the low end before
	 * the high, and returns its kind.  They start as zero.  A NaN among them
	 * makes a plain key one of kind NAN.  The ends need not be in order: the
	 * key's box spans both.
	 */
	RtKind (*encode)(const RtreeColumn *column, Datum value, double *coords);

	/*
	 * Optional, for a varlena that encode reads whole only to tell a plain key
	 * from one of kind NAN.  Writes the plain key, a box, or returns false if
	 * it can't say.  The other must differ from it only by having NaNs.
	 */
	bool (*encode_as_plain)(const RtreeColumn *column, Datum value,
							double *coords);

	/*
	 * Optional, for index-only scans on a fixed-width type.  Writes the value
	 * back, exactly, as it stands in a tuple.
	 */
	void (*decode)(const double *coords, void *value);

	/*
	 * Or this, for a type of any width whose keys hold only some values
	 * exactly.  It has RTREE_MAX_DECODED bytes to write to, and returns false
	 * to have the value read from the table.  The planner doesn't know an
	 * index's encoding, so an opclass decodes in all of its encodings or in
	 * none.
	 */
	bool (*try_decode)(const RtreeColumn *column, RtKind kind,
					   const double *coords, void *value);

	/*
	 * These translate a scan key, whose argument is not NULL and whose
	 * sk_subtype is valid.  The key, and what they allocate, lasts until the
	 * next rescan.  An opclass without ordering operators needs no
	 * prepare_order.
	 */
	void (*prepare_filter)(const RtreeColumn *column, ScanKey key,
						   RtFilter *filter);
	void (*prepare_order)(const RtreeColumn *column, ScanKey key,
						  RtOrder *order);

	/*
	 * Optional, for an operator that has more results than there are doubles.
	 * This ordering breaks the other's ties, before any later key does.
	 */
	void (*prepare_finer_order)(const RtreeColumn *column, ScanKey key,
								RtOrder *order);

	void *state; /* for the callbacks */
};

/*
 * A condition that no operator stands for.  Its scan key has SK_RTREE_SOURCE,
 * and one of these for an argument.
 */
#define SK_RTREE_SOURCE 0x00010000

typedef struct RtreeFilterSource RtreeFilterSource;

struct RtreeFilterSource
{
	void (*prepare_filter)(RtreeFilterSource *source, RtFilter *filter);
};

/* For a key whose operator the opclass doesn't know. */
extern void rtree_unknown_operator(ScanKey key) __attribute__((noreturn));

#endif /* RTREE_OPCLASS_H */
