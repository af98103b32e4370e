/*
 * rewrite.c
 *	  Changes a statement that asks for GiST to ask for an rtree.
 *
 * Whatever can't be translated, a mistaken statement included, stays as it was
 * written, for the server to run or to refuse.
 */
#include "postgres.h"

#include "access/htup_details.h"
#include "catalog/namespace.h"
#include "catalog/partition.h"
#include "catalog/pg_am.h"
#include "commands/defrem.h"
#include "commands/tablecmds.h"
#include "migrate/catalog.h"
#include "migrate/internal.h"
#include "migrate/owner.h"
#include "nodes/nodeFuncs.h"
#include "parser/parse_type.h"
#include "parser/parse_utilcmd.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"
#include "utils/rel.h"
#include "utils/syscache.h"

/* A GiST index that a statement asks for. */
typedef struct Wish
{
	Oid table;
	IndexStmt *stmt;
	const char *query;
	List *new_columns; /* the ColumnDefs that the same statement adds */
	IndexDefinition def;
} Wish;

static bool
is_gist_index(Oid relation)
{
	HeapTuple tuple = SearchSysCache1(RELOID, ObjectIdGetDatum(relation));
	bool result = false;

	if (HeapTupleIsValid(tuple))
	{
		result = ((Form_pg_class) GETSTRUCT(tuple))->relam == GIST_AM_OID;
		ReleaseSysCache(tuple);
	}
	return result;
}

/* pg_repack builds a copy named index_OID, and swaps its file for that one's.
 */
static bool
is_for_repack(const char *name)
{
	const char *prefix = "index_";

	return name != NULL && strncmp(name, prefix, strlen(prefix)) == 0 &&
		   is_gist_index(atooid(name + strlen(prefix)));
}

/* A GiST index made ON ONLY the parent can have no rtree attached. */
static bool
parent_awaits_gist(Oid table)
{
	Relation parent;
	ListCell *cell;
	bool found = false;

	if (!get_rel_relispartition(table))
		return false;

	/* To wait for the parent while holding a partition could deadlock. */
	parent = RelationIdGetRelation(get_partition_parent(table, true));
	foreach (cell, RelationGetIndexList(parent))
		found |= is_gist_index(lfirst_oid(cell)) &&
				 !get_index_isvalid(lfirst_oid(cell));
	RelationClose(parent);
	return found;
}

static void
find_column(const Wish *wish, const char *name, IndexColumn *column)
{
	AttrNumber attnum = get_attnum(wish->table, name);
	ListCell *cell;

	column->name = name;
	foreach (cell, wish->new_columns)
	{
		ColumnDef *added = lfirst_node(ColumnDef, cell);

		if (strcmp(added->colname, name) == 0)
		{
			typenameTypeIdAndMod(NULL, added->typeName, &column->type,
								 &column->typmod);
			column->collation =
				GetColumnDefCollation(NULL, added, column->type);
			return;
		}
	}
	if (attnum == InvalidAttrNumber)
		ereport(ERROR, (errcode(ERRCODE_UNDEFINED_COLUMN),
						errmsg("column \"%s\" does not exist", name)));
	get_atttypetypmodcoll(wish->table, attnum, &column->type, &column->typmod,
						  &column->collation);
}

static void
read_element(const Wish *wish, const IndexElem *element, IndexColumn *column)
{
	if (element->name != NULL)
		find_column(wish, element->name, column);
	else
	{
		column->name = "expr";
		column->type = exprType(element->expr);
		column->typmod = exprTypmod(element->expr);
		column->collation = exprCollation(element->expr);
	}
	if (element->collation != NIL)
		column->collation = get_collation_oid(element->collation, false);

	if (element->opclassopts != NIL)
		ereport(ERROR, (errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
						errmsg("the operator class has options")));
	column->opclass = element->opclass != NIL
						  ? ResolveOpClass(element->opclass, column->type,
										   "gist", GIST_AM_OID)
						  : GetDefaultOpClass(column->type, GIST_AM_OID);
}

