/*
 * scan.c
 *	  The callbacks of plain, ordered, bitmap and parallel scans.
 *
 * Work that isn't done for every row of a plain scan is marked pg_noinline,
 * here and in index_only.c, so that the path of each row saves few registers.
 */
#include "postgres.h"

#include "am/am.h"
#include "am/scan/scan.h"
#include "tree/search/parallel.h"
#include "tree/test_hooks.h"
#include "utils/memutils.h"

/* A match as one integer, which sorts in heap order. */
#define ITEM_RECHECK 0x8000
#define ITEM_SLOT_MASK 0x7FFF

#define ST_SORT sort_items
#define ST_ELEMENT_TYPE uint64
#define ST_COMPARE(a, b) ((*(a) > *(b)) - (*(a) < *(b)))
#define ST_SCOPE static
#define ST_DEFINE
#include "lib/sort_template.h"

IndexScanDesc
rtree_begin_scan(Relation rel, int nkeys, int norderbys)
{
	IndexScanDesc desc = RelationGetIndexScan(rel, nkeys, norderbys);
	RtreeIndex *index = rtree_open(rel);
	MemoryContext context = AllocSetContextCreate(
		CurrentMemoryContext, "rtree scan", ALLOCSET_DEFAULT_SIZES);
	MemoryContext caller = MemoryContextSwitchTo(context);
	RtreeScan *scan = palloc0(sizeof(RtreeScan));

	scan->index = index;
	scan->context = context;
	scan->key_context =
		AllocSetContextCreate(context, "rtree scan keys", ALLOCSET_SMALL_SIZES);
	scan->kills.leaf.block = InvalidBlockNumber;
	rtree_watch_init(&scan->watch);
	rtree_query_init(&scan->query, &index->keys, nkeys);
	rtree_index_source_init(&scan->source, &index->file,
							norderbys > 0 ? RTREE_KNN_CACHE_SIZE : 0, 0);

	if (norderbys == 0)
	{
		rtree_search_init(&scan->search, &scan->query, &scan->source.pages);
		scan->items =
			palloc(rtree_format_capacity(&index->file.leaf) * sizeof(uint64));
	}
	else
	{
		desc->xs_orderbyvals = palloc0(norderbys * sizeof(Datum));
		desc->xs_orderbynulls = palloc(norderbys * sizeof(bool));
		memset(desc->xs_orderbynulls, true, norderbys * sizeof(bool));
	}
	MemoryContextSwitchTo(caller);

	desc->opaque = scan;
	desc->xs_itupdesc = RelationGetDescr(rel);
	return desc;
}

static RtreeSharedSearch *
shared_search(IndexScanDesc desc)
{
	if (desc->parallel_scan == NULL)
		return NULL;
	return (RtreeSharedSearch *) ((char *) desc->parallel_scan +
								  desc->parallel_scan->COMPAT_PARALLEL_OFFSET);
}

Size
rtree_parallel_size(COMPAT_PARALLEL_SIZE_ARGS)
{
	return rtree_shared_search_size();
}

void
rtree_parallel_init(void *target)
{
	rtree_shared_search_init(target);
}

void
rtree_parallel_rescan(IndexScanDesc desc)
{
	rtree_shared_search_reset(shared_search(desc));
}

/* A pin would hold up VACUUM, and each partition would keep its own. */
static pg_noinline void
release_pins(RtreeScan *scan)
{
	rtree_flush_kills(&scan->index->file, &scan->kills);
	rtree_watch_clear(&scan->watch);
	if (scan->heap.table != NULL)
		rtree_heap_fetch_release(&scan->heap);
	if (scan->index_only != NULL)
		rtree_am_index_only_release(scan->index_only);
}

void
rtree_rescan(IndexScanDesc desc, ScanKey keys, int nkeys, ScanKey orderbys,
			 int norderbys)
{
	RtreeScan *scan = desc->opaque;

	release_pins(scan);
	scan->is_started = false;
	if (keys != NULL && desc->numberOfKeys > 0)
		memcpy(desc->keyData, keys, desc->numberOfKeys * sizeof(ScanKeyData));
	if (orderbys != NULL && desc->numberOfOrderBys > 0)
		memcpy(desc->orderByData, orderbys,
			   desc->numberOfOrderBys * sizeof(ScanKeyData));
}

void
rtree_end_scan(IndexScanDesc desc)
{
	RtreeScan *scan = desc->opaque;

	release_pins(scan);
	if (scan->knn != NULL)
		rtree_knn_stop(scan->knn);
	if (scan->measurer != NULL)
		rtree_measurer_end(scan->measurer);
	if (scan->heap.table != NULL)
		rtree_heap_fetch_end(&scan->heap);
	MemoryContextDelete(scan->context);
}

