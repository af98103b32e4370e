/*
 * describe.c
 *	  Works out an index's key shape from the catalogs and its opclasses.
 */
#include "postgres.h"

#include "access/genam.h"
#include "catalog/pg_type.h"
#include "tree/describe.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"
#include "utils/memutils.h"

/*
 * How much finer the tree is cut along a leading label, and along each of two
 * dimensions that have a unit each.
 */
#define LABEL_WEIGHT 128
#define HALF_LABEL_WEIGHT 16

/*
 * The type of a column's values.  The index's own attribute has the opclass's
 * storage type instead, where it declares one.
 */
static Oid
column_type(Relation rel, int c)
{
	Oid type = rel->rd_opcintype[c];

	if (IsPolymorphicType(type))
		type = getBaseType(TupleDescAttr(RelationGetDescr(rel), c)->atttypid);
	return type;
}

/* Asks a column's opclass for its key, and enters that in the shape. */
void
rtree_describe_column(RtreeIndex *index, int c, Oid function)
{
	RtreeKeyShape *shape = &index->file.meta.shape;
	RtreeColumn *column = &index->column[c];

	OidFunctionCall1(function, PointerGetDatum(column));
	if (column->ndims < 1 || column->encode == NULL ||
		column->prepare_filter == NULL)
		ereport(
			ERROR,
			(errcode(ERRCODE_INVALID_OBJECT_DEFINITION),
			 errmsg("operator class for type %s does not describe an rtree key",
					format_type_be(column->type))));

	shape->column[c] = (RtreeColumnShape){column->ndims, column->is_point,
										  column->is_float4, column->encoding};
	shape->traits[c] = column->traits;
}

static void
describe_column(RtreeIndex *index, int c, int max_encoding)
{
	Relation rel = index->file.rel;

	index->column[c] = (RtreeColumn){
		.type = column_type(rel, c),
		.opfamily = rel->rd_opfamily[c],
		.collation = rel->rd_indcollation[c],
		.options = RelationGetIndexAttOptions(rel, true)[c],
		.max_encoding = max_encoding,
	};
	rtree_describe_column(
		index, c, index_getprocinfo(rel, c + 1, RTREE_DESCRIBE_PROC)->fn_oid);
}

/* A slot need be no longer than the type's modifier lets a value be. */
static int
slot_length(Form_pg_attribute attr)
{
	int most = type_maximum_size(attr->atttypid, attr->atttypmod);

	if (most < 0)
		return RTREE_MAX_SLOT;
	return Max(RTREE_LEAST_SLOT, Min(most - VARHDRSZ + 1, RTREE_MAX_SLOT));
}

static void
describe_included_columns(Relation rel, RtreeKeyShape *shape)
{
	shape->ninclude = IndexRelationGetNumberOfAttributes(rel) - shape->ncolumns;
	if (shape->ninclude > RTREE_MAX_INCLUDE)
		ereport(ERROR,
				(errcode(ERRCODE_TOO_MANY_COLUMNS),
				 errmsg("cannot include more than %d columns in an rtree index",
						RTREE_MAX_INCLUDE)));

	for (int i = 0; i < shape->ninclude; i++)
	{
		Form_pg_attribute attr =
			TupleDescAttr(RelationGetDescr(rel), shape->ncolumns + i);

		if (attr->attlen > 0)
			shape->include_length[i] = attr->attlen;
		else if (attr->attlen == -1)
		{
			shape->include_length[i] = slot_length(attr);
			shape->slotted |= 1U << i;
		}
		else
			ereport(
				ERROR,
				(errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
				 errmsg(
					 "cannot include column \"%s\" of type %s in an rtree index",
					 NameStr(attr->attname), format_type_be(attr->atttypid))));
	}
}

/*
 * Describes all but the key columns, in a memory context of the description's
 * own, which becomes the current one.  An error frees it with the caller's.
 */
static RtreeIndex *
begin_description(Relation rel)
{
	RtreeIndex *index;

	if (IndexRelationGetNumberOfKeyAttributes(rel) > RT_MAX_COLUMNS)
		ereport(ERROR,
				(errcode(ERRCODE_TOO_MANY_COLUMNS),
				 errmsg("cannot use more than %d key columns in an rtree index",
						RT_MAX_COLUMNS)));

	MemoryContextSwitchTo(AllocSetContextCreate(
		CurrentMemoryContext, "rtree description", ALLOCSET_SMALL_SIZES));
	index = palloc0(sizeof(RtreeIndex));
	index->file.rel = rel;
	index->file.meta.shape.ncolumns =
		IndexRelationGetNumberOfKeyAttributes(rel);
	describe_included_columns(rel, &index->file.meta.shape);
	return index;
}

static int
count_dimensions(const RtreeKeyShape *shape)
{
	int ndims = 0;

	for (int c = 0; c < shape->ncolumns; c++)
		ndims += shape->column[c].ndims;
	return ndims;
}

static bool
try_formats(RtreeFile *file)
{
	const RtreeMeta *meta = &file->meta;

	return count_dimensions(&meta->shape) <= RT_MAX_DIMS &&
		   rtree_format_init(&file->leaf, &meta->shape, true, meta->max_entries,
							 meta->min_entries) &&
		   rtree_format_init(&file->inner, &meta->shape, false,
							 meta->max_entries, meta->min_entries);
}

/*
 * Labels that come before all other columns, as a tenant before a location, are
 * in nearly every query.  Each names a thin slice, which should have few pages.
 */