/* The caller's search path, with "$user" resolved. */
static char *
resolve_search_path(void)
{
	StringInfoData path;
	ListCell *cell;

	initStringInfo(&path);
	foreach (cell, fetch_search_path(true))
	{
		const char *name = get_namespace_name(lfirst_oid(cell));

		if (name != NULL)
			appendStringInfo(&path, "%s%s", path.len > 0 ? ", " : "",
							 quote_identifier(name));
	}
	return path.data;
}

/* Parsing checks the domains within literals, which is the owner's code. */
static IndexStmt *
transform_keys(const Wish *wish, IndexStmt *stmt)
{
	const char *path;
	CallerState caller;

	if (!rtree_belongs_to_other(wish->table))
		return transformIndexStmt(wish->table, stmt, wish->query);
	path = resolve_search_path();
	caller = rtree_become_owner(wish->table);
	rtree_set_locally("search_path", path);
	stmt = transformIndexStmt(wish->table, stmt, wish->query);
	rtree_leave_owner(caller);
	return stmt;
}

/* Fills in the definition of the rtree, or raises the reason why none serves.
 */
static void
translate_wish(void *argument)
{
	Wish *wish = argument;
	IndexDefinition *def = &wish->def;
	IndexStmt *stmt = copyObject(wish->stmt);
	List *elements;
	ListCell *cell;

	stmt->whereClause = NULL;
	stmt = transform_keys(wish, stmt);
	elements = list_concat_copy(stmt->indexParams, stmt->indexIncludingParams);
	if (list_length(elements) > INDEX_MAX_KEYS)
		ereport(ERROR, (errcode(ERRCODE_TOO_MANY_COLUMNS),
						errmsg("cannot use more than %d columns in an index",
							   INDEX_MAX_KEYS)));

	def->name = stmt->idxname != NULL ? stmt->idxname : "";
	def->nkeys = list_length(stmt->indexParams);
	def->options = stmt->options;
	foreach (cell, elements)
		read_element(wish, lfirst_node(IndexElem, cell),
					 &def->columns[def->ncolumns++]);

	rtree_try_options(GIST_AM_OID, def->options);
	(void) rtree_translate(def, rtree_get_am_oid());

	/* A lone number is given GiST, rather than a B-tree, only for its <->. */
	if (def->awaits_companion && def->nkeys == 1 && !def->is_exclusion)
		ereport(ERROR,
				(errcode(ERRCODE_UNDEFINED_OBJECT),
				 errmsg("extension \"%s\" does not exist", RTREE_COMPANION)));
}

/* Changes the statement, and returns true, if an rtree can serve. */
static bool
grant_wish(Wish *wish)
{
	IndexStmt *stmt = wish->stmt;
	const char *refusal = rtree_refusal_of(translate_wish, wish);
	ListCell *cell;

	if (refusal != NULL)
	{
		elog(DEBUG1, "keeping access method \"gist\": %s", refusal);
		return false;
	}

	stmt->accessMethod = pstrdup("rtree");
	stmt->options = wish->def.options;
	foreach (cell, stmt->indexParams)
		lfirst_node(IndexElem, cell)->opclass =
			wish->def.columns[foreach_current_index(cell)].opclass_name;
	ereport(
		NOTICE,
		(errmsg("using access method \"rtree\" in place of \"gist\""),
		 wish->def.awaits_companion
			 ? errhint(
				   "To order by a number's or a time's <->, run CREATE EXTENSION %s.",
				   RTREE_COMPANION)
			 : 0));
	return true;
}

/*
 * The exclusion constraints of CREATE TABLE come here too.  The lock is the one
 * that the server is about to take.
 */
