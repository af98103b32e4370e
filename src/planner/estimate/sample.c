/*
 * sample.c
 *	  Probes an index with a sample of a table's rows.
 *
 * A backend remembers each result until either side's size changes, so only a
 * join's first planning reads pages.
 */
#include "postgres.h"

#include "access/heapam.h"
#include "access/table.h"
#include "access/xlog.h"
#include "catalog/pg_type.h"
#include "common/hashfn.h"
#include "compat/scan.h"
#include "executor/executor.h"
#include "miscadmin.h"
#include "nodes/nodeFuncs.h"
#include "parser/parsetree.h"
#include "planner/estimate/estimate.h"
#include "tree/search/estimate.h"
#include "utils/datum.h"
#include "utils/lsyscache.h"
#include "utils/snapmgr.h"

/* Neighbouring rows are often alike, so few come from one page. */
#define ROWS_PER_PAGE 4

#define CACHE_SLOTS 1024
#define EARTH_RADIUS 6371008.8

/* About how much of a box a disc fills. */
#define DISC_SHARE 0.75

typedef struct Sampler
{
	RtreeFilterSource source; /* first, so that it leads back to the rest */
	const RtreeKeyColumn *column;
	const RtreeProbe *probe;
	int nrows;
	Relation table;
	BlockNumber nblocks;
	ExprState *value;
	ExprState *distance;
	ExprContext *econtext;

	/* For the row at hand. */
	const RtreeColumn *opclass;
	ScanKeyData key;
	double margin;

	/* Sums in which a row counts for all those of its page that it stands for.
	 */
	double rows;
	double matches;
	int sampled;
	int successful;
} Sampler;

static struct
{
	uint64 identity;
	RtreeProbeEstimate estimate;
} cache[CACHE_SLOTS];

/* The qual's own filter, unless only its box will do. */
static void
prepare_filter(RtreeFilterSource *source, RtFilter *filter)
{
	Sampler *sampler = (Sampler *) source;
	const RtreeColumn *opclass = sampler->opclass;
	RtFilter exact;

	opclass->prepare_filter(opclass, &sampler->key, filter);
	if (sampler->distance == NULL && !sampler->probe->is_point)
		return;

	exact = *filter;
	rt_filter_init(filter, opclass->ndims);
	filter->kinds &= exact.kinds;
	for (int d = 0; d < opclass->ndims; d++)
	{
		RtInterval side = exact.reach[d];

		if (sampler->probe->is_point && isfinite(side.hi - side.lo))
			side.lo = side.hi = (side.lo + side.hi) / 2;
		rt_filter_limit(filter, d, RT_LO, -INFINITY, side.hi + sampler->margin);
		rt_filter_limit(filter, d, RT_HI, side.lo - sampler->margin, INFINITY);
	}
}

static double
count_matches(Sampler *sampler, RtreeIndex *index, RtreeQuery *query)
{
	ScanKeyData key = {.sk_flags = SK_RTREE_SOURCE,
					   .sk_attno = sampler->key.sk_attno,
					   .sk_argument = PointerGetDatum(&sampler->source)};
	bool isnull;

	sampler->key.sk_argument =
		ExecEvalExpr(sampler->value, sampler->econtext, &isnull);
	if (!isnull && sampler->distance != NULL)
	{
		sampler->margin = DatumGetFloat8(
			ExecEvalExpr(sampler->distance, sampler->econtext, &isnull));
		if (sampler->column->opclass == RTREE_OPCLASS_GEOGRAPHY)
			sampler->margin /= EARTH_RADIUS;
	}
	if (isnull)
		return 0;
	rtree_query_prepare(query, &key);
	return rtree_estimate_matches(query, &index->file) *
		   (sampler->distance != NULL ? DISC_SHARE : 1);
}

/*
 * Copies some visible rows, spread over the page.  Returns how many, and sets
 * *weight to the rows that each stands for.  No result depends on them, so they
 * get no predicate locks.
 */
