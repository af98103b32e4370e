/*
 * str.c
 *	  Sort-Tile-Recursive (Leutenegger, Lopez and Edgington, 1997).
 *
 * To make P nodes in k dimensions, the paper sorts by the first coordinate,
 * cuts P^(1/k) slabs, and treats each slab likewise in the other dimensions.
 * Halving between slabs gives the same tiles with no sort.
 */
#include "core/pack/cut.h"

void
rt_str_init(RtPacker *packer, int ndims, int64_t count, int node_size)
{
	double size = (double) count;

	for (int d = 0; d < ndims; d++)
	{
		double nnodes = rt_max(size / node_size, 1);

		size /= round(pow(nnodes, 1.0 / (ndims - d)));
		packer->slab[d] = size;
	}
}

/* Cuts across the first dimension in which the run has several slabs. */
void
rt_cut_str(const RtPacker *packer, const RtRun *run, RtCut *cut)
{
	RtInterval spread;

	for (cut->axis = 0; cut->axis < run->boxes->ndims - 1; cut->axis++)
	{
		double nslabs =
			round(run->count * run->weight / packer->slab[cut->axis]);

		if (nslabs >= 2)
		{
			cut->nleft = (int) round(run->nparts * floor(nslabs / 2) / nslabs);
			break;
		}
	}
	spread = rt_spread(run, cut->axis);
	cut->middle = 0.5 * (spread.lo + spread.hi);
}