static void
replace_in_index(IndexStmt *stmt, const char *query)
{
	Wish wish = {.stmt = stmt, .query = query};

	wish.def.is_exclusion = stmt->excludeOpNames != NIL;
	wish.table = RangeVarGetRelidExtended(
		stmt->relation, stmt->concurrent ? ShareUpdateExclusiveLock : ShareLock,
		RVR_MISSING_OK, RangeVarCallbackOwnsRelation, NULL);
	if (!OidIsValid(wish.table) || is_for_repack(stmt->idxname) ||
		parent_awaits_gist(wish.table))
		return;
	if (stmt->idxname != NULL &&
		OidIsValid(
			get_relname_relid(stmt->idxname, get_rel_namespace(wish.table))))
		return;
	(void) grant_wish(&wish);
}

static bool
is_gist(const char *amoid)
{
	return amoid != NULL && strcmp(amoid, "gist") == 0;
}

static Constraint *
gist_constraint_of(const AlterTableCmd *command)
{
	Constraint *constraint = (Constraint *) command->def;

	if (command->subtype == AT_AddConstraint && IsA(constraint, Constraint) &&
		constraint->contype == CONSTR_EXCLUSION &&
		is_gist(constraint->access_method))
		return constraint;
	return NULL;
}

/* The fake statement shares the constraint's keys. */
static void
replace_in_constraint(Constraint *constraint, Wish wish)
{
	ListCell *cell;

	wish.stmt = makeNode(IndexStmt);
	wish.stmt->idxname = constraint->conname;
	wish.stmt->options = constraint->options;
	foreach (cell, constraint->exclusions)
		wish.stmt->indexParams =
			lappend(wish.stmt->indexParams, linitial(lfirst_node(List, cell)));
	foreach (cell, constraint->including)
	{
		IndexElem *element = makeNode(IndexElem);

		element->name = strVal(lfirst(cell));
		wish.stmt->indexIncludingParams =
			lappend(wish.stmt->indexIncludingParams, element);
	}

	if (grant_wish(&wish))
	{
		constraint->access_method = wish.stmt->accessMethod;
		constraint->options = wish.stmt->options;
	}
}

static void
replace_in_alter_table(AlterTableStmt *stmt, const char *query)
{
	Wish wish = {.query = query, .def.is_exclusion = true};
	ListCell *cell;

	wish.table =
		AlterTableLookupRelation(stmt, AlterTableGetLockLevel(stmt->cmds));
	if (!OidIsValid(wish.table))
		return;

	/* The server runs these before it adds any constraint. */
	foreach (cell, stmt->cmds)
	{
		AlterTableCmd *command = lfirst_node(AlterTableCmd, cell);
		ColumnDef *column;

		if (command->subtype != AT_AddColumn &&
			command->subtype != AT_AlterColumnType)
			continue;
		column = copyObject(castNode(ColumnDef, command->def));
		if (command->subtype == AT_AlterColumnType)
			column->colname = command->name;
		else if (command->missing_ok &&
				 get_attnum(wish.table, column->colname) != InvalidAttrNumber)
			continue;
		wish.new_columns = lappend(wish.new_columns, column);
	}

	foreach (cell, stmt->cmds)
	{
		Constraint *constraint = gist_constraint_of(lfirst(cell));

		if (constraint != NULL)
			replace_in_constraint(constraint, wish);
	}
}

/* A transformed statement is LIKE's copy of an index, and stays a copy. */
bool
rtree_asks_for_gist(const Node *node)
{
	ListCell *cell;

	if (IsA(node, IndexStmt))
	{
		const IndexStmt *stmt = (const IndexStmt *) node;

		return is_gist(stmt->accessMethod) && !stmt->unique &&
			   !stmt->transformed;
	}
	if (!IsA(node, AlterTableStmt))
		return false;
	foreach (cell, ((const AlterTableStmt *) node)->cmds)
	{
		if (gist_constraint_of(lfirst(cell)) != NULL)
			return true;
	}
	return false;
}

void
rtree_rewrite_statement(Node *node, const char *query)
{
	if (IsA(node, IndexStmt))
		replace_in_index((IndexStmt *) node, query);
	else
		replace_in_alter_table(castNode(AlterTableStmt, node), query);
}
