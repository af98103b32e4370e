/*
 * cells.c
 *	  Cuts a sample into cells, and finds the cell of any box.
 *
 * No two boxes compare equal at a boundary, so even copies of one box spread
 * over the cells, and a cell gets at least the boxes that it had in the sample.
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
	int nboundaries;
	const RtBoxList *sample;
	const uint64_t *ids;
	double weight;
	int grain;
	uint64_t *items;
	uint64_t *keys;
	double *curve;
} Planning;

static inline uint64_t
key_at(const RtBoundary *boundary, int k, const RtInterval *sides,
	   uint32_t flags, double curve, uint64_t id)
{
	if (k == 0)
		return rt_is_apart(&boundary->apart, sides, flags);
	if (k == RT_WALL_KEYS - 1)
		return id;
	return rt_double_rank(boundary->axis[k - 1] == RT_CURVE_AXIS
							  ? curve
							  : rt_sort_key(sides, boundary->axis[k - 1]));
}

static inline double
curve_key(const RtCells *cells, const RtInterval *sides)
{
	return rt_follows_curve(&cells->packer)
			   ? rt_curve_key(&cells->packer, sides, cells->ndims)
			   : 0;
}

static uint64_t
sample_key(const Planning *plan, const RtBoundary *boundary, int k,
		   uint64_t item)
{
	return key_at(boundary, k, rt_list_sides(plan->sample, (int) item),
				  plan->sample->flags[item], plan->curve[item],
				  plan->ids[item]);
}

/* Moves the items whose key is below limit to the front, and counts them. */
static int
move_below(const Planning *plan, const RtBoundary *boundary, int k,
		   const RtRun *run, uint64_t limit)
{
	int below = 0;

	for (int i = 0; i < run->count; i++)
	{
		uint64_t item = run->items[i];

		run->items[i] = run->items[below];
		run->items[below] = item;
		below += sample_key(plan, boundary, k, item) < limit;
	}
	return below;
}

/*
 * Puts the boundary before the nth box.  Each key narrows the run to its ties.
 */
static void
set_boundary(const Planning *plan, RtBoundary *boundary, RtRun run, int nth)
{
	for (int k = 0; k < RT_WALL_KEYS; k++)
	{
		int below;

		if (k == 2)
		{
			RtCut cut = {0};

			rt_cut_longest(&plan->cells->packer.scale, &run, NULL, &cut);
			boundary->axis[1] = cut.axis;
		}
		for (int i = 0; i < run.count; i++)
			plan->keys[i] = sample_key(plan, boundary, k, run.items[i]);
		boundary->limit[k] = rt_select(plan->keys, run.count, nth);

		below = move_below(plan, boundary, k, &run, boundary->limit[k]);
		run.items += below;
		run.count -= below;
		nth -= below;
		run.count = move_below(plan, boundary, k, &run, boundary->limit[k] + 1);
	}
}

/* Returns the boundary between cells [first, end), as in RtBoundary's next. */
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
	RtBoundary *boundary;
	int middle;

	if (run.nparts == 1)
		return ~first;

	rt_choose_cut(&plan->cells->packer, &run, &hints, &cut);
	middle = first + rt_parts_before(&run, &cut);
	boundary = &plan->cells->boundaries[plan->nboundaries++];
	*boundary = (RtBoundary){cut.apart, .axis = {cut.axis}};
	set_boundary(plan, boundary, run,
				 rt_part_start(count, ncells, middle) - start);
	boundary->is_plain = cut.apart.flags == 0 && isnan(cut.apart.length) &&
						 cut.axis < RT_MAX_DIMS;
	boundary->sort_key = rt_double_at_rank(boundary->limit[1]);
	boundary->next[0] = plan_cells(plan, hints, first, middle);
	boundary->next[1] = plan_cells(plan, hints, middle, end);
	return (int) (boundary - plan->cells->boundaries);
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
		plan.curve[i] = curve_key(cells, rt_list_sides(sample, i));
	}
	rt_hints_init(&hints, true);
	plan_cells(&plan, hints, 0, ncells);
	rt_free(plan.items);
	rt_free(plan.keys);
	rt_free(plan.curve);
}

static bool
is_beyond(const RtBoundary *boundary, const RtBox *box, double curve,
		  uint64_t id)
{
	for (int k = 0; k < RT_WALL_KEYS; k++)
	{
		uint64_t key = key_at(boundary, k, box->side, box->flags, curve, id);

		if (key != boundary->limit[k])
			return key > boundary->limit[k];
	}
	return true;
}

int
rt_cell_of(const RtCells *cells, const RtBox *box, uint64_t id)
{
	double curve = curve_key(cells, box->side);
	double centre[RT_MAX_DIMS];
	int at = 0;

	for (int d = 0; d < cells->ndims; d++)
		centre[d] = rt_centre(box->side[d]);
	do
	{
		const RtBoundary *boundary = &cells->boundaries[at];

		if (boundary->is_plain &&
			centre[boundary->axis[0]] != boundary->sort_key)
			at = boundary->next[centre[boundary->axis[0]] > boundary->sort_key];
		else
			at = boundary->next[is_beyond(boundary, box, curve, id)];
	} while (at >= 0);
	return ~at;
}
