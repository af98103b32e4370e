/*
 * pack.h
 *	  Putting near boxes together.
 *
 * src/core/pack has the packers, with their sampling and cuts.  It may include
 * the rest of core, and nothing of the server.
 *
 * Every packer works from the top down: it cuts the boxes in two, between whole
 * nodes, and then each half likewise.  They differ only in where they cut.
 */
#ifndef RT_PACK_H
#define RT_PACK_H

#include "core/scale.h"

/* The most memory that packing takes for each box, beside its arguments. */
#define RT_PACK_BYTES (sizeof(uint64_t) + sizeof(double))

typedef enum RtPackMethod
{
	RT_PACK_KD,
	RT_PACK_STR,
	RT_PACK_HILBERT,
	RT_PACK_ZORDER
} RtPackMethod;

/* What must be the same for all the boxes of a level.  It has no pointers. */
typedef struct RtPacker
{
	RtPackMethod method;
	RtScale scale;

	/* STR: how many boxes make a slab across each dimension. */
	double slab[RT_MAX_DIMS];

	/* The curves: where their grid starts, and its steps to a unit length. */
	double corner[RT_MAX_DIMS];
	double steps[RT_MAX_DIMS];
} RtPacker;

/* Where a part starts, when count items are cut evenly into nparts. */
static inline int
rt_part_start(int count, int nparts, int part)
{
	return (int) ((int64_t) count * part / nparts);
}

/* Prepares to pack count boxes like the sample's, node_size to a node. */
extern void rt_packer_init(RtPacker *packer, RtPackMethod method,
						   const RtBoxList *sample, const uint8_t *unit_of,
						   int64_t count, int node_size);

/*
 * Permutes order[0 .. count), which are positions in boxes, for a tree of
 * nlevels levels.  The lowest has nnodes[0] nodes, which are the even parts of
 * order; the next has nnodes[1], which are the even parts of those; and so on.
 */
extern void rt_pack(const RtPacker *packer, const RtBoxList *boxes, int *order,
					int count, const int *nnodes, int nlevels);

/*
 * Permutes order[0 .. count), which are positions in boxes, so that each of the
 * nparts even parts is compact.  Flagged boxes and outsize ones gather.
 */
extern void rt_pack_evenly(const RtBoxList *boxes, const RtScale *scale,
						   int *order, int count, int nparts);

/* Likewise but quicker, ignoring sizes: enough for the groups of a page. */
extern void rt_pack_groups(const RtBoxList *boxes, const RtScale *scale,
						   int *order, int count, int nparts);

#endif /* RT_PACK_H */
