/*
 * definition.c
 *	  Reads an index's definition from the catalogs.
 *
 * Expressions are only printed.  The relation cache would simplify them, which
 * runs the table owner's functions with the caller's rights.
 */
#include "postgres.h"

#include "access/htup_details.h"
#include "access/relation.h"
#include "access/reloptions.h"
#include "catalog/dependency.h"
#include "catalog/index.h"
#include "catalog/pg_constraint.h"
#include "commands/comment.h"
#include "commands/extension.h"
#include "migrate/catalog.h"
#include "migrate/definition.h"
#include "migrate/owner.h"
#include "nodes/nodeFuncs.h"
#include "storage/lmgr.h"
#include "utils/builtins.h"
#include "utils/guc.h"
#include "utils/lsyscache.h"
#include "utils/rel.h"
#include "utils/ruleutils.h"
#include "utils/syscache.h"

/* One of pg_index's expression trees, or NULL. */
static Node *
read_tree(Relation index, AttrNumber field)
{
	bool isnull;
	Datum tree =
		SysCacheGetAttr(INDEXRELID, index->rd_indextuple, field, &isnull);

	return isnull ? NULL : stringToNode(TextDatumGetCString(tree));
}

/*
 * Prints an expression that means the same in another session.  Every name is
 * qualified but the built-in ones, unless the caller's path hides one of those.
 * Another role's table is parsed with only the catalog on the path.
 */
static char *
print_expression(Node *expression, Oid table)
{
	List *context = deparse_context_for(get_rel_name(table), table);
	int level = NewGUCNestLevel();
	char *sql;

	rtree_set_locally("datestyle", "ISO");
	rtree_set_locally("intervalstyle", "postgres");
	rtree_set_locally("extra_float_digits", "3");
	sql = deparse_expression(expression, context, false, false);
	if (rtree_belongs_to_other(table) || strstr(sql, "pg_catalog.") == NULL)
	{
		rtree_search_only_catalog();
		sql = deparse_expression(expression, context, false, false);
	}
	AtEOXact_GUC(true, level);
	return sql;
}

/*
 * IS DISTINCT FROM, NULLIF and CASE x WHEN have no syntax for their operator's
 * schema.  Under another search path, a cast could silently lead to another.
 */
static bool
find_unnamed_operator(Node *node, void *found)
{
	List *calls = NIL;
	ListCell *cell;

	if (node == NULL)
		return false;
	if (IsA(node, DistinctExpr) || IsA(node, NullIfExpr))
		calls = list_make1(node);
	else if (IsA(node, CaseExpr) && ((CaseExpr *) node)->arg != NULL)
	{
		foreach (cell, ((CaseExpr *) node)->args)
		{
			Expr *test = lfirst_node(CaseWhen, cell)->expr;

			if (is_opclause(test))
				calls = lappend(calls, test);
		}
	}
	foreach (cell, calls)
	{
		Oid opno = ((OpExpr *) lfirst(cell))->opno;

		if (opno >= FirstNormalObjectId)
		{
			*(Oid *) found = opno;
			return true;
		}
	}
	return expression_tree_walker(node, find_unnamed_operator, found);
}

static char *
print_collation(Oid collation)
{
	int level = NewGUCNestLevel();
	char *sql;

	rtree_search_only_catalog();
	sql = generate_collation_name(collation);
	AtEOXact_GUC(true, level);
	return sql;
}

static int
read_statistics_target(Oid index_oid, int c)
{
	HeapTuple tuple = SearchSysCacheAttNum(index_oid, (int16) (c + 1));
	bool isnull;
	Datum target;

	if (!HeapTupleIsValid(tuple))
		elog(ERROR, "cache lookup failed for attribute %d of relation %u",
			 c + 1, index_oid);
	target = SysCacheGetAttr(ATTNUM, tuple, Anum_pg_attribute_attstattarget,
							 &isnull);
	ReleaseSysCache(tuple);
	return isnull ? -1 : DatumGetInt16(target);
}

static void
read_columns(Relation index, IndexDefinition *def)
{
	List *expressions = (List *) read_tree(index, Anum_pg_index_indexprs);
	int nexpressions = 0;

	def->nkeys = IndexRelationGetNumberOfKeyAttributes(index);
	def->ncolumns = IndexRelationGetNumberOfAttributes(index);
	def->has_expressions = expressions != NIL;
	(void) find_unnamed_operator((Node *) expressions, &def->unnamed_operator);
	for (int c = 0; c < def->ncolumns; c++)
	{
		IndexColumn *column = &def->columns[c];
		AttrNumber attnum = index->rd_index->indkey.values[c];

		column->name = get_attname(def->oid, (AttrNumber) (c + 1), false);
		column->statistics_target = -1;
		if (attnum != InvalidAttrNumber)
		{
			column->sql =
				quote_identifier(get_attname(def->table, attnum, false));
			get_atttypetypmodcoll(def->table, attnum, &column->type,
								  &column->typmod, &column->collation);
		}
		else
		{
			Node *expression = list_nth(expressions, nexpressions++);

			column->sql =
				psprintf("(%s)", print_expression(expression, def->table));
			column->is_expression = true;
			column->type = exprType(expression);
			column->typmod = exprTypmod(expression);
			column->collation = exprCollation(expression);
			column->statistics_target = read_statistics_target(def->oid, c);
		}
		if (c >= def->nkeys)
			continue;

		column->opclass = get_index_column_opclass(def->oid, c + 1);
		column->opclass_options =
			untransformRelOptions(get_attoptions(def->oid, (int16) (c + 1)));
		if (OidIsValid(index->rd_indcollation[c]) &&
			index->rd_indcollation[c] != column->collation)
		{
			column->collation = index->rd_indcollation[c];
			column->sql = psprintf("%s COLLATE %s", column->sql,
								   print_collation(column->collation));
		}
	}
}

