/*
 * flaws.c
 *	  Looks in WKB for NaNs, and for holes and arcs outside a box.
 */
#include <math.h>

#include "core/prepared/prepared.h"
#include "core/prepared/wkb.h"

typedef struct Walk
{
	RtWkb wkb;
	RtSpan box;
	RtWkbFlaws found;
} Walk;

/* These return false for a malformed value. */

static bool
pass_points(Walk *walk, uint32_t count, bool may_exceed_bbox)
{
	RtWkb *wkb = &walk->wkb;
	RtWkbFlaws found = walk->found;

	if (!rt_wkb_has_points(wkb, count))
		return false;
	for (uint32_t i = 0; i < count; i++)
	{
		RtXY point = rt_wkb_point(wkb->next + i * wkb->stride, wkb->swapped);

		found.has_nan |= isnan(point[RT_X]) || isnan(point[RT_Y]);
		found.exceeds_bbox |=
			may_exceed_bbox && !rt_spans_overlap(rt_span_at(point), walk->box);
	}
	walk->found = found;
	wkb->next += count * wkb->stride;
	return true;
}

static bool
pass_numbers(Walk *walk, uint32_t count)
{
	RtWkb *wkb = &walk->wkb;

	if ((uint64_t) count * sizeof(double) > (size_t) (wkb->end - wkb->next))
		return false;
	for (uint32_t i = 0; i < count; i++, wkb->next += sizeof(double))
	{
		uint64_t word;
		double number;

		memcpy(&word, wkb->next, sizeof(word));
		if (wkb->swapped)
			word = __builtin_bswap64(word);
		memcpy(&number, &word, sizeof(number));
		walk->found.has_nan |= isnan(number);
	}
	return true;
}

/* Its box covers the curve, which needn't come near its control points. */
static bool
pass_nurbs(Walk *walk)
{
	RtWkb *wkb = &walk->wkb;
	uint32_t degree;
	uint32_t count;

	if (!rt_wkb_word(wkb, &degree) || !rt_wkb_word(wkb, &count))
		return false;
	for (uint32_t i = 0; i < count; i++)
	{
		uint8_t order;
		uint8_t has_weight;

		if (!rt_wkb_byte(wkb, &order) || !pass_points(walk, 1, false) ||
			!rt_wkb_byte(wkb, &has_weight) ||
			!pass_numbers(walk, has_weight != 0))
			return false;
	}

	/* The knots. */
	return rt_wkb_word(wkb, &count) && pass_numbers(walk, count);
}

static bool
pass_geometry(Walk *walk, int depth)
{
	RtWkb *wkb = &walk->wkb;
	uint32_t type;
	uint32_t count;
	bool passed = true;

	if (depth > RT_WKB_MAX_DEPTH || !rt_wkb_header(wkb, depth, &type))
		return false;
	if (type == RT_WKB_POINT)
		return pass_points(walk, 1, false);
	if (type == RT_WKB_NURBS)
		return pass_nurbs(walk);
	if (!rt_wkb_word(wkb, &count))
		return false;
	if (type == RT_WKB_LINE || type == RT_WKB_ARCS)
		return pass_points(walk, count, type == RT_WKB_ARCS);

	/* A curved polygon's rings are members, and its box covers them all. */
	for (uint32_t part = 0; passed && part < count; part++)
	{
		uint32_t npoints;

		if (type == RT_WKB_POLYGON || type == RT_WKB_TRIANGLE)
			passed = rt_wkb_word(wkb, &npoints) &&
					 pass_points(walk, npoints, part > 0);
		else
			passed = pass_geometry(walk, depth + 1);
	}
	return passed;
}

RtWkbFlaws
rt_wkb_flaws(const uint8_t *wkb, size_t length, RtRect box)
{
	Walk walk = {.wkb = {.next = wkb, .end = wkb + length},
				 .box = rt_span_of(box)};

	if (!pass_geometry(&walk, 0))
		walk.found.exceeds_bbox = true;
	return walk.found;
}
