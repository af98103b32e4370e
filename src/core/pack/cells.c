/*
 * cells.c
 *	  Cuts a sample into cells, and finds the cell of any box.
 *
 * No two boxes compare equal at a wall, so even copies of one box spread over
 * the cells, and a cell gets at least the boxes that it had in the sample.
 */
#include "core/pack/cells.h"

#include "core/host.h"
#include "core/rounding.h"
#include "core/select.h"

/* A sample says nothing of nodes that would get fewer of its boxes. */
#define LEAST_NODE_SAMPLE 16

typedef struct Planning
{
	RtCells *cells;
	int nwalls;
	const RtBoxList *sample;
	const uint64_t *ids;
	double weight;
	int grain;
	uint64_t *items;
	uint64_t *keys;
	double *curve;
} Planning;

static inline uint64_t
key_at(const RtWall *wall, int k, const RtInterval *sides, uint32_t flags,
	   double curve, uint64_t id)
{
	if (k == 0)
		return rt_is_apart(&wall->apart, sides, flags);
	if (k == RT_WALL_KEYS - 1)
		return id;
	return rt_double_rank(wall->axis[k - 1] == RT_CURVE_AXIS
							  ? curve
							  : rt_place(sides, wall->axis[k - 1]));
}

static inline double
curve_place(const RtCells *cells, const RtInterval *sides)
{
	return rt_follows_curve(&cells->packer)
			   ? rt_curve_place(&cells->packer, sides, cells->ndims)
			   : 0;
}

static uint64_t
sample_key(const Planning *plan, const RtWall *wall, int k, uint64_t item)
{
	return key_at(wall, k, rt_list_sides(plan->sample, (int) item),
				  plan->sample->flags[item], plan->curve[item],
				  plan->ids[item]);
}

/* Moves the items whose key is below limit to the front, and counts them. */
static int
move_below(const Planning *plan, const RtWall *wall, int k, const RtRun *run,
		   uint64_t limit)
{
	int below = 0;

	for (int i = 0; i < run->count; i++)
	{
		uint64_t item = run->items[i];

		run->items[i] = run->items[below];
		run->items[below] = item;
		below += sample_key(plan, wall, k, item) < limit;
	}
	return below;
}

/* Puts the wall before the nth box.  Each key narrows the run to its ties. */
static void
place_wall(const Planning *plan, RtWall *wall, RtRun run, int nth)
{
	for (int k = 0; k < RT_WALL_KEYS; k++)
	{
		int below;

		if (k == 2)
		{
			RtCut cut = {0};

			rt_cut_longest(&plan->cells->packer.scale, &run, NULL, &cut);
			wall->axis[1] = cut.axis;
		}
		for (int i = 0; i < run.count; i++)
			plan->keys[i] = sample_key(plan, wall, k, run.items[i]);
		wall->limit[k] = rt_select(plan->keys, run.count, nth);

		below = move_below(plan, wall, k, &run, wall->limit[k]);
		run.items += below;
		run.count -= below;
		nth -= below;
		run.count = move_below(plan, wall, k, &run, wall->limit[k] + 1);
	}
}

/* Returns the wall between cells [first, end), as in RtWall's next. */
static int
plan_cells(Planning *plan, RtHints hints, int first, int end)
{
	int count = plan->sample->count;
	int ncells = plan->cells->ncells;
	int start = rt_part_start(count, ncells, first);
	RtRun run = {plan->sample,
				 plan->items + start,
				 rt_part_start(count, ncells, end) - start,
				 end - first,
				 plan->weight,
				 plan->grain};
	RtCut cut;
	RtWall *wall;
	int middle;

	if (run.nparts == 1)
		return ~first;

	rt_choose_cut(&plan->cells->packer, &run, &hints, &cut);
	middle = first + rt_parts_before(&run, &cut);
	wall = &plan->cells->walls[plan->nwalls++];
	*wall = (RtWall){cut.apart, .axis = {cut.axis}};
	place_wall(plan, wall, run, rt_part_start(count, ncells, middle) - start);
	wall->is_plain = cut.apart.flags == 0 && isnan(cut.apart.length) &&
					 cut.axis < RT_MAX_DIMS;
	wall->place = rt_double_at_rank(wall->limit[1]);
	wall->next[0] = plan_cells(plan, hints, first, middle);
	wall->next[1] = plan_cells(plan, hints, middle, end);
	return (int) (wall - plan->cells->walls);
}

void
rt_cells_init(RtCells *cells, const RtPacker *packer, const RtBoxList *sample,
			  const uint64_t *ids, int64_t count, int64_t nnodes, int ncells)
{
	Planning plan = {cells, 0, sample, ids,
					 .weight = (double) count / sample->count};
	RtHints hints;

	plan.grain =
		(int) rt_max(1, round(rt_min((double) nnodes, (double) sample->count /
														  LEAST_NODE_SAMPLE) /
							  ncells));
	cells->packer = *packer;
	cells->ndims = sample->ndims;
	cells->ncells = ncells;
	plan.items = rt_alloc(sample->count * sizeof(uint64_t));
	plan.keys = rt_alloc(sample->count * sizeof(uint64_t));
	plan.curve = rt_alloc(sample->count * sizeof(double));
	for (int i = 0; i < sample->count; i++)
	{
		plan.items[i] = i;
		plan.curve[i] = curve_place(cells, rt_list_sides(sample, i));
	}
	rt_hints_init(&hints, true);
	plan_cells(&plan, hints, 0, ncells);
	rt_free(plan.items);
	rt_free(plan.keys);
	rt_free(plan.curve);
}

static bool
is_beyond(const RtWall *wall, const RtBox *box, double curve, uint64_t id)
{
	for (int k = 0; k < RT_WALL_KEYS; k++)
	{
		uint64_t key = key_at(wall, k, box->side, box->flags, curve, id);

		if (key != wall->limit[k])
			return key > wall->limit[k];
	}
	return true;
}

int
rt_cell_of(const RtCells *cells, const RtBox *box, uint64_t id)
{
	double curve = curve_place(cells, box->side);
	double centre[RT_MAX_DIMS];
	int at = 0;

	for (int d = 0; d < cells->ndims; d++)
		centre[d] = rt_centre(box->side[d]);
	do
	{
		const RtWall *wall = &cells->walls[at];

		if (wall->is_plain && centre[wall->axis[0]] != wall->place)
			at = wall->next[centre[wall->axis[0]] > wall->place];
		else
			at = wall->next[is_beyond(wall, box, curve, id)];
	} while (at >= 0);
	return ~at;
}
