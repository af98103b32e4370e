/*
 * estimate.c
 *	  Estimates a search's result by following a sample of its downlinks.
 *
 * On each level, a few of the downlinks that the search would follow stand for
 * all of them (compare Knuth's estimate of a backtrack tree).  A search that
 * would read no more than the sample is counted exactly.  Nothing is assumed of
 * how keys lie within a box, so it serves every type and operator alike.
 */
#include "postgres.h"

#include "tree/search/estimate.h"
#include "tree/search/search.h"

#define INNER_SAMPLE 3
#define LEAF_SAMPLE 4

typedef struct Sample
{
	int count;
	double weight; /* how many of the search's nodes each stands for */
	RtreeLink links[Max(INNER_SAMPLE, LEAF_SAMPLE)];
} Sample;

/* What the sampled nodes of one level hold for the query. */
typedef struct Found
{
	int nkeys;
	int nlinks;
	RtreeLink links[INNER_SAMPLE * RTREE_MAX_SLOTS];
} Found;

/* What a split has just moved away is too little to be worth following. */
static void
add_matches(const RtreeQuery *query, RtreeLink link, Found *found)
{
	RtreeNode node;
	RtreeMatches matches;

	rtree_read(&query->index->file, link.block, link.level, BUFFER_LOCK_SHARE,
			   &node);
	rtree_match_node(query, &node, &matches);
	while (matches.groups != 0)
	{
		int group = rt_next_lane(&matches.groups);
		uint32 lanes = matches.lanes[group];

		if (node.format->is_leaf)
			found->nkeys += rt_count_lanes(lanes);
		else
		{
			while (lanes != 0)
				found->links[found->nlinks++] = rtree_slot_link(
					&node, group * RT_LANES + rt_next_lane(&lanes));
		}
	}
	rtree_release(&node);
}

/* Neighbours in the list are near in space, so even steps cover the window. */
static void
choose_sample(Sample *sample, const RtreeLink *links, int count)
{
	int wanted = links[0].level == 0 ? LEAF_SAMPLE : INNER_SAMPLE;

	sample->count = Min(count, wanted);
	sample->weight *= (double) count / sample->count;
	for (int i = 0; i < sample->count; i++)
		sample->links[i] = links[(2 * i + 1) * count / (2 * sample->count)];
}

/* The result includes dead rows that the index doesn't know to be dead. */
double
rtree_estimate_matches(const RtreeQuery *query)
{
	Found found;
	Sample sample = {.count = 1, .weight = 1, .links = {RTREE_ROOT_LINK}};

	if (query->is_hopeless)
		return 0;

	for (;;)
	{
		found.nkeys = found.nlinks = 0;
		for (int i = 0; i < sample.count; i++)
			add_matches(query, sample.links[i], &found);
		if (found.nlinks == 0)
			break;
		choose_sample(&sample, found.links, found.nlinks);
	}

	/* The nodes passed over may hold what the sample lacks. */
	if (found.nkeys == 0)
		return (sample.weight - 1) / 2;
	return sample.weight * found.nkeys;
}
