/*
 * advise.c
 *	  The SQL function rtree_advise.
 */
#include "postgres.h"

#include "advise/advice.h"
#include "funcapi.h"
#include "miscadmin.h"
#include "parser/analyze.h"
#include "rewrite/rewriteHandler.h"
#include "tcop/tcopprot.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"
#include "utils/tuplestore.h"

PG_FUNCTION_INFO_V1(rtree_advise);

typedef struct Row
{
	Oid relation;
	const char *condition;
	const char *advice;
} Row;

/* An error's position is in the argument, and not in the client's query. */
static void
locate_error(void *source)
{
	int position = geterrposition();

	if (position > 0)
	{
		errposition(0);
		internalerrposition(position);
		internalerrquery(source);
	}
}

/* Rules may make any number of statements of one. */
static List *
parse_and_rewrite(const char *source)
{
	List *statements = pg_parse_query(source);
	Query *query;

	if (list_length(statements) != 1)
		ereport(ERROR, (errcode(ERRCODE_INVALID_PARAMETER_VALUE),
						errmsg("rtree_advise takes exactly one statement")));
	query =
		parse_analyze_fixedparams(linitial(statements), source, NULL, 0, NULL);
	if (query->commandType == CMD_UTILITY)
		ereport(ERROR, (errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
						errmsg("rtree_advise takes only SELECT, INSERT, "
							   "UPDATE, DELETE and MERGE")));
	return QueryRewrite(query);
}

/*
 * Each partition has the same finding.  And another index's qual mostly stands
 * for a condition that has been listed already.
 */
static bool
is_listed(const Row *row, bool is_index_qual, List *rows)
{
	ListCell *cell;

	foreach (cell, rows)
	{
		const Row *other = lfirst(cell);

		if (other->relation == row->relation &&
			strcmp(other->advice, row->advice) == 0 &&
			(is_index_qual || strcmp(other->condition, row->condition) == 0))
			return true;
	}
	return false;
}

static List *
add_rows(List *rows, Advisor *advisor)
{
	ListCell *cell;

	foreach (cell, rtree_find_in_plan(advisor->query, advisor->source))
	{
		const Finding *finding = lfirst(cell);
		ListCell *script;

		CHECK_FOR_INTERRUPTS();
		foreach (script, rtree_advice_for(advisor, finding))
		{
			Row *row = palloc(sizeof(Row));

			*row = (Row){finding->named_table, finding->text, lfirst(script)};
			if (!is_listed(row, finding->is_index_qual, rows))
				rows = lappend(rows, row);
		}
	}
	return rows;
}

Datum
rtree_advise(PG_FUNCTION_ARGS)
{
	const ReturnSetInfo *result = (ReturnSetInfo *) fcinfo->resultinfo;
	char *source = text_to_cstring(PG_GETARG_TEXT_PP(0));
	ErrorContextCallback context = {error_context_stack, locate_error, source};
	List *rows = NIL;
	ListCell *cell;

	InitMaterializedSRF(fcinfo, 0);
	error_context_stack = &context;
	foreach (cell, parse_and_rewrite(source))
	{
		Advisor advisor = {.query = lfirst_node(Query, cell),
						   .source = source,
						   .schema =
							   get_func_namespace(fcinfo->flinfo->fn_oid)};

		if (advisor.query->commandType != CMD_UTILITY)
			rows = add_rows(rows, &advisor);
	}
	error_context_stack = context.previous;

	foreach (cell, rows)
	{
		const Row *row = lfirst(cell);
		Datum values[] = {ObjectIdGetDatum(row->relation),
						  CStringGetTextDatum(row->condition),
						  CStringGetTextDatum(row->advice)};
		bool nulls[] = {!OidIsValid(row->relation), false, false};

		tuplestore_putvalues(result->setResult, result->setDesc, values, nulls);
	}
	return (Datum) 0;
}