/* Only an MVCC snapshot keeps the hit's leaf from being reused meanwhile. */
static void
kill_hit(RtreeScan *scan)
{
	if (scan->is_mvcc)
		rtree_kill(&scan->index->file, &scan->kills, &scan->hit);
}

/* Puts the row at xs_heaptid in the heap fetch's slot, if it is visible. */
bool
rtree_fetch_hit(IndexScanDesc desc)
{
	RtreeScan *scan = desc->opaque;
	RtreeRowState state;

	if (scan->heap.table == NULL)
	{
		MemoryContext caller = MemoryContextSwitchTo(scan->context);

		rtree_heap_fetch_begin(&scan->heap, desc->heapRelation,
							   desc->xs_snapshot);
		MemoryContextSwitchTo(caller);
	}
	scan->heap.snapshot = desc->xs_snapshot;
	state = rtree_heap_fetch(&scan->heap, desc->xs_heaptid);
	if (state == RTREE_ROW_DEAD)
		kill_hit(scan);
	return state == RTREE_ROW_VISIBLE;
}

static void
add_orderings(RtreeScan *scan, int column)
{
	RtreeOrdering *ordering = &scan->orderings[scan->norderings++];

	rtree_ordering_init(ordering, &scan->index->keys, column);
	if (scan->index->column[column].prepare_finer_order != NULL)
	{
		ordering[1] = ordering[0];
		ordering[1].is_finer = true;
		scan->norderings++;
	}
}

/* Sets up what depends on the keys' columns and on xs_want_itup, once. */
static void
finish_setup(IndexScanDesc desc)
{
	RtreeScan *scan = desc->opaque;
	const RtreeNodeFormat *leaf = &scan->index->file.leaf;
	int norderbys = desc->numberOfOrderBys;
	MemoryContext caller = MemoryContextSwitchTo(scan->context);

	if (norderbys > 0)
	{
		scan->orderings = palloc(sizeof(RtreeOrdering) * 2 * norderbys);
		for (int i = 0; i < norderbys; i++)
			add_orderings(scan, desc->orderByData[i].sk_attno - 1);
		scan->knn = rtree_knn_create(
			&scan->query, &scan->source.pages, scan->orderings,
			scan->norderings, desc->xs_want_itup ? &scan->watch : NULL,
			(Size) work_mem * 1024 - RTREE_KNN_CACHE_SIZE);
	}
	if (desc->xs_want_itup)
	{
		scan->index_only = rtree_am_index_only_begin(desc);
		if (norderbys == 0)
			scan->entries =
				palloc((Size) rtree_format_capacity(leaf) * leaf->entry_size);
	}
	scan->is_set_up = true;
	MemoryContextSwitchTo(caller);
}

/* Runs in the key context. */
static pg_noinline void
start_scan(IndexScanDesc desc)
{
	RtreeScan *scan = desc->opaque;

	if (unlikely(!scan->is_set_up))
		finish_setup(desc);
	compat_count_search(desc);
	scan->is_started = true;
	scan->is_mvcc = IsMVCCSnapshot(desc->xs_snapshot);

	MemoryContextReset(scan->key_context);

	/* Another transaction may use a standby's snapshot after a promotion. */
	scan->query.skips_dead =
		desc->ignore_killed_tuples &&
		!(scan->is_mvcc && desc->xs_snapshot->takenDuringRecovery);
	rtree_query_prepare(&scan->query, desc->keyData);
	rtree_index_source_start(&scan->source, desc->xs_snapshot);

	if (scan->knn == NULL)
	{
		scan->nitems = scan->next_item = 0;
		if (desc->parallel_scan == NULL)
			rtree_search_start(&scan->search, RTREE_ROOT_LINK);
		else
			scan->search.depth = 0;
		return;
	}

	desc->xs_recheckorderby = false;
	for (int i = 0, key = -1; i < scan->norderings; i++)
	{
		key += !scan->orderings[i].is_finer;
		rtree_ordering_prepare(&scan->orderings[i], &desc->orderByData[key]);
	}

	/* One order can't be shared out, so one process takes all of it. */
	if (desc->parallel_scan != NULL &&
		!rtree_claim_whole_search(shared_search(desc)))
		scan->query.is_unsatisfiable = true;
	rtree_knn_start(scan->knn);
}

/* Writes an item for each match in a group, and returns how many. */
static inline int
list_items(const RtreeFile *file, const RtreeNode *leaf, int group,
		   const RtreeMatches *matches, uint64 *restrict items)
{
	int count = 0;

	for (uint32 lanes = matches->lanes[group]; lanes != 0;)
	{
		int lane = rt_next_lane(&lanes);
		int slot = group * RT_LANES + lane;
		ItemPointerData tid;

		rtree_slot_tid(file, leaf, slot, &tid);
		items[count++] =
			(uint64) ItemPointerGetBlockNumber(&tid) << 32 |
			(uint64) ItemPointerGetOffsetNumber(&tid) << 16 |
			((matches->recheck[group] >> lane) & 1) * ITEM_RECHECK | slot;
	}
	return count;
}

