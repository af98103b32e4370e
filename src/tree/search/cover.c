/*
 * cover.c
 *	  About how many of a node's entries match, from their boxes alone.
 *
 * An estimate's time goes into fetching keys from memory.  So where a window
 * covers many of a node's boxes, each counts by the share of it that is
 * covered.  Enough of them must be covered whole to keep that near the truth
 * however the keys lie.
 */
#include "postgres.h"

#include "tree/search/cover.h"

/* Boxes count by their shares if this many are met, and one in so many whole.
 */
#define FEWEST_GROUPS 5
#define FEWEST_DOWNLINKS 8
#define MOST_MET_PER_WHOLE 5

/* How a window lies over the boxes that it meets. */
typedef struct Cover
{
	int met;
	int whole;
	double entries; /* each by its box's share */
} Cover;

void
rtree_find_window(const RtreeQuery *query, RtreeWindow *window)
{
	window->column = query->conditions[0].column;
	window->ndims = query->desc->column[window->column].ndims;
	for (int d = 0; d < window->ndims; d++)
		window->side[d] = (RtInterval){-INFINITY, INFINITY};

	for (int i = 0; i < query->nconditions; i++)
	{
		const RtFilter *filter = &query->conditions[i].filter;

		if (query->conditions[i].column != window->column ||
			filter->refine != NULL || filter->classify != NULL ||
			(filter->kinds & RT_KIND_BIT(RT_KIND_PLAIN)) == 0)
			window->ndims = 0;
		for (int d = 0; d < window->ndims; d++)
		{
			const RtInterval *ends = filter->limit[d];
			RtInterval *side = &window->side[d];

			side->lo = rt_max(rt_max(ends[RT_LO].lo, ends[RT_HI].lo), side->lo);
			side->hi = rt_min(rt_min(ends[RT_LO].hi, ends[RT_HI].hi), side->hi);
		}
	}
}

static inline void
add_box(const RtreeWindow *window, const RtLanes *boxes, int lane, int entries,
		Cover *cover)
{
	bool is_whole = true;
	double share = 1;

	for (int d = 0; d < window->ndims; d++)
	{
		double lo = boxes->lo[d][lane];
		double hi = boxes->hi[d][lane];
		RtInterval side = window->side[d];

		if (side.lo <= lo && hi <= side.hi)
			continue;
		is_whole = false;

		/* An infinite box gives NaN, which this makes zero. */
		share *=
			rt_max((rt_min(hi, side.hi) - rt_max(lo, side.lo)) / (hi - lo), 0);
	}
	cover->met++;
	cover->whole += is_whole;
	cover->entries += share * entries;
}

static inline bool
is_reliable(const Cover *cover)
{
	return cover->whole * MOST_MET_PER_WHOLE >= cover->met;
}

static uint32
groups_met(const RtreeQuery *query, const RtreeNode *node)
{
	const RtreeNodeFormat *format = node->format;
	uint32 groups = 0;

	for (int first = 0; first < format->ngroups; first += RT_LANES)
	{
		const char *base =
			node->page + format->directory_at + first * sizeof(float);
		uint32 lanes = RT_ALL_LANES;

		for (int i = 0; i < query->nconditions; i++)
		{
			const RtreeTests *tests =
				&query->conditions[i].directory[format->is_leaf];

			lanes &= query->kernel->match(base, tests->test, tests->count);
		}
		groups |= lanes << first;
	}
	return groups & PG_UINT32_MAX >> (RTREE_MAX_GROUPS - format->ngroups);
}

/* Adds a node's matches as its directory shows them, if that is reliable. */
bool
rtree_cover_groups(const RtreeQuery *query, const RtreeWindow *window,
				   const RtreeNode *node, double *entries)
{
	uint32 groups = groups_met(query, node);
	Cover cover = {0};

	if (rt_count_lanes(groups & RT_ALL_LANES) +
			rt_count_lanes(groups >> RT_LANES) <
		FEWEST_GROUPS)
		return false;

	for (int first = 0; first < node->format->ngroups; first += RT_LANES)
	{
		RtreeLaneView view;

		rtree_view_directory(node, first, window->column, &view);
		for (uint32 lanes = (groups >> first) & RT_ALL_LANES; lanes != 0;)
		{
			int lane = rt_next_lane(&lanes);

			add_box(window, &view.lanes, lane,
					rt_count_lanes(rtree_live_lanes(node, first + lane)),
					&cover);
		}
	}
	if (!is_reliable(&cover))
		return false;
	*entries += cover.entries;
	return true;
}

/* Likewise from the boxes of its matching downlinks. */
bool
rtree_cover_downlinks(const RtreeWindow *window, const RtreeNode *node,
					  const RtreeMatches *matches, int count, double *entries)
{
	Cover cover = {0};

	if (count < FEWEST_DOWNLINKS)
		return false;

	for (uint32 groups = matches->groups; groups != 0;)
	{
		int group = rt_next_lane(&groups);
		RtreeLaneView view;

		rtree_view_group(node, group, window->column, &view);
		for (uint32 lanes = matches->lanes[group]; lanes != 0;)
			add_box(window, &view.lanes, rt_next_lane(&lanes), 1, &cover);
	}
	if (!is_reliable(&cover))
		return false;
	*entries += cover.entries;
	return true;
}
