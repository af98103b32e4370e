/*
 * pack.c
 *	  Makes the cuts that a packer chooses, from the top down.
 *
 * A box is stood for by one integer: a bit for being set apart, 31 bits of its
 * sort key on the axis, and its position.  A cut is then a selection among
 * integers.  Sort keys are measured from the middle of the run in hand, so
 * those few bits do at any scale.
 */
#include "core/host.h"
#include "core/pack/cut.h"
#include "core/rounding.h"
#include "core/select.h"

#define POSITION_MASK UINT64_C(0xFFFFFFFF)
#define SORT_KEY_MASK (~RT_SIGN_BIT & ~POSITION_MASK)

/* As many boxes as a page can hold need no allocation. */
#define FEW_BOXES 512

/* A run whose boxes take no more than this is copied, to stay in the cache. */
#define CACHED_BYTES (128 * 1024)

typedef struct Packing
{
	const RtPacker *packer;
	const RtBoxList *boxes;
	const double *curve; /* each box's sort key on the curve, if there is one */
	uint64_t *items;
	int count;
	const int *nnodes;
	int copy_from; /* the size of run that is worth copying, or zero */
} Packing;

void
rt_packer_init(RtPacker *packer, RtPackMethod method, const RtBoxList *sample,
			   const uint8_t *unit_of, int64_t count, int node_size)
{
	*packer = (RtPacker){.method = method};
	if (unit_of[sample->ndims - 1] == 0)
		rt_scale_identity(&packer->scale);
	else
		rt_scale_fit(&packer->scale, sample, unit_of);

	if (method == RT_PACK_STR)
		rt_str_init(packer, sample->ndims, count, node_size);
	else if (rt_follows_curve(packer))
		rt_curve_init(packer, sample, unit_of);
}

void
rt_hints_init(RtHints *hints, bool minds_sizes)
{
	hints->has_mixed_flags = true;
	hints->minds_sizes = minds_sizes;
	hints->weigh_at = INT32_MAX;
	hints->longest = INFINITY;
	for (int d = 0; d < RT_MAX_DIMS; d++)
		hints->urge[d] = 1;
}

/* Moves the boxes that are set apart to the run's end, and counts them. */
static int
move_apart(const RtRun *run, const RtApart *apart)
{
	int nothers = 0;

	for (int i = 0; i < run->count; i++)
	{
		uint64_t item = run->items[i];
		bool is_apart;

		rt_run_prefetch(run, i);
		is_apart = rt_is_apart(apart, rt_run_sides(run, i),
							   run->boxes->flags[rt_run_position(run, i)]);
		run->items[i] = run->items[nothers];
		run->items[nothers] = item;
		nothers += !is_apart;
	}
	return run->count - nothers;
}

/* Odd boxes of all kinds can share a part, if there are this few. */
static bool
is_few(const RtRun *run, int count)
{
	return count <= run->count / run->nparts;
}

/* Sets apart the boxes with a flag that not all of them have, if any. */
static bool
set_flagged_apart(const RtRun *run, RtCut *cut)
{
	const uint32_t *flags = run->boxes->flags;
	uint32_t first = flags[rt_run_position(run, 0)];
	uint32_t mixed = 0;

	for (int i = 1; i < run->count; i++)
		mixed |= first ^ flags[rt_run_position(run, i)];
	if (mixed == 0)
		return false;

	cut->apart.flags = mixed;
	cut->napart = move_apart(run, &cut->apart);
	if (!is_few(run, cut->napart) && (mixed & (mixed - 1)) != 0)
	{
		cut->apart.flags = mixed & -mixed;
		cut->napart = move_apart(run, &cut->apart);
	}
	return true;
}

/*
 * The boxes that a cut falls among, which alone should choose its axis.  A few
 * long ones would have all the others cut by size, into parts that overlap.
 */
static RtRun
boxes_to_cut(const RtRun *run, const RtCut *cut)
{
	RtRun others = *run;

	others.count -= cut->napart;
	return is_few(run, others.count) ? *run : others;
}

/* Decides how to cut a run of two parts or more.  Boxes set apart go last. */
void
rt_choose_cut(const RtPacker *packer, const RtRun *run, RtHints *hints,
			  RtCut *cut)
{
	*cut = (RtCut){.apart.length = NAN, .nleft = run->nparts / 2};
	if (hints->has_mixed_flags)
		hints->has_mixed_flags = set_flagged_apart(run, cut);

	if (packer->method == RT_PACK_STR)
		rt_cut_str(packer, run, cut);
	else if (rt_follows_curve(packer))
		cut->axis = RT_CURVE_AXIS;
	else
	{
		RtRun among;

		if (hints->minds_sizes && is_few(run, cut->napart) &&
			run->nparts <= hints->weigh_at &&
			rt_weigh_sizes(&packer->scale, run, hints, &cut->apart))
			cut->napart = move_apart(run, &cut->apart);
		among = boxes_to_cut(run, cut);
		rt_cut_longest(&packer->scale, &among, hints, cut);
	}
}

