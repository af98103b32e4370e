/*
 * sizes.c
 *	  Decides whether a run's long boxes should have nodes of their own.
 *
 * A node is as long as the space of its centres plus its longest box, so a few
 * long boxes dealt out among many nodes stretch them all.  Set apart, they make
 * one more layer of nodes, which every search must read.  Which is worse is
 * settled by a model: the chance that a window meets a node is the product,
 * over the dimensions, of the node's length plus the window's (Kamel and
 * Faloutsos, 1993).  The window is taken to be half as wide as a node, and all
 * lengths here are in windows.
 */
#include "core/host.h"
#include "core/pack/cut.h"
#include "core/pack/sample.h"

#include <string.h>

/* Class 0 is below half a window, and each further class twice as long. */
#define NUM_CLASSES 16
#define LEAST_LENGTH 0.5
#define MOST_LENGTH (LEAST_LENGTH * (1 << (NUM_CLASSES - 2)))

/* The model takes boxes to be evenly spread, so ignore a small gain. */
#define MOST_COST_KEPT 0.8

/* Sizes are looked at again when the run has shrunk this many times. */
#define WEIGH_EVERY 8

typedef struct Class
{
	int count;
	double length[RT_MAX_DIMS]; /* the sum, and then the mean */
} Class;

typedef struct Model
{
	const RtRun *run;
	int ndims;
	int nnodes;
	double per_unit[RT_MAX_DIMS]; /* windows to a unit of each dimension */
	double span[RT_MAX_DIMS];	  /* of the centres */
	Class classes[NUM_CLASSES];	  /* by length in one dimension */
} Model;

/* The sides of one node's share of the span, for boxes of these lengths. */
static void
divide_span(const Model *model, const double *length, int nnodes, double *side)
{
	double left = nnodes;

	memcpy(side, model->span, model->ndims * sizeof(double));
	while (left > 1)
	{
		double ways = rt_min(left, 2);
		int best = 0;

		for (int d = 1; d < model->ndims; d++)
		{
			if (side[d] * (length[best] + 1) > side[best] * (length[d] + 1))
				best = d;
		}
		side[best] /= ways;
		left /= ways;
	}
}

/* Returns the window's scaled width, or zero if the centres give none. */
static double
init_model(Model *model, const RtScale *scale, const RtRun *run)
{
	static const double points[RT_MAX_DIMS];
	double side[RT_MAX_DIMS];
	double window = 0;

	*model = (Model){.run = run};
	model->nnodes = run->nparts * run->grain;
	model->ndims = run->boxes->ndims;
	for (int d = 0; d < model->ndims; d++)
		model->span[d] = rt_length(rt_spread(run, d)) * scale->factor[d];
	divide_span(model, points, model->nnodes, side);
	for (int d = 0; d < model->ndims; d++)
		window = rt_max(window, side[d] / 2);

	for (int d = 0; d < model->ndims; d++)
	{
		model->span[d] /= window;
		model->per_unit[d] = scale->factor[d] / window;
		if (!isnormal(model->per_unit[d]))
			return 0;
	}
	return window;
}

static void
find_longest(const RtRun *run, double *longest)
{
	for (int d = 0; d < run->boxes->ndims; d++)
	{
		double most = 0;

		rt_check_interrupts();
		for (int i = 0; i < run->count; i++)
		{
			RtInterval side = rt_run_sides(run, i)[d];

			rt_run_prefetch(run, i);
			most = rt_max(side.hi - side.lo, most);
		}
		longest[d] = most;
	}
}

static inline double
in_windows(const Model *model, const RtInterval *sides, int dim)
{
	return rt_min(rt_length(sides[dim]) * model->per_unit[dim], MOST_LENGTH);
}

static void
fill_classes(Model *model, int dim)
{
	rt_check_interrupts();
	memset(model->classes, 0, sizeof(model->classes));
	for (int i = 0; i < model->run->count; i++)
	{
		const RtInterval *sides = rt_run_sides(model->run, i);
		uint32_t units = (int) (in_windows(model, sides, dim) / LEAST_LENGTH);
		Class *class = &model->classes[31 - __builtin_clz(2 * units + 1)];

		rt_run_prefetch(model->run, i);
		class->count++;
		for (int d = 0; d < model->ndims; d++)
			class->length[d] += in_windows(model, sides, d);
	}
	for (int c = 0; c < NUM_CLASSES; c++)
	{
		for (int d = 0; d < model->ndims && model->classes[c].count > 0; d++)
			model->classes[c].length[d] /= model->classes[c].count;
	}
}