static void
read_exclusion(Relation index, IndexDefinition *def)
{
	HeapTuple tuple;
	Oid *operators;
	Oid *functions;
	uint16 *strategies;

	def->constraint = get_index_constraint(def->oid);
	def->constraint_comment =
		GetComment(def->constraint, ConstraintRelationId, 0);

	tuple = SearchSysCache1(CONSTROID, ObjectIdGetDatum(def->constraint));
	if (!HeapTupleIsValid(tuple))
		elog(ERROR, "cache lookup failed for constraint %u", def->constraint);
	def->is_deferrable = ((Form_pg_constraint) GETSTRUCT(tuple))->condeferrable;
	def->is_deferred = ((Form_pg_constraint) GETSTRUCT(tuple))->condeferred;
	ReleaseSysCache(tuple);

	RelationGetExclusionInfo(index, &operators, &functions, &strategies);
	for (int c = 0; c < def->nkeys; c++)
		def->columns[c].exclusion_operator = operators[c];
}

static List *
read_options(Oid index_oid)
{
	HeapTuple tuple = SearchSysCache1(RELOID, ObjectIdGetDatum(index_oid));
	List *options;
	Datum array;
	bool isnull;

	if (!HeapTupleIsValid(tuple))
		elog(ERROR, "cache lookup failed for relation %u", index_oid);
	array = SysCacheGetAttr(RELOID, tuple, Anum_pg_class_reloptions, &isnull);
	options = isnull ? NIL : untransformRelOptions(array);
	ReleaseSysCache(tuple);
	return options;
}

static IndexDefinition *
read_open_index(Relation index)
{
	IndexDefinition *def = palloc0(sizeof(IndexDefinition));
	Node *predicate = read_tree(index, Anum_pg_index_indpred);
	ListCell *cell;

	def->oid = RelationGetRelid(index);
	def->name = pstrdup(RelationGetRelationName(index));
	def->amoid = index->rd_rel->relam;
	def->schema = RelationGetNamespace(index);
	def->table = index->rd_index->indrelid;
	def->tablespace = index->rd_rel->reltablespace;
	def->is_valid = index->rd_index->indisvalid;
	def->is_unique = index->rd_index->indisunique;
	def->is_clustered = index->rd_index->indisclustered;
	def->is_partitioned = index->rd_rel->relkind == RELKIND_PARTITIONED_INDEX;
	def->is_partition = index->rd_rel->relispartition;

	def->schema_name = get_namespace_name_or_temp(def->schema);
	def->table_sql =
		quote_qualified_identifier(def->schema_name, get_rel_name(def->table));
	def->options = read_options(def->oid);
	def->comment = GetComment(def->oid, RelationRelationId, 0);
	if (predicate != NULL)
		def->predicate = print_expression(predicate, def->table);
	(void) find_unnamed_operator(predicate, &def->unnamed_operator);
	foreach (cell, getAutoExtensionsOfObject(RelationRelationId, def->oid))
		def->extensions =
			lappend(def->extensions, get_extension_name(lfirst_oid(cell)));

	read_columns(index, def);
	def->is_exclusion = index->rd_index->indisexclusion;
	if (def->is_exclusion)
		read_exclusion(index, def);
	return def;
}

IndexDefinition *
rtree_read_definition(Oid index_oid)
{
	Oid table = IndexGetRelation(index_oid, true);
	IndexDefinition *def = NULL;
	Relation index;

	if (!OidIsValid(table))
		return NULL;

	/* Table before index, as everywhere, or we could deadlock. */
	LockRelationOid(table, AccessShareLock);
	index = try_relation_open(index_oid, AccessShareLock);
	if (index != NULL)
	{
		def = read_open_index(index);
		relation_close(index, AccessShareLock);
	}
	UnlockRelationOid(table, AccessShareLock);
	return def;
}

static bool
same_sql(const char *a, const char *b)
{
	return a == NULL || b == NULL ? a == b : strcmp(a, b) == 0;
}

bool
rtree_same_contents(const IndexDefinition *a, const IndexDefinition *b)
{
	if (a->table != b->table || a->nkeys != b->nkeys ||
		a->ncolumns != b->ncolumns || !same_sql(a->predicate, b->predicate))
		return false;
	for (int c = 0; c < a->ncolumns; c++)
	{
		if (!same_sql(a->columns[c].sql, b->columns[c].sql))
			return false;
	}
	return true;
}
