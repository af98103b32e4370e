/*
 * cache.c
 *	  Prepares PostGIS's geometries, and caches those that are stored.
 *
 * An entry is found by where its value is stored: under an OID in a TOAST
 * table, or in a column of a row.  Such a location can be given to another
 * value, after VACUUM, TRUNCATE or a rewrite.  So the entry also has a stamp
 * from the tuple that holds the value, or its first chunk: which file and slot
 * it is in, and which transaction wrote it.  Nothing else invalidates an entry.
 * One that no value leads to any more falls off the end of the list.
 *
 * A transaction can fill a slot twice, by truncating a file that it has made.
 * No other sees the first tuple, so only our own tuples need their command in
 * the stamp.  Those of others can't have it: a deleter overwrites it.
 */
#include "postgres.h"

#include "access/detoast.h"
#include "access/genam.h"
#include "access/htup_details.h"
#include "access/table.h"
#include "access/toast_internals.h"
#include "access/xact.h"
#include "common/hashfn.h"
#include "compat.h"
#include "compat/scan.h"
#include "funcapi.h"
#include "lib/ilist.h"
#include "spatial/cache.h"
#include "spatial/memo.h"
#include "utils/fmgroids.h"
#include "utils/memutils.h"

#define DEFAULT_CACHE_KB (128 * 1024)

/* A value's first bytes tell most values apart, should XIDs come round. */
#define STAMP_BYTES 32

#define NUM_RECENT_MARKS (1 << 16)

typedef struct Location
{
	Oid relation;
	uint32 number; /* a TOAST value's OID, or a block */
	uint32 item;   /* in that block, the offset and the column */
} Location;

/* It has no padding, and is compared as bytes. */
typedef struct Stamp
{
	Oid file;
	TransactionId xmin;
	CommandId command; /* InvalidCommandId unless xmin is ours */
	uint32 is_combo;   /* combo command IDs are numbered separately */
	BlockNumber block;
	uint32 offset;
	char start[STAMP_BYTES];
} Stamp;

struct RtreeCacheEntry
{
	Location location;
	Stamp stamp;
	const RtPrepared *prepared;
	uint64 checked_by; /* the last reader that compared the stamp */
	uint64 moved_at;   /* when it last went to the head of the list */
	dlist_node by_use;
	MemoryContext context; /* holds this and the geometry */
	Size size;
	int pins;
	bool is_evicted;
	char name[40]; /* the context's identifier */
};

typedef struct Bucket
{
	Location location;
	char status;
	RtreeCacheEntry *entry;
} Bucket;

static inline uint32
hash_location(Location location)
{
	return murmurhash32(location.relation * 0x9E3779B9U +
						location.number * 0x85EBCA6BU + location.item);
}

#define SH_PREFIX entries
#define SH_ELEMENT_TYPE Bucket
#define SH_KEY_TYPE Location
#define SH_KEY location
#define SH_HASH_KEY(table, key) hash_location(key)
#define SH_EQUAL(table, a, b) (memcmp(&(a), &(b), sizeof(Location)) == 0)
#define SH_SCOPE static inline
#define SH_DECLARE
#define SH_DEFINE
#include "lib/simplehash.h"

static int cache_kilobytes = DEFAULT_CACHE_KB;
static MemoryContext cache_context;
static entries_hash *entries;
static dlist_head by_use = DLIST_STATIC_INIT(by_use); /* the latest first */
static uint64 moves;
static Size cache_bytes;

/* Since the backend started. */
static struct
{
	int64 hits;
	int64 misses;
	int64 evictions; /* only those that made room */
} counts;

static void
evict(RtreeCacheEntry *entry)
{
	entries_delete(entries, entry->location);
	dlist_delete(&entry->by_use);
	cache_bytes -= entry->size;
	entry->is_evicted = true;
	if (entry->pins == 0)
		MemoryContextDelete(entry->context);
}

static void
shrink_to(Size bytes)
{
	while (cache_bytes > bytes)
	{
		evict(dlist_tail_element(RtreeCacheEntry, by_use, &by_use));
		counts.evictions++;
	}
}

static void
assign_cache_size(int kilobytes, void *extra)
{
	shrink_to((Size) kilobytes * 1024);
}

