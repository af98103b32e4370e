/*
 * validate.c
 *	  Checks an operator class's catalog entries.
 */
#include "postgres.h"

#include "access/amvalidate.h"
#include "access/htup_details.h"
#include "am/am.h"
#include "catalog/pg_amop.h"
#include "catalog/pg_amproc.h"
#include "catalog/pg_opclass.h"
#include "catalog/pg_type.h"
#include "opclass/opclass.h"
#include "utils/catcache.h"
#include "utils/lsyscache.h"
#include "utils/regproc.h"
#include "utils/syscache.h"

static bool
complain(const char *opclass, const char *problem)
{
	ereport(INFO, (errcode(ERRCODE_INVALID_OBJECT_DEFINITION),
				   errmsg("operator class \"%s\" of access method rtree %s",
						  opclass, problem)));
	return false;
}

static bool
check_function(const char *opclass, Form_pg_amproc function)
{
	if (function->amprocnum == RTREE_OPTIONS_PROC
			? check_amoptsproc_signature(function->amproc)
			: check_amproc_signature(function->amproc, VOIDOID, true, 1, 1,
									 INTERNALOID))
		return true;
	return complain(
		opclass,
		psprintf(
			"has function %s with the wrong signature for support number %d",
			format_procedure(function->amproc), function->amprocnum));
}

static bool
check_operator(const char *opclass, Form_pg_amop member)
{
	bool is_ordering = member->amoppurpose == AMOP_ORDER;
	Oid result = is_ordering ? get_op_rettype(member->amopopr) : BOOLOID;

	if (!check_amop_signature(member->amopopr, result, member->amoplefttype,
							  member->amoprighttype))
		return complain(opclass,
						psprintf("has operator %s with the wrong signature",
								 format_operator(member->amopopr)));
	if (is_ordering && !opfamily_can_sort_type(member->amopsortfamily, result))
		return complain(
			opclass, psprintf("has the wrong ORDER BY family for operator %s",
							  format_operator(member->amopopr)));
	return true;
}

bool
rtree_validate(Oid opclass)
{
	HeapTuple tuple = SearchSysCache1(CLAOID, ObjectIdGetDatum(opclass));
	Form_pg_opclass class;
	CatCList *members;
	bool is_valid = true;

	if (!HeapTupleIsValid(tuple))
		elog(ERROR, "cache lookup failed for operator class %u", opclass);
	class = (Form_pg_opclass) GETSTRUCT(tuple);

	members =
		SearchSysCacheList1(AMPROCNUM, ObjectIdGetDatum(class->opcfamily));
	for (int i = 0; i < members->n_members; i++)
		is_valid &= check_function(
			NameStr(class->opcname),
			(Form_pg_amproc) GETSTRUCT(&members->members[i]->tuple));
	ReleaseCatCacheList(members);

	members =
		SearchSysCacheList1(AMOPSTRATEGY, ObjectIdGetDatum(class->opcfamily));
	for (int i = 0; i < members->n_members; i++)
		is_valid &= check_operator(
			NameStr(class->opcname),
			(Form_pg_amop) GETSTRUCT(&members->members[i]->tuple));
	ReleaseCatCacheList(members);

	if (!OidIsValid(get_opfamily_proc(class->opcfamily, class->opcintype,
									  class->opcintype, RTREE_DESCRIBE_PROC)))
		is_valid = complain(
			NameStr(class->opcname),
			psprintf("lacks support function %d", RTREE_DESCRIBE_PROC));

	ReleaseSysCache(tuple);
	return is_valid;
}

/* An index depends on no operator, so an upgrade script may add and drop them.
 */
void
rtree_adjust_members(Oid opfamily, Oid opclass, List *operators,
					 List *functions)
{
	ListCell *cell;

	foreach (cell, operators)
	{
		OpFamilyMember *member = lfirst(cell);

		member->ref_is_hard = false;
		member->ref_is_family = true;
		member->refobjid = opfamily;
	}
}