static int
copy_rows(const Sampler *sampler, BlockNumber block, int wanted,
		  HeapTuple *rows, double *weight)
{
	Buffer buffer = ReadBuffer(sampler->table, block);
	Page page = BufferGetPage(buffer);
	OffsetNumber used[MaxHeapTuplesPerPage];
	OffsetNumber last;
	int nused = 0;
	int count = 0;

	LockBuffer(buffer, BUFFER_LOCK_SHARE);
	last = Min(PageGetMaxOffsetNumber(page), MaxHeapTuplesPerPage);
	for (OffsetNumber offset = FirstOffsetNumber; offset <= last; offset++)
	{
		if (ItemIdIsNormal(PageGetItemId(page, offset)))
			used[nused++] = offset;
	}
	wanted = Min(wanted, nused);
	for (int i = 0; i < wanted; i++)
	{
		OffsetNumber offset = used[(2 * i + 1) * nused / (2 * wanted)];
		ItemId line = PageGetItemId(page, offset);
		HeapTupleData tuple = {.t_len = ItemIdGetLength(line),
							   .t_tableOid = RelationGetRelid(sampler->table),
							   .t_data =
								   (HeapTupleHeader) PageGetItem(page, line)};

		ItemPointerSet(&tuple.t_self, block, offset);
		if (HeapTupleSatisfiesVisibility(&tuple, GetActiveSnapshot(), buffer))
			rows[count++] = heap_copytuple(&tuple);
	}
	UnlockReleaseBuffer(buffer);
	*weight = (double) nused / Max(wanted, 1);
	return count;
}

/* One page from each equal part of the table, the same ones every time. */
static void
probe_with_rows(RtreeIndex *index, void *argument)
{
	Sampler *sampler = argument;
	uint64 npages =
		Min(sampler->nblocks, (uint64) sampler->nrows / ROWS_PER_PAGE);
	RtreeQuery query;

	sampler->opclass = &index->column[sampler->column->number];
	rtree_query_init(&query, &index->keys, 1);
	query.skips_dead = true;
	for (uint64 part = 0; part < npages; part++)
	{
		BlockNumber first = part * sampler->nblocks / npages;
		BlockNumber end = (part + 1) * sampler->nblocks / npages;
		HeapTuple rows[RTREE_SAMPLE_ROWS];
		double weight;
		int count = copy_rows(
			sampler,
			first + murmurhash32(first + sampler->column->index->rel->relid) %
						(end - first),
			(int) (sampler->nrows / npages), rows, &weight);

		for (int i = 0; i < count; i++)
		{
			MemoryContext caller =
				MemoryContextSwitchTo(sampler->econtext->ecxt_per_tuple_memory);
			double matches;

			CHECK_FOR_INTERRUPTS();
			ExecStoreHeapTuple(rows[i], sampler->econtext->ecxt_scantuple,
							   false);
			matches = count_matches(sampler, index, &query);
			MemoryContextSwitchTo(caller);
			ResetExprContext(sampler->econtext);

			sampler->rows += weight;
			sampler->matches += weight * matches;
			sampler->sampled++;
			sampler->successful += matches >= 1;
		}
	}
}

/* Whether the operator finds about what && would. */
bool
rtree_is_overlap(const RtreeKeyColumn *column, Oid opno)
{
	int strategy = get_op_opfamily_strategy(opno, column->opfamily);

	if (strategy == RTOverlapStrategyNumber ||
		strategy == RTContainsStrategyNumber ||
		strategy == RTContainedByStrategyNumber)
		return OidIsValid(get_opfamily_member(column->opfamily, column->type,
											  column->type,
											  RTOverlapStrategyNumber));
	return rtree_opclass_is_postgis(column->opclass) &&
		   !op_in_opfamily(opno, column->index->opfamily[column->number]);
}