void
rtree_define_shape_cache(void)
{
	DefineCustomIntVariable(
		"rtree.shape_cache",
		"Sets the memory that a backend may keep of prepared shapes.",
		"Zero keeps none.", &cache_kilobytes, DEFAULT_CACHE_KB, 0,
		MAX_KILOBYTES, PGC_USERSET, GUC_UNIT_KB, NULL, assign_cache_size, NULL);
}

static void
unpin(void *argument)
{
	RtreeReader *reader = argument;
	RtreeCacheEntry *entry = reader->pinned;

	reader->pinned = NULL;
	if (entry != NULL && --entry->pins == 0 && entry->is_evicted)
		MemoryContextDelete(entry->context);
}

void
rtree_reader_init(RtreeReader *reader, PostgisFunctions *postgis)
{
	static uint64 last_serial = 0;

	*reader = (RtreeReader){.postgis = postgis,
							.read = rt_prepared_read,
							.serial = ++last_serial,
							.on_end = {.func = unpin, .arg = reader}};
	MemoryContextRegisterResetCallback(postgis->context, &reader->on_end);
}

size_t
rtree_prepared_budget(void)
{
	return (size_t) Max(work_mem, cache_kilobytes) * 1024;
}

RtPrepared *
rtree_read_geometry(RtreeReader *reader, Datum value)
{
	size_t max_bytes = rtree_prepared_budget();
	const bytea *wkb;

	if (toast_raw_datum_size(value) > max_bytes)
		return NULL;
	wkb = SendFunctionCall(rtree_postgis_fmgr(reader->postgis, POSTGIS_SEND),
						   value);
	return reader->read((const uint8 *) VARDATA(wkb), VARSIZE(wkb) - VARHDRSZ,
						max_bytes);
}

static void
make_stamp(Relation rel, HeapTuple tuple, Datum value, Stamp *stamp)
{
	const char *bytes = DatumGetPointer(value);

	*stamp = (Stamp){.file = compat_file_number(rel),
					 .xmin = HeapTupleHeaderGetRawXmin(tuple->t_data),
					 .command = InvalidCommandId,
					 .block = ItemPointerGetBlockNumber(&tuple->t_self),
					 .offset = ItemPointerGetOffsetNumber(&tuple->t_self)};
	if (TransactionIdIsCurrentTransactionId(stamp->xmin))
	{
		stamp->command = HeapTupleHeaderGetRawCommandId(tuple->t_data);
		stamp->is_combo = (tuple->t_data->t_infomask & HEAP_COMBOCID) != 0;
	}
	memcpy(stamp->start, bytes, Min(VARSIZE_ANY(bytes), STAMP_BYTES));
}

/*
 * No OID is given out while any chunk, even a dead one, has it.  So whichever
 * chunk we find is the value's.  If there is none, detoasting will complain.
 */
static bool
stamp_first_chunk(Location location, Datum value, Stamp *stamp)
{
	Relation toast = table_open(location.relation, AccessShareLock);
	ScanKeyData keys[2];
	SysScanDesc scan;
	HeapTuple chunk;

	ScanKeyInit(&keys[0], 1, BTEqualStrategyNumber, F_OIDEQ,
				ObjectIdGetDatum(location.number));
	ScanKeyInit(&keys[1], 2, BTEqualStrategyNumber, F_INT4EQ, Int32GetDatum(0));
	scan = systable_beginscan(
		toast, toast_get_valid_index(location.relation, AccessShareLock), true,
		SnapshotAny, lengthof(keys), keys);
	chunk = systable_getnext(scan);
	if (chunk != NULL)
		make_stamp(toast, chunk, value, stamp);
	systable_endscan(scan);
	table_close(toast, AccessShareLock);
	return chunk != NULL;
}

