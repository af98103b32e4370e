/*
 * scale.h
 *	  Makes lengths comparable across columns that have different units.
 */
#ifndef RT_SCALE_H
#define RT_SCALE_H

#include "core/box.h"

/* Multiply a length by its dimension's factor, finite and positive. */
typedef struct RtScale
{
	double factor[RT_MAX_DIMS];
} RtScale;

/* All factors 1: right for an index of one column. */
extern void rt_scale_identity(RtScale *scale);

/*
 * Fits factors to a sample of boxes, so that each column spans about 1.  The
 * dimensions of one column (column_of[dim]) share a unit and so a factor.
 */
extern void rt_scale_fit(RtScale *scale, const RtBoxList *sample,
						 const uint8_t *column_of);

/*
 * The range of the finite bounds in one dimension, but for strays: those that
 * lie outside the bulk of them by more than reach times its width.
 */
extern RtInterval rt_usual_range(const RtBoxList *sample, int dim,
								 double reach);

#endif /* RT_SCALE_H */
