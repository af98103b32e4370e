/*
 * stats.c
 *	  rtree_stats: one row that sums up a tree.
 */
#include "postgres.h"

#include "access/htup_details.h"
#include "funcapi.h"
#include "inspect/access.h"
#include "inspect/walk.h"

PG_FUNCTION_INFO_V1(rtree_stats);

typedef enum StatsColumn
{
	STATS_ENTRIES,
	STATS_HEIGHT,
	STATS_NODES,
	STATS_LEAVES,
	STATS_FREE_PAGES,
	STATS_UTILIZATION,
	STATS_COVERAGE,
	STATS_OVERLAP,
	STATS_FORMAT_VERSION,
	NUM_STATS_COLUMNS
} StatsColumn;

typedef struct Stats
{
	int height;
	int64 entries;
	int64 nodes;
	int64 leaves;
	int64 slots_used;
	int64 slots_allowed;
	RtBox space; /* the root's box */
	double coverage;
	double overlap;
} Stats;

/* Halved, so that it can't overflow. */
static inline double
half_length(double lo, double hi)
{
	return hi / 2 - lo / 2;
}

/*
 * Whether shares of the space mean anything: it is neither empty nor endless.
 */
static bool
is_measurable(const RtBox *space, int ndims)
{
	bool has_extent = false;

	for (int d = 0; d < ndims; d++)
	{
		if (space->side[d].lo > space->side[d].hi)
			continue;
		if (!isfinite(half_length(space->side[d].lo, space->side[d].hi)))
			return false;
		has_extent = true;
	}
	return has_extent;
}

/*
 * The share of the space that two boxes have in common.  Dimensions in which
 * the space itself is flat or empty don't count.
 */
static double
common_share(const RtBox *space, const RtBox *a, const RtBox *b, int ndims)
{
	double share = 1;

	for (int d = 0; d < ndims; d++)
	{
		double whole = half_length(space->side[d].lo, space->side[d].hi);
		double part = half_length(rt_max(a->side[d].lo, b->side[d].lo),
								  rt_min(a->side[d].hi, b->side[d].hi));

		if (part < 0 && whole >= 0)
			return 0;
		if (whole > 0)
			share *= part / whole;
	}
	return share;
}

static double
overlap_of_children(const RtBox *space, const RtreeNode *node)
{
	uint16 slots[RTREE_MAX_SLOTS];
	int count = rtree_node_slots(node, slots);
	RtBox *boxes = palloc(count * sizeof(RtBox));
	double sum = 0;

	for (int i = 0; i < count; i++)
	{
		rtree_slot_box(node, slots[i], &boxes[i]);
		for (int j = 0; j < i; j++)
			sum +=
				common_share(space, &boxes[i], &boxes[j], node->format->ndims);
	}
	pfree(boxes);
	return sum;
}

static RtreeWalkStep
add_node(const RtreeNode *node, BlockNumber parent, void *state)
{
	Stats *stats = state;
	int level = rtree_header(node)->level;
	int count = rtree_node_count(node);
	RtBox fence;

	rtree_node_fence(node, &fence);
	if (parent == InvalidBlockNumber)
	{
		stats->height = level + 1;
		stats->space = fence;
	}
	stats->nodes++;
	stats->slots_used += count;
	stats->slots_allowed += node->format->max_entries;
	if (level == 0)
	{
		stats->leaves++;
		stats->entries += count;
		stats->coverage +=
			common_share(&stats->space, &fence, &fence, node->format->ndims);
	}
	else if (level == 1)
		stats->overlap += overlap_of_children(&stats->space, node);
	return RTREE_WALK_DESCEND;
}

static HeapTuple
form_stats(RtreeIndex *index, TupleDesc description)
{
	Stats stats = {0};
	Datum values[NUM_STATS_COLUMNS];
	bool nulls[NUM_STATS_COLUMNS] = {0};
	int64 node_pages;

	rtree_walk(index, RTREE_DEPTH_FIRST, add_node, &stats);
	node_pages = RelationGetNumberOfBlocks(index->file.rel) - RTREE_ROOT_BLOCK;

	values[STATS_ENTRIES] = Int64GetDatum(stats.entries);
	values[STATS_HEIGHT] = Int32GetDatum(stats.height);
	values[STATS_NODES] = Int64GetDatum(stats.nodes);
	values[STATS_LEAVES] = Int64GetDatum(stats.leaves);
	values[STATS_FREE_PAGES] = Int64GetDatum(node_pages - stats.nodes);
	values[STATS_UTILIZATION] = Float8GetDatum((double) stats.slots_used /
											   (double) stats.slots_allowed);
	values[STATS_COVERAGE] = Float8GetDatum(stats.coverage);
	values[STATS_OVERLAP] = Float8GetDatum(stats.overlap);
	values[STATS_FORMAT_VERSION] =
		Int32GetDatum((int32) index->file.meta.version);
	nulls[STATS_COVERAGE] = nulls[STATS_OVERLAP] =
		!is_measurable(&stats.space, index->file.leaf.ndims);
	return heap_form_tuple(description, values, nulls);
}

Datum
rtree_stats(PG_FUNCTION_ARGS)
{
	RtreeInspection inspection;
	TupleDesc description;
	HeapTuple row = NULL;

	if (get_call_result_type(fcinfo, NULL, &description) !=
			TYPEFUNC_COMPOSITE ||
		description->natts != NUM_STATS_COLUMNS)
		elog(ERROR, "rtree_stats is declared with the wrong result type");

	if (rtree_inspection_open(PG_GETARG_OID(0), AccessShareLock, &inspection))
		row = form_stats(inspection.index, description);
	rtree_inspection_close(&inspection);
	if (row == NULL)
		PG_RETURN_NULL();
	PG_RETURN_DATUM(HeapTupleGetDatum(row));
}
