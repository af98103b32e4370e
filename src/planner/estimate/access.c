/*
 * access.c
 *	  Who may be told how many rows an index holds.
 *
 * EXPLAIN shows the estimate, which is often an exact count.  So the user must
 * be able to make that count directly: a view's owner's rights won't do.
 */
#include "postgres.h"

#include "access/sysattr.h"
#include "miscadmin.h"
#include "optimizer/optimizer.h"
#include "planner/estimate/estimate.h"
#include "utils/acl.h"
#include "utils/lsyscache.h"
#include "utils/rls.h"

/* The table that the query names: access to its partitions goes by it. */
static RangeTblEntry *
named_table(const PlannerInfo *root, Index relid)
{
	while (root->append_rel_array != NULL &&
		   root->append_rel_array[relid] != NULL)
	{
		Index parent = root->append_rel_array[relid]->parent_relid;

		if (root->simple_rte_array[parent]->rtekind != RTE_RELATION)
			break;
		relid = parent;
	}
	return root->simple_rte_array[relid];
}

/* The count depends on the key, and on which rows a partial index has. */
static bool
may_select_columns(const PlannerInfo *root, const IndexOptInfo *index,
				   int column, Oid named, bool may_select_table)
{
	Index relid = index->rel->relid;
	Bitmapset *columns = NULL;
	int member = -1;

	pull_varattnos(list_nth(index->indextlist, column), relid, &columns);
	pull_varattnos((Node *) index->indpred, relid, &columns);
	while ((member = bms_next_member(columns, member)) >= 0)
	{
		AttrNumber attnum = member + FirstLowInvalidHeapAttributeNumber;

		/* A child may number its columns otherwise, and have more. */
		if (attnum > 0)
			attnum = get_attnum(
				named, get_attname(root->simple_rte_array[relid]->relid, attnum,
								   false));
		if (attnum <= 0 || (!may_select_table &&
							pg_attribute_aclcheck(named, attnum, GetUserId(),
												  ACL_SELECT) != ACLCHECK_OK))
			return false;
	}
	return true;
}

bool
rtree_may_estimate(PlannerInfo *root, const RtreeKeyColumn *column)
{
	const IndexOptInfo *index = column->index;
	RangeTblEntry *scanned = root->simple_rte_array[index->rel->relid];
	RangeTblEntry *table = named_table(root, index->rel->relid);
	bool may_select_table;

	if (table->securityQuals != NIL ||
		check_enable_rls(table->relid, InvalidOid, true) == RLS_ENABLED)
		return false;

	may_select_table =
		pg_class_aclcheck(table->relid, GetUserId(), ACL_SELECT) == ACLCHECK_OK;
	if (may_select_table && scanned->relid == table->relid)
		return true;
	return may_select_columns(root, index, column->number, table->relid,
							  may_select_table);
}

/*
 * A GiST index would be costed by PostGIS's figure for its derived conditions,
 * and would win wherever that is too low.
 */
bool
rtree_replaces_postgis_estimates(const RtreeRelInfo *table)
{
	return rtree_shapes_enabled && table->competing_indexes == NIL;
}
