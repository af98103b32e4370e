/*
 * match.c
 *	  Finds the entries of one page that meet a scan's conditions.
 *
 * Each condition tests the directory first, and then only the groups that are
 * left.  Values that have no place in space are found by their flags.
 */
#include "postgres.h"

#include "tree/search/match.h"

static inline bool
wants(const RtFilter *filter, RtKind kind)
{
	return (filter->kinds & RT_KIND_BIT(kind)) != 0;
}

/* The flags that oblige a condition to look inside a box, on this page. */
static inline uint32
wanted_flags(const RtreeCondition *condition, const RtreeNode *node)
{
	return rtree_header(node)->fence_flags &
		   RT_COLUMN_FLAGS(condition->column, condition->filter.kinds);
}

static inline uint32
lanes_with_flags(const uint32 *flags, int count, uint32 wanted)
{
	uint32 lanes = 0;

	for (int i = 0; wanted != 0 && i < count; i++)
		lanes |= (uint32) ((flags[i] & wanted) != 0) << i;
	return lanes;
}

/* It may name lanes that aren't in use. */
uint32
rtree_lanes_of_kind(const RtreeNode *leaf, int group, int column, RtKind kind)
{
	const uint16 *bits = rtree_kind_bits(leaf, group, column);

	return ((kind & 1) ? bits[0] : ~bits[0]) &
		   ((kind & 2) ? bits[1] : ~bits[1]) & RT_ALL_LANES;
}

static const double *
widen(const float *values, double *widened)
{
	for (int lane = 0; lane < RT_LANES; lane++)
		widened[lane] = values[lane];
	return widened;
}

/* Presents one column of a group's keys or downlinks. */
void
rtree_view_group(const RtreeNode *node, int group, int column,
				 RtreeLaneView *view)
{
	const RtreeNodeFormat *format = node->format;
	const char *base = rtree_group(node, group);
	int first = format->first_dim[column];

	view->lanes.tail =
		(const float *) (base + format->coord_at[format->tail_of[column]]);
	for (int d = 0; first + d < format->first_dim[column + 1]; d++)
	{
		int lo = format->coord_of[first + d][RT_LO];
		int hi = format->coord_of[first + d][RT_HI];

		if (format->coord_is_float4[lo])
		{
			view->lanes.lo[d] =
				widen((const float *) (base + format->coord_at[lo]),
					  view->widened[d][RT_LO]);
			view->lanes.hi[d] =
				lo == hi ? view->lanes.lo[d]
						 : widen((const float *) (base + format->coord_at[hi]),
								 view->widened[d][RT_HI]);
		}
		else
		{
			view->lanes.lo[d] = (const double *) (base + format->coord_at[lo]);
			view->lanes.hi[d] = (const double *) (base + format->coord_at[hi]);
		}
	}
}

/* Presents one column of 16 directory boxes; those past the last are junk. */
void
rtree_view_directory(const RtreeNode *node, int first_group, int column,
					 RtreeLaneView *view)
{
	int first = node->format->first_dim[column];

	for (int d = 0; first + d < node->format->first_dim[column + 1]; d++)
	{
		view->lanes.lo[d] =
			widen(rtree_directory(node, first + d, RT_LO) + first_group,
				  view->widened[d][RT_LO]);
		view->lanes.hi[d] =
			widen(rtree_directory(node, first + d, RT_HI) + first_group,
				  view->widened[d][RT_HI]);
	}
}

/* Adds a second column to a view.  The flags are those of its first lane on. */
static void
add_second(const RtLanes *second, const uint32 *flags, int column, uint32 lanes,
		   RtreeLaneView *view)
{
	view->lanes.second = view->second;
	while (lanes != 0)
	{
		int lane = rt_next_lane(&lanes);

		view->second[lane] =
			(flags[lane] & RT_FLAG(column, RT_KIND_NAN))
				? (RtInterval){-INFINITY, INFINITY}
				: (RtInterval){second->lo[0][lane], second->hi[0][lane]};
	}
}

static pg_noinline void
view_second_of_directory(const RtreeNode *node, int first_group, int column,
						 uint32 lanes, RtreeLaneView *view)
{
	RtreeLaneView second;

	rtree_view_directory(node, first_group, column, &second);
	add_second(&second.lanes, rtree_group_flags(node) + first_group, column,
			   lanes, view);
}

