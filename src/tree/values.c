/*
 * values.c
 *	  Reads a row's values back from its leaf entry.
 */
#include "postgres.h"

#include "access/tupmacs.h"
#include "compat.h"
#include "tree/values.h"

StaticAssertDecl(INDEX_MAX_KEYS <= 32, "a set of columns must fit a uint32");
StaticAssertDecl(VARHDRSZ + RTREE_MAX_SLOT <= RTREE_MAX_DECODED,
				 "a slot's value must fit where it is decoded");

typedef enum Source
{
	FROM_EXACT_KEY,
	FROM_KEY,
	FROM_BYTES,
	FROM_SLOT
} Source;

/* How to read one column. */
typedef struct Step
{
	Source source;
	int column;
	int offset; /* in the entry */
	int length; /* likewise, for an included column */
	int16 typlen;
	bool typbyval;
	char *buffer;
} Step;

struct RtreeValueReader
{
	const RtreeIndex *index;
	int nsteps;
	Step steps[FLEXIBLE_ARRAY_MEMBER];
};

uint32
rtree_returnable_columns(const RtreeIndex *index)
{
	Form_pg_index form = index->file.rel->rd_index;
	uint32 columns = 0;

	for (int c = 0; c < form->indnatts; c++)
	{
		/* What a key lacks must be in the table, and no expression is. */
		if (c >= form->indnkeyatts || index->column[c].decode != NULL ||
			(index->column[c].try_decode != NULL &&
			 form->indkey.values[c] != 0))
			columns |= 1U << c;
	}
	return columns;
}

static void
init_step(Step *step, const RtreeIndex *index, int column)
{
	const RtreeNodeFormat *leaf = &index->file.leaf;
	Form_pg_attribute attr =
		TupleDescAttr(RelationGetDescr(index->file.rel), column);
	int included = column - leaf->ncolumns;
	int first_coord = leaf->ncoords;

	*step = (Step){.column = column,
				   .typlen = attr->attlen,
				   .typbyval = attr->attbyval,
				   .buffer = palloc(Max(attr->attlen, RTREE_MAX_DECODED))};
	if (included < 0)
	{
		step->source =
			index->column[column].decode != NULL ? FROM_EXACT_KEY : FROM_KEY;
		first_coord = leaf->coord_of[leaf->first_dim[column]][RT_LO];
	}
	else
	{
		step->source = attr->attlen < 0 ? FROM_SLOT : FROM_BYTES;
		step->length = leaf->include_length[included];
	}

	step->offset =
		(int) (offsetof(RtreeEntry, coords) + first_coord * sizeof(double));
	for (int i = 0; i < included; i++)
		step->offset += leaf->include_length[i];
}

RtreeValueReader *
rtree_value_reader(const RtreeIndex *index, uint32 wanted)
{
	int natts = IndexRelationGetNumberOfAttributes(index->file.rel);
	RtreeValueReader *reader =
		palloc(offsetof(RtreeValueReader, steps) + natts * sizeof(Step));

	if ((wanted & ~rtree_returnable_columns(index)) != 0)
		elog(ERROR, "index \"%s\" cannot return the wanted columns",
			 RelationGetRelationName(index->file.rel));

	reader->index = index;
	reader->nsteps = 0;
	for (int c = 0; c < natts; c++)
	{
		if ((wanted >> c) & 1)
			init_step(&reader->steps[reader->nsteps++], index, c);
	}
	return reader;
}

/* Any length that the slot has no room for counts as an overflow. */
static inline bool
read_slot(const char *slot, int length, char *value)
{
	int size = *(const uint8 *) slot;

	if (size >= length)
		return false;
	SET_VARSIZE(value, VARHDRSZ + size);
	memcpy(VARDATA(value), slot + 1, size);
	return true;
}

static inline bool
write_value(const RtreeIndex *index, const Step *step, const RtreeEntry *entry,
			char *value)
{
	const char *stored = (const char *) entry + step->offset;
	const RtreeColumn *key;

	switch (step->source)
	{
		case FROM_EXACT_KEY:
			index->column[step->column].decode((const double *) stored, value);
			return true;
		case FROM_KEY:
			key = &index->column[step->column];
			return key->try_decode(key, rt_kind_of(entry->flags, step->column),
								   (const double *) stored, value);
		case FROM_BYTES:
			memcpy(value, stored, step->length);
			return true;
		case FROM_SLOT:
			return read_slot(stored, step->length, value);
	}
	pg_unreachable();
}

bool
rtree_read_values(RtreeValueReader *reader, const RtreeEntry *entry,
				  Datum *values, bool *isnull)
{
	const RtreeIndex *index = reader->index;
	bool is_whole = true;

	for (int i = 0; i < reader->nsteps; i++)
	{
		const Step *step = &reader->steps[i];
		int c = step->column;

		values[c] = (Datum) 0;
		isnull[c] = rtree_entry_is_null(&index->file.leaf, entry, c);
		if (isnull[c])
			continue;
		if (likely(write_value(index, step, entry, step->buffer)))
			values[c] = fetch_att(step->buffer, step->typbyval, step->typlen);
		else
			is_whole = false;
	}
	return is_whole;
}

bool
rtree_write_values(const RtreeValueReader *reader, const RtreeEntry *entry,
				   char *const *targets)
{
	for (int i = 0; i < reader->nsteps; i++)
	{
		const Step *step = &reader->steps[i];
		char *target = targets[step->column];

		if (target != NULL && !write_value(reader->index, step, entry, target))
			return false;
	}
	return true;
}
