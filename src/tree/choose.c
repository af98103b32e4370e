/*
 * choose.c
 *	  Deciding where on a page, or under it, an entry goes.
 *
 * This runs at every level of every insert, so it decodes as little of a page
 * as it can.  The search kernel finds the children that cover the entry, or
 * failing that the ones near it, and core chooses among those.
 *
 * The page may be damaged.  Whatever its bytes, a result is a slot in range.
 */
#include "postgres.h"

#include "core/pack/pack.h"
#include "tree/choose.h"

/* A child with a side this many times the typical one's may be an outlier. */
#define MAYBE_OUTLIER 3

/* And one with this many is taken for one. */
#define OUTLIER 16

/* The R*-tree's candidates lie within this share of a typical child's side. */
#define NEAR_REACH 0.5

/*
 * The share of a group's margin that an entry adds to its penalty, on top of
 * growth.
 */
#define GROUP_SIZE_PENALTY 0.25F

/* A new group is worth starting once the nearest has this many entries. */
#define SETTLED_GROUP 4

/*
 * A group's score has its number, above that its penalty, and above that these.
 */
#define PENALTY_SHIFT 8
#define UNSUITED (UINT64CONST(1) << 62)
#define FULL (UINT64CONST(1) << 63)

/* Some of a node's entries, decoded. */
typedef struct Candidates
{
	RtBoxList boxes;
	uint16 slots[RTREE_MAX_SLOTS];
	uint32 flags[RTREE_MAX_SLOTS];

	RtInterval sides[BLCKSZ / (2 * sizeof(float))]; /* all that a page holds */
} Candidates;

static inline void
clear_candidates(Candidates *candidates, const RtreeNode *node)
{
	candidates->boxes = (RtBoxList){node->format->ndims, 0, candidates->sides,
									candidates->flags};
}

/* Adds a downlink.  Its ends are a dimension's two adjacent coordinates. */
static inline void
add_child(Candidates *candidates, const RtreeNode *node, int group, int lane)
{
	const RtreeNodeFormat *format = node->format;
	const char *base = rtree_group(node, group);
	int i = candidates->boxes.count++;
	RtInterval *sides = rt_list_sides(&candidates->boxes, i);

	candidates->slots[i] = group * RT_LANES + lane;
	candidates->flags[i] = ((const uint32 *) (base + format->flags_at))[lane];
	for (int c = 0; c < format->ncoords; c += 2)
	{
		const float *narrow = (const float *) (base + format->coord_at[c]);
		const double *wide = (const double *) (base + format->coord_at[c]);

		*sides++ = format->coord_is_float4[c]
					   ? (RtInterval){narrow[lane], narrow[RT_LANES + lane]}
					   : (RtInterval){wide[lane], wide[RT_LANES + lane]};
	}
}

/*
 * Tests for a low end of at most limit.lo and a high end of at least limit.hi.
 */
static inline void
init_side_tests(RtTest *tests, int lo_at, int hi_at, bool is_float4,
				RtInterval limit)
{
	rt_test_init(&tests[0], lo_at, is_float4,
				 (RtInterval){-INFINITY, limit.lo});
	rt_test_init(&tests[1], hi_at, is_float4, (RtInterval){limit.hi, INFINITY});
}

/* The limits must last as long as the reach. */
void
rtree_reach_init(RtreeReach *reach, const RtreeNodeFormat *format, uint32 flags,
				 const RtInterval *limits)
{
	reach->flags = flags;
	reach->limits = limits;
	for (int c = 0; c < format->ncoords; c += 2)
	{
		init_side_tests(
			&reach->groups[c], rtree_directory_offset(format, c / 2, RT_LO),
			rtree_directory_offset(format, c / 2, RT_HI), true, limits[c / 2]);
		init_side_tests(&reach->lanes[c], format->coord_at[c],
						format->coord_at[c + 1], format->coord_is_float4[c],
						limits[c / 2]);
	}
}

/*
 * A child within the limits is the very box, which no other can better.  That
 * ends the search, since duplicates and NULLs may have many such.
 */
static void
find_children(const RtreeNode *node, const RtreeReach *reach, Candidates *found)
{
	const RtreeNodeFormat *format = node->format;
	uint32 groups = 0;

	for (int first = 0; first < format->ngroups; first += RT_LANES)
		groups |= rtree_kernel->match(node->page + format->directory_at +
										  first * sizeof(float),
									  reach->groups, format->ncoords)
				  << first;
	groups &= PG_UINT32_MAX >> (RTREE_MAX_GROUPS - format->ngroups);

	clear_candidates(found, node);
	while (groups != 0)
	{
		int g = rt_next_lane(&groups);
		const char *base = rtree_group(node, g);
		const uint32 *lane_flags = (const uint32 *) (base + format->flags_at);
		uint32 lanes = rtree_used_lanes(node)[g] &
					   rtree_kernel->match(base, reach->lanes, format->ncoords);

		while (lanes != 0)
		{
			int lane = rt_next_lane(&lanes);

			if ((reach->flags & ~lane_flags[lane]) != 0)
				continue;
			add_child(found, node, g, lane);
			if (rt_sides_cover(
					reach->limits,
					rt_list_sides(&found->boxes, found->boxes.count - 1),
					format->ndims))
				return;
		}
	}
}

