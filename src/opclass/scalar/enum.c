/*
 * enum.c
 *	  The operator class for enums.
 *
 * The key is a point at the value's OID, which nothing changes, pg_upgrade
 * included.  OIDs needn't be in the values' order, so a comparison is turned
 * into the set of values that pass it.
 */
#include "postgres.h"

#include "access/genam.h"
#include "access/htup_details.h"
#include "access/table.h"
#include "catalog/pg_enum.h"
#include "catalog/pg_type.h"
#include "opclass/scalar/scalar.h"
#include "utils/fmgroids.h"
#include "utils/lsyscache.h"
#include "utils/snapmgr.h"

PG_FUNCTION_INFO_V1(rtree_enum_describe);

static RtKind
enum_encode(const RtreeColumn *column, Datum value, double *coords)
{
	coords[0] = DatumGetObjectId(value);
	return RT_KIND_PLAIN;
}

static void
enum_decode(const double *coords, void *value)
{
	*(Oid *) value = (Oid) rtree_saturate(coords[0]);
}

/* The list is in ascending order. */
static bool
has_member_within(const List *members, double lo, double hi)
{
	int first = 0;
	int end = list_length(members);

	while (first < end)
	{
		int middle = first + (end - first) / 2;

		if (list_nth_oid(members, middle) < lo)
			first = middle + 1;
		else
			end = middle;
	}
	return first < list_length(members) && list_nth_oid(members, first) <= hi;
}

/* For keys and boxes alike. */
static uint32
keep_members(const RtFilter *filter, const RtLanes *boxes, uint32 lanes,
			 uint32 *unused)
{
	for (uint32 rest = lanes; rest != 0;)
	{
		int lane = rt_next_lane(&rest);

		if (!has_member_within(filter->state, boxes->lo[0][lane],
							   boxes->hi[0][lane]))
			lanes &= ~(1U << lane);
	}
	return lanes;
}

/*
 * This takes a new snapshot of the catalog.  The last one may be older than the
 * query's, and even that may not see a value that its own transaction has used.
 */
static List *
members_that_pass(Oid type, ScanKey key)
{
	Relation catalog = table_open(EnumRelationId, AccessShareLock);
	List *members = NIL;
	ScanKeyData of_type;
	SysScanDesc scan;
	HeapTuple tuple;

	ScanKeyInit(&of_type, Anum_pg_enum_enumtypid, BTEqualStrategyNumber,
				F_OIDEQ, ObjectIdGetDatum(type));
	InvalidateCatalogSnapshot();
	scan = systable_beginscan(catalog, EnumTypIdSortOrderIndexId, true, NULL, 1,
							  &of_type);
	while (HeapTupleIsValid(tuple = systable_getnext(scan)))
	{
		Oid member = ((Form_pg_enum) GETSTRUCT(tuple))->oid;

		if (DatumGetBool(FunctionCall2(&key->sk_func, ObjectIdGetDatum(member),
									   key->sk_argument)))
			members = lappend_oid(members, member);
	}
	systable_endscan(scan);
	table_close(catalog, AccessShareLock);
	list_sort(members, list_oid_cmp);
	return members;
}

static void
enum_prepare_filter(const RtreeColumn *column, ScanKey key, RtFilter *filter)
{
	rtree_check_comparison(key, ANYENUMOID);
	if (key->sk_strategy == BTEqualStrategyNumber ||
		key->sk_strategy == RTREE_NOT_EQUAL_STRATEGY)
		rtree_compare_end(
			filter, RT_LO, key->sk_strategy,
			rtree_position_at(DatumGetObjectId(key->sk_argument), true));
	else
	{
		filter->state = members_that_pass(column->type, key);
		filter->refine = filter->classify = keep_members;
	}
}

Datum
rtree_enum_describe(PG_FUNCTION_ARGS)
{
	RtreeColumn *column = (RtreeColumn *) PG_GETARG_POINTER(0);

	if (!type_is_enum(column->type))
		PG_RETURN_VOID(); /* undescribed, so the caller refuses it */

	column->ndims = 1;
	column->is_point = true;
	column->encoding = 1;
	column->is_label = true;
	column->encode = enum_encode;
	column->decode = enum_decode;
	column->prepare_filter = enum_prepare_filter;
	PG_RETURN_VOID();
}
