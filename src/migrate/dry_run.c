/*
 * dry_run.c
 *	  A dry run: finding out what would be refused, without doing it.
 *
 * The access method and its opclasses alone decide what an rtree can hold.
 * They are asked about a relation that exists only in memory, so this also
 * works in a read-only transaction and on a standby.
 */
#include "postgres.h"

#include "access/genam.h"
#include "access/reloptions.h"
#include "access/xact.h"
#include "compat.h"
#include "lib/stringinfo.h"
#include "migrate/internal.h"
#include "tree/index.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"
#include "utils/memutils.h"
#include "utils/resowner.h"

static bool
is_refusal(int sqlstate)
{
	switch (ERRCODE_TO_CATEGORY(sqlstate))
	{
		case ERRCODE_FEATURE_NOT_SUPPORTED:
		case ERRCODE_DATA_EXCEPTION:
		case ERRCODE_INVALID_SCHEMA_NAME:
		case ERRCODE_SYNTAX_ERROR_OR_ACCESS_RULE_VIOLATION:
		case ERRCODE_PROGRAM_LIMIT_EXCEEDED:
			return true;
		default:
			return false;
	}
}

static char *
as_sentences(const ErrorData *error)
{
	StringInfoData text;

	initStringInfo(&text);
	appendStringInfo(&text, "%s.", error->message);
	if (error->detail != NULL)
		appendStringInfo(&text, " %s", error->detail);
	if (error->hint != NULL)
		appendStringInfo(&text, " %s", error->hint);
	return text.data;
}

char *
rtree_refusal_of(void (*function)(void *), void *argument)
{
	MemoryContext context = CurrentMemoryContext;
	ResourceOwner owner = CurrentResourceOwner;
	ErrorData *volatile error = NULL;

	BeginInternalSubTransaction(NULL);
	MemoryContextSwitchTo(context);
	PG_TRY();
	{
		function(argument);
	}
	PG_CATCH();
	{
		MemoryContextSwitchTo(context);
		error = CopyErrorData();
		FlushErrorState();
	}
	PG_END_TRY();
	RollbackAndReleaseCurrentSubTransaction();
	MemoryContextSwitchTo(context);
	CurrentResourceOwner = owner;

	if (error == NULL)
		return NULL;
	if (!is_refusal(error->sqlerrcode))
		ReThrowError(error);
	return as_sentences(error);
}

static bytea *
parse_options(Oid amoid, List *options)
{
	return index_reloptions(
		GetIndexAmRoutineByAmId(amoid, false)->amoptions,
		transformRelOptions((Datum) 0, options, NULL, NULL, false, false),
		true);
}

void
rtree_try_options(Oid amoid, List *options)
{
	(void) parse_options(amoid, options);
}

/* Fills in what the relation cache would for the key columns' opclasses. */
static void
add_opclasses(Relation rel, const IndexDefinition *def)
{
	Size nkeys = def->nkeys;

	rel->rd_opfamily = palloc(nkeys * sizeof(Oid));
	rel->rd_opcintype = palloc(nkeys * sizeof(Oid));
	rel->rd_indcollation = palloc(nkeys * sizeof(Oid));
	rel->rd_support = palloc(nkeys * RTREE_NPROCS * sizeof(RegProcedure));
	rel->rd_supportinfo = palloc0(nkeys * RTREE_NPROCS * sizeof(FmgrInfo));
	rel->rd_opcoptions = palloc0(def->ncolumns * sizeof(bytea *));
	for (int c = 0; c < def->nkeys; c++)
	{
		Oid opfamily = get_opclass_family(def->columns[c].opclass);
		Oid type = get_opclass_input_type(def->columns[c].opclass);

		rel->rd_opfamily[c] = opfamily;
		rel->rd_opcintype[c] = type;
		rel->rd_indcollation[c] = def->columns[c].collation;
		for (int p = 0; p < RTREE_NPROCS; p++)
			rel->rd_support[c * RTREE_NPROCS + p] =
				get_opfamily_proc(opfamily, type, type, (int16) (p + 1));
		rel->rd_opcoptions[c] =
			index_opclass_options(rel, (AttrNumber) (c + 1), (Datum) 0, false);
	}
}

/* As much of a relation as rtree_describe looks at. */
static Relation
make_fake_relation(const IndexDefinition *def)
{
	Relation rel = palloc0(sizeof(RelationData));

	rel->rd_indexcxt = CurrentMemoryContext;
	rel->rd_indam = GetIndexAmRoutineByAmId(def->amoid, false);
	rel->rd_options = parse_options(def->amoid, def->options);

	rel->rd_rel = palloc0(sizeof(FormData_pg_class));
	namestrcpy(&rel->rd_rel->relname, def->name);
	rel->rd_rel->relkind = RELKIND_INDEX;
	rel->rd_rel->relnatts = (int16) def->ncolumns;

	rel->rd_index = palloc0(sizeof(FormData_pg_index));
	rel->rd_index->indnatts = (int16) def->ncolumns;
	rel->rd_index->indnkeyatts = (int16) def->nkeys;

	rel->rd_att = CreateTemplateTupleDesc(def->ncolumns);
	for (int c = 0; c < def->ncolumns; c++)
		TupleDescInitEntry(rel->rd_att, (AttrNumber) (c + 1),
						   def->columns[c].name, def->columns[c].type,
						   def->columns[c].typmod, 0);
	compat_finalize_tupdesc(rel->rd_att);
	add_opclasses(rel, def);
	return rel;
}

void
rtree_try_columns(const IndexDefinition *def)
{
	MemoryContext caller = MemoryContextSwitchTo(AllocSetContextCreate(
		CurrentMemoryContext, "rtree dry run", ALLOCSET_SMALL_SIZES));
	Relation rel = make_fake_relation(def);

	(void) rtree_describe(rel);
	MemoryContextDelete(MemoryContextSwitchTo(caller));
}