static void
find_all_children(const RtreeNode *node, Candidates *found)
{
	clear_candidates(found, node);
	for (int g = 0; g < node->format->ngroups; g++)
	{
		for (uint32 lanes = rtree_used_lanes(node)[g]; lanes != 0;)
			add_child(found, node, g, rt_next_lane(&lanes));
	}
}

/* Finds the children within a scaled distance of a box, along every axis. */
static void
find_near_children(const RtreeNode *node, const RtScale *scale,
				   const RtBox *box, double distance, Candidates *found)
{
	RtInterval limits[RT_MAX_DIMS] = {0};
	RtreeReach reach;

	for (int d = 0; d < node->format->ndims; d++)
	{
		double margin = distance / scale->factor[d];

		limits[d] = box->side[d];
		if (scale->factor[d] == 0)
			limits[d] = RT_EMPTY_INTERVAL;
		else if (limits[d].lo <= limits[d].hi)
			limits[d] = (RtInterval){box->side[d].hi + margin,
									 box->side[d].lo - margin};
	}
	rtree_reach_init(&reach, node->format, box->flags, limits);
	find_children(node, &reach, found);
}

/* Outsize children gather in a group, so the sample spans several. */
static double
typical_child(const RtreeNode *node, const RtScale *scale, Candidates *sample)
{
	const uint16 *used = rtree_used_lanes(node);
	int last = node->format->ngroups - 1;

	while (last > 0 && used[last] == 0)
		last--;
	if (last < 2)
		find_all_children(node, sample);
	else
	{
		clear_candidates(sample, node);
		for (int i = 0; i <= 2; i++)
		{
			uint32 lanes = used[last * i / 2];

			if (lanes != 0)
				add_child(sample, node, last * i / 2, rt_next_lane(&lanes));
		}
	}
	return rt_typical_length(&sample->boxes, scale);
}

/* A child can't be blamed for its length where the entry is unbounded too. */
static inline const RtScale *
bounded_scale(const RtScale *scale, const RtBox *box, int ndims, RtScale *room)
{
	if (likely(!rt_is_unbounded(box->side, ndims)))
		return scale;
	for (int d = 0; d < ndims; d++)
		room->factor[d] =
			rt_is_unbounded(&box->side[d], 1) ? 0 : scale->factor[d];
	return room;
}

static inline int
choose_among(const Candidates *candidates, const RtreeNode *node,
			 RtSplitMethod method, const RtScale *scale, const RtBox *box)
{
	return rt_choose_subtree(method, &candidates->boxes, scale, box,
							 rtree_header(node)->level == 1);
}

/* Whether a child is too large to be tried first as the last leaf. */
bool
rtree_child_is_outsize(const RtreeNode *node, int slot, const RtScale *scale)
{
	Candidates sample;
	RtBox child;

	rtree_slot_box(node, slot, &child);
	return rt_longest_side(child.side, node->format->ndims, scale) >
		   OUTLIER * typical_child(node, scale, &sample);
}

/* The longest side of an ordinary child, for rtree_choose_cover. */
double
rtree_typical_child(const RtreeNode *node, const RtScale *scale)
{
	Candidates sample;

	return typical_child(node, scale, &sample);
}

/*
 * The common case of rtree_choose_child, in which an ordinary child covers the
 * box already.  Returns -1 in any other.
 */
int
rtree_choose_cover(const RtreeNode *node, RtSplitMethod method,
				   const RtScale *scale, const RtBox *box,
				   const RtreeReach *cover, double typical)
{
	int ndims = node->format->ndims;
	Candidates found;
	int best = 0;

	if (rt_is_unbounded(box->side, ndims))
		return -1;
	find_children(node, cover, &found);
	if (found.boxes.count == 0)
		return -1;
	if (found.boxes.count > 1)
		best = choose_among(&found, node, method, scale, box);
	return rt_longest_side(rt_list_sides(&found.boxes, best), ndims, scale) <=
				   MAYBE_OUTLIER * typical
			   ? found.slots[best]
			   : -1;
}

