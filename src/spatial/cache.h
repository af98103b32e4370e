/*
 * cache.h
 *	  Prepares PostGIS's geometries, and caches those that are stored.
 */
#ifndef RTREE_SHAPE_CACHE_H
#define RTREE_SHAPE_CACHE_H

#include "access/htup.h"
#include "core/prepared/prepared.h"
#include "postgis/catalog.h"

/* A smaller value is read again about as quickly as it is looked up. */
#define RTREE_LEAST_CACHED_BYTES 400

typedef struct RtreeCacheEntry RtreeCacheEntry;

/* Where a value is stored.  The row must be visible to the query. */
typedef struct RtreeOrigin
{
	Relation table;
	HeapTuple tuple;
	AttrNumber attnum;

	/* Or else, for a value that is in no table, these. */
	struct RtreeMemo *memo;
	uint64 number;
} RtreeOrigin;

/* As rt_prepared_read, or its like for geography. */
typedef RtPrepared *(*RtreeWkbRead)(const uint8 *wkb, size_t length,
									size_t max_bytes);

/* One predicate's way to prepared geometries, for as long as its query runs. */
typedef struct RtreeReader
{
	PostgisFunctions *postgis;
	RtreeWkbRead read; /* starts as that for geometry */
	uint64 serial;
	RtreeCacheEntry *pinned; /* not freed while the reader has it */
	MemoryContextCallback on_end;
} RtreeReader;

extern void rtree_define_shape_cache(void);

/* The reader must be in the same memory context as the functions. */
extern void rtree_reader_init(RtreeReader *reader, PostgisFunctions *postgis);

/* In bytes: what one prepared geometry may take. */
extern size_t rtree_prepared_budget(void);

/* Reads into the current memory context.  NULL leaves the value to PostGIS. */
extern RtPrepared *rtree_read_geometry(RtreeReader *reader, Datum value);

/*
 * These return false if the value isn't cached, and can't or shouldn't be.  A
 * row's geometry lasts until the next call; an argument's until the reader's
 * next argument.  Either may be NULL, as above.
 */
extern bool rtree_cached_value(RtreeReader *reader, Datum value,
							   const RtreeOrigin *origin,
							   const RtPrepared **prepared);
extern bool rtree_cached_argument(RtreeReader *reader, Datum value,
								  const RtPrepared **prepared);

/* Whether a value is in TOAST and prepared already.  It isn't read. */
extern bool rtree_is_cached_as_prepared(RtreeReader *reader, Datum value);

#endif /* RTREE_SHAPE_CACHE_H */
