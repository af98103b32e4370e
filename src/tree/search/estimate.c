/*
 * estimate.c
 *	  Estimates a search's result by following a sample of its downlinks.
 *
 * On each level, a few of the downlinks that the search would follow stand for
 * all of them (compare Knuth's estimate of a backtrack tree).  That assumes
 * nothing of how keys lie within a box, so it serves every type and operator,
 * and a small search is counted exactly.  cover.c spares a large one the rest.
 */
#include "postgres.h"

#include "tree/search/cover.h"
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

static void
add_matches(const RtreeQuery *query, const RtreeWindow *window,
			const RtreeNode *node, Found *found)
{
	bool has_only_boxes =
		window->ndims > 0 && (rtree_header(node)->fence_flags &
							  RT_COLUMN_FLAGS(window->column, ~0U)) == 0;
	RtreeMatches matches;
	int count = 0;

	if (has_only_boxes &&
		rtree_cover_groups(query, window, node, &found->matches))
		return;

	rtree_match_node(query, node, &matches);
	for (uint32 groups = matches.groups; groups != 0;)
		count += rt_count_lanes(matches.lanes[rt_next_lane(&groups)]);
	if (node->format->is_leaf)
	{
		found->matches += count;
		return;
	}
	if (has_only_boxes &&
		rtree_cover_downlinks(window, node, &matches, count, &found->matches))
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
		uint32 lanes = rtree_live_lanes(node, group);

		found->nentries += rt_count_lanes(lanes);
		if (lanes != 0 && found->nexamples < wanted)
			found->examples[found->nexamples++] =
				rtree_slot_block(node, group * RT_LANES + rt_next_lane(&lanes));
	}
}

/* What a split has just moved away is too little to be worth following. */
static void
read_level(const RtreeQuery *query, RtreeFile *file, const RtreeWindow *window,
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
	RtreeWindow window;
	Found found;
	double keys = 0;

	if (query->is_unsatisfiable)
		return 0;

	rtree_test_point("estimate");
	rtree_find_window(query, &window);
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