/* An entry's context joins the cache only when nothing can fail any more. */
static RtreeCacheEntry *
add_entry(RtreeReader *reader, Datum value, Location location,
		  const Stamp *stamp)
{
	Size limit = (Size) cache_kilobytes * 1024;
	MemoryContext scratch;
	MemoryContext context;
	MemoryContext caller;
	const bytea *wkb;
	RtPrepared *prepared;
	RtreeCacheEntry *entry;
	bool found;

	if (entries == NULL)
	{
		cache_context = AllocSetContextCreate(
			TopMemoryContext, "rtree shape cache", ALLOCSET_DEFAULT_SIZES);
		entries = entries_create(cache_context, 64, NULL);
	}
	context = AllocSetContextCreate(CurrentMemoryContext, "rtree shape",
									ALLOCSET_SMALL_SIZES);
	scratch = AllocSetContextCreate(context, "rtree shape input",
									ALLOCSET_DEFAULT_SIZES);
	caller = MemoryContextSwitchTo(scratch);
	wkb = SendFunctionCall(rtree_postgis_fmgr(reader->postgis, POSTGIS_SEND),
						   value);

	MemoryContextSwitchTo(context);
	entry = palloc(sizeof(RtreeCacheEntry));
	prepared = reader->read((const uint8 *) VARDATA(wkb),
							VARSIZE(wkb) - VARHDRSZ, limit);
	MemoryContextDelete(scratch);
	if (prepared != NULL)
		rt_prepared_index(prepared);
	MemoryContextSwitchTo(caller);

	*entry = (RtreeCacheEntry){
		.location = location,
		.stamp = *stamp,
		.prepared = prepared,
		.context = context,
		.size = MemoryContextMemAllocated(context, false) + 2 * sizeof(Bucket)};
	if (entry->size > limit)
	{
		MemoryContextDelete(context);
		return NULL;
	}
	shrink_to(limit - entry->size);
	entries_insert(entries, location, &found)->entry = entry;
	snprintf(entry->name, sizeof(entry->name), "relation %u, %s %u",
			 location.relation, location.item == 0 ? "value" : "block",
			 location.number);
	MemoryContextSetIdentifier(context, entry->name);
	MemoryContextSetParent(context, cache_context);
	dlist_push_head(&by_use, &entry->by_use);
	entry->moved_at = ++moves;
	cache_bytes += entry->size;
	return entry;
}

static RtreeCacheEntry *
look_up(Location location)
{
	Bucket *bucket = entries == NULL ? NULL : entries_lookup(entries, location);

	if (bucket == NULL)
		return NULL;

	/* Moving touches two other entries, and one near the head can wait. */
	if (moves - bucket->entry->moved_at > entries->members / 2)
	{
		dlist_move_head(&by_use, &bucket->entry->by_use);
		bucket->entry->moved_at = ++moves;
	}
	return bucket->entry;
}

static RtreeCacheEntry *
unless_stale(RtreeCacheEntry *entry, const Stamp *stamp)
{
	if (entry == NULL || memcmp(&entry->stamp, stamp, sizeof(Stamp)) == 0)
		return entry;
	evict(entry);
	return NULL;
}

/* Counts a request for a value, which found this entry or none. */
static inline void
count_request(const RtreeCacheEntry *entry)
{
	if (entry != NULL)
		counts.hits++;
	else
		counts.misses++;
}

/* A prepared geometry takes somewhat more than the value. */
static bool
may_fit(Datum value)
{
	return toast_raw_datum_size(value) / 1024 < (Size) cache_kilobytes / 2;
}

static inline Location
location_in_toast(Datum value)
{
	struct varatt_external pointer;

	VARATT_EXTERNAL_GET_POINTER(pointer, DatumGetPointer(value));
	return (Location){pointer.va_toastrelid, pointer.va_valueid, 0};
}

/* While a query runs, no value that it sees gives its OID to another. */
static RtreeCacheEntry *
find_toasted(RtreeReader *reader, Datum value)
{
	Location location = location_in_toast(value);
	RtreeCacheEntry *entry = look_up(location);
	Stamp stamp;

	if (entry != NULL && entry->checked_by == reader->serial)
	{
		count_request(entry);
		return entry;
	}

	if ((entry == NULL && !may_fit(value)) ||
		!stamp_first_chunk(location, value, &stamp))
	{
		count_request(NULL);
		return NULL;
	}
	entry = unless_stale(look_up(location), &stamp);
	count_request(entry);
	if (entry == NULL)
		entry = add_entry(reader, value, location, &stamp);
	if (entry != NULL)
		entry->checked_by = reader->serial;
	return entry;
}

/* Many rows are wanted only once, and those would just push others out. */
static bool
was_seen_lately(Location location)
{
	static uint16 recent_marks[NUM_RECENT_MARKS];
	uint32 hash = hash_location(location);
	uint16 *slot = &recent_marks[hash % NUM_RECENT_MARKS];
	uint16 mark = (hash / NUM_RECENT_MARKS) | 1;
	bool was_seen = *slot == mark;

	*slot = mark;
	return was_seen;
}

