/*
 * index.c
 *	  Opens an index, and turns rows into its entries.
 *
 * An invalidation frees rd_amcache even while the index is in use.  So that
 * only points to the description whose metapage has been checked, and the
 * descriptions themselves last as long as the whole cache entry.
 */
#include "postgres.h"

#include "access/detoast.h"
#include "access/genam.h"
#include "access/tupmacs.h"
#include "compat.h"
#include "tree/describe.h"
#include "utils/memutils.h"

/* What has been worked out about one index. */
typedef struct Descriptions
{
	RtreeIndex *newest; /* what a build would make */
	List *others;		/* of files that earlier releases built */
} Descriptions;

const RtKernel *rtree_kernel = &rt_kernel_scalar;

static uint64 last_epoch = 0;

/* More than one, if an index's expression builds another index. */
static List *being_built = NIL;

/* The support function's call information survives an invalidation. */
static Descriptions *
descriptions_of(Relation rel)
{
	FmgrInfo *support = index_getprocinfo(rel, 1, RTREE_DESCRIBE_PROC);

	if (unlikely(support->fn_extra == NULL))
		support->fn_extra =
			MemoryContextAllocZero(rel->rd_indexcxt, sizeof(Descriptions));
	return support->fn_extra;
}

/*
 * Describes an index as a build would make it, without reading it.  So this is
 * safe on any index, but the one on disk may have older encodings.
 */
RtreeIndex *
rtree_describe(Relation rel)
{
	Descriptions *known = descriptions_of(rel);

	if (unlikely(known->newest == NULL))
		known->newest = rtree_describe_newest(rel);
	return known->newest;
}

static bool
has_shape(const RtreeIndex *index, const RtreeKeyShape *shape)
{
	return memcmp(&index->file.meta.shape, shape, sizeof(RtreeKeyShape)) == 0;
}

static RtreeIndex *
find_description(Relation rel, const RtreeKeyShape *stored)
{
	Descriptions *known = descriptions_of(rel);
	RtreeIndex *index = rtree_describe(rel);
	MemoryContext caller;
	ListCell *cell;

	if (has_shape(index, stored))
		return index;
	foreach (cell, known->others)
	{
		if (has_shape(lfirst(cell), stored))
			return lfirst(cell);
	}

	index = rtree_describe_stored(rel, stored);
	caller = MemoryContextSwitchTo(rel->rd_indexcxt);
	known->others = lappend(known->others, index);
	MemoryContextSwitchTo(caller);
	return index;
}

static void
attach_file(RtreeIndex *index, const RtreeMeta *meta)
{
	index->epoch = ++last_epoch;
	index->file.meta = *meta;
	index->file.known_blocks = 0;
	rtree_init_formats(index);
	index->keys = (RtreeKeyDesc){&index->file.leaf, &index->file.inner,
								 index->column, index->file.rel->rd_opcintype};
}

/*
 * A build writes round the shared buffers, so a page read meanwhile would stay
 * there, stale.  Its expressions can run any query, and the catalog already
 * calls the index valid.
 */
void
rtree_set_being_built(Relation rel, bool is_being_built)
{
	MemoryContext caller = MemoryContextSwitchTo(TopMemoryContext);
	Oid index = RelationGetRelid(rel);

	being_built = is_being_built ? lappend_oid(being_built, index)
								 : list_delete_oid(being_built, index);
	MemoryContextSwitchTo(caller);
}

bool
rtree_is_being_built(Oid index)
{
	return list_member_oid(being_built, index);
}

/* Describes an index that has been built, as its metapage says it is. */
RtreeIndex *
rtree_open(Relation rel)
{
	if (unlikely(rel->rd_amcache == NULL))
	{
		RtreeIndex *index;
		RtreeMeta meta;

		if (rtree_is_being_built(RelationGetRelid(rel)))
			ereport(
				ERROR,
				(errcode(ERRCODE_OBJECT_IN_USE),
				 errmsg("cannot access index \"%s\" while it is being built",
						RelationGetRelationName(rel))));
		rtree_meta_read(rel, &meta);
		index = find_description(rel, &meta.shape);
		attach_file(index, &meta);
		rel->rd_amcache =
			MemoryContextAlloc(rel->rd_indexcxt, sizeof(RtreeIndex *));
		*(RtreeIndex **) rel->rd_amcache = index;
	}
	return *(RtreeIndex **) rel->rd_amcache;
}

static void
check_node_size(const char *option, int value, int least, int most)
{
	if (value > most)
		ereport(
			ERROR,
			(errcode(ERRCODE_INVALID_PARAMETER_VALUE),
			 errmsg("value %d out of bounds for option \"%s\"", value, option),
			 errdetail(
				 "Valid values for this index are between \"%d\" and \"%d\".",
				 least, most)));
}

/*
 * Raises an error unless a tree on these columns can have such M and m.  Sizes
 * that an older, narrower key allowed stay valid, and are cut down to what
 * fits.
 */
