/*
 * regroup.c
 *	  Making a node's groups anew, while moving few of its entries.
 *
 * An entry that keeps its slot costs no WAL.  But if a split moved none, full
 * groups would stay full, later entries would land in far ones, and a search
 * would have to look into twice as many.  So we pack the entries into cells, as
 * for a new page, and give each cell the group that has most of it already.
 * Only an entry that lies well outside its group's cell then moves.
 */
#include "postgres.h"

#include "core/pack/pack.h"
#include "tree/choose.h"
#include "tree/insert/inserter.h"

/* How far outside its cell an entry may stay, as a share of the cell's sides.
 */
#define LEAF_SLACK 0.6

/* Every search reads the inner nodes, and they seldom change. */
#define INNER_SLACK 0.25

#define NO_SLOT (-1)
#define NO_MATCH (-1)

/* The cells are the even parts of order. */
typedef struct Plan
{
	const RtBoxList *boxes;
	const int *order;
	int ncells;
	int start[RTREE_MAX_GROUPS + 1];
	int group_of[RTREE_MAX_GROUPS]; /* by cell */
	int cell_of[RTREE_MAX_GROUPS];	/* by group */

	int16 old_slot[RTREE_MAX_SLOTS]; /* these two run parallel to order */
	int16 new_slot[RTREE_MAX_SLOTS];
	uint16 used[RTREE_MAX_GROUPS];
} Plan;

static inline void
match(Plan *plan, int cell, int group)
{
	if (plan->group_of[cell] == NO_MATCH && plan->cell_of[group] == NO_MATCH)
	{
		plan->group_of[cell] = group;
		plan->cell_of[group] = cell;
	}
}

/* Pairs cells with groups, those with the most entries in common first. */
static void
match_cells(Plan *plan, int ngroups)
{
	/* For each cell and number of entries, the groups that have that many. */
	uint32 sharing[RTREE_MAX_GROUPS][RT_LANES + 1] = {{0}};

	for (int cell = 0; cell < plan->ncells; cell++)
	{
		uint8 common[RTREE_MAX_GROUPS] = {0};

		for (int i = plan->start[cell]; i < plan->start[cell + 1]; i++)
		{
			if (plan->old_slot[i] != NO_SLOT)
				common[plan->old_slot[i] / RT_LANES]++;
		}
		for (int g = 0; g < ngroups; g++)
			sharing[cell][common[g]] |= 1U << g;
	}

	for (int i = 0; i < RTREE_MAX_GROUPS; i++)
		plan->group_of[i] = plan->cell_of[i] = NO_MATCH;
	for (int count = RT_LANES; count >= 0; count--)
	{
		for (int cell = 0; cell < plan->ncells; cell++)
		{
			uint32 groups = sharing[cell][count];

			while (groups != 0 && plan->group_of[cell] == NO_MATCH)
				match(plan, cell, rt_next_lane(&groups));
		}
	}
}

static void
padded_union(const Plan *plan, int cell, double slack, RtBox *box)
{
	int ndims = plan->boxes->ndims;

	rt_box_clear(box, ndims);
	for (int i = plan->start[cell]; i < plan->start[cell + 1]; i++)
	{
		box->flags |= plan->boxes->flags[plan->order[i]];
		rt_sides_extend(box->side, rt_list_sides(plan->boxes, plan->order[i]),
						ndims);
	}
	for (int d = 0; d < ndims; d++)
	{
		double margin = (box->side[d].hi - box->side[d].lo) * slack;

		if (isfinite(margin))
			box->side[d] = (RtInterval){box->side[d].lo - margin,
										box->side[d].hi + margin};
	}
}

static inline void
take_slot(Plan *plan, int i, int slot)
{
	plan->new_slot[i] = (int16) slot;
	plan->used[slot / RT_LANES] |= 1U << slot % RT_LANES;
}

/* A group takes entries from other cells only while all its own would fit. */
static void
keep_near_entries(Plan *plan, double slack)
{
	RtBox unions[RTREE_MAX_GROUPS];
	int spare[RTREE_MAX_GROUPS];

	for (int cell = 0; cell < plan->ncells; cell++)
	{
		padded_union(plan, cell, slack, &unions[cell]);
		spare[cell] = RT_LANES - (plan->start[cell + 1] - plan->start[cell]);
	}
	for (int cell = 0; cell < plan->ncells; cell++)
	{
		for (int i = plan->start[cell]; i < plan->start[cell + 1]; i++)
		{
			int slot = plan->old_slot[i];
			int host =
				slot == NO_SLOT ? NO_MATCH : plan->cell_of[slot / RT_LANES];
			int position = plan->order[i];

			plan->new_slot[i] = NO_SLOT;
			if (host == cell)
				take_slot(plan, i, slot);
			else if (host != NO_MATCH && spare[host] > 0 &&
					 (plan->boxes->flags[position] & ~unions[host].flags) ==
						 0 &&
					 rt_sides_cover(unions[host].side,
									rt_list_sides(plan->boxes, position),
									plan->boxes->ndims))
			{
				take_slot(plan, i, slot);
				spare[host]--;
			}
		}
	}
}

static void
move_other_entries(Plan *plan)
{
	for (int cell = 0; cell < plan->ncells; cell++)
	{
		int group = plan->group_of[cell];
		uint32 vacant = ~plan->used[group] & RT_ALL_LANES;

		for (int i = plan->start[cell]; i < plan->start[cell + 1]; i++)
		{
			if (plan->new_slot[i] == NO_SLOT)
				take_slot(plan, i, group * RT_LANES + rt_next_lane(&vacant));
		}
	}
}

/*
 * Makes a node's next state on a temporary page, with the entries at order[0 ..
 * count), which it permutes.  The header stays as it is, and the fence is
 * fitted to the entries.
 */
void
rtree_regroup(RtreeNode *temp, const RtreeNode *node,
			  const RtreeContents *contents, const RtScale *scale, int *order,
			  int count)
{
	const RtreeNodeFormat *format = node->format;
	Plan plan = {.boxes = &contents->boxes,
				 .order = order,
				 .ncells = rtree_groups_for(format, count)};
	uint16 slots[RTREE_MAX_SLOTS];
	int nslots = rtree_node_slots(node, slots);
	Page before = memcpy(palloc(BLCKSZ), node->page, BLCKSZ);

	rtree_arrange(format, &contents->boxes, scale, order, count);
	for (int cell = 0; cell <= plan.ncells; cell++)
		plan.start[cell] = rt_part_start(count, plan.ncells, cell);
	for (int i = 0; i < count; i++)
		plan.old_slot[i] =
			(int16) (order[i] < nslots ? slots[order[i]] : NO_SLOT);

	match_cells(&plan, format->ngroups);
	keep_near_entries(&plan, format->is_leaf ? LEAF_SLACK : INNER_SLACK);
	move_other_entries(&plan);

	rtree_node_wrap(temp, format, memcpy(palloc(BLCKSZ), before, BLCKSZ),
					node->block);
	rtree_node_compare_with(temp, before);
	rtree_node_refill(temp, contents->entries, &contents->boxes, order,
					  plan.new_slot, count);
}