/* How many of a run's parts go before the cut, if the parts are even. */
int
rt_parts_before(const RtRun *run, const RtCut *cut)
{
	int nleft;

	if (cut->napart == 0)
		return cut->nleft;
	nleft = rt_part_start(run->count - cut->napart, run->count, run->nparts);
	return nleft > 1 ? nleft : 1;
}

static inline uint64_t
keyed_item(uint64_t item, double sort_key)
{
	uint64_t bits;

	/* As rt_double_rank, but sure to have no branch. */
	memcpy(&bits, &sort_key, sizeof(bits));
	bits ^= (uint64_t) ((int64_t) bits >> 63) | RT_SIGN_BIT;
	return ((bits >> 1) & SORT_KEY_MASK) | (item & POSITION_MASK);
}

static void
set_sort_keys(const Packing *packing, const RtRun *run, const RtCut *cut)
{
	uint64_t *items = run->items;
	int count = run->count;
	int axis = cut->axis;
	double middle = cut->middle;

	if (axis < RT_MAX_DIMS)
	{
		/* Copies, which the stores to items can't be taken to change. */
		RtBoxList boxes = *run->boxes;
		RtRun own = {&boxes, items, .count = count};

		for (int i = 0; i < count; i++)
		{
			rt_run_prefetch(&own, i);
			items[i] = keyed_item(
				items[i], rt_centre(rt_run_sides(&own, i)[axis]) - middle);
		}
	}
	else if (axis < RT_CURVE_AXIS)
	{
		for (int i = 0; i < count; i++)
			items[i] = keyed_item(
				items[i], rt_sort_key(rt_run_sides(run, i), axis) - middle);
	}
	else if (packing->curve != NULL)
	{
		middle = packing->curve[rt_run_position(run, count / 2)];
		for (int i = 0; i < count; i++)
			items[i] = keyed_item(items[i],
								  packing->curve[(uint32_t) items[i]] - middle);
	}

	/* rt_choose_cut left the boxes set apart at the end. */
	for (int i = count - cut->napart; i < count; i++)
		items[i] |= RT_SIGN_BIT;
}

/*
 * Puts the nth item in place.  Should boxes on both sides of it share its sort
 * key, as the rows of one tenant do, they are cut again along their own longest
 * axis, or the two sides would overlap.
 */
static void
make_cut(const Packing *packing, RtRun run, RtCut cut, int nth)
{
	for (int tries = 0; tries <= run.boxes->ndims; tries++)
	{
		uint64_t sort_key;
		uint64_t greatest = 0;
		int start;

		set_sort_keys(packing, &run, &cut);
		sort_key = rt_select(run.items, run.count, nth) & ~POSITION_MASK;
		for (int i = 0; i < nth; i++)
			greatest = run.items[i] > greatest ? run.items[i] : greatest;
		if (greatest < sort_key)
			return;

		start = rt_partition(run.items, nth, sort_key);
		nth -= start;
		run.items += start;
		run.count = nth + rt_partition(run.items + nth, run.count - start - nth,
									   sort_key | POSITION_MASK);
		cut.napart = 0;
		if (!rt_cut_longest(&packing->packer->scale, &run, NULL, &cut))
			return;
	}
}

static int
first_child(const Packing *packing, int level, int node)
{
	return rt_part_start(level > 0 ? packing->nnodes[level - 1]
								   : packing->count,
						 packing->nnodes[level], node);
}

static int
first_item(const Packing *packing, int level, int node)
{
	for (; level >= 0; level--)
		node = first_child(packing, level, node);
	return node;
}

static void pack_nodes(const Packing *packing, const RtHints *known, int level,
					   int first, int end, int start, int stop);