void
rtree_check_node_sizes(const RtreeIndex *index, const RtreeOptions *options)
{
	int capacity = rtree_format_capacity(&index->file.leaf);
	int most;

	if (options->max_entries > capacity || options->min_entries > capacity / 2)
		capacity = Max(capacity, rtree_first_capacity(index));
	most = options->max_entries != 0 ? options->max_entries : capacity;

	check_node_size("max_entries", most, RTREE_LEAST_MAX_ENTRIES, capacity);
	check_node_size("min_entries", options->min_entries,
					RTREE_LEAST_MIN_ENTRIES, most / 2);
}

/* Describes an index about to be built, taking M and m from its options. */
RtreeIndex *
rtree_open_for_build(Relation rel)
{
	RtreeIndex *index = rtree_describe(rel);
	RtreeOptions options = rtree_options(index);
	RtreeMeta meta = {
		.magic = RTREE_META_MAGIC,
		.version = rtree_format_version(&index->file.meta.shape),
		.max_entries = options.max_entries,
		.min_entries = options.min_entries,
		.shape = index->file.meta.shape,
	};

	rtree_check_node_sizes(index, &options);

	/* TRUNCATE may rebuild the file in place, with no invalidation. */
	if (rel->rd_amcache != NULL)
		pfree(rel->rd_amcache);
	rel->rd_amcache = NULL;
	attach_file(index, &meta);
	return index;
}

/* A copy, because an invalidation may free rd_options. */
RtreeOptions
rtree_options(const RtreeIndex *index)
{
	const RtreeOptions *options = (RtreeOptions *) index->file.rel->rd_options;

	if (options != NULL)
		return *options;
	return (RtreeOptions){.fillfactor = RTREE_DEFAULT_FILLFACTOR,
						  .build = RTREE_BUILD_KD,
						  .split = RT_SPLIT_RSTAR};
}

/* How many entries a build or a condense aims to put in a node. */
int
rtree_fill_target(const RtreeIndex *index, int level)
{
	const RtreeNodeFormat *format = rtree_format_at(&index->file, level);
	int target =
		(format->max_entries * rtree_options(index).fillfactor + 50) / 100;

	return Max(target, format->min_entries);
}

static RtKind
encode_column(const RtreeColumn *column, Datum value, const double *plain_key,
			  double *coords)
{
	RtKind kind = RT_KIND_PLAIN;
	int ncoords = column->is_point ? column->ndims : 2 * column->ndims;

	if (plain_key != NULL)
		memcpy(coords, plain_key, ncoords * sizeof(double));
	else
		kind = column->encode(column, value, coords);

	for (int i = 0; i < ncoords; i++)
	{
		if (unlikely(isnan(coords[i])) && kind == RT_KIND_PLAIN)
			kind = RT_KIND_NAN;
	}
	return kind;
}

/* The slot starts as zeroes.  A long value is never detoasted. */
static void
fill_slot(char *slot, int length, Datum value)
{
	Size size = toast_raw_datum_size(value) - VARHDRSZ;
	const struct varlena *data;

	if (size >= (Size) length)
	{
		*(uint8 *) slot = RTREE_SLOT_OVERFLOW;
		return;
	}
	*(uint8 *) slot = (uint8) size;
	data = PG_DETOAST_DATUM_PACKED(value);
	memcpy(slot + 1, VARDATA_ANY(data), size);
}

/* Makes a row's leaf entry.  It may leak in the current memory context. */
void
rtree_form_entry(const RtreeIndex *index, const Datum *values,
				 const bool *isnull, ItemPointer tid, RtreeEntry *entry)
{
	static const double *const none[RT_MAX_COLUMNS] = {0};

	rtree_form_entry_with_keys(index, values, isnull, none, tid, entry);
}

/* Likewise, given the coordinates of those columns that are known to be plain.
 */
void
rtree_form_entry_with_keys(const RtreeIndex *index, const Datum *values,
						   const bool *isnull, const double *const *plain_keys,
						   ItemPointer tid, RtreeEntry *entry)
{
	const RtreeNodeFormat *format = &index->file.leaf;
	char *included = rtree_entry_include(format, entry);

	memset(entry, 0, format->entry_size);
	entry->block = ItemPointerGetBlockNumber(tid);
	entry->offset = ItemPointerGetOffsetNumber(tid);

	for (int c = 0; c < format->ncolumns; c++)
	{
		RtKind kind =
			isnull[c]
				? RT_KIND_NULL
				: encode_column(&index->column[c], values[c], plain_keys[c],
								rtree_entry_column(format, entry, c));

		entry->flags |= RT_FLAG(c, kind);
	}

	for (int i = 0; i < format->ninclude; i++)
	{
		int attr = format->ncolumns + i;
		int length = format->include_length[i];
		Datum aligned;

		if (isnull[attr])
			entry->include_nulls |= 1U << i;
		else if (index->file.meta.shape.slotted & (1U << i))
			fill_slot(included, length, values[attr]);
		else if (TupleDescAttr(RelationGetDescr(index->file.rel), attr)
					 ->attbyval)
		{
			store_att_byval(&aligned, values[attr], length);
			memcpy(included, &aligned, length);
		}
		else
			memcpy(included, DatumGetPointer(values[attr]), length);
		included += length;
	}
}
