/*
 * pack.h
 *	  Putting near boxes together.
 */
#ifndef RT_PACK_H
#define RT_PACK_H

#include "core/scale.h"

/* Where a part starts, when count items are cut evenly into nparts. */
static inline int
rt_part_start(int count, int nparts, int part)
{
	return (int) ((int64_t) count * part / nparts);
}

/*
 * Permutes order[0 .. count), which are positions in boxes, so that each of the
 * nparts even parts is compact.  Flagged boxes and outsize ones gather.
 */
extern void rt_pack_evenly(const RtBoxList *boxes, const RtScale *scale,
						   int *order, int count, int nparts);

#endif /* RT_PACK_H */
