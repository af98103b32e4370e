/*
 * sample.h
 *	  A sample of a stream of boxes, of fixed size.
 */
#ifndef RT_PACK_SAMPLE_H
#define RT_PACK_SAMPLE_H

#include <stddef.h>

#include "core/box.h"

/* How many boxes a sample may hold for being unusual, and not at random. */
#define RT_MOST_LONG 64
#define RT_MOST_RECORDS (RT_MOST_LONG + 2 * RT_MAX_DIMS)
#define RT_MOST_UNUSUAL (RT_MOST_RECORDS + 1 + 6 * RT_MAX_COLUMNS)

/* It has no pointers, so it may stand in shared memory. */
typedef struct RtSample RtSample;

extern size_t rt_sample_size(int ndims, int room);
extern void rt_sample_init(RtSample *sample, int ndims, int room);

/*
 * No two boxes may have the same id.  It alone decides whether a box is drawn.
 */
extern void rt_sample_add(RtSample *sample, const RtBox *box, uint64_t id);

/* Makes sample stand for the other's stream as well. */
extern void rt_sample_merge(RtSample *sample, RtSample *other);

/* Points at the boxes and returns their ids.  No more may be added. */
extern const uint64_t *rt_sample_finish(RtSample *sample, RtBoxList *boxes);

#endif /* RT_PACK_SAMPLE_H */
