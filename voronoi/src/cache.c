/*
 * cache.c
 *		Keeps stored diagrams in memory, fetched and checked, between calls.
 *
 * Reading a diagram takes thousands of times longer than a search, so the
 * cache outlives the statement.  Its key is the datum as the row holds it:
 * a TOAST pointer, or a small diagram itself.
 */
#include "postgres.h"

#include <limits.h>

#include "access/detoast.h"
#include "access/xact.h"
#include "common/hashfn.h"
#include "fmgr.h"
#include "lib/ilist.h"
#include "utils/guc.h"
#include "utils/hsearch.h"
#include "utils/memutils.h"

#include "cache.h"
#include "compat.h"

typedef struct CacheEntry
{
	uint32 hash; /* of the datum; the table's key */
	dlist_node recency;
	MemoryContext context; /* holds the datum and the diagram */
	struct varlena *datum;
	Diagram diagram;
	TimestampTz confirmed; /* start of the last statement that used it */
} CacheEntry;

static int cache_size_kb = 256 * 1024;

static MemoryContext cache_context;
static HTAB *entries;
static dlist_head recent_first = DLIST_STATIC_INIT(recent_first);
static Size bytes_held;

void
cache_define_settings(void)
{
	DefineCustomIntVariable(
		"rtree_ext_voronoi.cache_size",
		"Sets the memory in which a session keeps stored Voronoi diagrams.",
		"The diagram used last is kept whatever its size.", &cache_size_kb,
		cache_size_kb, 0, MAX_KILOBYTES, PGC_USERSET, GUC_UNIT_KB, NULL, NULL,
		NULL);
	MarkGUCPrefixReserved("rtree_ext_voronoi");
}

static void
create_cache(void)
{
	HASHCTL control = {.keysize = sizeof(uint32),
					   .entrysize = sizeof(CacheEntry)};

	cache_context = AllocSetContextCreate(
		TopMemoryContext, "Voronoi diagram cache", ALLOCSET_SMALL_SIZES);
	control.hcxt = cache_context;
	entries = hash_create("Voronoi diagram table", 16, &control,
						  HASH_ELEM | HASH_BLOBS | HASH_CONTEXT);
}

static void
forget(CacheEntry *entry)
{
	bytes_held -= MemoryContextMemAllocated(entry->context, false);
	MemoryContextDelete(entry->context);
	dlist_delete(&entry->recency);
	hash_search(entries, &entry->hash, HASH_REMOVE, NULL);
}

static void
shrink_to_setting(const CacheEntry *in_use)
{
	while (bytes_held > (Size) cache_size_kb * 1024 &&
		   dlist_tail_node(&recent_first) != &in_use->recency)
		forget(dlist_tail_element(CacheEntry, recency, &recent_first));
}

/* Input was validated, so a fault here is damage to the stored value. */
static void
reject_damage(const char *fault)
{
	if (fault)
		ereport(ERROR, errcode(ERRCODE_DATA_CORRUPTED),
				errmsg("stored Voronoi diagram is corrupt"),
				errdetail_internal("%s", fault));
}

static Diagram
open_value(struct varlena *value)
{
	reject_damage(header_fault((DiagramHeader *) value, VARSIZE(value)));
	return diagram_open((DiagramHeader *) value);
}

static CacheEntry *
load(struct varlena *datum, uint32 hash)
{
	/* Until the entry is whole, an error frees it with the caller's memory. */
	MemoryContext context = AllocSetContextCreate(
		CurrentMemoryContext, "Voronoi diagram", ALLOCSET_SMALL_SIZES);
	MemoryContext caller = MemoryContextSwitchTo(context);
	struct varlena *copy =
		memcpy(palloc(VARSIZE_ANY(datum)), datum, VARSIZE_ANY(datum));
	Diagram diagram = open_value(pg_detoast_datum(copy));
	CacheEntry *entry;

	MemoryContextSwitchTo(caller);
	reject_damage(diagram_fault(&diagram));
	if (diagram.header->fingerprint != diagram_fingerprint(diagram.header))
		reject_damage("The fingerprint does not match the contents.");

	entry = hash_search(entries, &hash, HASH_ENTER, NULL);
	entry->context = context;
	entry->datum = copy;
	entry->diagram = diagram;
	MemoryContextSetParent(context, cache_context);
	dlist_push_head(&recent_first, &entry->recency);
	bytes_held += MemoryContextMemAllocated(context, false);
	return entry;
}

/*
 * A TOAST pointer can come to mean another value after OIDs wrap around.  So
 * each statement compares the stored header, with its fingerprint, once.
 */
static bool
holds(const CacheEntry *entry, struct varlena *datum)
{
	const Size length = sizeof(DiagramHeader) - VARHDRSZ;
	struct varlena *stored;

	if (VARSIZE_ANY(datum) != VARSIZE_ANY(entry->datum) ||
		memcmp(datum, entry->datum, VARSIZE_ANY(datum)) != 0)
		return false;
	if (!VARATT_IS_EXTERNAL(datum) ||
		entry->confirmed == GetCurrentStatementStartTimestamp())
		return true;

	stored = detoast_attr_slice(datum, 0, (int32) length);
	return VARSIZE(stored) == sizeof(DiagramHeader) &&
		   memcmp(VARDATA(stored), VARDATA(entry->diagram.header), length) == 0;
}

Diagram
diagram_from_datum(Datum value)
{
	struct varlena *datum = (struct varlena *) DatumGetPointer(value);
	CacheEntry *entry;
	uint32 hash;

	if (VARATT_IS_EXTERNAL(datum) && !VARATT_IS_EXTERNAL_ONDISK(datum))
		datum = detoast_external_attr(datum);

	/*
	 * Too large for a row: it is in memory, from the aggregate or from input.
	 */
	if (!VARATT_IS_EXTENDED(datum) && VARSIZE(datum) > BLCKSZ)
		return open_value(datum);

	if (!entries)
		create_cache();
	hash = hash_bytes((unsigned char *) datum, (int) VARSIZE_ANY(datum));
	entry = hash_search(entries, &hash, HASH_FIND, NULL);
	if (entry && !holds(entry, datum))
	{
		forget(entry);
		entry = NULL;
	}
	if (!entry)
		entry = load(datum, hash);

	entry->confirmed = GetCurrentStatementStartTimestamp();
	dlist_move_head(&recent_first, &entry->recency);
	shrink_to_setting(entry);
	return entry->diagram;
}
