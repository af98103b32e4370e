/*
 * estimate.c
 *	  Estimates a search's result by following a sample of its downlinks.
 *
 * On each level, a few of the downlinks that the search would follow stand for
 * all of them (compare Knuth's estimate of a backtrack tree).  That assumes
 * nothing of how keys lie within a box, so it serves every type and operator,
 * and a small search is counted exactly.
 *
 * An estimate's time goes into fetching keys from memory.  So where a window
 * covers many of a node's boxes, each counts by the share of it that is
 * covered.  Enough of them must be covered whole to keep that near the truth
 * however the keys lie.
 */
#include "postgres.h"

#include "tree/search/estimate.h"
#include "tree/search/search.h"
#include "tree/test_hooks.h"

#define INNER_SAMPLE 3
#define LEAF_SAMPLE 4

/* How many nodes of a level show how full its nodes are. */
#define EXAMPLES 2

/* The nodes to read on one level. */
typedef struct Level
{
	int number;
	int nsampled;
	double weight; /* how many of the search's nodes each stands for */
	BlockNumber sampled[Max(INNER_SAMPLE, LEAF_SAMPLE)];

	/* Other nodes, taken to match in full, and some that stand for them. */
	double covered;
	int nexamples;
	BlockNumber examples[EXAMPLES];
} Level;

/* What those nodes hold. */
typedef struct Found
{
	int level;
	int nnodes;
	int nentries;
	int nexamples;
	BlockNumber examples[EXAMPLES];

	double matches; /* keys, or children that needn't be read */
	int nchildren;	/* that must be */
	BlockNumber children[INNER_SAMPLE * RTREE_MAX_SLOTS];
} Found;

/* Where a plain key certainly matches, on the one column that is searched. */
typedef struct Window
{
	int column;
	int ndims; /* zero if the conditions are more than limits */
	RtInterval side[RT_MAX_DIMS];
} Window;

static inline uint32
live_lanes(const RtreeNode *node, int group)
{
	return rtree_used_lanes(node)[group] &
		   ~(node->format->is_leaf ? rtree_dead_lanes(node)[group] : 0);
}

/* Shares count if this many boxes are met, and one in so many is whole. */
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

static void
find_window(const RtreeQuery *query, Window *window)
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
add_box(const Window *window, const RtLanes *boxes, int lane, int entries,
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
static bool
cover_groups(const RtreeQuery *query, const Window *window,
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
					rt_count_lanes(live_lanes(node, first + lane)), &cover);
		}
	}
	if (!is_reliable(&cover))
		return false;
	*entries += cover.entries;
	return true;
}

/* Likewise from the boxes of its matching downlinks. */
static bool
cover_downlinks(const Window *window, const RtreeNode *node,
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

static void
add_matches(const RtreeQuery *query, const Window *window,
			const RtreeNode *node, Found *found)
{
	bool has_only_boxes =
		window->ndims > 0 && (rtree_header(node)->fence_flags &
							  RT_COLUMN_FLAGS(window->column, ~0U)) == 0;
	RtreeMatches matches;
	int count;

	if (has_only_boxes && cover_groups(query, window, node, &found->matches))
		return;

	rtree_match_node(query, node, &matches);
	count = rtree_count_matches(&matches);
	if (node->format->is_leaf)
	{
		found->matches += count;
		return;
	}
	if (has_only_boxes &&
		cover_downlinks(window, node, &matches, count, &found->matches))
		return;

	while (matches.groups != 0)
	{
		int group = rt_next_lane(&matches.groups);

		for (uint32 lanes = matches.lanes[group]; lanes != 0;)
			found->children[found->nchildren++] =
				rtree_slot_block(node, group * RT_LANES + rt_next_lane(&lanes));
	}
}

/* Notes how full a node is, and children that may show the same in turn. */
static void
add_example(const RtreeNode *node, Found *found)
{
	const RtreeNodeFormat *format = node->format;
	int wanted = format->is_leaf ? 0 : EXAMPLES;

	found->nnodes++;
	for (int group = 0; group < format->ngroups; group++)
	{
		uint32 lanes = live_lanes(node, group);

		found->nentries += rt_count_lanes(lanes);
		if (lanes != 0 && found->nexamples < wanted)
			found->examples[found->nexamples++] =
				rtree_slot_block(node, group * RT_LANES + rt_next_lane(&lanes));
	}
}

/* What a split has just moved away is too little to be worth following. */
static void
read_level(const RtreeQuery *query, RtreeFile *file, const Window *window,
		   const Level *level, Found *found)
{
	int nexamples = level->covered > 0
						? Min(EXAMPLES - level->nsampled, level->nexamples)
						: 0;
	RtreeNode node;

	for (int i = 1; i < level->nsampled; i++)
		rtree_expect(file, level->sampled[i]);
	for (int i = 0; i < nexamples; i++)
		rtree_expect(file, level->examples[i]);

	found->nnodes = found->nentries = found->nexamples = found->nchildren = 0;
	found->level = level->number;
	found->matches = 0;
	for (int i = 0; i < level->nsampled + Max(nexamples, 0); i++)
	{
		bool is_sampled = i < level->nsampled;

		rtree_read(file,
				   is_sampled ? level->sampled[i]
							  : level->examples[i - level->nsampled],
				   level->number, BUFFER_LOCK_SHARE, &node);
		found->level = rtree_header(&node)->level;
		if (is_sampled)
			add_matches(query, window, &node, found);
		if (level->covered > 0 || (found->level > 0 && found->matches > 0))
			add_example(&node, found);
		rtree_release(&node);
	}
}

/* The entries of the level's nodes that match without more ado. */
static double
settled_entries(const Level *level, const Found *found)
{
	double entries = level->weight * found->matches;

	if (level->covered > 0)
		entries += level->covered * found->nentries / found->nnodes;
	return entries;
}

/* Neighbours in the list are near in space, so even steps cover the window. */
static void
descend(Level *level, const Found *found)
{
	int count = found->nchildren;
	int wanted = found->level == 1 ? LEAF_SAMPLE : INNER_SAMPLE;

	level->number = found->level - 1;
	level->covered = settled_entries(level, found);
	level->nexamples = found->nexamples;
	memcpy(level->examples, found->examples, sizeof(level->examples));

	/* The lesser part of the result needs less care. */
	if (level->weight * count < level->covered)
		wanted = EXAMPLES;
	level->nsampled = Min(count, wanted);
	if (count > 0)
		level->weight *= (double) count / level->nsampled;
	for (int i = 0; i < level->nsampled; i++)
		level->sampled[i] =
			found->children[(2 * i + 1) * count / (2 * level->nsampled)];
}

/* The result includes dead rows that the index doesn't know to be dead. */
double
rtree_estimate_matches(const RtreeQuery *query, RtreeFile *file)
{
	Level level = {RTREE_ANY_LEVEL, .nsampled = 1, .weight = 1,
				   .sampled = {RTREE_ROOT_BLOCK}};
	Window window;
	Found found;
	double keys = 0;

	if (query->is_unsatisfiable)
		return 0;

	rtree_test_point("estimate");
	find_window(query, &window);
	while (level.nsampled > 0 || level.covered > 0)
	{
		read_level(query, file, &window, &level, &found);
		if (found.level == 0)
		{
			keys = settled_entries(&level, &found);
			break;
		}
		descend(&level, &found);
	}

	/* The nodes passed over may hold what the sample lacks. */
	return keys > 0 ? keys : (level.weight - 1) / 2;
}