/* Returns the slot of the downlink to follow.  The node must have one. */
int
rtree_choose_child(const RtreeNode *node, RtSplitMethod method,
				   const RtScale *scale, const RtBox *box)
{
	Candidates found;
	RtreeReach cover;
	RtScale room;
	const RtScale *bounded =
		bounded_scale(scale, box, node->format->ndims, &room);
	double typical = typical_child(node, bounded, &found);
	double reach = typical * NEAR_REACH;

	rtree_reach_init(&cover, node->format, box->flags, box->side);
	find_children(node, &cover, &found);
	if (found.boxes.count > 0)
	{
		int best = choose_among(&found, node, method, scale, box);
		double length = rt_longest_side(rt_list_sides(&found.boxes, best),
										found.boxes.ndims, bounded);

		if (length <= MAYBE_OUTLIER * typical || length == 0)
			return found.slots[best];
		reach = rt_max(reach, length / 8);
	}

	found.boxes.count = 0;
	if (method == RT_SPLIT_RSTAR)
		find_near_children(node, bounded, box, reach, &found);
	if (found.boxes.count == 0)
		find_all_children(node, &found);
	if (unlikely(found.boxes.count == 0))
		return 0;
	return found.slots[choose_among(&found, node, method, scale, box)];
}

static inline float
positive_part(float value)
{
	return value > 0 ? value : 0;
}

/*
 * Finds a box's penalty in 16 groups, from the first on: the growth of the
 * margin, and a share of the margin itself (see core/split/choose.c).  The
 * loop's fixed length lets the compiler use vectors.  Past the last group it
 * reads other parts of the page, whose penalties nobody looks at.
 */
static inline void
group_penalties(const RtreeNode *node, int first, const RtScale *scale,
				const RtBox *box, float *restrict penalties)
{
	for (int g = 0; g < RT_LANES; g++)
		penalties[g] = 0;
	for (int d = 0; d < node->format->ndims; d++)
	{
		const float *lows = rtree_directory(node, d, RT_LO) + first;
		const float *highs = rtree_directory(node, d, RT_HI) + first;
		float lo = (float) box->side[d].lo;
		float hi = (float) box->side[d].hi;
		float factor = (float) scale->factor[d];
		float size_penalty =
			rt_is_unbounded(&box->side[d], 1) ? 0 : GROUP_SIZE_PENALTY;

		/* Each NaN, from infinity less infinity or times zero, becomes zero. */
		for (int g = 0; g < RT_LANES; g++)
			penalties[g] +=
				positive_part((lows[g] - lo) * factor) +
				positive_part((hi - highs[g]) * factor) +
				positive_part((highs[g] - lows[g]) * factor * size_penalty);
	}
}

/* Returns a free slot in the cheapest group.  The node must have room. */
int
rtree_choose_slot(const RtreeNode *node, const RtScale *scale, const RtBox *box)
{
	const RtreeNodeFormat *format = node->format;
	const uint16 *used = rtree_used_lanes(node);
	const uint32 *flags = rtree_group_flags(node);
	float penalties[RTREE_MAX_GROUPS];
	uint64 least = PG_UINT64_MAX;
	uint32 unused = 0;
	uint32 vacant;
	int best;

	for (int first = 0; first < format->ngroups; first += RT_LANES)
		group_penalties(node, first, scale, box, penalties + first);

	/* Floats of one sign compare as their bits do, which needs no branch. */
	for (int g = 0; g < format->ngroups; g++)
	{
		uint32 penalty;
		uint64 score;

		memcpy(&penalty, &penalties[g], sizeof(penalty));
		score = (uint64) penalty << PENALTY_SHIFT | g;
		score |= (box->flags & ~flags[g]) != 0 || used[g] == 0 ? UNSUITED : 0;
		score |= used[g] == RT_ALL_LANES ? FULL : 0;
		least = Min(least, score);
		unused |= (uint32) (used[g] == 0) << g;
	}

	best = (int) (least % RTREE_MAX_GROUPS);
	if (unused != 0 && (least >= UNSUITED || isinf(penalties[best]) ||
						rt_count_lanes(used[best]) >= SETTLED_GROUP))
		best = rt_next_lane(&unused);
	vacant = ~used[best] & RT_ALL_LANES;
	return best * RT_LANES + (vacant != 0 ? rt_next_lane(&vacant) : 0);
}

/* Fits a scale to the whole tree, of which the root's entries are a summary. */
void
rtree_fit_scale(const RtreeNode *root, RtScale *scale)
{
	uint16 slots[RTREE_MAX_SLOTS];
	RtBoxList boxes;

	if (root->format->unit_of[root->format->ndims - 1] == 0)
	{
		rt_scale_identity(scale);
		return;
	}
	rt_list_init(&boxes, root->format->ndims, rtree_node_slots(root, slots));
	for (int i = 0; i < boxes.count; i++)
	{
		RtBox box;

		rtree_slot_box(root, slots[i], &box);
		boxes.flags[i] = box.flags;
		memcpy(rt_list_sides(&boxes, i), box.side,
			   boxes.ndims * sizeof(RtInterval));
	}
	rt_scale_fit(scale, &boxes, root->format->unit_of);
	rtree_weigh_scale(root->format, scale);
	rt_list_free(&boxes);
}

/* Permutes order so that rtree_node_fill makes compact groups of it. */
void
rtree_arrange(const RtreeNodeFormat *format, const RtBoxList *boxes,
			  const RtScale *scale, int *order, int count)
{
	rt_pack_groups(boxes, scale, order, count, rtree_groups_for(format, count));
}
