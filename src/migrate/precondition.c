/*
 * precondition.c
 *	  What must hold, whatever its columns, before an index is replaced.
 */
#include "postgres.h"

#include "access/htup_details.h"
#include "access/table.h"
#include "catalog/dependency.h"
#include "catalog/namespace.h"
#include "catalog/pg_constraint.h"
#include "catalog/pg_depend.h"
#include "commands/extension.h"
#include "commands/tablespace.h"
#include "compat.h"
#include "migrate/internal.h"
#include "utils/builtins.h"
#include "utils/fmgroids.h"
#include "utils/lsyscache.h"
#include "utils/regproc.h"

void
rtree_require_ownership(Oid table)
{
	const char *name = get_rel_name(table);

	if (name == NULL)
		return;
	if (isOtherTempNamespace(get_rel_namespace(table)))
		ereport(ERROR, (errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
						errmsg("\"%s\" is a temporary table of another session",
							   name)));
	if (!compat_owns_relation(table))
		aclcheck_error(ACLCHECK_NOT_OWNER,
					   get_relkind_objtype(get_rel_relkind(table)), name);
}

static bool
has_privilege(PGFunction inquiry, Oid object, const char *privilege)
{
	return DatumGetBool(DirectFunctionCall2(inquiry, ObjectIdGetDatum(object),
											CStringGetTextDatum(privilege)));
}

static void
require_room(const IndexDefinition *def)
{
	if (!has_privilege(has_schema_privilege_id, def->schema, "USAGE") ||
		!has_privilege(has_schema_privilege_id, def->schema, "CREATE"))
		aclcheck_error(ACLCHECK_NO_PRIV, OBJECT_SCHEMA, def->schema_name);
	if (OidIsValid(def->tablespace) &&
		!has_privilege(has_tablespace_privilege_id, def->tablespace, "CREATE"))
		aclcheck_error(ACLCHECK_NO_PRIV, OBJECT_TABLESPACE,
					   get_tablespace_name(def->tablespace));
}

/* Such as a view that names the index, or a rule's ON CONFLICT clause. */
static void
require_no_dependent(Oid catalog, Oid object)
{
	Relation depend = table_open(DependRelationId, AccessShareLock);
	ScanKeyData keys[2];
	SysScanDesc scan;
	HeapTuple tuple;

	ScanKeyInit(&keys[0], Anum_pg_depend_refclassid, BTEqualStrategyNumber,
				F_OIDEQ, ObjectIdGetDatum(catalog));
	ScanKeyInit(&keys[1], Anum_pg_depend_refobjid, BTEqualStrategyNumber,
				F_OIDEQ, ObjectIdGetDatum(object));
	scan = systable_beginscan(depend, DependReferenceIndexId, true, NULL,
							  lengthof(keys), keys);
	while (HeapTupleIsValid(tuple = systable_getnext(scan)))
	{
		Form_pg_depend form = (Form_pg_depend) GETSTRUCT(tuple);
		ObjectAddress dependent = {form->classid, form->objid, form->objsubid};

		if (form->deptype == DEPENDENCY_NORMAL)
			ereport(ERROR, (errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
							errmsg("%s depends on it",
								   getObjectDescription(&dependent, false))));
	}
	systable_endscan(scan);
	table_close(depend, AccessShareLock);
}

void
rtree_require_replaceable(const IndexDefinition *def)
{
	Oid extension = getExtensionOfObject(RelationRelationId, def->table);

	if (!def->is_valid)
		ereport(ERROR, (errcode(ERRCODE_INVALID_OBJECT_DEFINITION),
						errmsg("index \"%s\" is not valid", def->name),
						errhint("Finish building it, or drop it.")));
	if (def->is_unique)
		ereport(ERROR,
				(errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
				 errmsg("PostgreSQL allows WITHOUT OVERLAPS only with GiST")));

	if (OidIsValid(def->unnamed_operator))
		ereport(
			ERROR,
			(errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
			 errmsg(
				 "its definition depends on the search path to find operator %s",
				 format_operator_qualified(def->unnamed_operator)),
			 errhint("Make it again yourself, with that schema on the path.")));

	/* Its scripts would make the old index again, at a restore or an update. */
	if (OidIsValid(extension))
		ereport(ERROR, (errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
						errmsg("its table belongs to extension \"%s\"",
							   get_extension_name(extension))));

	rtree_require_ownership(def->table);
	require_room(def);
	require_no_dependent(RelationRelationId, def->oid);
	if (def->is_exclusion)
		require_no_dependent(ConstraintRelationId, def->constraint);
}