static RtreeCacheEntry *
find_in_row(RtreeReader *reader, Datum value, const RtreeOrigin *origin)
{
	ItemPointer tid = &origin->tuple->t_self;
	Location location = {
		RelationGetRelid(origin->table), ItemPointerGetBlockNumber(tid),
		(uint32) ItemPointerGetOffsetNumber(tid) << 16 | origin->attnum};
	RtreeCacheEntry *entry;
	Stamp stamp;

	make_stamp(origin->table, origin->tuple, value, &stamp);
	entry = unless_stale(look_up(location), &stamp);
	count_request(entry);
	if (entry == NULL && may_fit(value) && was_seen_lately(location))
		entry = add_entry(reader, value, location, &stamp);
	return entry;
}

/* A stamp says nothing of others, such as a default that ADD COLUMN gave. */
static inline bool
is_in_tuple(const char *bytes, const HeapTupleData *tuple)
{
	return (uintptr_t) bytes - (uintptr_t) tuple->t_data < tuple->t_len;
}

static bool
find_in_memo(RtreeReader *reader, Datum value, const RtreeOrigin *origin,
			 const RtPrepared **prepared)
{
	Size size = toast_raw_datum_size(value);
	MemoryContext context;
	RtreeMemoSlot *slot =
		size >= RTREE_LEAST_CACHED_BYTES
			? rtree_memo_find(origin->memo, origin->number, size, &context)
			: NULL;

	if (slot == NULL)
		return false;
	if (!slot->is_read)
	{
		const bytea *wkb = SendFunctionCall(
			rtree_postgis_fmgr(reader->postgis, POSTGIS_SEND), value);
		MemoryContext caller = MemoryContextSwitchTo(context);
		RtPrepared *read =
			reader->read((const uint8 *) VARDATA(wkb), VARSIZE(wkb) - VARHDRSZ,
						 rtree_prepared_budget());

		if (read != NULL)
			rt_prepared_index(read);
		MemoryContextSwitchTo(caller);
		slot->prepared = read;
		slot->is_read = true;
	}
	*prepared = slot->prepared;
	return true;
}

bool
rtree_cached_value(RtreeReader *reader, Datum value, const RtreeOrigin *origin,
				   const RtPrepared **prepared)
{
	const char *bytes = DatumGetPointer(value);
	const RtreeCacheEntry *entry = NULL;

	if (VARATT_IS_EXTERNAL_ONDISK(bytes))
		entry = find_toasted(reader, value);
	else if (origin != NULL && origin->memo != NULL)
		return find_in_memo(reader, value, origin, prepared);
	else if (origin != NULL && VARSIZE_ANY(bytes) >= RTREE_LEAST_CACHED_BYTES &&
			 is_in_tuple(bytes, origin->tuple))
		entry = find_in_row(reader, value, origin);
	if (entry != NULL)
		*prepared = entry->prepared;
	return entry != NULL;
}

bool
rtree_is_cached_as_prepared(RtreeReader *reader, Datum value)
{
	const RtreeCacheEntry *entry =
		VARATT_IS_EXTERNAL_ONDISK(DatumGetPointer(value)) &&
				look_up(location_in_toast(value)) != NULL
			? find_toasted(reader, value)
			: NULL;

	return entry != NULL && entry->prepared != NULL;
}

bool
rtree_cached_argument(RtreeReader *reader, Datum value,
					  const RtPrepared **prepared)
{
	unpin(reader);
	if (VARATT_IS_EXTERNAL_ONDISK(DatumGetPointer(value)))
		reader->pinned = find_toasted(reader, value);
	if (reader->pinned == NULL)
		return false;
	reader->pinned->pins++;
	*prepared = reader->pinned->prepared;
	return true;
}

PG_FUNCTION_INFO_V1(rtree_shape_cache_stats);

Datum
rtree_shape_cache_stats(PG_FUNCTION_ARGS)
{
	Datum values[] = {Int64GetDatum(entries == NULL ? 0 : entries->members),
					  Int64GetDatum(cache_bytes), Int64GetDatum(counts.hits),
					  Int64GetDatum(counts.misses),
					  Int64GetDatum(counts.evictions)};
	bool nulls[lengthof(values)] = {false};
	TupleDesc row_type;

	if (get_call_result_type(fcinfo, NULL, &row_type) != TYPEFUNC_COMPOSITE ||
		row_type->natts != lengthof(values))
		elog(ERROR, "return type must be a row of %zu columns",
			 lengthof(values));
	return HeapTupleGetDatum(heap_form_tuple(row_type, values, nulls));
}