/*
 * How many nodes a window meets if classes [first, end) are dealt out among
 * nnodes: the longest box stretches one, the next another, and so on.  Also
 * returns the lengths that even the last node has to take.
 */
static double
cost_of(const Model *model, int first, int end, int nnodes, double *usual)
{
	double upto[NUM_CLASSES][RT_MAX_DIMS];
	int stretched[NUM_CLASSES];
	double side[RT_MAX_DIMS];
	double cost = 0;
	int last = end;
	int left = nnodes;

	for (; left > 0 && last > first; left -= stretched[last])
	{
		int count = model->classes[--last].count;

		stretched[last] = count < left ? count : left;
	}
	for (int d = 0; d < model->ndims; d++)
	{
		double length = 0;

		usual[d] = 0;
		for (int c = first; c < end; c++)
		{
			upto[c][d] = length = rt_max(length, model->classes[c].length[d]);
			if (c == last)
				usual[d] = length;
		}
	}

	divide_span(model, usual, nnodes, side);
	for (int c = last; c < end; c++)
	{
		double met = stretched[c];

		for (int d = 0; d < model->ndims; d++)
			met *= side[d] + upto[c][d] + 1;
		cost += met;
	}
	return cost;
}

/*
 * Returns the class from which to set boxes apart, and the share of cost kept.
 */
static int
best_class(const Model *model, double cost, double *kept)
{
	const RtRun *run = model->run;
	double usual[RT_MAX_DIMS];
	int64_t napart = 0;
	int best = 0;

	*kept = 1;
	for (int c = NUM_CLASSES - 1; c > 0; c--)
	{
		int nnodes;
		double share;

		if (model->classes[c].count == 0)
			continue;
		napart += model->classes[c].count;

		/* A sample holds all of the very longest, so each stands for one. */
		nnodes = (int) ceil((double) napart * model->nnodes / run->count /
							(napart <= RT_MOST_LONG ? run->weight : 1));
		if (nnodes >= model->nnodes)
			break;
		share = (cost_of(model, c, NUM_CLASSES, nnodes, usual) +
				 cost_of(model, 0, c, model->nnodes - nnodes, usual)) /
				cost;
		if (share < *kept)
		{
			*kept = share;
			best = c;
		}
	}
	return best;
}

/*
 * Returns whether to set long boxes apart, and which.  Either way it leaves in
 * the hints how to shape the nodes: long where their boxes are long.
 */
bool
rt_weigh_sizes(const RtScale *scale, const RtRun *run, RtHints *hints,
			   RtApart *apart)
{
	double longest[RT_MAX_DIMS] = {0};
	double least_kept = MOST_COST_KEPT;
	double window;
	Model model;

	hints->weigh_at = run->nparts / WEIGH_EVERY;
	if (hints->longest == 0)
		return false;
	for (int d = 0; d < run->boxes->ndims; d++)
		hints->urge[d] = 1;
	window = init_model(&model, scale, run);
	if (window == 0 || hints->longest < LEAST_LENGTH * window)
		return false;

	find_longest(run, longest);
	hints->longest = 0;
	for (int d = 0; d < model.ndims; d++)
	{
		double usual[RT_MAX_DIMS] = {0};
		double kept;
		int class;

		hints->longest = rt_max(hints->longest, longest[d] * scale->factor[d]);
		if (longest[d] * model.per_unit[d] < LEAST_LENGTH)
			continue;
		fill_classes(&model, d);
		class = best_class(&model,
						   cost_of(&model, 0, NUM_CLASSES, model.nnodes, usual),
						   &kept);
		hints->urge[d] = 1 / (usual[d] + 1);
		if (kept < least_kept)
		{
			least_kept = kept;
			apart->dim = d;
			apart->length = ldexp(LEAST_LENGTH, class - 1) / model.per_unit[d];
		}
	}

	if (least_kept == MOST_COST_KEPT)
		return false;
	hints->weigh_at = run->nparts;
	return true;
}
