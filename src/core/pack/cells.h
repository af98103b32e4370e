/*
 * cells.h
 *	  A packer's first cuts, made on a sample, for boxes too many for memory.
 */
#ifndef RT_PACK_CELLS_H
#define RT_PACK_CELLS_H

#include "core/pack/cut.h"

#define RT_MOST_CELLS 512

/*
 * Boxes are compared by being set apart, two sort keys, and their ids, in turn.
 */
#define RT_WALL_KEYS 4

/* A cut that any box can be tested against. */
typedef struct RtBoundary
{
	RtApart apart;
	int axis[2];
	uint64_t limit[RT_WALL_KEYS]; /* the keys of the first box beyond it */
	int next[2]; /* on each side: a boundary, or a cell's number complemented */

	/* A short cut: nothing is set apart, and the first axis is of centres. */
	bool is_plain;
	double sort_key;
} RtBoundary;

/* It has no pointers, so it may stand in shared memory. */
typedef struct RtCells
{
	RtPacker packer;
	int ndims;
	int ncells;
	RtBoundary boundaries[RT_MOST_CELLS - 1];
} RtCells;

/*
 * Divides space into two cells or more, which get even parts of a sample of
 * count boxes, and suit the nnodes that they will make between them.  The
 * sample's ids differ, and it has a box for each cell.
 */
extern void rt_cells_init(RtCells *cells, const RtPacker *packer,
						  const RtBoxList *sample, const uint64_t *ids,
						  int64_t count, int64_t nnodes, int ncells);

extern int rt_cell_of(const RtCells *cells, const RtBox *box, uint64_t id);

#endif /* RT_PACK_CELLS_H */