/* What reads the catalogs is done here, outside read.c's guard. */
static RtreeProbeEstimate
run_sampler(Sampler *sampler)
{
	const RtreeKeyColumn *column = sampler->column;
	const RtreeProbe *probe = sampler->probe;
	RtreeProbeEstimate estimate = {RTREE_SELECTIVITY_UNKNOWN, 0};
	Oid opno = probe->opno;

	if (!OidIsValid(opno) || probe->distance != NULL || probe->is_point ||
		!op_in_opfamily(opno, column->index->opfamily[column->number]))
		opno = get_opfamily_member(column->opfamily, column->type, column->type,
								   RTOverlapStrategyNumber);
	rtree_make_scan_key(column, opno, (Datum) 0, &sampler->key);
	fix_opfuncids((Node *) list_make2(probe->value, probe->distance));
	sampler->source.prepare_filter = prepare_filter;
	sampler->value = ExecInitExpr(probe->value, NULL);
	sampler->distance = ExecInitExpr(probe->distance, NULL);
	sampler->econtext = CreateStandaloneExprContext();
	sampler->econtext->ecxt_scantuple = MakeSingleTupleTableSlot(
		RelationGetDescr(sampler->table), &TTSOpsHeapTuple);

	/* Never quite nothing, since the sample may have missed the matches. */
	if (rtree_try_reading(column, probe_with_rows, sampler) &&
		sampler->rows > 0)
		estimate = (RtreeProbeEstimate){
			Min(Max(sampler->matches / sampler->rows, 0.5 / sampler->sampled) /
					Max(column->index->tuples, 1),
				1),
			(double) sampler->successful / sampler->sampled};
	ExecDropSingleTupleTableSlot(sampler->econtext->ecxt_scantuple);
	FreeExprContext(sampler->econtext, true);
	return estimate;
}

static inline void
mix(uint64 *hash, uint64 value)
{
	*hash = hash_combine64(
		*hash, hash_bytes_extended((unsigned char *) &value, sizeof(value), 0));
}

static bool
mix_function(Oid function, void *hash)
{
	mix(hash, function);
	return false;
}

/* Positions in the query's text don't count. */
static bool
mix_expression(Node *node, void *hash)
{
	const Const *constant = (Const *) node;

	mix(hash, node != NULL ? nodeTag(node) : T_Invalid);
	if (node == NULL)
		return false;
	if (IsA(node, Var))
		mix(hash, ((Var *) node)->varattno);
	else if (IsA(node, Const) && !constant->constisnull)
		mix(hash, datum_image_hash(constant->constvalue, constant->constbyval,
								   constant->constlen));
	(void) check_functions_in_node(node, mix_function, hash);
	return expression_tree_walker(node, mix_expression, hash);
}

/* A collision costs no more than a poorer estimate. */
static uint64
identify(const Sampler *sampler)
{
	const IndexOptInfo *index = sampler->column->index;
	const RtreeProbe *probe = sampler->probe;
	uint64 hash = index->indexoid;
	const uint64 parts[] = {sampler->column->number,
							index->pages,
							(uint64) index->tuples,
							compat_file_number(sampler->table),
							sampler->nblocks,
							(uint64) (int64) sampler->table->rd_rel->reltuples,
							sampler->nrows,
							probe->opno,
							probe->is_point};

	for (size_t i = 0; i < lengthof(parts); i++)
		mix(&hash, parts[i]);
	(void) mix_expression((Node *) list_make2(probe->value, probe->distance),
						  &hash);
	return hash;
}

/* The table is one of the query's, and so is locked. */
RtreeProbeEstimate
rtree_sample_probes(const RtreeKeyColumn *column, const RtreeProbe *probe,
					int nrows)
{
	Sampler sampler = {.column = column, .probe = probe, .nrows = nrows};
	RtreeProbeEstimate estimate = {RTREE_SELECTIVITY_UNKNOWN, 0};

	Assert(nrows >= ROWS_PER_PAGE && nrows <= RTREE_SAMPLE_ROWS);
	sampler.table = table_open(probe->table, NoLock);
	if (sampler.table->rd_tableam == GetHeapamTableAmRoutine() &&
		(RelationIsPermanent(sampler.table) || !RecoveryInProgress()) &&
		!RELATION_IS_OTHER_TEMP(sampler.table) && ActiveSnapshotSet() &&
		IsMVCCSnapshot(GetActiveSnapshot()))
	{
		uint64 identity;

		sampler.nblocks = RelationGetNumberOfBlocks(sampler.table);
		identity = identify(&sampler);
		if (cache[identity % CACHE_SLOTS].identity != identity)
		{
			cache[identity % CACHE_SLOTS].estimate = run_sampler(&sampler);
			cache[identity % CACHE_SLOTS].identity = identity;
		}
		estimate = cache[identity % CACHE_SLOTS].estimate;
	}
	table_close(sampler.table, NoLock);
	return estimate;
}