static pg_noinline void
view_second_of_group(const RtreeNode *node, int group, int column, uint32 lanes,
					 RtreeLaneView *view)
{
	RtreeLaneView second;
	uint32 flags[RT_LANES] = {0};
	uint32 nulls = 0;

	if (rtree_header(node)->fence_flags != 0)
	{
		for (uint32 rest = lanes; rest != 0;)
		{
			int lane = rt_next_lane(&rest);

			flags[lane] = rtree_slot_flags(node, group * RT_LANES + lane);
		}
		if (node->format->is_leaf)
			nulls =
				lanes & rtree_lanes_of_kind(node, group, column, RT_KIND_NULL);
	}
	rtree_view_group(node, group, column, &second);
	add_second(&second.lanes, flags, column, lanes, view);
	while (nulls != 0)
		view->second[rt_next_lane(&nulls)] = RT_EMPTY_INTERVAL;
}

/* Opclasses are spared empty boxes, which hold no plain key anyway. */
static uint32
classify(const RtFilter *filter, const RtLanes *boxes, uint32 lanes,
		 uint32 *inside)
{
	lanes &= ~rt_empty_lanes(boxes, lanes);
	return lanes == 0 ? 0
					  : lanes & filter->classify(filter, boxes, lanes, inside);
}

static inline uint32
run_tests(const RtreeQuery *query, const RtreeTests *tests, const char *base)
{
	return query->kernel->match(base, tests->test, tests->count);
}

/*
 * Returns those of the groups that may hold a match, and sets *inside to the
 * groups whose plain keys all do.  These boxes were read under the page's lock,
 * so unlike a downlink's they are sure to hold all that is there.
 */
static inline uint32
match_directory(const RtreeQuery *query, const RtreeCondition *condition,
				const RtreeNode *node, uint32 groups, uint32 *inside)
{
	const RtreeNodeFormat *format = node->format;
	const RtFilter *filter = &condition->filter;
	uint32 found = lanes_with_flags(rtree_group_flags(node), format->ngroups,
									wanted_flags(condition, node));

	*inside = 0;
	if (!wants(filter, RT_KIND_PLAIN))
		return groups & found;

	for (int first = 0; first < format->ngroups; first += RT_LANES)
	{
		const char *base =
			node->page + format->directory_at + first * sizeof(float);
		uint32 lanes =
			(groups >> first) &
			run_tests(query, &condition->directory[format->is_leaf], base);

		if (filter->classify != NULL && lanes != 0)
		{
			RtreeLaneView view;
			uint32 within = 0;

			rtree_view_directory(node, first, condition->column, &view);
			if (unlikely(filter->second_column >= 0))
				view_second_of_directory(node, first, filter->second_column,
										 lanes, &view);
			lanes = classify(filter, &view.lanes, lanes, &within);
			*inside |= (within & lanes) << first;
		}
		found |= lanes << first;
	}
	return groups & found;
}

static inline uint32
match_downlinks(const RtreeQuery *query, const RtreeCondition *condition,
				const RtreeNode *node, int group, uint32 lanes, bool is_inside)
{
	const RtFilter *filter = &condition->filter;
	const char *base = rtree_group(node, group);
	uint32 plain = 0;

	if (is_inside)
		plain = lanes;
	else if (wants(filter, RT_KIND_PLAIN))
	{
		plain = lanes & run_tests(query, &condition->entries[false], base);
		if (filter->classify != NULL && plain != 0)
		{
			RtreeLaneView view;
			uint32 within = 0;

			rtree_view_group(node, group, condition->column, &view);
			if (unlikely(filter->second_column >= 0))
				view_second_of_group(node, group, filter->second_column, plain,
									 &view);
			plain = classify(filter, &view.lanes, plain, &within);
		}
	}
	return plain |
		   (lanes &
			lanes_with_flags((const uint32 *) (base + node->format->flags_at),
							 RT_LANES, wanted_flags(condition, node)));
}

/* Of the lanes that hold NULL, empty or NaN keys, returns those that match. */
static uint32
match_odd_keys(const RtreeCondition *condition, const RtreeNode *leaf,
			   int group, uint32 lanes, uint32 *recheck)
{
	const RtFilter *filter = &condition->filter;
	uint32 found = 0;

	while (lanes != 0)
	{
		int lane = rt_next_lane(&lanes);
		int slot = group * RT_LANES + lane;
		RtKind kind =
			rt_kind_of(rtree_slot_flags(leaf, slot), condition->column);
		RtreeEntryBuffer key;

		if (!wants(filter, kind))
			continue;
		if (filter->match_odd != NULL && kind != RT_KIND_NULL)
		{
			rtree_node_get(leaf, slot, &key.entry);
			if (!filter->match_odd(filter, kind,
								   rtree_entry_column(leaf->format, &key.entry,
													  condition->column)))
				continue;
		}
		found |= 1U << lane;
		if (filter->recheck_kinds & RT_KIND_BIT(kind))
			*recheck |= 1U << lane;
	}
	return found;
}

