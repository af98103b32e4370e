/*
 * clause.c
 *	  Recognizes the clauses that can be searched by shape.
 */
#include "postgres.h"

#include "access/htup_details.h"
#include "catalog/pg_language.h"
#include "catalog/pg_proc.h"
#include "catalog/pg_type.h"
#include "nodes/nodeFuncs.h"
#include "opclass/relabel.h"
#include "opclass/postgis/postgis.h"
#include "spatial/predicate.h"
#include "utils/fmgroids.h"
#include "utils/lsyscache.h"
#include "utils/syscache.h"

typedef struct Function
{
	const char *name;
	bool is_geography;
	int nargs;
	RtreeRelation relation[2]; /* by the argument that is the column */
} Function;

static const Function predicates[] = {
	{"st_intersects", false, 2, {RTREE_ROW_MEETS, RTREE_ROW_MEETS}},
	{"st_dwithin", false, 3, {RTREE_ROW_MEETS, RTREE_ROW_MEETS}},
	{"st_dwithin", true, 4, {RTREE_ROW_MEETS, RTREE_ROW_MEETS}},
	{"st_contains", false, 2, {RTREE_ROW_AROUND, RTREE_ROW_INSIDE}},
	{"st_containsproperly", false, 2, {RTREE_ROW_AROUND, RTREE_ROW_INSIDE}},
	{"st_covers", false, 2, {RTREE_ROW_AROUND, RTREE_ROW_INSIDE}},
	{"st_within", false, 2, {RTREE_ROW_INSIDE, RTREE_ROW_AROUND}},
	{"st_coveredby", false, 2, {RTREE_ROW_INSIDE, RTREE_ROW_AROUND}},
	{"st_touches", false, 2, {RTREE_ROW_IN_REACH, RTREE_ROW_IN_REACH}},
	{"st_crosses", false, 2, {RTREE_ROW_IN_REACH, RTREE_ROW_IN_REACH}},
	{"st_overlaps", false, 2, {RTREE_ROW_IN_REACH, RTREE_ROW_IN_REACH}},
	{0},
};

static const Function distances[] = {
	{"st_distance", false, 2, {RTREE_ROW_MEETS, RTREE_ROW_MEETS}},
	{"st_distance", true, 3, {RTREE_ROW_MEETS, RTREE_ROW_MEETS}},
	{"geometry_distance_centroid",
	 false,
	 2,
	 {RTREE_ROW_MEETS, RTREE_ROW_MEETS}},
	{"geography_distance_knn", true, 2, {RTREE_ROW_MEETS, RTREE_ROW_MEETS}},
	{0},
};

/*
 * A name alone could be anyone's.  But it takes a superuser to write a function
 * in C or give it planner support, and we look only in the schema of its type.
 */
static const Function *
find_function(const Function *functions, Oid funcid)
{
	HeapTuple tuple = SearchSysCache1(PROCOID, ObjectIdGetDatum(funcid));
	const Function *found = NULL;
	HeapTuple type_tuple;
	Form_pg_proc proc;
	Form_pg_type type;

	if (!HeapTupleIsValid(tuple))
		elog(ERROR, "cache lookup failed for function %u", funcid);
	proc = (Form_pg_proc) GETSTRUCT(tuple);
	if ((!OidIsValid(proc->prosupport) && proc->prolang != ClanguageId) ||
		proc->pronargs < 2 ||
		proc->proargtypes.values[0] != proc->proargtypes.values[1])
	{
		ReleaseSysCache(tuple);
		return NULL;
	}

	type_tuple =
		SearchSysCache1(TYPEOID, ObjectIdGetDatum(proc->proargtypes.values[0]));
	if (!HeapTupleIsValid(type_tuple))
		elog(ERROR, "cache lookup failed for type %u",
			 proc->proargtypes.values[0]);
	type = (Form_pg_type) GETSTRUCT(type_tuple);

	for (const Function *function = functions;
		 function->name != NULL && found == NULL; function++)
	{
		if (function->nargs == proc->pronargs &&
			type->typnamespace == proc->pronamespace &&
			strcmp(function->name, NameStr(proc->proname)) == 0 &&
			strcmp(function->is_geography ? "geography" : "geometry",
				   NameStr(type->typname)) == 0)
			found = function;
	}
	ReleaseSysCache(type_tuple);
	ReleaseSysCache(tuple);
	return found;
}