/* Takes the matches of the next leaf that has any. */
static pg_noinline bool
load_items(IndexScanDesc desc)
{
	RtreeScan *scan = desc->opaque;
	RtreeMatches matches;
	RtreeNode leaf;
	int count = 0;

	if (!rtree_shared_search_next(shared_search(desc), &scan->search, &leaf,
								  &matches))
		return false;

	while (matches.groups != 0)
	{
		int g = rt_next_lane(&matches.groups);

		count += list_items(&scan->index->file, &leaf, g, &matches,
							scan->items + count);
		if (scan->entries != NULL)
			rtree_group_get_values(&leaf, g, matches.lanes[g], scan->entries);
	}
	scan->hit.leaf = rtree_leaf_version(&leaf);
	rtree_leave_leaf(desc->xs_want_itup ? &scan->watch : NULL, &leaf);
	rtree_test_point("leaf-read");

	if (!desc->xs_want_itup && count > 1)
		sort_items(scan->items, count);
	scan->nitems = count;
	scan->next_item = 0;
	return true;
}

static inline bool
next_match(IndexScanDesc desc)
{
	RtreeScan *scan = desc->opaque;
	RtreeHit *hit = &scan->hit;
	uint64 item;

	if (scan->next_item == scan->nitems && !load_items(desc))
		return false;

	item = scan->items[scan->next_item++];
	ItemPointerSet(&desc->xs_heaptid, item >> 32, (item >> 16) & 0xFFFF);
	hit->recheck = (item & ITEM_RECHECK) != 0;
	hit->slot = (int) (item & ITEM_SLOT_MASK);
	if (scan->entries != NULL)
		hit->entry =
			rtree_entry_at(&scan->index->file.leaf, scan->entries, hit->slot);
	return true;
}

/* The executor reads no distances, since the order is final. */
static pg_noinline bool
next_knn(IndexScanDesc desc)
{
	RtreeScan *scan = desc->opaque;

	while (rtree_knn_next(scan->knn, NULL, &scan->hit, &desc->xs_heaptid) !=
		   NULL)
	{
		if (!rtree_knn_was_lossy(scan->knn))
			return true;
		if (rtree_fetch_hit(desc))
			rtree_knn_put_back(scan->knn, rtree_measure_row(desc));
	}
	return false;
}

static inline bool
next_tuple(IndexScanDesc desc)
{
	RtreeScan *scan = desc->opaque;

	if (unlikely(!scan->is_started))
		start_scan(desc);
	else if (unlikely(desc->kill_prior_tuple))
		kill_hit(scan);

	for (;;)
	{
		if (!(scan->knn != NULL ? next_knn(desc) : next_match(desc)))
			return false;

		/*
		 * Only an MVCC snapshot keeps a TID from going to a different row.
		 * CLUSTER's scan has no keys to recheck, and refuses to be asked.
		 */
		desc->xs_recheck =
			scan->hit.recheck || (!scan->is_mvcc && desc->numberOfKeys > 0);
		if (!desc->xs_want_itup || rtree_am_index_only_deliver(desc))
			return true;
	}
}

bool
rtree_get_tuple(IndexScanDesc desc, ScanDirection direction)
{
	RtreeScan *scan = desc->opaque;
	MemoryContext caller = MemoryContextSwitchTo(scan->key_context);
	bool found = next_tuple(desc);

	if (!found)
		release_pins(scan);
	MemoryContextSwitchTo(caller);
	return found;
}

int64
rtree_get_bitmap(IndexScanDesc desc, TIDBitmap *bitmap)
{
	RtreeScan *scan = desc->opaque;
	MemoryContext caller = MemoryContextSwitchTo(scan->key_context);
	RtreeMatches matches;
	RtreeNode leaf;
	int64 total = 0;

	start_scan(desc);
	while (rtree_shared_search_next(shared_search(desc), &scan->search, &leaf,
									&matches))
	{
		/* Indexed by whether they need a recheck. */
		ItemPointerData tids[2][RTREE_MAX_SLOTS];
		int count[2] = {0, 0};

		while (matches.groups != 0)
		{
			int g = rt_next_lane(&matches.groups);

			for (uint32 lanes = matches.lanes[g]; lanes != 0;)
			{
				int lane = rt_next_lane(&lanes);
				int recheck = (matches.recheck[g] >> lane) & 1;

				rtree_slot_tid(&scan->index->file, &leaf, g * RT_LANES + lane,
							   &tids[recheck][count[recheck]++]);
			}
		}
		rtree_release(&leaf);

		tbm_add_tuples(bitmap, tids[false], count[false], false);
		tbm_add_tuples(bitmap, tids[true], count[true], true);
		total += count[false] + count[true];
	}
	MemoryContextSwitchTo(caller);
	return total;
}