/* As pack_nodes, on a dense copy of boxes that are scattered over memory. */
static void
pack_copy(const Packing *packing, const RtHints *known, int level, int first,
		  int end, int start, int stop)
{
	RtRun run = {packing->boxes, packing->items + start, .count = stop - start};
	int ndims = packing->boxes->ndims;
	uint32_t *positions = rt_alloc(run.count * sizeof(uint32_t));
	Packing dense = *packing;
	RtBoxList copy;

	rt_list_init(&copy, ndims, run.count);
	for (int i = 0; i < run.count; i++)
	{
		rt_run_prefetch(&run, i);
		for (int d = 0; d < ndims; d++)
			rt_list_sides(&copy, i)[d] = rt_run_sides(&run, i)[d];
		positions[i] = rt_run_position(&run, i);
		if (known->has_mixed_flags)
			copy.flags[i] = packing->boxes->flags[positions[i]];
		else
			copy.flags[i] = 0;
		run.items[i] = i;
	}
	dense.boxes = &copy;
	dense.copy_from = 0;
	pack_nodes(&dense, known, level, first, end, start, stop);
	for (int i = 0; i < run.count; i++)
		run.items[i] = positions[rt_run_position(&run, i)];
	rt_list_free(&copy);
	rt_free(positions);
}

/* Shares items [start, stop) out among nodes [first, end) of a level. */
static void
pack_nodes(const Packing *packing, const RtHints *known, int level, int first,
		   int end, int start, int stop)
{
	RtHints hints = *known;
	RtRun run = {packing->boxes, packing->items + start, stop - start, 0, 1, 1};
	RtCut cut;
	int middle;
	int at;

	if (run.count < packing->copy_from)
	{
		pack_copy(packing, known, level, first, end, start, stop);
		return;
	}
	for (; end - first == 1 && level > 0; level--)
	{
		first = first_child(packing, level, first);
		end = first_child(packing, level, end);
		hints.weigh_at = INT32_MAX;
	}
	run.nparts = end - first;
	if (run.nparts < 2 || run.count < 2)
		return;

	rt_check_interrupts();
	rt_choose_cut(packing->packer, &run, &hints, &cut);
	middle = first + rt_parts_before(&run, &cut);
	at = first_item(packing, level, middle);

	/* The nodes are only nearly even, and one box left behind spoils one. */
	while (stop - at < cut.napart && middle > first + 1)
		at = first_item(packing, level, --middle);

	if (at > start && at < stop)
		make_cut(packing, run, cut, at - start);
	if (level > 0 || middle - first > 1)
		pack_nodes(packing, &hints, level, first, middle, start, at);
	if (level > 0 || end - middle > 1)
		pack_nodes(packing, &hints, level, middle, end, at, stop);
}

static void
pack(Packing *packing, int *order, int nlevels, bool minds_sizes)
{
	uint64_t few[FEW_BOXES];
	int count = packing->count;
	uint64_t *items =
		count <= FEW_BOXES ? few : rt_alloc(count * sizeof(uint64_t));
	RtHints hints;

	for (int i = 0; i < count; i++)
		items[i] = order[i];
	packing->items = items;
	rt_hints_init(&hints, minds_sizes);
	pack_nodes(packing, &hints, nlevels - 1, 0, packing->nnodes[nlevels - 1], 0,
			   count);
	packing->items = NULL;
	for (int i = 0; i < count; i++)
		order[i] = (int) (items[i] & POSITION_MASK);
	if (items != few)
		rt_free(items);
}

void
rt_pack(const RtPacker *packer, const RtBoxList *boxes, int *order, int count,
		const int *nnodes, int nlevels)
{
	Packing packing = {packer, boxes, .count = count, .nnodes = nnodes};
	double *curve = NULL;

	if (rt_follows_curve(packer))
	{
		packing.curve = curve = rt_alloc(boxes->count * sizeof(double));
		for (int i = 0; i < count; i++)
		{
			rt_check_interrupts();
			curve[order[i]] = rt_curve_key(
				packer, rt_list_sides(boxes, order[i]), boxes->ndims);
		}
	}
	else if (count * sizeof(double) > (size_t) 2 * CACHED_BYTES)
	{
		/* The copy fits in what the sort keys on a curve would take. */
		packing.copy_from = CACHED_BYTES / (boxes->ndims * sizeof(RtInterval));
	}
	pack(&packing, order, nlevels, true);
	if (curve != NULL)
		rt_free(curve);
}

static void
pack_parts(const RtBoxList *boxes, const RtScale *scale, int *order, int count,
		   int nparts, bool minds_sizes)
{
	RtPacker packer = {RT_PACK_KD, .scale = *scale};
	Packing packing = {&packer, boxes, .count = count, .nnodes = &nparts};

	pack(&packing, order, 1, minds_sizes);
}

void
rt_pack_evenly(const RtBoxList *boxes, const RtScale *scale, int *order,
			   int count, int nparts)
{
	pack_parts(boxes, scale, order, count, nparts, true);
}

void
rt_pack_groups(const RtBoxList *boxes, const RtScale *scale, int *order,
			   int count, int nparts)
{
	pack_parts(boxes, scale, order, count, nparts, false);
}
