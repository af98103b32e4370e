/*
 * cache.h
 *	  Reads figures from PostGIS's values, and keeps those of stored ones.
 */
#ifndef RTREE_SHAPE_CACHE_H
#define RTREE_SHAPE_CACHE_H

#include "fmgr.h"
#include "spatial/predicate.h"

/* A smaller value is read again about as quickly as it is looked up. */
#define RTREE_LEAST_KEPT_BYTES 400

typedef struct RtreeKept RtreeKept;

/* One condition's way to figures, for as long as its query runs. */
typedef struct RtreeReader
{
	FmgrInfo send; /* PostGIS's binary output */
	uint64 serial;
	RtreeKept *pinned; /* not freed while the reader has it */
	MemoryContextCallback on_end;
} RtreeReader;

extern RtreeReader *rtree_reader_create(Oid type);

/* In bytes: what one figure may take. */
extern size_t rtree_figure_allowance(void);

/* Reads into the current memory context.  NULL leaves the value to PostGIS. */
extern RtPrepared *rtree_read_figure(RtreeReader *reader, Datum value,
									 size_t max_bytes);

/*
 * These return false if the value isn't kept, and can't or shouldn't be.  A
 * row's figure lasts until the next call; an argument's until the reader's next
 * argument.  Either may be NULL, as above.
 */
extern bool rtree_kept_row(RtreeReader *reader, Datum value,
						   const RtreeOrigin *origin,
						   const RtPrepared **figure);
extern bool rtree_kept_argument(RtreeReader *reader, Datum value,
								const RtPrepared **figure);

/* Whether a value in TOAST has a figure already.  It doesn't read the value. */
extern bool rtree_has_kept_figure(RtreeReader *reader, Datum value);

#endif /* RTREE_SHAPE_CACHE_H */
