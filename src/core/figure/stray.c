/*
 * stray.c
 *	  Looks for holes and arcs outside a box, in well-known binary of any type.
 */
#include "core/figure/figure.h"
#include "core/figure/wkb.h"

/* These return false for a point that strays, or a malformed value. */

static bool
pass_points(RtWkb *wkb, uint32_t count, bool may_stray, RtSpan box)
{
	if (!rt_wkb_has_points(wkb, count))
		return false;
	for (uint32_t i = 0; may_stray && i < count; i++)
	{
		RtXY point = rt_wkb_point(wkb->next + i * wkb->stride, wkb->swapped);

		if (!rt_spans_overlap(rt_span_at(point), box))
			return false;
	}
	wkb->next += count * wkb->stride;
	return true;
}

static bool
pass_geometry(RtWkb *wkb, int depth, RtSpan box)
{
	uint32_t type;
	uint32_t count;
	bool passed = true;

	if (depth > RT_WKB_MAX_DEPTH || !rt_wkb_header(wkb, depth, &type))
		return false;
	if (type == RT_WKB_POINT)
		return pass_points(wkb, 1, false, box);
	if (!rt_wkb_word(wkb, &count))
		return false;
	if (type == RT_WKB_LINE || type == RT_WKB_ARCS)
		return pass_points(wkb, count, type == RT_WKB_ARCS, box);

	/* A curved polygon's rings are members, and its box covers them all. */
	for (uint32_t part = 0; passed && part < count; part++)
	{
		uint32_t npoints;

		if (type == RT_WKB_POLYGON || type == RT_WKB_TRIANGLE)
			passed = rt_wkb_word(wkb, &npoints) &&
					 pass_points(wkb, npoints, part > 0, box);
		else
			passed = pass_geometry(wkb, depth + 1, box);
	}
	return passed;
}

bool
rt_wkb_strays(const uint8_t *wkb, size_t length, RtRect box)
{
	RtWkb cursor = {.next = wkb, .end = wkb + length};

	return !pass_geometry(&cursor, 0, rt_span_of(box));
}