/* For "call < limit" in any of its forms, returns the call, or else NULL. */
static Expr *
split_cutoff(const OpExpr *comparison, Expr **limit)
{
	Oid function = get_opcode(comparison->opno);
	bool is_reversed = function == F_FLOAT8GT || function == F_FLOAT8GE;

	if (!is_reversed && function != F_FLOAT8LT && function != F_FLOAT8LE)
		return NULL;
	*limit = list_nth(comparison->args, !is_reversed);
	return list_nth(comparison->args, is_reversed);
}

/*
 * Takes apart a clause from which an index condition on the column has been
 * derived.  Returns false if it is none of the predicates that we know.
 */
bool
rtree_parse_predicate(Expr *clause, const Expr *column,
					  RtreePredicate *predicate)
{
	Expr *limit = NULL;
	Expr *call =
		is_opclause(clause) ? split_cutoff((OpExpr *) clause, &limit) : clause;
	const Function *function;
	List *args;
	int at;

	if (is_funcclause(call))
	{
		args = ((FuncExpr *) call)->args;
		function = find_function(limit != NULL ? distances : predicates,
								 ((FuncExpr *) call)->funcid);
	}
	else if (is_opclause(call))
	{
		args = ((OpExpr *) call)->args;
		function =
			find_function(distances, get_opcode(((OpExpr *) call)->opno));
	}
	else
		return false;
	if (function == NULL)
		return false;

	column = rtree_strip_relabel(column);
	at = equal(rtree_strip_relabel(linitial(args)), column) ? 0 : 1;
	if (!equal(rtree_strip_relabel(list_nth(args, at)), column))
		return false;

	/* Our bounds hold on the sphere and the spheroid alike, but not for NULL.
	 */
	if (function->is_geography && function->nargs > 2 &&
		(!IsA(llast(args), Const) || ((Const *) llast(args))->constisnull))
		return false;

	*predicate = (RtreePredicate){
		.relation = function->relation[at],
		.column = (Expr *) rtree_strip_relabel(list_nth(args, at)),
		.argument = list_nth(args, 1 - at),
		.distance = limit == NULL && function->nargs > 2 ? lthird(args) : limit,
		.is_cutoff = limit != NULL,
		.is_geography = function->is_geography,
	};
	return true;
}

static bool
starts_with(const char *text, const char *start)
{
	return strncmp(text, start, strlen(start)) == 0;
}

/* PostGIS prints a modifier as "(PointZ,4326)", or without the SRID. */
RtreeTypmod
rtree_column_typmod(const Expr *column)
{
	RtreeTypmod result = {.may_stray = true};
	int32 typmod = exprTypmod((const Node *) column);
	Oid type = getBaseTypeAndTypmod(exprType((const Node *) column), &typmod);
	HeapTuple tuple;
	const char *text;
	const char *comma;
	Oid output;

	if (typmod < 0)
		return result;
	tuple = SearchSysCache1(TYPEOID, ObjectIdGetDatum(type));
	if (!HeapTupleIsValid(tuple))
		elog(ERROR, "cache lookup failed for type %u", type);
	output = ((Form_pg_type) GETSTRUCT(tuple))->typmodout;
	ReleaseSysCache(tuple);

	text = DatumGetCString(OidFunctionCall1(output, Int32GetDatum(typmod)));
	comma = strchr(text, ',');
	result.is_point = starts_with(text, "(Point");
	result.may_stray = !result.is_point && !starts_with(text, "(MultiPoint") &&
					   !starts_with(text, "(LineString") &&
					   !starts_with(text, "(MultiLineString");
	if (comma != NULL)
		result.srid = (int32) Max(strtol(comma + 1, NULL, 10), 0);
	return result;
}
