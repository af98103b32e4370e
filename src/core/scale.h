/*
 * scale.h
 *	  Makes lengths comparable across columns that have different units.
 */
#ifndef RT_SCALE_H
#define RT_SCALE_H

#include "core/box.h"

/* A bound beyond this stands for infinity, among others that are not. */
#define RT_HUGE 1e30

/* Multiply a length by its dimension's factor, finite and positive. */
typedef struct RtScale
{
	double factor[RT_MAX_DIMS];
} RtScale;

/* All factors 1: right for an index of one column. */
extern void rt_scale_identity(RtScale *scale);

/*
 * Fits factors to a sample of boxes, so that each unit spans about 1.  The
 * dimensions that share a unit (unit_of[dim]) share a factor.
 */
extern void rt_scale_fit(RtScale *scale, const RtBoxList *sample,
						 const uint8_t *unit_of);

/* The range that most of the finite bounds in one dimension lie in. */
extern RtInterval rt_bulk_range(const RtBoxList *sample, int dim);

#endif /* RT_SCALE_H */
