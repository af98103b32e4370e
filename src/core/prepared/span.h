/*
 * span.h
 *	  Points and boxes with X and Y side by side in one register.
 */
#ifndef RT_SPAN_H
#define RT_SPAN_H

#ifdef __SSE2__
#include <emmintrin.h>
#endif

#include "core/pg_geom/plane.h"

typedef double RtXY __attribute__((vector_size(sizeof(RtPoint))));

typedef struct RtSpan
{
	RtXY lo;
	RtXY hi;
} RtSpan;

static inline RtXY
rt_xy(RtPoint point)
{
	return (RtXY){point.x, point.y};
}

static inline RtXY
rt_xy_min(RtXY a, RtXY b)
{
#ifdef __SSE2__
	return _mm_min_pd(a, b);
#else
	return (RtXY){rt_min(a[RT_X], b[RT_X]), rt_min(a[RT_Y], b[RT_Y])};
#endif
}

static inline RtXY
rt_xy_max(RtXY a, RtXY b)
{
#ifdef __SSE2__
	return _mm_max_pd(a, b);
#else
	return (RtXY){rt_max(a[RT_X], b[RT_X]), rt_max(a[RT_Y], b[RT_Y])};
#endif
}

static inline double
rt_xy_squared(RtXY offset)
{
	offset *= offset;
	return offset[RT_X] + offset[RT_Y];
}

static inline RtSpan
rt_span_at(RtXY point)
{
	return (RtSpan){point, point};
}

static inline RtSpan
rt_span_union(RtSpan a, RtSpan b)
{
	return (RtSpan){rt_xy_min(a.lo, b.lo), rt_xy_max(a.hi, b.hi)};
}

static inline RtSpan
rt_span_between(RtPoint a, RtPoint b)
{
	return rt_span_union(rt_span_at(rt_xy(a)), rt_span_at(rt_xy(b)));
}

static inline RtSpan
rt_span_grown(RtSpan span, double margin)
{
	return (RtSpan){span.lo - margin, span.hi + margin};
}

static inline bool
rt_spans_overlap(RtSpan a, RtSpan b)
{
#ifdef __SSE2__
	return _mm_movemask_pd(_mm_and_pd(_mm_cmple_pd(a.lo, b.hi),
									  _mm_cmple_pd(b.lo, a.hi))) == 3;
#else
	return (a.lo[0] <= b.hi[0]) & (b.lo[0] <= a.hi[0]) & (a.lo[1] <= b.hi[1]) &
		   (b.lo[1] <= a.hi[1]);
#endif
}

static inline RtSpan
rt_span_of(RtRect rect)
{
	return (RtSpan){{rect.x.lo, rect.y.lo}, {rect.x.hi, rect.y.hi}};
}

static inline RtRect
rt_span_rect(RtSpan span)
{
	return (RtRect){{span.lo[0], span.hi[0]}, {span.lo[1], span.hi[1]}};
}

#endif /* RT_SPAN_H */