static void
weigh_labels(RtreeIndex *index)
{
	RtreeFile *file = &index->file;
	int nlabels = 0;

	while (index->column[nlabels].is_label)
	{
		if (++nlabels == file->leaf.ncolumns)
			return;
	}
	for (int d = 0; d < file->leaf.first_dim[nlabels]; d++)
		file->leaf.weight_of[d] = file->inner.weight_of[d] =
			(index->column[file->leaf.column_of[d]].traits & RT_TRAIT_OWN_UNITS)
				? HALF_LABEL_WEIGHT
				: LABEL_WEIGHT;
}

/* Lays out the pages for the shape, M and m that the file's meta has. */
void
rtree_init_formats(RtreeIndex *index)
{
	RtreeFile *file = &index->file;
	int ndims = count_dimensions(&file->meta.shape);

	if (ndims > RT_MAX_DIMS)
		ereport(
			ERROR,
			(errcode(ERRCODE_PROGRAM_LIMIT_EXCEEDED),
			 errmsg("cannot use more than %d dimensions in an rtree index",
					RT_MAX_DIMS),
			 errdetail("The key columns have %d dimensions in all.", ndims)));
	if (!try_formats(file))
		ereport(
			ERROR,
			(errcode(ERRCODE_PROGRAM_LIMIT_EXCEEDED),
			 errmsg("entries of index \"%s\" are too wide",
					RelationGetRelationName(file->rel)),
			 errdetail(
				 "A page must hold %d entries, but they take %d bytes each.",
				 RT_LANES,
				 Max(file->leaf.group_size, file->inner.group_size) / RT_LANES),
			 errhint("Use fewer key columns or fewer included columns.")));
	weigh_labels(index);
}

static RtreeIndex *
keep_description(RtreeIndex *index, MemoryContext caller)
{
	rtree_init_formats(index);
	MemoryContextSetParent(MemoryContextSwitchTo(caller),
						   index->file.rel->rd_indexcxt);
	return index;
}

/* Returns false if they are all as short as can be. */
static bool
shorten_slots(RtreeKeyShape *shape)
{
	bool shortened = false;

	for (int i = 0; i < shape->ninclude; i++)
	{
		if ((shape->slotted >> i) & 1 &&
			shape->include_length[i] > RTREE_LEAST_SLOT)
		{
			shape->include_length[i]--;
			shortened = true;
		}
	}
	return shortened;
}

/* Goes back to a column's first encoding, if that has fewer dimensions. */
static void
narrow_column(RtreeIndex *index, int c)
{
	int ndims = index->column[c].ndims;

	describe_column(index, c, 1);
	if (index->column[c].ndims >= ndims)
		describe_column(index, c, RTREE_ANY_ENCODING);
}

/* Takes the newest encodings and the longest slots that fit. */
RtreeIndex *
rtree_describe_newest(Relation rel)
{
	MemoryContext caller = CurrentMemoryContext;
	RtreeIndex *index = begin_description(rel);
	RtreeKeyShape *shape = &index->file.meta.shape;

	for (int c = 0; c < shape->ncolumns; c++)
		describe_column(index, c, RTREE_ANY_ENCODING);
	for (int c = shape->ncolumns - 1;
		 c >= 0 && count_dimensions(shape) > RT_MAX_DIMS; c--)
		narrow_column(index, c);
	while (!try_formats(&index->file) && shorten_slots(shape))
		continue;
	for (int c = shape->ncolumns - 1; c >= 0 && !try_formats(&index->file); c--)
		narrow_column(index, c);
	return keep_description(index, caller);
}

/* Takes a metapage's encodings and slots, and checks the rest of its shape. */
RtreeIndex *
rtree_describe_stored(Relation rel, const RtreeKeyShape *stored)
{
	MemoryContext caller = CurrentMemoryContext;
	RtreeIndex *index = begin_description(rel);
	RtreeKeyShape *shape = &index->file.meta.shape;
	bool is_known = true;

	for (int c = 0; c < shape->ncolumns; c++)
	{
		describe_column(index, c, stored->column[c].encoding);
		is_known &= shape->column[c].encoding == stored->column[c].encoding;
	}
	if (!is_known && stored->ncolumns == shape->ncolumns)
		ereport(
			ERROR,
			(errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
			 errmsg("index \"%s\" has keys in an unsupported encoding",
					RelationGetRelationName(rel)),
			 errhint(
				 "Install the release that made the index, or REINDEX it.")));

	/* ALTER TABLE can raise a type's modifier and keep the index's file. */
	for (int i = 0; i < shape->ninclude; i++)
	{
		int length = stored->include_length[i];

		if ((shape->slotted >> i) & 1 && length >= RTREE_LEAST_SLOT &&
			length <= RTREE_MAX_SLOT)
			shape->include_length[i] = length;
	}
	if (memcmp(shape, stored, sizeof(RtreeKeyShape)) != 0)
		rtree_corrupted(rel, RTREE_META_BLOCK,
						"the key's shape is not that of the index's columns");
	return keep_description(index, caller);
}

/* How many entries a leaf holds with every column in its first encoding. */
int
rtree_first_capacity(const RtreeIndex *index)
{
	MemoryContext caller = CurrentMemoryContext;
	RtreeIndex *first = begin_description(index->file.rel);
	int capacity = 0;

	for (int c = 0; c < first->file.meta.shape.ncolumns; c++)
		describe_column(first, c, 1);
	if (try_formats(&first->file))
		capacity = rtree_format_capacity(&first->file.leaf);
	MemoryContextDelete(MemoryContextSwitchTo(caller));
	return capacity;
}
