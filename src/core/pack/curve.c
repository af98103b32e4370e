/*
 * curve.c
 *	  A box's sort key on the Hilbert curve or in Z-order.
 */
#include "core/pack/cut.h"

/* A sort key is a whole number that a double holds exactly. */
#define SORT_KEY_BITS 52

/* The grid takes in boxes this many widths outside the bulk, but no more. */
#define GRID_REACH 4

static RtInterval
grid_range(const RtBoxList *sample, int dim)
{
	RtInterval bulk = rt_bulk_range(sample, dim);
	double margin = rt_length(bulk) * GRID_REACH;
	RtInterval range = bulk;

	for (int i = 0; i < sample->count; i++)
	{
		RtInterval side = rt_list_sides(sample, i)[dim];

		if (side.lo >= bulk.lo - margin && side.hi <= bulk.hi + margin)
			rt_sides_extend(&range, &side, 1);
	}
	return range;
}

/* Lays a grid over the boxes, with square cells within each column. */
void
rt_curve_init(RtPacker *packer, const RtBoxList *sample, const uint8_t *unit_of)
{
	double widest[RT_MAX_DIMS] = {0};

	for (int d = 0; d < sample->ndims; d++)
	{
		RtInterval range = grid_range(sample, d);

		packer->corner[d] = range.lo;
		widest[unit_of[d]] = rt_max(widest[unit_of[d]], rt_length(range));
	}
	for (int d = 0; d < sample->ndims; d++)
	{
		double steps = ldexp(1, SORT_KEY_BITS / sample->ndims);

		steps /= widest[unit_of[d]];
		packer->steps[d] = isfinite(steps) ? steps : 0;
	}
}

/* Z-order: takes a bit from each coordinate in turn, the highest first. */
static inline uint64_t
interleave(const uint64_t *cell, int ndims, int nbits)
{
	uint64_t sort_key = 0;

	for (int bit = nbits - 1; bit >= 0; bit--)
	{
		for (int d = 0; d < ndims; d++)
			sort_key = sort_key << 1 | (cell[d] >> bit & 1);
	}
	return sort_key;
}

/*
 * The method of Skilling (2004): undo the curve's reflections and exchanges,
 * from the coarsest level down.  What is left is the sort key in Gray code.
 */
static inline uint64_t
hilbert(uint64_t *cell, int ndims, int nbits)
{
	uint64_t first = cell[0];
	uint64_t sort_key = 0;

	for (int bit = nbits - 1; bit >= 0; bit--)
	{
		uint64_t finer = (UINT64_C(1) << bit) - 1;

		sort_key = sort_key << 1 | (first >> bit & 1);
		first ^= finer & -(sort_key & 1);
		for (int d = 1; d < ndims; d++)
		{
			uint64_t is_set = cell[d] >> bit & 1;
			uint64_t exchanged = (first ^ cell[d]) & finer & (is_set - 1);

			sort_key = sort_key << 1 | is_set;
			first ^= exchanged | (finer & -is_set);
			cell[d] ^= exchanged;
		}
	}
	for (int shift = 1; shift < 64; shift *= 2)
		sort_key ^= sort_key >> shift;
	return sort_key;
}

static inline __attribute__((always_inline)) double
find_place(const RtPacker *packer, const RtInterval *sides, int ndims)
{
	int nbits = SORT_KEY_BITS / ndims;
	double last = (double) ((INT64_C(1) << nbits) - 1);
	uint64_t cell[RT_MAX_DIMS] = {0};

	for (int d = 0; d < ndims; d++)
	{
		double steps =
			(rt_centre(sides[d]) - packer->corner[d]) * packer->steps[d];

		cell[d] = (int64_t) rt_min(rt_max(steps, 0), last);
	}
	return (double) (packer->method == RT_PACK_HILBERT
						 ? hilbert(cell, ndims, nbits)
						 : interleave(cell, ndims, nbits));
}

double
rt_curve_key(const RtPacker *packer, const RtInterval *sides, int ndims)
{
	/* Compiled apart, the usual case keeps its coordinates in registers. */
	return ndims == 2 ? find_place(packer, sides, 2)
					  : find_place(packer, sides, ndims);
}