static inline uint32
match_keys(const RtreeQuery *query, const RtreeCondition *condition,
		   const RtreeNode *leaf, int group, uint32 lanes, bool is_inside,
		   uint32 *recheck)
{
	const RtFilter *filter = &condition->filter;
	uint32 odd = 0;

	if (unlikely(rtree_header(leaf)->fence_flags != 0))
	{
		uint32 plain =
			rtree_lanes_of_kind(leaf, group, condition->column, RT_KIND_PLAIN);

		odd = match_odd_keys(condition, leaf, group, lanes & ~plain, recheck);
		lanes &= plain;
	}

	if (!wants(filter, RT_KIND_PLAIN))
		lanes = 0;
	else if (!is_inside)
	{
		lanes &= run_tests(query, &condition->entries[true],
						   rtree_group(leaf, group));
		if (filter->refine != NULL && lanes != 0)
		{
			RtreeLaneView view;

			rtree_view_group(leaf, group, condition->column, &view);
			if (unlikely(filter->second_column >= 0))
				view_second_of_group(leaf, group, filter->second_column, lanes,
									 &view);
			lanes &= filter->refine(filter, &view.lanes, lanes, recheck);
		}
	}

	if (filter->recheck)
		*recheck = RT_ALL_LANES;
	return lanes | odd;
}

static inline void
prefetch_groups(const RtreeNode *node, uint32 groups)
{
	int length = node->format->position_at + RT_LANES * (int) sizeof(uint32);

	while (groups != 0)
		rtree_prefetch_bytes(rtree_group(node, rt_next_lane(&groups)), length);
}

/* Starts each group with the lanes that are in use. */
static inline void
start_lanes(const RtreeQuery *query, const RtreeNode *node, uint32 groups,
			RtreeMatches *matches)
{
	bool skips_dead = query->skips_dead && node->format->is_leaf;

	matches->groups = 0;
	while (groups != 0)
	{
		int g = rt_next_lane(&groups);

		matches->lanes[g] = rtree_used_lanes(node)[g] &
							~(skips_dead ? rtree_dead_lanes(node)[g] : 0);
		matches->recheck[g] = 0;
		matches->groups |= (uint32) (matches->lanes[g] != 0) << g;
	}
}

static inline void
narrow_lanes(const RtreeQuery *query, const RtreeCondition *condition,
			 const RtreeNode *node, uint32 inside, RtreeMatches *matches)
{
	for (uint32 groups = matches->groups; groups != 0;)
	{
		int g = rt_next_lane(&groups);
		bool is_inside = (inside >> g) & 1;
		uint32 lanes = matches->lanes[g];
		uint32 recheck = 0;

		if (node->format->is_leaf)
			lanes = match_keys(query, condition, node, g, lanes, is_inside,
							   &recheck);
		else
			lanes =
				match_downlinks(query, condition, node, g, lanes, is_inside);
		matches->lanes[g] = lanes;
		matches->recheck[g] |= recheck;
		matches->groups &= ~((uint32) (lanes == 0) << g);
	}
}

/* On a leaf, finds the keys that match; above, the downlinks to follow. */
void
rtree_match_node(const RtreeQuery *query, const RtreeNode *node,
				 RtreeMatches *matches)
{
	uint32 groups = PG_UINT32_MAX >> (RTREE_MAX_GROUPS - node->format->ngroups);

	for (int i = 0; i < query->nconditions; i++)
	{
		RtreeCondition *condition = &query->conditions[i];

		groups =
			match_directory(query, condition, node, groups, &condition->inside);
	}
	if (query->nconditions > 0)
		prefetch_groups(node, groups);

	start_lanes(query, node, groups, matches);
	for (int i = 0; i < query->nconditions; i++)
	{
		const RtreeCondition *condition = &query->conditions[i];

		narrow_lanes(query, condition, node, condition->inside, matches);
	}
}
